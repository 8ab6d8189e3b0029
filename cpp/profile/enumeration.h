// Plain enumeration of subsets, for small inputs.
#pragma once

#include <cstdint>
#include <vector>

#include "shared/permutation.h"

namespace permprofile {

// Adds to counts[pattern] the subsets of k points, numbered in lexicographic order, from `first`
// up to `last`. A run of subsets that differ only in their last point goes where its first does.
// O(last − first) time, for 1 <= k <= n and C(n, k) < 2^63.
void enumerate_profile(Permutation ranks, int k, uint64_t first, uint64_t last, int64_t* counts);

}  // namespace permprofile
