#include "sweep/small_batches.h"

#include <algorithm>
#include <array>
#include <type_traits>

#include "shared/interrupt.h"
#include "shared/lanes.h"

namespace permprofile {
namespace {

template <class T>
class LaneMachine {
 public:
  static constexpr int kRows = kVectorBytes / sizeof(T);

  LaneMachine(const LaneProgram& program, int32_t n)
      : program_(program),
        n_(n),
        value_count_(program.terms[program.term_count - 1].target + 1),
        columns_(int64_t(program.scans.columns + kScratchColumns) * n),
        values_(value_count_) {
    std::fill_n(column(0), n, broadcast<T>(1));
  }

  // For up to kRows permutations.
  bool run(const int32_t* ranks, int rows, int64_t* counts) {
    for (int lane = 0; lane < kRows; ++lane) {
      const int32_t* own = ranks + int64_t(std::min(lane, rows - 1)) * n_;
      for (int32_t x = 0; x < n_; ++x) column(kRanks)[x][lane] = own[x];
    }
    if (program_.pivot_columns.size() == 2) sweep<1>();
    if (program_.pivot_columns.size() == 12) sweep<6>();
    sum_equations();
    solve();
    const V* scaled = &values_[value_count_ - 1 - program_.patterns];
    V faults = scaled[program_.patterns];
    for (int32_t i = 0; i < program_.patterns; ++i) {
      const V count = scaled[i] >> program_.shift;
      faults |= scaled[i] - (count << program_.shift);
      for (int lane = 0; lane < rows; ++lane) counts[lane * program_.patterns + i] = count[lane];
    }
    for (int lane = 0; lane < rows; ++lane) {
      if (faults[lane]) return false;
    }
    return true;
  }

 private:
  using V = Vector<T>;
  using Signed = Vector<std::make_signed_t<T>>;
  enum Scratch { kRanks = -1, kSouthEast = -2, kA = -3, kX = -4, kD = -5, kScratchColumns = 5 };

  V* column(int32_t index) const { return &columns_[int64_t(index + kScratchColumns) * n_]; }

  // All bits are set where a < b.
  static V less(V a, V b) { return V(Signed(a) < Signed(b)); }

  void scan(const V* f, QuadrantSigns signs, V* result) const {
    const ScanCoefficients c(signs);
    const bool compares = c.south_west || (c.below && f != column(0));
    const V* y = column(kRanks);
    V *south_east = column(kSouthEast), total = {}, left = {};
    for (int32_t q = 0, n = n_; q < n; ++q) {
      const V own = f[q], height = y[q];
      V south_west = {};
      for (int32_t r = 0, end = compares ? q : 0; r < end; ++r) {
        const V is_lower = less(y[r], height);
        south_west += f[r] & is_lower, south_east[r] += own & ~is_lower;
      }
      result[q] = south_west, south_east[q] = compares ? V{} : height, total += own;
    }
    for (int32_t q = 0, n = n_; q < n; left += f[q++]) {
      result[q] = T(c.south_west + c.below) * result[q] + T(c.below) * south_east[q] +
                  T(c.left) * left + T(c.others) * (total - f[q]);
    }
  }

  template <int Count>
  void sweep() {
    const int32_t n = n_;
    const V* y = column(kRanks);
    V *a_before = column(kA), *f = column(kX), *g = column(kD);
    scan(column(0), {1, -1, 1, -1}, a_before);
    if (Count > 1) scan(column(0), {1, 1, -1, -1}, f), scan(column(0), {1, -1, -1, 1}, g);
    for (int32_t p = 0; p < n; ++p) {
      const V pivot = y[p];
      V b_before = 2 * pivot - T(n - 1);
      const auto over = [&](int32_t from, int32_t to) {
        std::array<V, Count> sums = {};
        for (int32_t q = from; q < to; ++q) {
          const V v = less(y[q], pivot) - less(pivot, y[q]), a = a_before[q] - v, b = b_before + v;
          a_before[q] = a - v, b_before = b + v;
          const V vb = v * b, ab = a * b;
          const V terms[] = {ab, a * vb, ab * b, ab * vb, vb * f[q], vb * g[q]};
          for (int i = 0; i < Count; ++i) sums[i] += terms[i];
        }
        return sums;
      };
      const auto left = over(0, p), own = over(p, p + 1), right = over(p + 1, n);
      for (int i = 0; i < Count; ++i) {
        column(program_.pivot_columns[2 * i])[p] = left[i] + own[i] + right[i];
        column(program_.pivot_columns[2 * i + 1])[p] = right[i] - left[i];
      }
    }
  }

  void sum_equations() {
    for (int64_t i = 0; i < program_.scans.length; ++i) {
      const ScanStep& step = program_.scans.steps[i];
      const V *a = column(step.a), *b = column(step.b);
      if (step.operation == ScanStep::kScan) {
        scan(a, step.signs, column(step.target));
      } else if (step.operation == ScanStep::kMultiply) {
        std::transform(a, a + n_, b, column(step.target), [](V u, V v) { return u * v; });
      } else {
        V sum = {};
        for (int32_t x = 0; x < n_; ++x) sum += a[x] * b[x];
        values_[step.target] = sum;
      }
    }
  }

  void solve() {
    for (const LinearTerm *term = program_.terms, *end = term + program_.term_count; term < end;) {
      const int64_t target = term->target;
      V sum = {};
      for (; term < end && term->target == target; ++term) {
        sum += T(term->coefficient) * values_[term->source];
      }
      values_[target] = sum;
    }
  }

  const LaneProgram& program_;
  const int32_t n_;
  const int64_t value_count_;
  Buffer<V> columns_, values_;
};

template <class T>
bool run_lanes(const LaneProgram& program, Permutation ranks, int64_t rows, int64_t* counts) {
  LaneMachine<T> machine(program, ranks.n);
  for (int64_t row = 0; row < rows; row += machine.kRows) {
    const int own = std::min<int64_t>(machine.kRows, rows - row);
    if (!machine.run(ranks.ranks + row * ranks.n, own, counts + row * program.patterns))
      return false;
    if (ranks.n > 100 || row % 1024 == 512) check_interrupt();
  }
  return true;
}

}  // namespace

bool lane_profiles(const LaneProgram& program, Permutation ranks, int64_t rows, int64_t* counts) {
  return (program.word_bits == 32 ? run_lanes<uint32_t> : run_lanes<uint64_t>)(program, ranks, rows,
                                                                               counts);
}

}  // namespace permprofile
