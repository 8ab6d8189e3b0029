// Scans: for each point, the signed sum of a function over its four quadrants.
// Products and nestings of scans count corner-trees, in O(n log n) time and O(n) memory per step.
#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "shared/buffer.h"
#include "shared/integers.h"
#include "shared/permutation.h"
#include "shared/prefix_sums.h"

namespace permprofile {

struct QuadrantSigns {
  int32_t south_west, north_west, south_east, north_east;
};

// Each quadrant is a combination of four sums: over the points to the south-west, to the left,
// below, and over all other points. These are the coefficients of a signed sum of quadrants.
struct ScanCoefficients {
  Word south_west, left, below, others;

  explicit ScanCoefficients(QuadrantSigns s)
      : south_west(s.south_west - s.north_west - s.south_east + s.north_east),
        left(s.north_west - s.north_east),
        below(s.south_east - s.north_east),
        others(s.north_east) {}
};

// Holds the scratch space for scans over permutations of n points.
class Scanner {
 public:
  explicit Scanner(int32_t n) : n_(n) {}

  // A null `values` stands for the constant 1, which is faster. `result` must be another array.
  void scan(Permutation ranks, const Word* values, QuadrantSigns signs, int64_t modulus,
            Word* result);

 private:
  void scan_ones(Permutation ranks, QuadrantSigns signs, Word* result);
  void scan_values(Permutation ranks, const Word* values, QuadrantSigns signs, Word* result);

  // The scratch structure, emptied, or made on first use.
  template <class T>
  T& fresh(std::unique_ptr<T>& scratch);

  int32_t n_;
  std::unique_ptr<RankedSet> seen_;
  std::unique_ptr<PrefixSums<Word>> sums_;
  std::unique_ptr<Buffer<Word>> by_rank_;
};

// One step of a program that scans.py compiled. Column 0 is the constant 1, and column 1 gets the
// weights of the points, if they have any.
struct ScanStep {
  enum Operation : int32_t {
    kMultiply,   // column[target] = column[a] * column[b]
    kScan,       // column[target] = the scan of column[a]
    kSum,        // sums[target] = Σ column[a] * column[b]
    kDoubleSum,  // the same, for a sum that fits two words
    kSmallSum,   // the same, for a sum that fits a word
  } operation;
  int32_t target, a, b;
  QuadrantSigns signs;
};

struct ScanProgram {
  const ScanStep* steps;
  int64_t length;
  int32_t columns;
};

class ScanMachine {
 public:
  ScanMachine(ScanProgram program, int32_t n);

  void run(Permutation ranks, int64_t modulus, Wide* sums);
  Word* column(int32_t index) const { return columns_[index].data(); }

 private:
  ScanProgram program_;
  Scanner scanner_;
  std::vector<Buffer<Word>> columns_;
};

// One scan, with scratch space of its own.
void scan_once(Permutation ranks, const Word* values, QuadrantSigns signs, int64_t modulus,
               Word* result);

// Writes `count` sums for each of `rows` consecutive permutations.
void scan_sums(ScanProgram program, Permutation ranks, int64_t rows, int64_t modulus, int64_t count,
               Wide* sums);

}  // namespace permprofile
