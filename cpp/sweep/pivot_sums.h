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
#include "sweep/numbers.h"
#include "sweep/sweep.h"

namespace permprofile {

// The sums are kept apart by where the points lie, which gives the sums with the sign H for free.
// Only the points among which the pivots themselves lie are multiplied twice, with and without H.
enum Bank { kLeft, kRight, kOwn, kOwnBySide, kBanks };

template <class In>
class PivotSums {
 public:
  static constexpr int kPivots = In::kPivots;

  PivotSums(const SweepProgram& program, int32_t n)
      : program_(program),
        fixed_(program.fixed, n),
        banks_(kBanks * program.sums * In::kHalves),
        weights_(program.fixed.columns * kPivots),
        term_totals_(program.term_count) {}

  // Has the kernel sweep each group of pivots, and adds what that leaves in the banks to the
  // totals. A group is the pivots group + lane, of which those outside first..last-1 are ignored.
  template <class Kernel>
  void run(Kernel& kernel, Permutation ranks, int32_t first, int32_t last, Wide* totals) {
    fixed_.run(ranks, 0, nullptr);
    term_totals_.clear();
    int32_t group = first - first % kPivots;
    for (kernel.prepare(ranks, group); group < last; group += kPivots) {
      weights_.clear();
      const int32_t from = std::max(first, group), to = std::min(last, group + kPivots);
      for (int32_t i = 0; i < program_.fixed.columns; ++i) {
        const Word* column = fixed_.column(i);
        std::copy(column + from, column + to, &weights_[i * kPivots + from - group]);
      }
      kernel.sweep_group(group);
      fold();
    }
    for (int64_t i = 0; i < program_.term_count; ++i) {
      const SweepTerm& term = program_.terms[i];
      totals[term.equation] += term_totals_[i].value().shifted(term.shift);
    }
  }

  // The i-th function in `program.broadcast`, by position.
  const int64_t* fixed(int i) const {
    return reinterpret_cast<const int64_t*>(fixed_.column(program_.broadcast[i]));
  }

  // Each sum has a word for each pivot.
  Words* sums(Bank bank) const { return &banks_[bank * program_.sums * In::kHalves]; }

  // Notes that each sum of a bank got In::kOffset and the products of one tile on top.
  void count_addition(Bank bank) {
    ++additions_[bank];
    if (additions_[kLeft] + additions_[kRight] >= Word(program_.fold_every)) fold();
  }

 private:
  // The compiler's bounds keep the products with the weights of all pivots within 128 bits.
  void fold() {
    Words *plain = sums(kOwn), *by_side = sums(kOwnBySide);
    const auto offset = [&](Bank bank) { return In::kOffset * std::exchange(additions_[bank], 0); };
    const Word left_offset = offset(kLeft), right_offset = offset(kRight), own = offset(kOwn);
    Words *lefts = sums(kLeft), *rights = sums(kRight);
    for (int32_t i = 0, end = program_.sums * In::kHalves; i < end; ++i) {
      const Words left = lefts[i] - left_offset, right = rights[i] - right_offset;
      plain[i] += right + left - own;
      by_side[i] += right - left - own;
    }
    program_.group_fits_word ? weigh<int64_t>() : weigh<Int128>();
    banks_.clear();
  }

  // Adds to each term its sums times its weights. Inlined, it would run short of registers.
  template <class Total>
  [[gnu::noinline]] void weigh() {
    const Word *words = reinterpret_cast<const Word*>(sums(kOwn)), *weights = weights_.data();
    SplitTotal* total = term_totals_.data();
    const int64_t sum_count = program_.sums;
    for (const SweepTerm *term = program_.terms, *end = term + program_.term_count; term < end;
         ++term) {
      const Word* sum = words + (term->sum + term->by_side * sum_count) * kPivots;
      const Word* weight = weights + term->weight * kPivots;
      *total++ += sum_of_products<Total>(sum, weight, kPivots);
    }
  }

  const SweepProgram& program_;
  ScanMachine fixed_;
  Buffer<Words> banks_;
  // The columns of `fixed_` at the pivots of the group, with 0 for those that are ignored.
  Buffer<Word> weights_;
  Buffer<SplitTotal> term_totals_;
  Word additions_[kBanks] = {};
};

// Runs a kernel on each permutation of a batch.
template <class In, class Kernel>
void sweep_rows(const SweepProgram& program, Permutation ranks, int64_t rows, int32_t first,
                int32_t last, Wide* totals) {
  PivotSums<In> sums(program, ranks.n);
  Kernel kernel(program, ranks.n, sums);
  for (int64_t row = 0; row < rows; ++row, totals += program.equations) {
    sums.run(kernel, ranks.row(row), first, last, totals);
  }
}

}  // namespace permprofile
