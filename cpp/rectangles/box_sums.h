// Offline range sums: the total weight of the points in each of many boxes, all known in advance.
// O((points + boxes) log^(d − 1) n) time in d >= 2 dimensions.
#pragma once

#include <cstdint>

#include "shared/integers.h"

namespace permprofile {

// Coordinates lie in 0..n-1, and boxes are half-open. Arrays have a row of `dims` per item.
struct BoxProblem {
  int32_t n, dims;
  int32_t point_count, box_count;
  const int32_t* points;
  const Word* weights;
  const int32_t *lows, *highs;
};

// Fastest if the last dimension but one has no lower bounds. Adds to `sums`.
void box_sums(const BoxProblem& problem, Word* sums);

}  // namespace permprofile
