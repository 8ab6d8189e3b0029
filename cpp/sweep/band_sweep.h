// The pair sums of the 5-profile, in O(n) time per pivot, with products of only 16 bits.
//
// For a pivot p and a point q, let a = Y(H) and b = X(V), and let s be one of the signs 1, H, V and
// H·V. The sums are Σ_p weight(p) Σ_q s·a·b and Σ_p Σ_q s·a·b².
//
// The points q are taken a strip at a time, and the pivots in runs of neighbours. For a pivot in
// band c of the strip, V depends only on c and q, and
//
//     b = B(p) + 2 β(c, q),        a = A(q) − V − 2 γ(p, q),
//
// where β is a table of the strip, and γ sums V over the run's earlier pivots. Both are small. So
// the only work for each pair is in Σ_q s·βᵏ·γ for k ≤ 2, which band_sums.h does. The terms in A
// are tabulated by band, and B multiplies whole sums.
#pragma once

#include <cstdint>

#include "shared/integers.h"
#include "shared/permutation.h"

namespace permprofile {

constexpr int kLongestPivotRun = 4096;
constexpr int kSigns = 4;

// Over the pivots first..last-1. `totals` gets a row of kSigns for each of the `weight_count` rows
// of n weights, which are at most n in size, and then one for a·b². Unless `in_two_words`, n³ must
// fit a word.
void band_sweep(Permutation ranks, const int64_t* weights, int32_t weight_count, bool in_two_words,
                int32_t first, int32_t last, Wide* totals);

// Writes Σ_q s·a·b for each of those pivots, as a row of kSigns. n³ must fit a word.
void band_sums_by_pivot(Permutation ranks, int32_t first, int32_t last, int64_t* sums);

}  // namespace permprofile
