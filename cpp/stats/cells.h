// A paired sample with ties, as the occupied cells of its contingency table.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "shared/interrupt.h"
#include "shared/prefix_sums.h"
#include "shared/random.h"

namespace permprofile {

// The points in a cell, in the rest of its row and column, and in its four open quadrants.
struct Cell {
  int32_t row;
  int64_t nw, n, ne;
  int64_t w, own, e;
  int64_t sw, s, se;

  int64_t left() const { return nw + w + sw; }
  int64_t column_size() const { return n + own + s; }
  int64_t right() const { return ne + e + se; }
  int64_t below() const { return sw + s + se; }
  int64_t row_size() const { return w + own + e; }
  int64_t above() const { return nw + n + ne; }

  Cell transposed() const { return {row, se, e, ne, s, own, n, sw, w, nw}; }
};

// The sizes of the levels of one variable: level j has the points from starts[j] to starts[j + 1].
struct Margin {
  const int32_t* starts;
  int32_t levels;

  int32_t size(int32_t level) const { return starts[level + 1] - starts[level]; }
  int32_t points() const { return starts[levels]; }
};

// One table after another, all with the same margin of rows.
class Contingency {
 public:
  explicit Contingency(Margin rows) : rows_(rows), passed_(rows.levels), lower_(rows.levels) {}

  Margin rows() const { return rows_; }

  // Takes the column of each point, in O(n) time.
  void fill(const int32_t* columns);

  // Takes the count of each cell, column after column, in O(columns) time.
  void set(const int32_t* counts, Margin columns);

  // Pairs the points at random with a margin of columns, which must be the same in every call. Its
  // largest column gets the points that are left over, so it adds nothing to the time.
  void shuffle(Margin columns, Random random);

  // Visits the cells column by column and from below, in O(log rows) time each.
  template <class Visit>
  void walk(Visit visit) {
    std::fill(passed_.begin(), passed_.end(), 0);
    lower_.clear();
    int32_t left = 0, from = 0;
    for (int32_t column = 0; column < int32_t(ends_.size()); from = ends_[column++]) {
      const int32_t to = ends_[column];
      const bool is_left_over = column == left_over_ && !counts_;
      const int32_t size = is_left_over ? rows_.points() - ends_.back() : to - from;
      int32_t south = 0;
      const auto cell = [&](int32_t row, int32_t own) {
        Cell c;
        c.row = row, c.s = south, c.own = own, c.n = size - south - own;
        c.w = passed_[row], c.e = rows_.size(row) - c.w - own;
        c.sw = lower_.exchange(row, own) - c.s;
        c.nw = left - c.sw - c.w, c.se = rows_.starts[row] - c.sw - c.s;
        c.ne = rows_.points() - left - size - c.se - c.e;
        passed_[row] += own, south += own;
        visit(c);
        check_interrupt_at(++visited_);
      };
      for (int32_t row = 0; counts_ && row < rows_.levels; ++row) {
        if (const int32_t own = counts_[column * rows_.levels + row]) cell(row, own);
      }
      for (int32_t first = from, last; !counts_ && first < to; first = last) {
        for (last = first + 1; last < to && by_column_[last] == by_column_[first];) ++last;
        cell(by_column_[first], last - first);
      }
      for (int32_t row = 0; is_left_over && row < rows_.levels; ++row) {
        const int32_t own = rows_.size(row) - (drawn_starts_[row + 1] - drawn_starts_[row]);
        if (own) cell(row, own);
      }
      left += size;
    }
  }

 private:
  void prepare_shuffles(Margin columns);
  void count_draws(Margin columns);
  void sort_draws(Margin columns);
  void sort_by_column(Margin rows, const int32_t* columns, int32_t column_count);

  Margin rows_;
  const int32_t* counts_ = nullptr;
  int32_t left_over_ = -1;
  int64_t visited_ = 0;
  // The rows of the points, column after column, and where each column ends.
  std::vector<int32_t> by_column_, ends_, passed_;
  PrefixSums<uint32_t> lower_;
  // For shuffles: the row of each point, the columns to deal out, and the draws that they go to.
  std::vector<int32_t> pool_, to_deal_, picks_, drawn_starts_, dealt_;
};

}  // namespace permprofile
