#include "ranking/magnitudes.h"

#include <algorithm>

#include "ranking/consecutive.h"
#include "shared/interrupt.h"

namespace permprofile {

// Differences from the first value are exact where it matters: far from zero.
void pattern_variances(const double* values, int64_t count, int k, int64_t delay,
                       double* variances) {
  constexpr int64_t kBlock = 512;
  for (int64_t start = 0; start < count; start += kBlock) {
    const int64_t size = std::min(kBlock, count - start);
    const double* first = values + start;
    double sums[kBlock] = {}, squares[kBlock] = {};
    for (int i = 1; i < k; ++i) {
      for (int64_t x = 0; x < size; ++x) {
        const double difference = first[x + i * delay] - first[x];
        sums[x] += difference, squares[x] += difference * difference;
      }
    }
    for (int64_t x = 0; x < size; ++x)
      variances[start + x] = (k * squares[x] - sums[x] * sums[x]) / (k * k);
    check_interrupt_at(start + kBlock - 1);
  }
}

void weigh_codes(const int32_t* codes, const double* weights, const int64_t* starts,
                 const int64_t* stops, int64_t windows, int64_t patterns, double* totals) {
  for (int64_t w = 0; w < windows; ++w, totals += patterns) {
    for (int64_t i = starts[w]; i < stops[w]; check_interrupt_at(i++)) {
      if (codes[i] >= 0) totals[codes[i] & ~kTied] += weights[i];
    }
  }
}

// Knuth's two-sum gives the error of each addition.
void run_sums(const double* values, int64_t runs, int64_t length, double* sums) {
  for (int64_t run = 0; run < runs; values += length, check_interrupt_at(run++)) {
    double sum = values[0], error = 0;
    for (int64_t i = 1; i < length; ++i) {
      const double next = sum + values[i], taken = next - sum;
      error += (sum - (next - taken)) + (values[i] - taken), sum = next;
    }
    sums[run] = sum + error;
  }
}

}  // namespace permprofile
