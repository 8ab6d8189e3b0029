// Σ_p weight(p) Σ_q s·V·X(V)·f(q), for the signs s = 1 and H: patterns of three points with weights
// at two, in O(n log n) time.
//
// The pivot p moves upwards, so V changes at one position at a time. A segment tree over the
// positions keeps the sums of V and V·f, and the part of the total that stays within each segment.
#pragma once

#include <cstdint>

#include "shared/integers.h"
#include "shared/permutation.h"

namespace permprofile {

// `totals` gets the two sums for each row of n weights. They and f are at most n in size. Unless
// `in_two_words`, n³ must fit a word.
void sum_triangles(Permutation ranks, const int64_t* f, const int64_t* weights,
                   int32_t weight_count, bool in_two_words, Wide* totals);

// Writes the two sums over q for each pivot. n³ must fit a word.
void triangles_by_pivot(Permutation ranks, const int64_t* f, int64_t* sums);

}  // namespace permprofile
