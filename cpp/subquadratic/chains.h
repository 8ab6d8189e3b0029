// The paper's gadgets 3214 and 43215, marked at their last point: for each point q, the descending
// chains of three or four points to its south-west.
//
// Both axes are cut into strips of m points. A chain is one of three kinds:
//   (1) its last point is left of q's column strip;
//   (2) its last point is in that strip, and its first is below q's row strip;
//   (3) its last point is in q's column strip, and its first in q's row strip.
// A pass per column strip finds the first kind in O(n log n) time (chain_bundle.h), and the same
// pass over the inverse permutation finds the second. For the third, a sweep to the left from each
// strip meets every pair of q and a first point, and sums over the rest of the chain in O(m) time.
// That is Õ(n²/m + nm²) in all, which is Õ(n^(5/3)) for both gadgets, with O(n + m²) memory.
#pragma once

#include <cstdint>

#include "shared/integers.h"
#include "shared/permutation.h"

namespace permprofile {

struct ChainProblem {
  Permutation ranks;
  // Three rows of n weights for the points of a chain, or null for unweighted chains of four.
  const Word* weights;
  int32_t m;
  // Whether `ranks` is the inverse. The two runs add up to the count.
  bool transposed;
  // With 0, the results are exact if the chains from any one first point weigh less than 2^63.
  // Chains of four need m·n² < 2^60 in any case.
  int64_t modulus;
};

// Writes a result for each position of the strips from `first` up to `last`. Chains of four
// get a second result each, for the unweighted chains of three.
void count_chains(const ChainProblem& problem, int32_t first, int32_t last, Wide* results);

}  // namespace permprofile
