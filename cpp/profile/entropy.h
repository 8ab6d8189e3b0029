// Shannon's entropy, with a logarithm that works on vectors.
//
// Every copy does the same operations in the same order, so all processors round alike.
#pragma once

#include <cstdint>

namespace permprofile {

// −Σ p log₂ p for each of some rows of shares p, which lie in [0, 1]. Powers of two are exact.
void shannon_bits(const double* shares, int64_t rows, int64_t width, double* bits);

}  // namespace permprofile
