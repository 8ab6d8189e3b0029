// The input of every kernel: a permutation of 0..n-1 that Python has validated.
#pragma once

#include <cstdint>
#include <vector>

namespace permprofile {

struct Permutation {
  const int32_t* ranks;
  int32_t n;

  int32_t operator[](int64_t position) const { return ranks[position]; }

  std::vector<int32_t> inverse() const {
    std::vector<int32_t> positions(n);
    for (int32_t x = 0; x < n; ++x) positions[ranks[x]] = x;
    return positions;
  }
};

}  // namespace permprofile
