// The one count that the 4-profile needs beyond corner-trees: the cycles p, r, q, s in which r is
// left of p and below q, and s is left of q and below p. With L and B the matrices of "left of"
// and "below", that is trace(L Bᵀ L Bᵀ).
//
// Cut both axes into strips of m points, and split L into Lc + Lf, for pairs in different strips
// and in the same one; B likewise. The trace then telescopes into
//
//     trace(Lc Bᵀ (L + Lf) Bᵀ) + trace(Bc Lfᵀ (B + Bf) Lfᵀ) + trace(Lf Bfᵀ Lf Bfᵀ).
//
// The first two take O(n²/m) time, and the last O(nm log m). Memory is O(n + m²).
#pragma once

#include <cstdint>

#include "shared/integers.h"
#include "shared/permutation.h"

namespace permprofile {

constexpr int kStripsPerBundle = 16;
// Counts within a bundle of strips are 16 bits wide.
constexpr int kMaxCycleStrip = 4095;

// The share of the bundles from `first` up to `last`. Needs n·m³ < 2^63.
Int128 count_cycles(Permutation ranks, int32_t m, int32_t first, int32_t last);

// Adds those bundles' share of the diagonal, which counts the cycles by the position of p. Its
// terms are the same, but the two that the trace takes together are apart. Sums wrap modulo 2^64.
void count_cycles_by_point(Permutation ranks, int32_t m, int32_t first, int32_t last, Word* sums);

}  // namespace permprofile
