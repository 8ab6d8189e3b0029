// Equations on very short permutations, straight from their definitions, with another permutation
// in each vector lane. All values are integers below 2²⁴, which floats hold exactly.
#pragma once

#include <cstdint>

namespace permprofile {

constexpr int kSmallPoints = 8;

// A register holds a function of a point, or of a pivot and a point. An operand is twice the number
// of its register, plus 1 for the second kind. Registers 0 to 3 start as 1, H, V and W.
struct SmallStep {
  enum Operation : int32_t {
    kMultiply,   // target = a * b
    kScan,       // target = the scan of a, with the sign in x if b & 1, and that in y if b & 2
    kPivotSums,  // target = P(a * b), and P(H * a * b) in the place of its second pivot
    kTotal,      // row `target` of the result = the sum of a * b over the points
    kSideTotal,  // the same with that second part of b
  };
  int32_t operation, target, a, b;
};

// Each permutation has kSmallPoints ranks and weights, of which the last may be −1 and 0 for no
// point. The result has `rows` rows, `stride` apart, with an entry for each permutation.
void small_values(const SmallStep* steps, int64_t step_count, int32_t registers,
                  const int32_t* ranks, const int32_t* weights, int64_t permutations, int64_t rows,
                  int64_t stride, float* result);

// vectors · matrixᵀ in doubles. A matrix of such values takes half the memory if it stays in
// floats.
void widened_product(const double* vectors, int64_t count, const float* matrix, int64_t rows,
                     int64_t columns, double* result);

}  // namespace permprofile
