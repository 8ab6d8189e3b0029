// How many permutations of n points hold a pattern 0, 1, 2, ... times.
//
// Permutations grow by inserting a new maximum, and each keeps its occurrences of the pattern's
// lowest j points, for every j. The last two insertions are never made: each occurrence of all but
// one or two points opens an interval or a rectangle of gaps, so running sums give the counts of
// all n(n − 1) results at once. That is a few nanoseconds per permutation, in O(2^n) memory at
// most.
#pragma once

#include <cstdint>

#include "shared/permutation.h"

namespace permprofile {

constexpr int kMaxDistributedPoints = 20;

// Adds to tally[count] the permutations that grow from those of n − 2 points with the numbers from
// `first` up to `last`. For 2 <= k <= n, and a tally of C(n, k) + 1 entries.
void distribute(Permutation pattern, int n, int64_t first, int64_t last, int64_t* tally);

}  // namespace permprofile
