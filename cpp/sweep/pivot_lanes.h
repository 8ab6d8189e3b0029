// Each pivot's sums over the points of one short permutation, with another pivot in each lane.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>

#include "sweep/lane_machine.h"
#include "sweep/numbers.h"
#include "sweep/small_batches.h"

namespace permprofile {

// Like the numbers of numbers.h, for sums that fit 32 bits too.
struct InShortWords {
  using Number = uint32_t;
  using Partial = Vector<uint32_t>;
  static constexpr int kHalves = 1;

  static Partial operand(const Partial& values, int) { return values; }
  static Partial product(Partial a, Partial b) { return a * b; }
};

template <class In>
class PivotLanes {
  using T = typename In::Number;
  using V = Vector<T>;
  using Partial = typename In::Partial;
  static constexpr int kPivots = kVectorBytes / sizeof(T), kHalves = In::kHalves;
  static constexpr int kMostSums = kVectorRegisters * 3 / 4 / kHalves;

 public:
  PivotLanes(const LaneProgram& program, int32_t n)
      : program_(program), n_(n), machine_(program.each_pivot.columns + 1, n) {}

  // For integrand i, column(2 i) gets its sums and column(2 i + 1) those with the sign H. A column
  // has the pivots kLanes numbers apart.
  template <class Column>
  void run(const int32_t* ranks, Column column) {
    const ScanStep *steps = program_.each_pivot.steps, *end = steps + program_.each_pivot.length;
    machine_.load_rows(ranks, 1);
    const V* y = machine_.ranks();
    V *h = machine_.column(1), *v = machine_.column(2);
    for (int32_t first = 0; first < n_; first += kPivots) {
      V pivot_x, pivot_y;
      for (int lane = 0; lane < kPivots; ++lane) {
        pivot_x[lane] = first + lane, pivot_y[lane] = ranks[std::min(first + lane, n_ - 1)];
      }
      for (int32_t q = 0; q < n_; ++q) {
        h[q] = machine_.side(broadcast<T>(q), pivot_x), v[q] = machine_.side(y[q], pivot_y);
      }
      machine_.run(steps + (first ? program_.steps_once : 0), end, [&](const ScanStep* step, auto) {
        const ScanStep* last = step + 1;
        while (last < end && last->operation == step->operation && last->a == step->a) ++last;
        const int runs = (last - step - 1) / kMostSums + 1, count = (last - step - 1) / runs + 1;
        return sum_up_to<kMostSums>(count, step, first, column), step + count;
      });
    }
  }

 private:
  // Some sums with one first factor, for the pivots from `first` on.
  template <int Count, class Column>
  void sum_up_to(int count, const ScanStep* steps, int32_t first, Column column) const {
    if constexpr (Count > 1) {
      if (count < Count) return sum_up_to<Count - 1>(count, steps, first, column);
    }
    const V *a = machine_.column(steps->a), *h = machine_.column(1), *b[Count];
    for (int i = 0; i < Count; ++i) b[i] = machine_.column(steps[i].b);
    Partial sums[Count * kHalves] = {}, by_side[Count * kHalves];
    const auto add = [&](int64_t from, int64_t to, auto factor) __attribute__((always_inline)) {
      for (int64_t q = from; q < to; ++q) {
        const V own = in_register(factor(q));
#pragma GCC unroll 32
        for (int i = 0; i < Count * kHalves; ++i) {
          sums[i] += In::product(In::operand(own, i % kHalves),
                                 In::operand(b[i / kHalves][q], i % kHalves));
        }
      }
    };
    // The points to the left of a pivot count twice, and itself once; then all count once.
    const int32_t last = std::min(first + kPivots, n_);
    Partial on_the_left[Count * kHalves], all[Count * kHalves];
    add(0, first, [&](int64_t q) { return a[q]; });
#pragma GCC unroll 32
    for (int i = 0; i < Count * kHalves; ++i) on_the_left[i] = sums[i], sums[i] += sums[i];
    add(first, last, [&](int64_t q) { return a[q] - h[q] * a[q]; });
#pragma GCC unroll 32
    for (int i = 0; i < Count * kHalves; ++i) by_side[i] = sums[i], sums[i] = on_the_left[i];
    add(first, n_, [&](int64_t q) { return a[q]; });
#pragma GCC unroll 32
    for (int i = 0; i < Count * kHalves; ++i) all[i] = sums[i], by_side[i] = sums[i] - by_side[i];
    for (int i = 0; i < Count; ++i) {
      spread(all + i * kHalves, last - first, column(2 * steps[i].target) + first * kLanes);
      spread(by_side + i * kHalves, last - first, column(2 * steps[i].target + 1) + first * kLanes);
    }
  }

  // Words stand for signed numbers. Two halves have the even pivots and the odd ones.
  static void spread(const Partial* sums, int pivots, double* target) {
    using Bits = decltype(sums[0] < sums[0]);
    using Signed = std::conditional_t<std::is_integral_v<T>, Bits, Partial>;
    typename VectorOf<double, 8 * kPivots / kHalves>::type reals[kHalves];
    for (int half = 0; half < kHalves; ++half) {
      reals[half] = __builtin_convertvector(Signed(sums[half]), std::decay_t<decltype(*reals)>);
    }
    const auto write = [&](int count) __attribute__((always_inline)) {
      for (int i = 0; i < count; ++i) target[i * kLanes] = reals[i % kHalves][i / kHalves];
    };
    pivots == kPivots ? write(kPivots) : write(pivots);
  }

  const LaneProgram& program_;
  const int32_t n_;
  LaneMachine<T, true> machine_;
};

}  // namespace permprofile
