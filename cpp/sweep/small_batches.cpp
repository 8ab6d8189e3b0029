#include "sweep/small_batches.h"

#include <algorithm>
#include <array>

#include "shared/interrupt.h"
#include "sweep/lane_machine.h"

namespace permprofile {
namespace {

// The values of a plan's equations, for a vector of permutations at a time.
template <class T>
class LaneSweep {
 public:
  using V = Vector<T>;
  static constexpr int kRows = LaneMachine<T>::kRows;

  LaneSweep(const LaneProgram& program, int32_t n)
      : program_(program),
        n_(n),
        main_(program.scans.columns + kScratchColumns, n),
        inner_(program.each_pivot.columns + 1, program.each_pivot.length ? n : 0) {}

  void run(const int32_t* ranks, int rows, V* values) {
    main_.load_rows(ranks, rows);
    if (program_.each_pivot.length) {
      inner_.load_rows(ranks, rows), sweep_by_program();
    } else if (!program_.pivot_columns.empty()) {
      program_.pivot_columns.size() == 2 ? sweep_in_registers<1>() : sweep_in_registers<6>();
    }
    const ScanProgram& scans = program_.scans;
    main_.run(scans.steps, scans.steps + scans.length, [&](const ScanStep* step, const ScanStep*) {
      values[step->target] = main_.dot(main_.column(step->a), main_.column(step->b));
      return step + 1;
    });
  }

 private:
  static constexpr int kScratchColumns = 3, kMostSums = kVectorRegisters * 3 / 4;

  static V side(V a, V b) {
    const V one = broadcast<T>(1);
    return LaneMachine<T>::where_less(b, a, one) - LaneMachine<T>::where_less(a, b, one);
  }

  V* pivot_sums(int32_t index) const { return main_.column(program_.pivot_columns[index]); }

  template <int Count>
  void sweep_in_registers() {
    const int32_t n = n_, scratch = program_.scans.columns;
    const V *y = main_.ranks(), *ones = main_.column(0);
    V *a_before = main_.column(scratch), *f = main_.column(scratch + 1),
      *g = main_.column(scratch + 2);
    main_.scan(ones, {1, -1, 1, -1}, a_before);
    if (Count > 1) main_.scan(ones, {1, 1, -1, -1}, f), main_.scan(ones, {1, -1, -1, 1}, g);
    for (int32_t p = 0; p < n; ++p) {
      const V pivot = y[p];
      V b_before = 2 * pivot - T(n - 1);
      const auto over = [&](int32_t from, int32_t to) {
        std::array<V, Count> sums = {};
        for (int32_t q = from; q < to; ++q) {
          const V v = side(y[q], pivot), a = a_before[q] - v, b = b_before + v;
          a_before[q] = a - v, b_before = b + v;
          const V vb = v * b, ab = a * b;
          const V terms[] = {ab, a * vb, ab * b, ab * vb, vb * f[q], vb * g[q]};
          for (int i = 0; i < Count; ++i) sums[i] += terms[i];
        }
        return sums;
      };
      const auto left = over(0, p), own = over(p, p + 1), right = over(p + 1, n);
      for (int i = 0; i < Count; ++i) {
        pivot_sums(2 * i)[p] = left[i] + own[i] + right[i];
        pivot_sums(2 * i + 1)[p] = right[i] - left[i];
      }
    }
  }

  void sweep_by_program() {
    const ScanStep *steps = program_.each_pivot.steps, *end = steps + program_.each_pivot.length;
    const V* y = inner_.ranks();
    V *h = inner_.column(1), *v = inner_.column(2);
    for (int32_t p = 0; p < n_; ++p) {
      for (int32_t q = 0; q < n_; ++q) {
        h[q] = broadcast<T>((q > p) - (q < p)), v[q] = side(y[q], y[p]);
      }
      inner_.run(steps + (p ? program_.steps_once : 0), end, [&](const ScanStep* first, auto) {
        const ScanStep* last = first + 1;
        while (last < end && last->operation == first->operation && last->a == first->a) ++last;
        const int runs = (last - first - 1) / kMostSums + 1, count = (last - first - 1) / runs + 1;
        return sum_up_to<kMostSums>(count, first, p), first + count;
      });
    }
    check_interrupt();
  }

  // Some sums with one first factor, over all points and with the sign H.
  template <int Count>
  void sum_up_to(int count, const ScanStep* steps, int32_t p) const {
    if constexpr (Count > 1) {
      if (count < Count) return sum_up_to<Count - 1>(count, steps, p);
    }
    const V *a = inner_.column(steps->a), *b[Count];
    V sums[Count] = {}, twice_left[Count];
    for (int i = 0; i < Count; ++i) b[i] = inner_.column(steps[i].b);
    const auto add = [&](int32_t from, int32_t to) __attribute__((always_inline)) {
      for (int64_t q = from; q < to; ++q) {
        const V own = in_register(a[q]);
#pragma GCC unroll 32
        for (int i = 0; i < Count; ++i) sums[i] += own * b[i][q];
      }
    };
    add(0, p);
#pragma GCC unroll 32
    for (int i = 0; i < Count; ++i) twice_left[i] = 2 * sums[i] + a[p] * b[i][p];
    add(p, n_);
#pragma GCC unroll 32
    for (int i = 0; i < Count; ++i) {
      pivot_sums(2 * steps[i].target)[p] = sums[i];
      pivot_sums(2 * steps[i].target + 1)[p] = sums[i] - twice_left[i];
    }
  }

  const LaneProgram& program_;
  const int32_t n_;
  LaneMachine<T> main_, inner_;
};

template <class V>
void solve(const LaneSolution& solution, V* values) {
  for (const LinearTerm *term = solution.terms, *end = term + solution.term_count; term < end;) {
    const int64_t target = term->target;
    V sum = {};
    for (; term < end && term->target == target; ++term) {
      sum += std::decay_t<decltype(sum[0])>(term->coefficient) * values[term->source];
    }
    values[target] = sum;
  }
}

template <class T>
bool profiles_in(const LaneProgram& program, const LaneSolution& solution, Permutation ranks,
                 int64_t rows, int64_t* counts) {
  using V = Vector<T>;
  LaneSweep<T> sweep(program, ranks.n);
  const int32_t patterns = solution.patterns, shift = solution.shift;
  const int64_t last = solution.terms[solution.term_count - 1].target;
  const Buffer<V> values(last + 1);
  for (int64_t row = 0; row < rows; row += sweep.kRows, counts += sweep.kRows * patterns) {
    const int own = std::min<int64_t>(sweep.kRows, rows - row);
    sweep.run(ranks.row(row).ranks, own, values.data());
    solve(solution, values.data());
    V faults = values[last];
    for (int32_t i = 0; i < patterns; ++i) {
      const V scaled = values[last - patterns + i], count = scaled >> shift;
      faults |= scaled - (count << shift);
      for (int lane = 0; lane < own; ++lane) counts[lane * patterns + i] = count[lane];
    }
    if (any(faults)) return false;
    if (ranks.n > 100 || row % 1024 == 512) check_interrupt();
  }
  return true;
}

}  // namespace

bool lane_profiles(const LaneProgram& program, const LaneSolution& solution, Permutation ranks,
                   int64_t rows, int64_t* counts) {
  return (solution.word_bits == 32 ? profiles_in<uint32_t>
                                   : profiles_in<uint64_t>)(program, solution, ranks, rows, counts);
}

void lane_values(const LaneProgram& program, Permutation ranks, int64_t rows, int64_t equations,
                 double* values) {
  LaneSweep<double> sweep(program, ranks.n);
  const Buffer<Reals> sums(equations);
  for (int64_t row = 0; row < rows; row += kLanes, values += kLanes * equations) {
    const int own = std::min<int64_t>(kLanes, rows - row);
    sweep.run(ranks.row(row).ranks, own, sums.data());
    for (int lane = 0; lane < own; ++lane) {
      for (int64_t i = 0; i < equations; ++i) values[lane * equations + i] = sums[i][lane];
    }
  }
}

}  // namespace permprofile
