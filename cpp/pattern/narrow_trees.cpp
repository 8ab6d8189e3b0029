#include "pattern/narrow_trees.h"

#include <algorithm>
#include <memory>
#include <numeric>
#include <utility>

#include "pattern/classical_walk.h"
#include "shared/buffer.h"
#include "shared/interrupt.h"

namespace permprofile {
namespace {

// The points of a cell from left to right, and their numbers from bottom to top. Points that share
// a column have its last position for their x.
struct CellPoints {
  std::vector<int32_t> xs, ys, upward;

  int32_t size() const { return xs.size(); }
  // The number of the i-th point along a direction.
  int32_t nth(int32_t i, bool by_y, int sign) const {
    if (sign < 0) i = size() - 1 - i;
    return by_y ? upward[i] : i;
  }
};

// Rows of words, whose memory is kept for the next use.
class Grid {
 public:
  int32_t row_point = -1, column_point = -1;

  void shape(int64_t rows, int64_t width) {
    if (rows * width >= capacity_) {
      words_.reset();
      words_ = std::make_unique<Buffer<Word>>(capacity_ = rows * width * 5 / 4 + 1);
    }
    rows_ = rows, width_ = width;
  }

  Word* operator[](int64_t row) const { return words_->data() + row * width_; }

  void take_transpose(const Grid& other) {
    constexpr int64_t kBlock = 8;
    shape(other.width_, other.rows_);
    const int64_t rows = rows_, width = width_;
    const Word* source = other[0];
    for (int64_t start = 0; start < width; start += kBlock) {
      for (int64_t row = 0, end = std::min(start + kBlock, width); row < rows; ++row) {
        Word* target = words_->data() + row * width;
        for (int64_t i = start; i < end; ++i) target[i] = source[i * rows + row];
      }
    }
  }

 private:
  int64_t rows_ = 0, width_ = 0, capacity_ = 0;
  std::unique_ptr<Buffer<Word>> words_;
};

// The positions of the points, by a counting sort of their ranks.
std::vector<int32_t> from_bottom_to_top(Permutation ranks) {
  std::vector<int32_t> starts(ranks.n + 1);
  for (int32_t x = 0; x < ranks.n; ++x) starts[ranks[x] + 1] += ranks[x] >= 0;
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  std::vector<int32_t> positions(starts.back());
  for (int32_t x = 0; x < ranks.n; ++x) {
    if (ranks[x] >= 0) positions[starts[ranks[x]]++] = x;
  }
  return positions;
}

class NarrowCounter {
 public:
  NarrowCounter(Permutation ranks, const NarrowTree& tree)
      : ranks_(ranks),
        tree_(tree),
        side_(tree.fixed.n + 1),
        positions_(ranks.inverse()),
        upward_(from_bottom_to_top(ranks)),
        cell_of_(ranks.n),
        number_(ranks.n),
        cells_(side_ * side_),
        weights_(tree.step_count),
        xs_(side_ + 1, -1),
        ys_(xs_) {
    xs_[side_] = ranks.n, ys_[side_] = *std::max_element(ranks.ranks, ranks.ranks + ranks.n) + 1;
  }

  void add(const int32_t* fixed, Wide* sums) {
    for (int32_t i = 0; i < side_ - 1; ++i)
      xs_[i + 1] = fixed[i], ys_[tree_.fixed[i] + 1] = ranks_[fixed[i]];
    for (int32_t i = 0; i < side_; ++i) {
      if (tree_.closed_columns >> i & 1 && xs_[i] + 1 < xs_[i + 1]) return;
      if (tree_.closed_rows >> i & 1 && ys_[i] + 1 < ys_[i + 1]) return;
    }
    fill_cells(fixed);
    // The ways to choose enough points from each cell bound the count.
    double bound = 1;
    for (int32_t i = 0; i < tree_.step_count && bound > 0; ++i) {
      const Elimination& step = tree_.steps[i];
      const double choices = cells_[step.cell].size() - step.earlier;
      bound = std::min(bound * choices / (step.earlier + 1), 1e200);
    }
    spend(ranks_.n);
    if (bound <= 0) return;
    order_cells();
    if (bound < 0x1p63) sums[0] += Int128(count(0));
    for (size_t i = 0; bound >= 0x1p63 && i < tree_.moduli.size(); ++i) {
      sums[1 + i] += Int128(count(tree_.moduli[i]));
    }
  }

 private:
  using GridPointer = std::unique_ptr<Grid>;

  // For a point in the row or the column of a fixed point. It stays negative whatever is added.
  static constexpr int32_t kNoCell = -(1 << 20);

  void fill_cells(const int32_t* fixed) {
    for (CellPoints& cell : cells_) cell.xs.clear(), cell.ys.clear(), cell.upward.clear();
    std::fill(cell_of_.begin(), cell_of_.end(), 0);
    int32_t* cell_of = cell_of_.data();
    const int32_t n = ranks_.n, side = side_, *ranks = ranks_.ranks;
    for (int32_t i = 0; i < side - 1; ++i) {
      const int32_t at = fixed[i], height = ranks[at];
      for (int32_t x = 0; x < n; ++x) {
        cell_of[x] += ranks[x] == height ? kNoCell : (x > at ? side : 0) + (ranks[x] > height);
      }
      const int32_t end = ranks_.after(at);
      for (int32_t x = end - 1; x >= 0 && ranks_.after(x) == end; --x) cell_of[x] = kNoCell;
    }
    for (int32_t x = 0; x < n; ++x) {
      if (ranks[x] < 0) cell_of[x] = -1;
      if (cell_of[x] < 0) continue;
      CellPoints& cell = cells_[cell_of[x]];
      number_[x] = cell.size();
      cell.xs.push_back(ranks_.after(x) - 1), cell.ys.push_back(ranks[x]);
    }
  }

  void order_cells() {
    for (const int32_t x : upward_) {
      if (cell_of_[x] >= 0) cells_[cell_of_[x]].upward.push_back(number_[x]);
    }
  }

  const CellPoints& cell(int32_t point) const { return cells_[tree_.steps[point].cell]; }

  Word count(int64_t modulus) {
    modulus_ = modulus;
    for (int32_t i = 0; i < tree_.step_count; ++i) start_weights(tree_.steps[i]);
    Word total = 1;
    for (int32_t i = 0; i < tree_.step_count; ++i) {
      const Elimination& step = tree_.steps[i];
      GridPointer table = tables_of(i), result = fresh();
      sum_out(step, table.get(), *result);
      if (table) spare_.push_back(std::move(table));
      if (step.row.point >= 0 && step.column.point >= 0) {
        live_.push_back(std::move(result));
        continue;
      }
      if (const int32_t point = std::max(step.row.point, step.column.point); point >= 0) {
        weights_[point].resize(cell(point).size(), 1);
        multiply(weights_[point].data(), (*result)[0], cell(point).size());
      } else {
        total = reduce(total * (*result)[0][0], modulus);
      }
      spare_.push_back(std::move(result));
    }
    return total;
  }

  // A point that is adjacent to a side of its cell weighs nothing elsewhere.
  void start_weights(const Elimination& step) {
    weights_[step.point].clear();
    const CellPoints& own = cells_[step.cell];
    const int32_t column = step.cell / side_, row = step.cell % side_;
    for (int32_t i = 0; step.pins && i < own.size(); ++i) {
      const int touches = (own.xs[i] == xs_[column] + 1) | (own.xs[i] == xs_[column + 1] - 1) << 1 |
                          (own.ys[i] == ys_[row] + 1) << 2 | (own.ys[i] == ys_[row + 1] - 1) << 3;
      weights_[step.point].push_back((touches & step.pins) == step.pins);
    }
  }

  // The one place of `point` that is adjacent to the position x as a neighbour says, or −1.
  // `sign` is 1 if the summed point is the one at x, and −1 if it is the one that is sought.
  int32_t partner(int32_t x, Neighbour neighbour, int sign, int32_t point) const {
    const int32_t dx = sign * neighbour.x, dy = sign * neighbour.y, y = ranks_[x];
    const auto is_inside = [&](int32_t at) { return at >= 0 && at < ranks_.n; };
    const int32_t at = neighbour.adjacent & 1 ? x + dx
                       : is_inside(y + dy)    ? positions_[y + dy]
                                              : -1;
    if (!is_inside(at) || cell_of_[at] != tree_.steps[point].cell) return -1;
    const int32_t across = dx * (at - x), up = dy * (ranks_[at] - y);
    return across >= 0 && up >= dy * dy && (neighbour.adjacent < 2 || up == 1) ? number_[at] : -1;
  }

  // The product of the tables that hold a point, with a row for each of its places. Or null.
  GridPointer tables_of(int32_t point) {
    GridPointer product;
    for (GridPointer& table : live_) {
      if (table->row_point != point && table->column_point != point) continue;
      const int32_t other = table->row_point + table->column_point - point;
      if (table->column_point == point) {
        GridPointer transposed = fresh();
        transposed->take_transpose(*table);
        spare_.push_back(std::exchange(table, std::move(transposed)));
      }
      if (product)
        multiply((*product)[0], (*table)[0], int64_t(cell(point).size()) * cell(other).size());
      (product ? spare_.emplace_back() : product) = std::move(table);
    }
    live_.erase(std::remove(live_.begin(), live_.end(), nullptr), live_.end());
    return product;
  }

  void sum_out(const Elimination& step, const Grid* table, Grid& result) {
    const CellPoints& own = cell(step.point);
    const Neighbour row = step.row, column = step.column;
    const int32_t width = column.point < 0 ? 1 : cell(column.point).size();
    const int32_t height = row.point < 0 ? 1 : cell(row.point).size();
    result.shape(height, width);
    result.row_point = row.point, result.column_point = column.point;

    // A term counts in the columns where both keys exceed its own.
    x_keys_.assign(width, 1), y_keys_.assign(width, 1);
    for (int32_t c = 0; column.x && c < width; ++c)
      x_keys_[c] = column.x * cell(column.point).xs[c];
    for (int32_t c = 0; column.y && c < width; ++c)
      y_keys_[c] = column.y * cell(column.point).ys[c];
    terms_.resize(width);
    const auto terms_of = [&](int32_t i) {
      const Word weight = weights_[step.point].empty() ? 1 : weights_[step.point][i];
      const int64_t x = column.x * own.xs[i], y = column.y * own.ys[i];
      const int64_t *x_keys = x_keys_.data(), *y_keys = y_keys_.data();
      Word* terms = terms_.data();
      const auto fill = [&](auto value) {
        for (int32_t c = 0; c < width; ++c) {
          terms[c] = value(c) & -Word((x < x_keys[c]) & (y < y_keys[c]));
        }
      };
      const Word* entries = table ? (*table)[i] : nullptr;
      if (!table) fill([=](int32_t) { return weight; });
      if (table && weight == 1) fill([=](int32_t c) { return entries[c]; });
      if (table && weight != 1)
        fill([=](int32_t c) { return entries[c] * weight; }), reduce_row(terms, width);
      if (column.adjacent) {
        const int32_t only = partner(own.xs[i], column, 1, column.point);
        for (int32_t c = 0; c < width; ++c) terms[c] &= -Word(c == only);
      }
      spend(width);
      return terms;
    };
    const auto add = [width](Word* sums, const Word* terms) {
      for (int32_t c = 0; c < width; ++c) sums[c] += terms[c];
    };

    if (row.point < 0) {
      std::fill_n(result[0], width, 0);
      for (int32_t i = 0; i < own.size(); ++i) add(result[0], terms_of(i));
      return reduce_row(result[0], width);
    }
    if (row.adjacent) {
      for (int32_t r = 0; r < height; ++r) {
        const int32_t i = partner(cell(row.point).xs[r], row, -1, step.point);
        i < 0 ? std::fill_n(result[r], width, 0) : std::copy_n(terms_of(i), width, result[r]);
      }
      return;
    }
    // The rows are made in order along one axis, from a running sum. If the other axis matters
    // too, a Fenwick tree over the places along it takes the place of that sum.
    const CellPoints& rows = cell(row.point);
    const bool by_y = row.y, is_tree = row.x && row.y;
    const int sign = by_y ? row.y : row.x;
    const auto &own_keys = by_y ? own.ys : own.xs, &row_keys = by_y ? rows.ys : rows.xs;
    sums_.shape(is_tree ? own.size() + 1 : 1, width);
    std::fill_n(sums_[0], int64_t(is_tree ? own.size() + 1 : 1) * width, 0);
    for (int32_t j = 0, passed = 0; j < height; ++j) {
      const int32_t r = rows.nth(j, by_y, sign);
      for (; passed < own.size(); ++passed) {
        const int32_t i = own.nth(passed, by_y, sign);
        if (sign * own_keys[i] >= sign * row_keys[r]) break;
        const Word* terms = terms_of(i);
        if (!is_tree) add(sums_[0], terms);
        for (int32_t node = own.nth(i, false, row.x) + 1; is_tree && node <= own.size();
             node += node & -node) {
          add(sums_[node], terms);
        }
      }
      std::copy_n(sums_[0], width, result[r]);
      if (is_tree) {
        const int32_t left =
            std::lower_bound(own.xs.begin(), own.xs.end(), rows.xs[r] + (row.x < 0)) -
            own.xs.begin();
        for (int32_t node = row.x > 0 ? left : own.size() - left; node > 0; node &= node - 1) {
          add(result[r], sums_[node]);
        }
      }
      reduce_row(result[r], width);
    }
  }

  void multiply(Word* target, const Word* factors, int64_t size) const {
    for (int64_t i = 0; i < size; ++i) target[i] *= factors[i];
    reduce_row(target, size);
  }

  void reduce_row(Word* row, int64_t size) const {
    for (int64_t i = 0; modulus_ && i < size; ++i) row[i] = reduce(row[i], modulus_);
  }

  GridPointer fresh() {
    if (spare_.empty()) return std::make_unique<Grid>();
    GridPointer grid = std::move(spare_.back());
    spare_.pop_back();
    return grid;
  }

  void spend(int64_t work) {
    if ((work_ += work + 8) > 1 << 20) work_ = 0, check_interrupt();
  }

  const Permutation ranks_;
  const NarrowTree& tree_;
  const int32_t side_;
  const std::vector<int32_t> positions_, upward_;
  std::vector<int32_t> cell_of_, number_;
  std::vector<CellPoints> cells_;
  // For each point, the product of the results that are over it alone. Empty stands for ones.
  std::vector<std::vector<Word>> weights_;
  // The fixed points' coordinates in order, within a frame.
  std::vector<int32_t> xs_, ys_;
  std::vector<GridPointer> live_, spare_;
  Grid sums_;
  std::vector<int64_t> x_keys_, y_keys_;
  std::vector<Word> terms_;
  int64_t modulus_ = 0, work_ = 0;
};

}  // namespace

void count_narrow(Permutation word, const NarrowTree& tree, int32_t first, int32_t last,
                  Wide* sums) {
  const Unmarked ranks(word);
  NarrowCounter counter(ranks, tree);
  if (tree.fixed.n == 0) return counter.add(nullptr, sums);
  Walk(ranks, tree.fixed).for_each(first, last, [&](const int32_t* at) { counter.add(at, sums); });
}

}  // namespace permprofile
