// What the two sweep kernels share: the functions that do not depend on the pivot, and the way from
// the sums of a group of pivots to the totals of the equations.
#pragma once

#include <algorithm>
#include <cstdint>
#include <utility>

#include "shared/buffer.h"
#include "shared/integers.h"
#include "shared/lanes.h"
#include "shared/scans.h"
#include "sweep/sweep.h"

namespace permprofile {

// The sums are kept apart by where the points lie, which gives the sums with the sign H for free.
// Only the points among which the pivots themselves lie are multiplied twice, with and without H.
enum Bank { kLeft, kRight, kOwn, kOwnBySide, kBanks };

class PivotSums {
 public:
  PivotSums(const SweepProgram& program, int32_t n)
      : program_(program),
        fixed_(program.fixed, n),
        banks_(kBanks * program.sums),
        term_totals_(program.term_count) {}

  // Has the kernel sweep each group of pivots, and adds what that leaves in the banks to the
  // totals. A group is the pivots group + lane, of which those outside first..last-1 are ignored.
  template <class Kernel>
  void run(Kernel& kernel, Permutation ranks, int32_t first, int32_t last, Wide* totals) {
    fixed_.run(ranks, 0, nullptr);
    term_totals_.clear();
    group_ = first - first % kLanes;
    for (kernel.prepare(ranks, group_); group_ < last; group_ += kLanes) {
      first_lane_ = std::max(first - group_, 0);
      last_lane_ = std::min(last - group_, kLanes);
      kernel.sweep_group(group_);
      fold();
    }
    for (int64_t i = 0; i < program_.term_count; ++i) {
      const SweepTerm& term = program_.terms[i];
      totals[term.equation] += term_totals_[i].shifted(term.shift);
    }
  }

  // The i-th function in `program.broadcast`, by position.
  const int64_t* fixed(int i) const {
    return reinterpret_cast<const int64_t*>(fixed_.column(program_.broadcast[i]));
  }

  Words* sums(Bank bank) const { return &banks_[bank * program_.sums]; }

  // Notes that each sum of a bank got kAnchorBits and less than 2^51 on top. Folding often enough
  // keeps the sums below 2^60, so their products with the weights of all lanes fit 128 bits.
  void count_addition(Bank bank) {
    ++additions_[bank];
    if (additions_[kLeft] + additions_[kRight] >= 500) fold();
  }

 private:
  void fold() {
    Words *plain = sums(kOwn), *by_side = sums(kOwnBySide);
    const auto anchors = [&](Bank bank) {
      return kAnchorBits * std::exchange(additions_[bank], 0);
    };
    const Word left_anchors = anchors(kLeft), right_anchors = anchors(kRight), own = anchors(kOwn);
    for (int32_t i = 0; i < program_.sums; ++i) {
      const Words left = sums(kLeft)[i] - left_anchors, right = sums(kRight)[i] - right_anchors;
      plain[i] += right + left - own;
      by_side[i] += right - left - own;
    }
    if (last_lane_ - first_lane_ == kLanes) {
      weigh(0, kLanes);
    } else {
      weigh(first_lane_, last_lane_);
    }
    banks_.clear();
  }

  [[gnu::always_inline]] void weigh(int first_lane, int last_lane) {
    for (int64_t i = 0; i < program_.term_count; ++i) {
      const SweepTerm& term = program_.terms[i];
      const Words& sum = sums(term.by_side ? kOwnBySide : kOwn)[term.sum];
      const Word* weights = fixed_.column(term.weight) + group_;
      Int128 total = 0;
      for (int lane = first_lane; lane < last_lane; ++lane) {
        total += wide_product(sum[lane], weights[lane]);
      }
      term_totals_[i] += total;
    }
  }

  const SweepProgram& program_;
  ScanMachine fixed_;
  Buffer<Words> banks_;
  Buffer<Wide> term_totals_;
  Word additions_[kBanks] = {};
  int32_t group_ = 0, first_lane_ = 0, last_lane_ = 0;
};

// Runs a kernel on each permutation of a batch.
template <class Kernel>
void sweep_rows(const SweepProgram& program, Permutation ranks, int64_t rows, int32_t first,
                int32_t last, Wide* totals) {
  PivotSums sums(program, ranks.n);
  Kernel kernel(program, ranks.n, sums);
  for (int64_t row = 0; row < rows; ++row, totals += program.equations) {
    sums.run(kernel, ranks.row(row), first, last, totals);
  }
}

}  // namespace permprofile
