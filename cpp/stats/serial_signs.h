// The signs that a column's rows depend on their neighbours, in O(n) time. All sums are of
// integers, so they are the same on every processor.
#pragma once

#include <cstdint>

namespace permprofile {

// But for `rise`, these are normal scores: near 0 for rows in random order, and otherwise large.
struct SerialSigns {
  // The greatest of four: the autocorrelation at lag 1, and Ljung and Box's sum over up to 24 lags,
  // both of the ranks and of their squared distances from the middle.
  double memory;
  // The most negative autocorrelation of the ranks with its sign turned. The lags go up to 6, or to
  // a sixtieth of the rows, so that they stay within the groups of a grouped sample.
  double swing;
  // The mean of (far - near) / (far + near), where far is the distance between the ranks of the
  // outer two of four consecutive rows, and near that between the inner two. Then its normal score.
  double rise, wander;
};

// Of n dense ranks, among which the negative ones are left out. If `memory` is below `least`, the
// other signs are 0.
SerialSigns serial_signs(const int32_t* levels, int64_t n, double least);

// What fitting a trend needs of n dense ranks, in n / width + 2 numbers: the sum of their centred
// scores in each full bin of `width` rows, the sum of all squares, and that of the squared steps
// from row to row. As many numbers follow for the scores of the spread.
void trend_sums(const int32_t* levels, int64_t n, int64_t width, double* sums);

}  // namespace permprofile
