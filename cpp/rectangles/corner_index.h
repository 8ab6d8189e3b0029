// A fixed set of points in the plane, arranged for sums over rectangles in O(log² n) time.
//
// A Fenwick tree over x whose nodes list their points in order of y. The arrangement is shared by
// any number of weightings, each of which is a table of running sums along those lists.
#pragma once

#include <algorithm>
#include <cstdint>
#include <numeric>
#include <vector>

#include "shared/interrupt.h"

namespace permprofile {

// Half-open, and empty unless x0 < x1 and y0 < y1.
struct Rectangle {
  int32_t x0, x1, y0, y1;

  bool empty() const { return x0 >= x1 || y0 >= y1; }
  bool holds(int32_t x, int32_t y) const { return x0 <= x && x < x1 && y0 <= y && y < y1; }
};

class CornerIndex {
 public:
  using Table = std::vector<int64_t>;

  CornerIndex() = default;

  // The points come in order of y.
  CornerIndex(int32_t width, const std::vector<int32_t>& xs, const std::vector<int32_t>& ys)
      : starts_(width + int64_t(2)) {
    const auto for_each_entry = [&](auto visit) {
      for (size_t point = 0; point < xs.size(); check_interrupt_at(++point)) {
        for (int64_t node = xs[point] + 1; node <= width; node += node & -node) visit(node, point);
      }
    };
    for_each_entry([&](int64_t node, size_t) { ++starts_[node + 1]; });
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    ys_.resize(starts_.back());
    points_.resize(starts_.back());
    std::vector<int64_t> ends = starts_;
    for_each_entry([&](int64_t node, size_t point) {
      ys_[ends[node]] = ys[point];
      points_[ends[node]++] = point;
    });
  }

  Table table(const std::vector<int64_t>& weights) const {
    // The sums may wrap, but their differences within a node do not.
    Table sums(points_.size() + 1);
    for (size_t i = 0; i < points_.size(); ++i)
      sums[i + 1] = uint64_t(sums[i]) + weights[points_[i]];
    return sums;
  }

  int64_t sum(const Table& table, Rectangle r) const {
    return total(
        r, [&](int64_t from, int64_t to) { return int64_t(uint64_t(table[to]) - table[from]); });
  }

  int64_t count(Rectangle r) const {
    return total(r, [](int64_t from, int64_t to) { return to - from; });
  }

 private:
  template <class Between>
  int64_t total(Rectangle r, Between between) const {
    const auto in_node = [&](int32_t node) {
      const auto first = ys_.begin() + starts_[node], last = ys_.begin() + starts_[node + 1];
      return between(std::lower_bound(first, last, r.y0) - ys_.begin(),
                     std::lower_bound(first, last, r.y1) - ys_.begin());
    };
    int64_t result = 0;
    if (r.empty()) return result;
    for (; r.x1 > r.x0; r.x1 &= r.x1 - 1) result += in_node(r.x1);
    for (; r.x0 > r.x1; r.x0 &= r.x0 - 1) result -= in_node(r.x0);
    return result;
  }

  std::vector<int64_t> starts_;
  std::vector<int32_t> ys_, points_;
};

}  // namespace permprofile
