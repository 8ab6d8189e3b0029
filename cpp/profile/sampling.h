// Patterns of random subsets, in O(k²) time each.
#pragma once

#include <cstdint>

#include "shared/permutation.h"

namespace permprofile {

constexpr int kMaxSampledLength = 10;

// Adds to counts[pattern] the samples numbered from `first` up to `last`. Each is a uniform subset
// of k <= n points that depends only on the seed and on its number.
void sample_profile(Permutation ranks, int k, uint64_t seed, int64_t first, int64_t last,
                    int64_t* counts);

}  // namespace permprofile
