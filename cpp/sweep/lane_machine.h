// Programs of scans on short permutations. Each vector lane has another permutation or, if
// `OneRow`, all have the same one, so that a scan from the bottom up moves whole vectors.
//
// T is an unsigned word, which wraps, or a double, which is exact for as long as the values are
// below 2^53.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <type_traits>
#include <utility>
#include <vector>

#include "shared/buffer.h"
#include "shared/lanes.h"
#include "shared/scans.h"

namespace permprofile {

template <class T, bool OneRow = false>
class LaneMachine {
 public:
  using V = Vector<T>;
  static constexpr int kRows = kVectorBytes / sizeof(T);

  // A column has a vector for each point. The odd stride spreads the columns over the cache.
  LaneMachine(int32_t columns, int32_t n)
      : n_(n),
        stride_(n | 1),
        is_short_(!OneRow && n <= 3 * kRows),
        columns_(int64_t(columns + kScratchColumns) * stride_),
        upward_(is_short_ ? 0 : n * kRows) {
    std::fill_n(column(0), n, broadcast<T>(1));
  }

  V* column(int32_t index) const { return &columns_[int64_t(index + kScratchColumns) * stride_]; }
  const V* ranks() const { return column(kRanks); }

  // Takes up to kRows consecutive permutations. Spare lanes repeat the last.
  void load_rows(const int32_t* ranks, int rows) {
    for (int lane = 0; lane < kRows; ++lane) {
      const int32_t* own = ranks + int64_t(std::min(lane, rows - 1)) * n_;
      for (int32_t x = 0; x < n_; ++x) column(kRanks)[x][lane] = own[x];
      for (int32_t x = 0; x < n_ && !is_short_; ++x) {
        upward_[own[x] * kRows + lane] = x * kRows + lane;
      }
    }
  }

  // Runs some steps. For those that are sums, it calls sum(first, end), which does one or more of
  // them and returns the next step.
  template <class Sum>
  void run(const ScanStep* step, const ScanStep* end, Sum sum) const {
    while (step < end) {
      const V *a = column(step->a), *b = column(step->b);
      if (step->operation == ScanStep::kScan) {
        scan(a, step->signs, column(step->target)), ++step;
      } else if (step->operation == ScanStep::kMultiply) {
        V* product = column(step++->target);
#pragma GCC unroll 4
        for (int64_t x = 0, n = n_; x < n; ++x) product[x] = a[x] * b[x];
      } else {
        step = sum(step, end);
      }
    }
  }

  V dot(const V* a, const V* b) const {
    return total([=](int32_t x) { return a[x] * b[x]; });
  }

  void scan(const V* f, QuadrantSigns signs, V* result) const {
    const ScanCoefficients c(signs);
    const auto number = [](Word coefficient) { return T(int64_t(coefficient)); };
    const Coefficients own = {number(c.south_west), number(c.left), number(c.below),
                              number(c.others)};
    is_short_ ? scan_by_pairs(f, own, result) : scan_by_orders(f, own, result);
  }

  // The value where a < b, and 0 elsewhere.
  static V where_less(V a, V b, V value) {
    using Signed = decltype(a < b);
    if constexpr (std::is_integral_v<T>) return value & V(Signed(a) < Signed(b));
    return V(Signed(value) & (a < b));
  }

  // The sign of a − b.
  static V side(V a, V b) {
    const V one = broadcast<T>(1);
    return where_less(b, a, one) - where_less(a, b, one);
  }

 private:
  enum Scratch { kRanks = -1, kSouthEast = -2, kScratchColumns = 2 };
  struct Coefficients {
    T south_west, left, below, others;
  };

  // Four sums at a time hide the latency of floats.
  template <class Term>
  V total(Term term) const {
    V sums[4] = {};
    int32_t x = 0;
    for (; x + 4 <= n_; x += 4) {
      for (int i = 0; i < 4; ++i) sums[i] += term(x + i);
    }
    for (; x < n_; ++x) sums[0] += term(x);
    return (sums[0] + sums[1]) + (sums[2] + sums[3]);
  }

  // Comparing all pairs is quickest for a few points.
  void scan_by_pairs(const V* f, Coefficients c, V* result) const {
    const bool compares = c.south_west || (c.below && f != column(0));
    const V* y = ranks();
    V *south_east = column(kSouthEast), all = {}, left = {};
    for (int32_t q = 0, n = n_; q < n; ++q) {
      const V own = f[q], height = y[q];
      V south_west = {};
      for (int32_t r = 0, end = compares ? q : 0; r < end; ++r) {
        south_west += where_less(y[r], height, f[r]);
        south_east[r] += own - where_less(y[r], height, own);
      }
      result[q] = south_west, south_east[q] = compares ? V{} : height, all += own;
    }
    for (int32_t q = 0, n = n_; q < n; left += f[q++]) {
      result[q] = T(c.south_west + c.below) * result[q] + c.below * south_east[q] + c.left * left +
                  c.others * (all - f[q]);
    }
  }

  void scan_by_orders(const V* f, Coefficients c, V* result) const {
    const int32_t n = n_;
    const V all = total([=](int32_t x) { return f[x]; });
    V before = c.others * all;
    if (c.below && OneRow) {
      const int32_t* places = upward_.data();
      running_sums(f, before, c.below, c.others, result,
                   [=](int32_t y) { return uint32_t(places[y * kRows]) / kRows; });
    } else if (c.below) {
      const T* terms = reinterpret_cast<const T*>(f);
      T* results = reinterpret_cast<T*>(result);
      for (const int32_t *at = upward_.data(), *end = at + n * kRows; at < end; at += kRows) {
        const V own = gathered(terms, at, std::make_integer_sequence<int, kRows>());
        const V value = before - c.others * own;
        for (int lane = 0; lane < kRows; ++lane) results[at[lane]] = value[lane];
        before += c.below * own;
      }
    } else {
      running_sums(f, before, c.left, c.others, result, [](int32_t x) { return x; });
    }
    before = V{};
    for (int32_t q = 0; c.below && c.left && q < n; before += c.left * f[q++]) result[q] += before;
    if (c.south_west) add_south_west(f, c.south_west, result);
  }

  // In some order of the points: `start`, plus a multiple of the earlier terms, less one of its
  // own.
  template <class Place>
  void running_sums(const V* f, V start, T earlier, T own, V* result, Place place) const {
    int32_t i = 0;
    for (const int32_t n = n_; i + 1 < n; i += 2) {
      const auto p = place(i), q = place(i + 1);
      const V first = f[p], second = f[q];
      result[p] = start - own * first;
      result[q] = start + (earlier * first - own * second);
      start += earlier * (first + second);
    }
    if (i < n_) result[place(i)] = start - own * f[place(i)];
  }

  template <int... Lane>
  static V gathered(const T* terms, const int32_t* places, std::integer_sequence<int, Lane...>) {
    return V{terms[places[Lane]]...};
  }

  // For four points at a time, which share the loads.
  void add_south_west(const V* f, T factor, V* result) const {
    const V* y = ranks();
    for (int32_t end = n_; end > 1; end -= 4) {
      const int32_t first = std::max(end - 4, 0);
      V sums[4] = {};
      for (int32_t r = 0; r < first; ++r) {
        for (int i = 0; i < 4; ++i) sums[i] += where_less(y[r], y[first + i], f[r]);
      }
      for (int32_t q = first; q < end; ++q) {
        V sum = sums[q - first];
        for (int32_t r = first; r < q; ++r) sum += where_less(y[r], y[q], f[r]);
        result[q] += factor * sum;
      }
    }
  }

  const int32_t n_, stride_;
  const bool is_short_;
  Buffer<V> columns_;
  // For each rank and lane, the place of that point's number within a column.
  std::vector<int32_t> upward_;
};

}  // namespace permprofile
