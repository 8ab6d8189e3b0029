// The ranks within each of many windows, for keys of type int32_t, int64_t or double.
#pragma once

#include <cstdint>

namespace permprofile {

// The ranks of the windows follow each other. Of two equal keys, the earlier is the lower, or if
// ties are kept they share a dense rank.
template <class Key>
void rank_windows(const Key* keys, const int64_t* starts, const int64_t* stops, int64_t windows,
                  bool keeps_ties, int32_t* ranks, int64_t* ties);

// For each window of dense ranks: its size less its distinct ranks, and its pairs of equal ones.
// Neither end of the windows may move back. It takes O(n) time for all.
void count_ties(const int32_t* levels, int32_t distinct, const int64_t* starts,
                const int64_t* stops, int64_t windows, int64_t* ties, int64_t* pairs);

}  // namespace permprofile
