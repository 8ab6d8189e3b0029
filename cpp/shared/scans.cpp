#include "shared/scans.h"

#include <algorithm>
#include <functional>
#include <numeric>

#include "shared/interrupt.h"

namespace permprofile {
namespace {

constexpr int kLookAhead = 16;

void reduce_all(Word* values, int32_t n, int64_t modulus) {
  if (!modulus) return;
  for (int32_t x = 0; x < n; ++x) {
    values[x] = reduce(values[x], modulus);
    check_interrupt_at(x);
  }
}

}  // namespace

template <class T>
T& Scanner::fresh(std::unique_ptr<T>& scratch) {
  if (!scratch) return *(scratch = std::make_unique<T>(n_));
  scratch->clear();
  return *scratch;
}

void Scanner::scan(Permutation ranks, const Word* values, QuadrantSigns signs, int64_t modulus,
                   Word* result) {
  if (values) {
    scan_values(ranks, values, signs, result);
  } else {
    scan_ones(ranks, signs, result);
  }
  reduce_all(result, n_, modulus);
}

void Scanner::scan_ones(Permutation ranks, QuadrantSigns signs, Word* result) {
  const ScanCoefficients c(signs);
  const int32_t n = n_;
  for (int32_t x = 0; x < n; ++x) result[x] = c.left * x + c.below * ranks[x] + c.others * (n - 1);
  if (!c.south_west) return;
  RankedSet& seen = fresh(seen_);
  for (int32_t x = 0; x < n; ++x) {
    if (x < n - kLookAhead) seen.prefetch(ranks[x + kLookAhead]);
    result[x] += c.south_west * seen.insert(ranks[x]);
    check_interrupt_at(x);
  }
}

void Scanner::scan_values(Permutation ranks, const Word* values, QuadrantSigns signs,
                          Word* result) {
  const ScanCoefficients c(signs);
  const int32_t n = n_;
  Word total = 0, left = 0;
  for (int32_t x = 0; x < n; ++x) total += values[x];
  for (int32_t x = 0; x < n; left += values[x++]) {
    result[x] = c.left * left + c.others * (total - values[x]);
  }
  if (c.below) {
    Word* by_rank = fresh(by_rank_).data();
    for (int32_t x = 0; x < n; ++x) by_rank[ranks[x]] = values[x];
    check_interrupt();
    std::exclusive_scan(by_rank, by_rank + n, by_rank, Word(0));
    for (int32_t x = 0; x < n; ++x) result[x] += c.below * by_rank[ranks[x]];
  }
  if (c.south_west) {
    PrefixSums<Word>& sums = fresh(sums_);
    for (int32_t x = 0; x < n; ++x) {
      if (x < n - kLookAhead) sums.prefetch(ranks[x + kLookAhead]);
      result[x] += c.south_west * sums.exchange(ranks[x], values[x]);
      check_interrupt_at(x);
    }
  }
}

ScanMachine::ScanMachine(ScanProgram program, int32_t n) : program_(program), scanner_(n) {
  for (int32_t i = 0; i < program.columns; ++i) {
    columns_.emplace_back(n);
    check_interrupt();
  }
  std::fill_n(column(0), n, 1);
}

void ScanMachine::run(Permutation ranks, int64_t modulus, Wide* sums) {
  const int32_t n = ranks.n;
  if (ranks.weights) std::copy_n(ranks.weights, n, column(1));
  for (int64_t i = 0; i < program_.length; ++i) {
    const ScanStep& step = program_.steps[i];
    const Word *a = column(step.a), *b = column(step.b);
    switch (step.operation) {
      case ScanStep::kMultiply:
        std::transform(a, a + n, b, column(step.target), std::multiplies<Word>());
        reduce_all(column(step.target), n, modulus);
        break;
      case ScanStep::kScan:
        scanner_.scan(ranks, step.a ? a : nullptr, step.signs, modulus, column(step.target));
        break;
      case ScanStep::kSum:
        sums[step.target] = sum_of_products<SplitTotal>(a, b, n).value();
        break;
      case ScanStep::kDoubleSum:
        sums[step.target] = sum_of_products<Int128>(a, b, n);
        break;
      case ScanStep::kSmallSum:
        sums[step.target] =
            modulus ? sum_of_products<Int128>(a, b, n) : sum_of_products<int64_t>(a, b, n);
        break;
    }
    if (n > 1000 || i == 0) check_interrupt();
  }
}

void scan_once(Permutation ranks, const Word* values, QuadrantSigns signs, int64_t modulus,
               Word* result) {
  Scanner(ranks.n).scan(ranks, values, signs, modulus, result);
}

void scan_sums(ScanProgram program, Permutation ranks, int64_t rows, int64_t modulus, int64_t count,
               Wide* sums) {
  ScanMachine machine(program, ranks.n);
  for (int64_t row = 0; row < rows; ++row) machine.run(ranks.row(row), modulus, sums + row * count);
}

}  // namespace permprofile
