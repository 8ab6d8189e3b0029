#include "statistics/cells.h"

#include <numeric>

namespace permprofile {

void Contingency::fill(const int32_t* columns) {
  int32_t last = 0;
  for (int32_t i = 0, n = rows_.points(); i < n; ++i) last = std::max(last, columns[i]);
  sort_by_column(rows_, columns, last + 1);
}

// The first steps of a Fisher–Yates shuffle. They are undone, so that only `random` matters.
void Contingency::shuffle(Margin columns, Random random) {
  if (left_over_ < 0) prepare_shuffles(columns);
  const int32_t n = rows_.points(), draws = to_deal_.size();
  drawn_starts_.assign(rows_.levels + 1, 0);
  for (int32_t i = 0; i < draws; ++i) {
    std::swap(pool_[i], pool_[picks_[i] = i + random.below(n - i)]);
    ++drawn_starts_[pool_[i]];
  }
  std::partial_sum(drawn_starts_.begin(), drawn_starts_.end(), drawn_starts_.begin());
  for (int32_t i = draws - 1; i >= 0; --i) {
    dealt_[--drawn_starts_[pool_[i]]] = to_deal_[i];
    std::swap(pool_[i], pool_[picks_[i]]);
  }
  sort_by_column({drawn_starts_.data(), rows_.levels}, dealt_.data(), columns.levels);
}

void Contingency::prepare_shuffles(Margin columns) {
  left_over_ = 0;
  for (int32_t column = 0; column < columns.levels; ++column) {
    if (columns.size(column) > columns.size(left_over_)) left_over_ = column;
  }
  for (int32_t column = 0; column < columns.levels; ++column) {
    if (column != left_over_) to_deal_.insert(to_deal_.end(), columns.size(column), column);
  }
  for (int32_t row = 0; row < rows_.levels; ++row) pool_.insert(pool_.end(), rows_.size(row), row);
  picks_ = dealt_ = to_deal_;
}

// A counting sort, which keeps the rows in order within each column.
void Contingency::sort_by_column(Margin rows, const int32_t* columns, int32_t column_count) {
  ends_.assign(column_count, 0);
  for (int32_t i = 0, n = rows.points(); i < n; ++i) ++ends_[columns[i]];
  check_interrupt();
  std::exclusive_scan(ends_.begin(), ends_.end(), ends_.begin(), 0);
  for (int32_t row = 0; row < rows.levels; ++row) {
    for (int32_t i = rows.starts[row], end = rows.starts[row + 1]; i < end; ++i) {
      by_column_[ends_[columns[i]]++] = row;
    }
  }
}

}  // namespace permprofile
