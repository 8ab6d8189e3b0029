#include "sweep/small_batches.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "shared/interrupt.h"
#include "sweep/lane_machine.h"
#include "sweep/pivot_lanes.h"

namespace permprofile {
namespace {

// The values of a plan's equations, for a vector of permutations at a time.
template <class T>
class LaneSweep {
 public:
  using V = Vector<T>;
  static constexpr int kRows = LaneMachine<T>::kRows;

  LaneSweep(const LaneProgram& program, int32_t n)
      : program_(program), n_(n), main_(program.scans.columns + kScratchColumns, n) {}

  // If the program has steps for each pivot, fetch(i, column) must write their sum number i.
  template <class Fetch>
  void run(const int32_t* ranks, int rows, V* values, Fetch fetch) {
    main_.load_rows(ranks, rows);
    if (!program_.each_pivot.length && !program_.pivot_columns.empty()) {
      program_.pivot_columns.size() == 2 ? sweep_in_registers<1>() : sweep_in_registers<6>();
    }
    const ScanProgram& scans = program_.scans;
    int fetched = 0;
    main_.run(scans.steps, scans.steps + scans.length, [&](const ScanStep* step, const ScanStep*) {
      if (step->operation == LaneProgram::kFetch) {
        fetch(fetched++, main_.column(step->target));
      } else {
        values[step->target] = main_.dot(main_.column(step->a), main_.column(step->b));
      }
      return step + 1;
    });
  }

 private:
  static constexpr int kScratchColumns = 3;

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
          const V v = main_.side(y[q], pivot), a = a_before[q] - v, b = b_before + v;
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

  const LaneProgram& program_;
  const int32_t n_;
  LaneMachine<T> main_;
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
    sweep.run(ranks.row(row).ranks, own, values.data(), [](int, V*) {});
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

template <class In>
void values_in(const LaneProgram& program, Permutation ranks, int64_t rows, int64_t equations,
               double* values) {
  LaneSweep<double> sweep(program, ranks.n);
  PivotLanes<In> pivots(program, ranks.n);
  const Buffer<Reals> sums(equations);
  for (int64_t row = 0; row < rows; row += kLanes, values += kLanes * equations) {
    const int own = std::min<int64_t>(kLanes, rows - row);
    for (int lane = 0; lane < own; ++lane) pivots.run(ranks.row(row + lane).ranks, lane);
    sweep.run(ranks.row(row).ranks, own, sums.data(),
              [&](int i, Reals* to) { pivots.write(i, to); });
    for (int64_t next = 0; next < equations; next += kLanes) {
      const int64_t i = std::min(next, equations - kLanes);  // The last square overlaps another.
      Reals square[kLanes];
      std::copy_n(&sums[i], kLanes, square);
      transpose(square);
      for (int lane = 0; lane < own; ++lane) store(values + lane * equations + i, square[lane]);
    }
    check_interrupt();
  }
}

}  // namespace

bool lane_profiles(const LaneProgram& program, const LaneSolution& solution, Permutation ranks,
                   int64_t rows, int64_t* counts) {
  return (solution.word_bits == 32 ? profiles_in<uint32_t>
                                   : profiles_in<uint64_t>)(program, solution, ranks, rows, counts);
}

void lane_values(const LaneProgram& program, Permutation ranks, int64_t rows, int64_t equations,
                 bool are_sums_short, double* values) {
  if (are_sums_short) return values_in<InShortWords>(program, ranks, rows, equations, values);
#ifdef __AVX2__
  values_in<InWords>(program, ranks, rows, equations, values);
#else
  values_in<InFloats>(program, ranks, rows, equations, values);
#endif
}

void unfold_rounded(const Unfolding& u, const double* values, const double* unknowns, int64_t rows,
                    int64_t* counts) {
  const Buffer<int64_t> after_a_zero(u.unknowns + 1);
  int64_t* rounded = &after_a_zero[1];
  for (; rows-- > 0; values += u.equations, unknowns += u.unknowns, counts += u.patterns) {
    uint64_t residual = 0;
    for (int64_t i = 0; i < u.equations; ++i) residual += u.weights[i] * int64_t(values[i]);
    for (int64_t i = 0; i < u.unknowns; ++i) {
      rounded[i] = unknowns[i] + std::copysign(0.5, unknowns[i]);
      residual -= u.combination[i] * rounded[i];
    }
    for (const Orbit *orbit = u.orbits, *end = orbit + u.orbit_count; orbit < end; ++orbit) {
      const auto [to, from, shift] = *orbit;
      const int64_t a = rounded[from[0]], b = rounded[from[1]];
      const int64_t c = rounded[from[2]], d = rounded[from[3]];
      counts[to[0]] = (a + b + c + d) >> shift, counts[to[1]] = (a - b + c - d) >> shift;
      counts[to[2]] = (a + b - c - d) >> shift, counts[to[3]] = (a - b - c + d) >> shift;
    }
    if (residual) counts[0] = -1;
  }
}

}  // namespace permprofile
