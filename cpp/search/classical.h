// Finding occurrences of one pattern, and foreseeing how long the walk over all of them takes.
// Work is counted in positions scanned, so results depend on the seed and not on the machine.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "shared/permutation.h"

namespace permprofile {

// Expected steps of the walk, and the positions that it scans for the last point and for others.
struct WalkSize {
  double steps = 0, inner_positions = 0, last_positions = 0;
};

// Knuth's estimator, with `width` descents that are drawn anew from all children at each depth.
WalkSize probe_walk(Permutation ranks, Permutation pattern, int width, uint64_t seed);

// The lengths of the longest ascending and descending subsequences, in O(n log n) time.
std::array<int32_t, 2> longest_chains(Permutation ranks);

// Up to `most` more occurrences, in lexicographic order. `state` is that of Walk::run, and then
// its depth.
std::vector<int32_t> walk_on(Permutation ranks, Permutation pattern, int32_t* state, int64_t work,
                             int64_t most);

// One occurrence, or nothing. Each attempt stretches the pattern over a random part of the data and
// takes, point by point, whatever fits and is near. No attempt is ever corrected. What it does
// is taken off `work`, and the last attempt may overdraw that.
std::vector<int32_t> guess_occurrence(Permutation ranks, Permutation pattern, uint64_t seed,
                                      int64_t& work);

}  // namespace permprofile
