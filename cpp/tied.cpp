#include "tied.h"

#include <numeric>

#include "interrupt.h"
#include "prefix_sums.h"

namespace permprofile {
namespace {

// result[j] is the number of points from `from` up to `to` whose level is below j.
std::vector<int64_t> points_below(const TiedSample& sample, int32_t from, int32_t to) {
  std::vector<int64_t> counts(sample.y_levels + 1);
  for (int32_t i = from; i < to; ++i) ++counts[sample.y[i] + 1];
  std::partial_sum(counts.begin(), counts.end(), counts.begin());
  return counts;
}

int64_t pairs(int64_t points) { return points * (points - 1) / 2; }

}  // namespace

// A quadruple is counted at the cell (i, j) of its second smallest x and second smallest y.
// "At level i exactly" is "up to level i" less "up to level i − 1", on each axis.
Wide tied_tau_star(const TiedSample& sample) {
  const int32_t n = sample.x_starts.back();
  const std::vector<int64_t> all = points_below(sample, 0, n);
  std::vector<int64_t> before(all.size());
  Int128 total = 0;
  for (size_t i = 0; i + 1 < sample.x_starts.size(); ++i) {
    const int32_t from = sample.x_starts[i], to = sample.x_starts[i + 1];
    std::vector<int64_t> through = points_below(sample, from, to);
    for (size_t j = 0; j < all.size(); ++j) through[j] += before[j];
    for (int32_t j = 0; j < sample.y_levels; ++j) {
      const int64_t north_west = to - through[j + 1], north_west_before = from - before[j + 1];
      const int64_t south_east = all[j + 1] - through[j + 1],
                    south_east_lower = all[j] - through[j];
      const int64_t north_east = n - to - south_east;
      const int64_t rising =
          pairs(through[j + 1]) - pairs(through[j]) - pairs(before[j + 1]) + pairs(before[j]);
      const Int128 concordant = wide_product(rising, pairs(north_east)) +
                                wide_product(pairs(north_west) - pairs(north_west_before),
                                             pairs(south_east) - pairs(south_east_lower));
      const Int128 discordant =
          wide_product(north_west * north_east,
                       through[j + 1] * south_east - through[j] * south_east_lower) -
          wide_product(north_west_before * north_east,
                       before[j + 1] * south_east - before[j] * south_east_lower);
      total += 2 * concordant - discordant;
    }
    before.swap(through);
    if (sample.y_levels > 256 || i == 0) check_interrupt();
  }
  return total;
}

// With 0-based midranks a and b, and c points to the south-west, where a tie on an axis counts
// half, the numerator is Σ a(a−1)b(b−1) − 2(n−2)(a−1)(b−1)c + (n−2)(n−3)c(c−1).
Wide tied_hoeffding(const TiedSample& sample) {
  const int64_t n = sample.x_starts.back();
  const std::vector<int64_t> all = points_below(sample, 0, n);
  PrefixSums<uint32_t> seen(sample.y_levels);
  const auto twice_below = [&](int32_t y) { return int64_t(seen.below(y)) + seen.below(y + 1); };
  std::vector<int64_t> from_left(n);
  Wide total;
  for (size_t i = 0; i + 1 < sample.x_starts.size(); ++i) {
    const int64_t from = sample.x_starts[i], to = sample.x_starts[i + 1];
    for (int64_t p = from; p < to; ++p) from_left[p] = twice_below(sample.y[p]);
    for (int64_t p = from; p < to; ++p) seen.add(sample.y[p], 1);
    for (int64_t p = from; p < to; check_interrupt_at(p++)) {
      // Twice a, twice b, and four times c.
      const int32_t y = sample.y[p];
      const int64_t a = from + to - 1, b = all[y] + all[y + 1] - 1,
                    c = from_left[p] + twice_below(y) - 1;
      total += Int128(a * (a - 2)) * (b * (b - 2)) - Int128(2 * (n - 2) * c) * ((a - 2) * (b - 2)) +
               Int128((n - 2) * (n - 3)) * c * (c - 4);
    }
  }
  return total;
}

}  // namespace permprofile
