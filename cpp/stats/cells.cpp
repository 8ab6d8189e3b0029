#include "stats/cells.h"

#include <numeric>

namespace permprofile {

void Contingency::fill(const int32_t* columns) {
  int32_t last = 0;
  for (int32_t i = 0, n = rows_.points(); i < n; ++i) last = std::max(last, columns[i]);
  sort_by_column(rows_, columns, last + 1);
}

void Contingency::set(const int32_t* counts, Margin columns) {
  counts_ = counts, ends_.assign(columns.starts + 1, columns.starts + columns.levels + 1);
}

// The first steps of a Fisher–Yates shuffle. They are undone, so that only `random` matters.
void Contingency::shuffle(Margin columns, Random random) {
  if (left_over_ < 0) prepare_shuffles(columns);
  const int32_t n = rows_.points(), draws = to_deal_.size();
  int32_t *pool = pool_.data(), *picks = picks_.data();
  for (int32_t i = 0; i < draws; ++i) std::swap(pool[i], pool[picks[i] = i + random.below(n - i)]);
  int64_t(rows_.levels) * columns.levels <= draws ? count_draws(columns) : sort_draws(columns);
  for (int32_t i = draws - 1; i >= 0; --i) std::swap(pool[i], pool[picks[i]]);
}

// For a table with few cells.
void Contingency::count_draws(Margin columns) {
  const int32_t height = rows_.levels;
  dealt_.assign(height * columns.levels, 0);
  int32_t* counts = dealt_.data();
  for (int32_t i = 0, draws = to_deal_.size(); i < draws; ++i)
    ++counts[to_deal_[i] * height + pool_[i]];
  for (int32_t row = 0; row < height; ++row) {
    int32_t rest = rows_.size(row);
    for (int32_t column = 0; column < columns.levels; ++column)
      rest -= counts[column * height + row];
    counts[left_over_ * height + row] = rest;
  }
  set(counts, columns);
}

void Contingency::sort_draws(Margin columns) {
  const int32_t draws = to_deal_.size();
  drawn_starts_.assign(rows_.levels + 1, 0);
  for (int32_t i = 0; i < draws; ++i) ++drawn_starts_[pool_[i]];
  std::partial_sum(drawn_starts_.begin(), drawn_starts_.end(), drawn_starts_.begin());
  for (int32_t i = draws - 1; i >= 0; --i) dealt_[--drawn_starts_[pool_[i]]] = to_deal_[i];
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
  ends_.assign(column_count, 0), by_column_.resize(rows.points());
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
