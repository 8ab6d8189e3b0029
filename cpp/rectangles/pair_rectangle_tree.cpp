#include "rectangles/pair_rectangle_tree.h"

#include <algorithm>
#include <numeric>

#include "shared/interrupt.h"
#include "shared/scans.h"

namespace permprofile {

PairRectangleTree::PairRectangleTree(Permutation ranks, int32_t strip)
    : ranks_(ranks.ranks, ranks.ranks + ranks.n), positions_(ranks.inverse()), strip_(strip) {
  const int32_t n = ranks.n, strips = n / strip + 1;
  std::vector<int32_t> ys(n), cell_of(n), columns, rows, latest(strips, -1);
  std::iota(ys.begin(), ys.end(), 0);
  points_ = CornerIndex(n, positions_, ys);
  for (int32_t y = 0; y < n; ++y) {
    int32_t& cell = latest[positions_[y] / strip];
    if (cell < 0 || rows[cell] != y / strip) {
      cell = rows.size();
      columns.push_back(positions_[y] / strip);
      rows.push_back(y / strip);
    }
    cell_of[positions_[y]] = cell;
  }
  cells_ = CornerIndex(strips, columns, rows);

  // weight_of(i) is called for i = 0, 1, ..., and gives the weight of the point at position_of(i).
  const auto table = [&](auto position_of, auto weight_of) {
    std::vector<int64_t> weights(rows.size());
    for (int32_t i = 0; i < n; ++i) weights[cell_of[position_of(i)]] += weight_of(i);
    check_interrupt();
    return cells_.table(weights);
  };
  const auto by_x = [](int32_t x) { return x; };
  const auto by_y = [&](int32_t y) { return positions_[y]; };
  std::vector<Word> south_west(n);
  Scanner(n).scan(ranks, nullptr, {1, 0, 0, 0}, 0, south_west.data());
  pairs_ = table(by_x, [&](int32_t x) { return south_west[x]; });
  // The tables are read only beyond their boundary, so what they hold before it does not matter.
  for (int64_t boundary = 0; boundary <= n; boundary += strip) {
    int64_t left = 0, below = 0;
    from_left_.push_back(table(by_y, [&](int32_t y) { return left += positions_[y] < boundary; }));
    from_below_.push_back(table(by_x, [&](int32_t x) { return below += ranks_[x] < boundary; }));
  }
}

Rectangle PairRectangleTree::area_of(Rectangle cells) const {
  return {cells.x0 * strip_, cells.x1 * strip_, cells.y0 * strip_, cells.y1 * strip_};
}

// Of the pairs that end in the cells, those that start to their left or below them do not count.
int64_t PairRectangleTree::ascending_in_cells(Rectangle cells) const {
  const Rectangle area = area_of(cells);
  return cells_.sum(pairs_, cells) - cells_.sum(from_left_[cells.x0], cells) -
         cells_.sum(from_below_[cells.y0], cells) + points(area) * points({0, area.x0, 0, area.y0});
}

int64_t PairRectangleTree::ascending(Rectangle r) const {
  if (r.empty()) return 0;
  const auto next_strip = [&](int32_t from) { return from / strip_ + (from % strip_ > 0); };
  const Rectangle cells = {next_strip(r.x0), r.x1 / strip_, next_strip(r.y0), r.y1 / strip_};
  // Without whole cells the rectangle is thin, and an empty interior makes all of it margin.
  const Rectangle inner = !cells.empty()              ? area_of(cells)
                          : r.x1 - r.x0 < r.y1 - r.y0 ? Rectangle{r.x0, r.x0, r.y0, r.y1}
                                                      : Rectangle{r.x0, r.x1, r.y0, r.y0};
  int64_t total = cells.empty() ? 0 : ascending_in_cells(cells);

  // Pairs that end at a point of the margin, and pairs that start there and end in the interior.
  const auto add_pairs = [&](int32_t x, int32_t y) {
    total += points({r.x0, x, r.y0, y});
    total += points({std::max(x + 1, inner.x0), inner.x1, std::max(y + 1, inner.y0), inner.y1});
    if (x % 1024 == 0) check_interrupt();
  };
  for (auto [from, to] : {std::pair(r.x0, inner.x0), std::pair(inner.x1, r.x1)}) {
    for (int32_t x = from; x < to; ++x) {
      if (r.holds(x, ranks_[x])) add_pairs(x, ranks_[x]);
    }
  }
  for (auto [from, to] : {std::pair(r.y0, inner.y0), std::pair(inner.y1, r.y1)}) {
    for (int32_t y = from; y < to; ++y) {
      if (inner.x0 <= positions_[y] && positions_[y] < inner.x1) add_pairs(positions_[y], y);
    }
  }
  return total;
}

}  // namespace permprofile
