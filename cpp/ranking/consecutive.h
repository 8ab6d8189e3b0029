// Bandt and Pompe's patterns: those of k entries at a fixed delay, in O(k²) time each.
#pragma once

#include <cstdint>

namespace permprofile {

// A code is the lexicographic index of a pattern, plus kTied if two of its keys are equal.
// A negative code stands for no pattern.
constexpr int32_t kTied = 1 << 30;

// Writes the codes of the patterns that start at the first `count` keys, for k <= 10. The keys are
// of type int32_t, int64_t or double.
template <class Key>
void consecutive_codes(const Key* keys, int64_t count, int k, int64_t delay, int32_t* codes);

// Recodes the patterns that hold equal keys, of which the one with the lesser draw is the lower.
template <class Key>
void break_ties_in_codes(const Key* keys, const uint64_t* draws, int64_t count, int k,
                         int64_t delay, int32_t* codes);

// Adds the patterns of each window of codes to its row of zeros, reusing the row before if it can.
void count_codes(const int32_t* codes, const int64_t* starts, const int64_t* stops, int64_t windows,
                 int64_t patterns, int64_t* counts);

}  // namespace permprofile
