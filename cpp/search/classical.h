// Finding occurrences of a classical pattern, and foreseeing how long the walk over all takes.
// Work is counted in positions scanned, so results depend on the seed and not on the machine.
//
// MeshSearch has the same interface. This one needs no table of the data, takes patterns of any
// length, and guesses at several scales, which finds long patterns several times sooner.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "pattern/classical_walk.h"
#include "search/probe.h"
#include "shared/permutation.h"

namespace permprofile {

// The word and the pattern must outlive it.
class ClassicalSearch {
 public:
  ClassicalSearch(Permutation word, Permutation pattern);

  // The size of the walk, by the number of points placed.
  WalkSize probe(int width);

  // Up to `most` more occurrences, in lexicographic order. `state` is that of Walk::run, and then
  // its depth.
  std::vector<int32_t> walk_on(int32_t* state, int64_t work, int64_t most);

  // One occurrence, or nothing. Each attempt stretches the pattern over a random part of the data
  // and takes, point by point, whatever fits and is near. No attempt is ever corrected. What it
  // does is taken off `work`, and the last attempt may overdraw that.
  std::vector<int32_t> guess(uint64_t seed, int64_t& work);

 private:
  const Unmarked ranks_;
  const Permutation pattern_;
  const Walk walk_;
};

// The lengths of the longest ascending and descending subsequences, in O(n log n) time. If points
// share columns, they are upper bounds.
std::array<int32_t, 2> longest_chains(Permutation word);

}  // namespace permprofile
