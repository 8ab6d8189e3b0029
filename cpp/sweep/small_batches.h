// Profiles of short permutations for k <= 5, with another permutation in each vector lane.
//
// The equations are those of the sweep's plan, and each scan compares all pairs: O(n²) time. Sums
// and solution wrap in words of 32 or 64 bits. sweep/linear_solve.py makes the solution come out
// as 2^shift times the counts, so they are exact if that fits a word.
#pragma once

#include <cstdint>
#include <vector>

#include "shared/scans.h"

namespace permprofile {

// value[target] += coefficient * value[source]. The first values are the sums of the equations,
// and the last are the scaled counts, followed by one that must be 0.
struct LinearTerm {
  int64_t target, source, coefficient;
};

struct LaneProgram {
  ScanProgram scans;
  // The columns that get, for each pivot, the sums over the points of a·b, V·a·b, a·b·b, V·a·b·b,
  // V·b·X(1) and V·b·D(1), each without and with the sign H. Here a = Y(H) and b = X(V).
  // There are none, the first two, or all twelve.
  std::vector<int32_t> pivot_columns;
  const LinearTerm* terms;  // in order of target
  int64_t term_count;
  int32_t patterns, shift, word_bits;
};

// Writes a row of counts for each of `rows` consecutive permutations. False if a check fails.
bool lane_profiles(const LaneProgram& program, Permutation ranks, int64_t rows, int64_t* counts);

}  // namespace permprofile
