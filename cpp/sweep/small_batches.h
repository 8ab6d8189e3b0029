// The sweep for short permutations, with another permutation in each vector lane: O(n²) time, or
// O(n³) for the two scans D of k = 7.
//
// For k <= 5, sums and solution wrap in words of 32 or 64 bits. Python makes the solution come out
// as 2^shift times the counts, so they are exact if that fits a word. For k = 6 and 7, the sums are
// doubles, which Python multiplies by an inverse before `unfold_rounded` makes the counts.
#pragma once

#include <cstdint>
#include <vector>

#include "shared/scans.h"

namespace permprofile {

struct LaneProgram {
  // The operation of a step that fills its target with the next of the sums of `each_pivot`.
  static constexpr int32_t kFetch = 3;

  // It sums the equations. It fetches the `pivot_columns`, or the sweep has filled them before.
  ScanProgram scans;
  // The columns that get each of the pivot's sums over the points, without and with the sign H.
  std::vector<int32_t> pivot_columns;
  // The program for those sums, with H in column 1 and V in column 2. Its first `steps_once` steps
  // do not depend on the pivot. If it is empty, the sums are none, the first, or all of a·b, V·a·b,
  // a·b·b, V·a·b·b, V·b·X(1) and V·b·D(1), where a = Y(H) and b = X(V).
  ScanProgram each_pivot;
  int32_t steps_once;
};

// value[target] += coefficient * value[source]. The first values are the sums of the equations,
// and the last are the scaled counts, followed by one that must be 0.
struct LinearTerm {
  int64_t target, source, coefficient;
};

struct LaneSolution {
  const LinearTerm* terms;  // in order of target
  int64_t term_count;
  int32_t patterns, shift, word_bits;
};

// Writes a row of counts for each of `rows` consecutive permutations. False if a check fails.
bool lane_profiles(const LaneProgram& program, const LaneSolution& solution, Permutation ranks,
                   int64_t rows, int64_t* counts);

// Writes a row of the values of at least 8 equations for each permutation. For equations of k
// points, n^k must be below 2^53, and each factor of an integrand below 2^31. With
// `are_sums_short`, so must be a pivot's sums.
void lane_values(const LaneProgram& program, Permutation ranks, int64_t rows, int64_t equations,
                 bool are_sums_short, double* values);

// The images of a pattern under the four mirrors, and their unknown in each mirror block or −1.
// Of those images, 2^shift are distinct.
struct Orbit {
  int32_t patterns[4], unknowns[4], shift;
};

// How the unknowns of the four mirror blocks give the counts, and how they are checked.
struct Unfolding {
  int64_t equations, unknowns, patterns, orbit_count;
  // A weight for each equation, and the coefficient of each unknown in that sum, modulo 2^64.
  const uint64_t *weights, *combination;
  const Orbit* orbits;
};

// Rounds each row of unknowns, and writes its counts. A row that does not meet the weighted sum of
// its values starts with −1.
void unfold_rounded(const Unfolding& unfolding, const double* values, const double* unknowns,
                    int64_t rows, int64_t* counts);

}  // namespace permprofile
