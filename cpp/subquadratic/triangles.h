// Σ_p weight(p) Σ_q H·V·X(V)·f(q): patterns of three points with weights at two, in O(n log n)
// time.
//
// The pivot p moves upwards, so V changes at one position at a time. A segment tree over the
// positions keeps the sums of V and V·f, and the part of the total that stays within each segment.
#pragma once

#include <cstdint>

#include "shared/integers.h"
#include "shared/permutation.h"

namespace permprofile {

// For f and weights that are at most n in size.
Wide sum_triangles(Permutation ranks, const int64_t* f, const int64_t* weights);

}  // namespace permprofile
