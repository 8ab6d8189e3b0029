#include "ranking/consecutive.h"

#include <algorithm>

#include "shared/interrupt.h"
#include "shared/lanes.h"

namespace permprofile {
namespace {

// The code of the pattern that starts at each key of a vector, or at a single key.
template <int K, class Load>
auto code_at(Load load_key) {
  decltype((load_key(0) < load_key(0)) + 0) index = {}, tied = {};
#pragma GCC unroll 10
  for (int i = 0; i < K - 1; ++i) {
    const auto own = load_key(i);
    index *= K - i;
    // A comparison gives 1 for single keys, and −1 in a vector.
#pragma GCC unroll 10
    for (int j = i + 1; j < K; ++j) index += (load_key(j) < own) & 1, tied |= load_key(j) == own;
  }
  return index | (tied & 1) * kTied;
}

// Each length up to K gets a loop of its own.
template <int K, class Key>
void codes_up_to(const Key* keys, int64_t count, int k, int64_t delay, int32_t* codes) {
  if constexpr (K > 1) {
    if (k < K) return codes_up_to<K - 1>(keys, count, k, delay, codes);
  }
  constexpr int kWidth = kVectorBytes / sizeof(Key);
  int64_t x = 0;
  for (; x + kWidth <= count; x += kWidth) {
    const auto own = code_at<K>([=](int i) { return load(keys + x + i * delay); });
    for (int lane = 0; lane < kWidth; ++lane) codes[x + lane] = own[lane];
    check_interrupt_at(x + kWidth - 1);
  }
  for (; x < count; ++x) codes[x] = code_at<K>([=](int i) { return keys[x + i * delay]; });
}

}  // namespace

template <class Key>
void consecutive_codes(const Key* keys, int64_t count, int k, int64_t delay, int32_t* codes) {
  codes_up_to<10>(keys, count, k, delay, codes);
}

template decltype(consecutive_codes<int32_t>) consecutive_codes<int32_t>;
template decltype(consecutive_codes<int64_t>) consecutive_codes<int64_t>;
template decltype(consecutive_codes<double>) consecutive_codes<double>;

template <class Key>
void break_ties_in_codes(const Key* keys, const uint64_t* draws, int64_t count, int k,
                         int64_t delay, int32_t* codes) {
  for (int64_t x = 0; x < count; check_interrupt_at(x++)) {
    if (codes[x] < kTied) continue;
    int32_t index = 0;
    for (int64_t i = 0, own = x; i < k - 1; ++i, own += delay) {
      index *= k - i;
      for (int64_t other = own + delay; other < x + k * delay; other += delay) {
        index +=
            (keys[other] < keys[own]) | ((keys[other] == keys[own]) & (draws[other] < draws[own]));
      }
    }
    codes[x] = index;
  }
}

template decltype(break_ties_in_codes<int32_t>) break_ties_in_codes<int32_t>;
template decltype(break_ties_in_codes<int64_t>) break_ties_in_codes<int64_t>;
template decltype(break_ties_in_codes<double>) break_ties_in_codes<double>;

void count_codes(const int32_t* codes, const int64_t* starts, const int64_t* stops, int64_t windows,
                 int64_t patterns, int64_t* counts) {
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
