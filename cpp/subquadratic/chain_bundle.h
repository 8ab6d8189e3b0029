// The gadgets' chains that end left of a column strip, for a bundle of strips side by side.
//
// One pass from the bottom to the top extends chains backwards, from their last point to their
// first, with a strip in each vector lane. When it reaches a point q of a strip, the running total
// in that lane is of the chains that start below q. O(n log n) time per bundle.
#pragma once

#include <algorithm>
#include <array>
#include <utility>
#include <vector>

#include "shared/buffer.h"
#include "shared/interrupt.h"
#include "shared/lanes.h"
#include "shared/scans.h"
#include "subquadratic/chains.h"

namespace permprofile {

inline std::vector<Word> south_west_sums(Permutation ranks, const Word* weights) {
  std::vector<Word> sums(ranks.n);
  Scanner(ranks.n).scan(ranks, weights, {1, 0, 0, 0}, 0, sums.data());
  return sums;
}

template <int Length>
class ChainBundle {
 public:
  static constexpr int kResults = Length - 2;

  // For strips up to the position `end`. The points beyond it play no part.
  ChainBundle(const ChainProblem& problem, int32_t end)
      : problem_(problem),
        end_(end),
        points_(end),
        chosen_(end + 2 * kLookAhead),
        tree_(leaves_for(end)),
        inner_(end) {
    const Permutation ranks = problem.ranks;
    const Word *middle = nullptr, *last = nullptr;
    if (Length == 3) middle = problem.weights + ranks.n, last = middle + ranks.n;
    last_south_west_ = south_west_sums(ranks, last);
    if (Length == 4) middle = last_south_west_.data();
    const std::vector<Word> middle_south_west = south_west_sums(ranks, middle);
    Point* point = points_.data();
    for (int32_t x : ranks.inverse()) {
      if (x >= end) continue;
      *point++ = {x,
                  ranks[x] / problem.m,
                  Length == 3 ? problem.weights[x] : 1,
                  middle[x],
                  last ? last[x] : 1,
                  middle_south_west[x],
                  last_south_west_[x]};
    }
    last_south_west_.resize(end);
  }

  // For the strips that start at `from`, up to the position `to`.
  void run(int32_t from, int32_t to, Wide* results) {
    const Integers starts = from + lane_numbers() * problem_.m;
    Words lasts = {}, middles = {};
    std::array<Total, kResults> totals = {};
    leaves_ = leaves_for(to);
    for (int level = 0; leaves_ >> level > 1; ++level) {
      std::fill(&above(0, level), &above(to - 1, level) + 1, Node{});
    }
    for (int32_t i = 0, count = choose(to), row = 0; i < count; check_interrupt_at(i++)) {
      __builtin_prefetch(&points_[chosen_[i + 2 * kLookAhead]]);
      prefetch(points_[chosen_[i + kLookAhead]].x);
      const Point& point = points_[chosen_[i]];
      if (problem_.transposed && std::exchange(row, point.row) != point.row) totals = {};
      if (point.x >= from) {
        const int lane = (point.x - from) / problem_.m;
        for (int j = 0; j < kResults; ++j)
          results[(point.x - from) * kResults + j] = totals[j].at(lane);
      }
      const Words is_left = Words(point.x < starts);
      const Words pairs = (lasts - point.last_south_west) & is_left;
      const Words middles_south_east = middles - point.middle_south_west;
      lasts += point.last & is_left, middles += point.middle & is_left;
      const Node longer = sum_right_of(point.x);
      Words chains = longer.back();
      if constexpr (Length == 3) {
        add(point.x, {reduced(reduced(pairs) * point.middle)});
        chains = reduced(chains) * point.first;
        if (!problem_.transposed) inner_[point.x] = middles_south_east;
      } else {
        add(point.x, {pairs, reduced(longer[0])});
        inner_[point.x] = problem_.transposed ? longer[0] + middles_south_east : longer[0];
        totals[1].add(longer[0]);
      }
      totals[0].add(chains);
    }
  }

  // For a point left of a strip: the total, over the points to its south-east and left of the
  // strip, of the weight that the gadget gives to the inner point of a chain of the third kind.
  Word inner_weight(int32_t x, int lane) const { return inner_[x][lane]; }

  [[gnu::always_inline]] void prefetch_inner_weight(int32_t x) const {
    __builtin_prefetch(&inner_[x]);
  }

  // For each point, the weight as last points of those to its south-west.
  const std::vector<Word>& last_south_west() const { return last_south_west_; }

 private:
  static constexpr int kLookAhead = 6, kColdLevels = 5;

  struct Total {
    Words low;
    Integers high;

    void add(Words terms) { low += terms & 0xffffffff, high += Integers(terms) >> 32; }
    Int128 at(int lane) const { return Int128(high[lane]) * (int64_t(1) << 32) + low[lane]; }
  };

  // Chains of four have no weights, and use `middle` for the number of points to the south-west.
  struct Point {
    int32_t x, row;
    Word first, middle, last, middle_south_west, last_south_west;
  };
  // The chains of two points, and for the longer gadget of three, that start at some positions.
  using Node = std::array<Words, Length - 2>;

  int32_t choose(int32_t to) {
    int32_t count = 0;
    for (int32_t i = 0; i < end_; ++i) chosen_[count] = i, count += points_[i].x < to;
    std::fill_n(&chosen_[count], 2 * kLookAhead, chosen_[0]);
    return count;
  }

  static uint32_t leaves_for(int32_t count) { return uint32_t(2) << (31 - __builtin_clz(count)); }

  // The tree is a binary heap over the positions, in which a node holds the sum over its right
  // half. Its upper levels lie together, and so stay in the cache.
  Node& above(int32_t x, int level) const { return tree_[(leaves_ + x) >> 1 >> level]; }

  Node sum_right_of(int32_t x) const {
    Node sum = {};
    for (uint32_t levels = ~x & (leaves_ - 1); levels; levels &= levels - 1) {
      const Node& node = above(x, __builtin_ctz(levels));
      for (int j = 0; j < Length - 2; ++j) sum[j] += node[j];
    }
    return sum;
  }

  void add(int32_t x, Node chains) {
    for (uint32_t levels = x; levels; levels &= levels - 1) {
      Node& node = above(x, __builtin_ctz(levels));
      for (int j = 0; j < Length - 2; ++j) node[j] += chains[j];
    }
  }

  [[gnu::always_inline]] void prefetch(int32_t x) const {
    for (int level = 0; level < kColdLevels; ++level) {
      const char* node = reinterpret_cast<const char*>(&above(x, level));
      for (size_t line = 0; line < sizeof(Node); line += 64) __builtin_prefetch(node + line);
    }
    prefetch_inner_weight(x);
  }

  Words reduced(Words values) const {
    for (int lane = 0; problem_.modulus && lane < kLanes; ++lane) {
      values[lane] = reduce(values[lane], problem_.modulus);
    }
    return values;
  }

  const ChainProblem problem_;
  const int32_t end_;
  uint32_t leaves_ = 0;
  std::vector<Word> last_south_west_;
  Buffer<Point> points_;  // from the bottom
  Buffer<int32_t> chosen_;
  Buffer<Node> tree_;
  Buffer<Words> inner_;
};

}  // namespace permprofile
