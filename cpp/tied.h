// The sums behind the independence statistics, for data whose ties are kept.
#pragma once

#include <cstdint>
#include <vector>

#include "integers.h"

namespace permprofile {

// Points in order of x. Those from x_starts[i] up to x_starts[i + 1] have the i-th smallest x, and
// y holds the level of each, from 0 up to y_levels.
struct TiedSample {
  std::vector<int32_t> x_starts;
  const int32_t* y;
  int32_t y_levels;
};

// 2·concordant − discordant, over the quadruples whose two lowest values lie strictly below their
// two highest, on both axes. They are concordant if both axes pair the points alike.
// O(n + x_levels · y_levels) time.
Wide tied_tau_star(const TiedSample& sample);

// 16 times the numerator of Hoeffding's D, with midranks. O(n log n) time, for n < 2^30.
Wide tied_hoeffding(const TiedSample& sample);

}  // namespace permprofile
