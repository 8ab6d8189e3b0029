#include "stats/tied.h"

#include <type_traits>
#include <vector>

namespace permprofile {
namespace {

// The largest sum is below 16 n⁵.
constexpr int32_t kMostPointsInWords = 2048;

class TiedSums {
 public:
  TiedSums(Contingency& table, Ties ties)
      : table_(table), ties_(ties), by_row_(table.rows().levels), lower_(table.rows().levels) {}

  // Of the table as it is now.
  void compute(Wide* sums);

 private:
  template <class Sum>
  void means(Wide* sums);
  Wide kept_tau_star();
  Wide kept_hoeffding();
  void clear();

  Contingency& table_;
  Ties ties_;
  // A weight for each row, and the prefix sums of these.
  std::vector<int64_t> by_row_;
  PrefixSums<Word> lower_;
};

int64_t pairs(int64_t points) { return points * (points - 1) / 2; }

// Over the quadruples with two points in the cell's column and one to each side, six times the
// chance, less 1/3, that breaking the ties in y sets the two apart from the others. A pair in the
// column is counted as the lower two at its upper cell, and as the upper two at its lower cell.
Int128 around_column(const Cell& c) {
  const auto apart = [&](int64_t behind, int64_t left, int64_t right) {
    const int64_t beyond = left * right, level = c.w * right + left * c.e, both = c.w * c.e;
    return wide_product(c.own * behind, 6 * beyond + 3 * level + 2 * both) +
           wide_product(pairs(c.own), 6 * beyond + 2 * level + both);
  };
  return apart(c.s, c.nw, c.ne) + apart(c.n, c.sw, c.se) -
         2 * wide_product(c.own * c.s + pairs(c.own), c.left() * c.right());
}

void TiedSums::compute(Wide* sums) {
  if (ties_ == Ties::kKeptInHoeffding) {
    sums[0] = kept_hoeffding();
    return;
  }
  table_.rows().points() <= kMostPointsInWords ? means<int64_t>(sums) : means<Int128>(sums);
  if (ties_ == Ties::kKeptInTauStar) sums[4] = kept_tau_star();
}

void TiedSums::clear() {
  std::fill(by_row_.begin(), by_row_.end(), 0);
  lower_.clear();
}

// The axes are broken independently. On one axis, with s the sign of a difference, the mean of
// s(q, a) s(q, b) is 1 if a = b, 1/3 if the three points are tied, and otherwise their product.
template <class Sum>
void TiedSums::means(Wide* sums) {
  constexpr bool kIsSmall = std::is_same_v<Sum, int64_t>;
  const auto product = [](int64_t a, int64_t b) { return Sum(a) * b; };
  clear();
  const int64_t n = table_.rows().points();
  Sum dd = 0, dxy = 0, dx_y = 0, within_ties = 0;
  std::conditional_t<kIsSmall, int64_t, Wide> xxyy{};
  table_.walk([&](const Cell& c) {
    const int64_t x = c.left() - c.right(), y = c.below() - c.above();
    const int64_t d = c.sw + c.ne - c.nw - c.se, u = c.s - c.n, v = c.w - c.e;
    const int64_t width = c.column_size(), height = c.row_size(), twins = c.own - 1;
    dd += product(
        c.own, 9 * d * d + 3 * (u * u + v * v) + 6 * (c.s + c.n + c.w + c.e) + twins * (twins + 8));
    dxy += product(c.own * d, x * y);
    within_ties += product(c.own * (height + 1), 3 * x * v + (width + 1) * twins) +
                   product(c.own * (width + 1), 3 * y * u);
    const Sum squares = product(3 * x * x + width * width - 1, 3 * y * y + height * height - 1);
    if constexpr (kIsSmall) {
      xxyy += squares * c.own;
    } else {
      xxyy += Wide::product(squares, c.own);
    }

    // D(X(1)) is twice the Y-scan of x over the earlier columns, plus that over this column, less
    // that over all. The last is summed from the other end, where it needs only the row sizes.
    const int64_t south_west = int64_t(lower_.exchange(c.row, c.own * x)) - c.s * x;
    const int64_t earlier = 2 * south_west + by_row_[c.row] + c.left() * (n - c.left());
    by_row_[c.row] += c.own * x;
    dx_y += product(c.own * y, 2 * earlier + x * u) -
            product(c.own * x, c.below() * (n - c.below()) + c.above() * (n - c.above()));
  });
  sums[0] = dd, sums[1] = 9 * dxy + within_ties, sums[2] = 9 * dx_y - within_ties, sums[3] = xxyy;
}

// Keeping and averaging differ on a quadruple only if, on some axis, its two middle points are
// tied and the other two are not. The terms are for such a tie in x, in y, and in both, where the
// two tied pairs are the same, share a point, or form a cross around a cell that may be empty.
Wide TiedSums::kept_tau_star() {
  clear();
  Int128 total = 0;
  int64_t through_last_cell = 0;
  table_.walk([&](const Cell& c) {
    // A row weighs as many as its pairs with one point to each side of the column.
    const int64_t now = c.w * c.e, later = (c.w + c.own) * c.e;
    const int64_t lower = lower_.exchange(c.row, later - by_row_[c.row]);
    const Int128 crosses =
        wide_product(c.s * c.n, now) + wide_product(c.s * (c.own + c.n), lower - through_last_cell);
    by_row_[c.row] = later, through_last_cell = lower + later;
    total += around_column(c) + around_column(c.transposed()) + 2 * crosses +
             2 * wide_product(pairs(c.own), c.sw * c.ne + c.nw * c.se) -
             wide_product(c.own * c.s, c.w * c.ne + c.e * c.nw) -
             wide_product(c.own * c.n, c.w * c.se + c.e * c.sw);
  });
  return total;
}

// With 0-based midranks a and b, and q points to the south-west, where a tie on an axis counts
// half, the numerator is Σ a(a−1)b(b−1) − 2(n−2)(a−1)(b−1)q + (n−2)(n−3)q(q−1).
Wide TiedSums::kept_hoeffding() {
  Wide total;
  const int64_t n = table_.rows().points();
  table_.walk([&](const Cell& c) {
    // Twice a, twice b, and four times q.
    const int64_t a = 2 * c.left() + c.column_size() - 1, b = 2 * c.below() + c.row_size() - 1;
    const int64_t q = 4 * c.sw + 2 * (c.w + c.s) + c.own - 1;
    total += Wide::product(wide_product(a * (a - 2), b * (b - 2)) -
                               wide_product(2 * (n - 2) * q, (a - 2) * (b - 2)) +
                               wide_product((n - 2) * (n - 3), q) * (q - 4),
                           c.own);
  });
  return total;
}

template <class Prepare>
void sums_of_tables(Ties ties, Margin rows, int64_t tables, Wide* results, Prepare prepare) {
  Contingency table(rows);
  TiedSums sums(table, ties);
  for (int64_t i = 0; i < tables; ++i) {
    prepare(table, i);
    sums.compute(results + i * sums_per_table(ties));
  }
}

}  // namespace

void tied_sums(Ties ties, Margin rows, const int32_t* columns, int64_t tables, Wide* sums) {
  sums_of_tables(ties, rows, tables, sums,
                 [&](Contingency& table, int64_t i) { table.fill(columns + i * rows.points()); });
}

void counted_tied_sums(Ties ties, Margin rows, Margin columns, const int32_t* counts,
                       int64_t tables, Wide* sums) {
  sums_of_tables(ties, rows, tables, sums, [&](Contingency& table, int64_t i) {
    table.set(counts + i * rows.levels * columns.levels, columns);
  });
}

void shuffled_tied_sums(Ties ties, Margin rows, Margin columns, const int64_t* seeds,
                        int64_t tables, Wide* sums) {
  sums_of_tables(ties, rows, tables, sums, [&](Contingency& table, int64_t i) {
    table.shuffle(columns, Random(seeds[i], 0));
  });
}

}  // namespace permprofile
