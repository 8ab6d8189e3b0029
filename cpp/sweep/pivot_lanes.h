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
      : program_(program),
        n_(n),
        row_size_(((n - 1) / kPivots + 1) * kHalves),
        sum_size_(kLanes * row_size_ | 1),
        machine_(program.each_pivot.columns + 1, n),
        sums_((program.pivot_columns.size() + 1) * sum_size_) {}

  // Makes the sums of one of kLanes rows.
  void run(const int32_t* ranks, int row) {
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
        Partial* group = &sums_[row * row_size_ + first / kPivots * kHalves];
        return sum_up_to<kMostSums>(count, step, first, group), step + count;
      });
    }
  }

  // Writes a vector of the rows for each pivot. Sum 2 i is that of integrand i, and 2 i + 1 has the
  // sign H. Two halves have the even pivots and the odd ones.
  void write(int sum, Reals* column) const {
    const Partial* group = &sums_[sum * sum_size_];
    for (int32_t first = 0; first < n_; first += kPivots, group += kHalves) {
      for (int piece = 0; piece < kPivots / kLanes; ++piece) {
        Reals square[kLanes];
#pragma GCC unroll 8
        for (int row = 0; row < kLanes; ++row) {
          __builtin_prefetch(group + sum_size_ + row * row_size_ + piece % kHalves);
          square[row] = reals_of(group + row * row_size_, piece);
        }
        transpose(square);
#pragma GCC unroll 8
        for (int i = 0; i < kLanes; ++i) {
          const int32_t pivot = first + (kHalves == 2 ? 2 * i + piece : kLanes * piece + i);
          if (pivot < n_) column[pivot] = square[i];
        }
      }
    }
  }

 private:
  // Some kLanes of the sums of a group of pivots. Words stand for signed numbers, below 2^51.
  static Reals reals_of(const Partial* group, int piece) {
    if constexpr (std::is_same_v<In, InShortWords>) {
      return InFloats::widened(reinterpret_cast<const InFloats::Narrow*>(group)[piece]);
    } else if constexpr (std::is_same_v<Partial, Words>) {
      return Reals(group[piece] + kAnchorBits) - kAnchor;
    } else {
      return *group;
    }
  }

  // Some sums with one first factor, for the pivots from `first` on.
  template <int Count>
  void sum_up_to(int count, const ScanStep* steps, int32_t first, Partial* group) const {
    if constexpr (Count > 1) {
      if (count < Count) return sum_up_to<Count - 1>(count, steps, first, group);
    }
    const V *a = machine_.column(steps->a), *h = machine_.column(1), *b[Count];
    for (int i = 0; i < Count; ++i) b[i] = machine_.column(steps[i].b);
    const auto place = [&](int i) {
      return group + 2 * sum_size_ * steps[i / kHalves].target + i % kHalves;
    };
    // Stores that miss the cache would hold up all later ones.
    for (int i = 0; i < Count * kHalves; ++i) {
      __builtin_prefetch(place(i)), __builtin_prefetch(place(i) + sum_size_);
    }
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
    Partial on_the_left[Count * kHalves];
    add(0, first, [&](int64_t q) { return a[q]; });
#pragma GCC unroll 32
    for (int i = 0; i < Count * kHalves; ++i) on_the_left[i] = sums[i], sums[i] += sums[i];
    add(first, last, [&](int64_t q) { return a[q] - h[q] * a[q]; });
#pragma GCC unroll 32
    for (int i = 0; i < Count * kHalves; ++i) by_side[i] = sums[i], sums[i] = on_the_left[i];
    add(first, n_, [&](int64_t q) { return a[q]; });
#pragma GCC unroll 32
    for (int i = 0; i < Count * kHalves; ++i) {
      Partial* own = place(i);
      own[0] = sums[i], own[sum_size_] = sums[i] - by_side[i];
    }
  }

  const LaneProgram& program_;
  const int32_t n_;
  const int64_t row_size_, sum_size_;
  LaneMachine<T, true> machine_;
  // By sum, row, group of pivots and half. A spare sum at the end is only prefetched.
  Buffer<Partial> sums_;
};

}  // namespace permprofile
