// Bandt and Pompe's patterns: those of k entries at a fixed delay, in O(k²) time each.
#pragma once

#include <algorithm>
#include <cstdint>

#include "shared/interrupt.h"

namespace permprofile {

// A code is the lexicographic index of a pattern, plus kTied if two of its keys are equal.
// A negative code stands for no pattern.
constexpr int32_t kTied = 1 << 30;

// Writes the codes of the patterns that start at the first `count` keys, for k <= 10. The keys are
// of type int32_t, int64_t or double.
template <class Key>
void consecutive_codes(const Key* keys, int64_t count, int k, int64_t delay, int32_t* codes);

// Adds the patterns of each window of codes to its row of zeros, reusing the row before if it can.
inline void count_codes(const int32_t* codes, const int64_t* starts, const int64_t* stops,
                        int64_t windows, int64_t patterns, int64_t* counts) {
  for (int64_t w = 0; w < windows; ++w, counts += patterns) {
    const auto add = [&](int64_t from, int64_t to, int sign) {
      for (int64_t i = from; i < to; check_interrupt_at(i++)) {
        if (codes[i] >= 0) counts[codes[i] & ~kTied] += sign;
      }
    };
    if (w && starts[w - 1] <= starts[w] && stops[w - 1] <= stops[w] && starts[w] < stops[w - 1]) {
      std::copy_n(counts - patterns, patterns, counts);
      add(starts[w - 1], starts[w], -1), add(stops[w - 1], stops[w], 1);
    } else {
      add(starts[w], stops[w], 1);
    }
  }
}

}  // namespace permprofile
