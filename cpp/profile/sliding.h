// How a profile changes as a window slides, for k = 2 to 4, in O(window) time per point.
//
// A point p that enters or leaves takes part in the patterns of k − 1 other points, coloured by
// whether they are above or below it. Each point keeps its counts to the south-west and south-east
// within the window. With the colours to its left, these give all quadrants within its own colour,
// and sums of their products count the coloured patterns.
#pragma once

#include <cstdint>

namespace permprofile {

constexpr int kMaxSlidingWindow = (1 << 21) - 1;

// Overlapping windows of distinct values. Starts and stops never fall, and the first start is 0.
struct SlidingWindows {
  const int32_t* values;
  const int64_t *starts, *stops;
  int64_t count;
};

// Writes, for each window but the first, its k! counts less those of the one before, modulo 2^64.
void slide(SlidingWindows windows, int k, int64_t* changes);

}  // namespace permprofile
