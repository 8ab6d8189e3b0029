#include "profile/entropy.h"

#include <algorithm>
#include <cstring>

#include "shared/lanes.h"

namespace permprofile {
namespace {

// Several vectors at once hide the latency of the series.
constexpr int kSharesAtOnce = 16, kShareVectors = kSharesAtOnce / kLanes;

// With p = 2^e · m for m between √½ and √2, ln m = 2 (s + s³/3 + ...) for s = (m − 1)/(m + 1).
// The logarithm of 0 comes out finite.
[[gnu::always_inline]] inline void add_terms(const double* shares, Reals* sums) {
  constexpr uint64_t kOne = 0x3ff0000000000000, kRootOfHalf = 0x3fe6a09e667f3bcd;
  constexpr double kTwiceLog2OfE = 2.8853900817779268;
  Reals exponent[kShareVectors], s[kShareVectors], series[kShareVectors] = {};
  for (int i = 0; i < kShareVectors; ++i) {
    const Words shifted = Words(load(shares + i * kLanes)) + (kOne - kRootOfHalf);
    const Reals m = Reals((shifted << 12 >> 12) + kRootOfHalf);
    exponent[i] = Reals((shifted >> 52) + kAnchorBits) - (kAnchor + 1023), s[i] = (m - 1) / (m + 1);
  }
#pragma GCC unroll 10
  for (int power = 19; power > 0; power -= 2) {
    for (int i = 0; i < kShareVectors; ++i) {
      series[i] = series[i] * (s[i] * s[i]) + kTwiceLog2OfE / power;
    }
  }
  for (int i = 0; i < kShareVectors; ++i) {
    sums[i] -= load(shares + i * kLanes) * (exponent[i] + s[i] * series[i]);
  }
}

}  // namespace

void shannon_bits(const double* shares, int64_t rows, int64_t width, double* bits) {
  for (int64_t row = 0; row < rows; ++row, shares += width) {
    Reals sums[kShareVectors] = {};
    double last[kSharesAtOnce] = {};
    const int64_t whole = width - width % kSharesAtOnce;
    for (int64_t i = 0; i < whole; i += kSharesAtOnce) add_terms(shares + i, sums);
    std::copy(shares + whole, shares + width, last);
    add_terms(last, sums);
    std::memcpy(last, sums, sizeof last);
    for (int half = kSharesAtOnce / 2; half; half /= 2) {
      for (int i = 0; i < half; ++i) last[i] += last[i + half];
    }
    bits[row] = last[0];
  }
}

}  // namespace permprofile
