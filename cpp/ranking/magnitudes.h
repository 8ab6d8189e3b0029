// What consecutive patterns take from the sizes of values, and not just from their order.
//
// These have only a portable copy, without fused operations, so they round alike on every
// processor.
#pragma once

#include <cstdint>

namespace permprofile {

// The variance of the k values of each of the first `count` patterns.
void pattern_variances(const double* values, int64_t count, int k, int64_t delay,
                       double* variances);

// Adds the weights of each window's patterns to its row of zeros. No row starts from the one
// before, since a large weight that was added and taken off again would round the small ones away.
void weigh_codes(const int32_t* codes, const double* weights, const int64_t* starts,
                 const int64_t* stops, int64_t windows, int64_t patterns, double* totals);

// The sums of runs of `length` values, as if added in twice the precision. So the order within a
// run hardly ever matters.
void run_sums(const double* values, int64_t runs, int64_t length, double* sums);

}  // namespace permprofile
