// The input of every kernel: a permutation of 0..n-1 that Python has validated.
#pragma once

#include <cstdint>
#include <vector>

namespace permprofile {

struct Permutation {
  const int32_t* ranks;
  int32_t n;
  // Of each point, for the programs that use W. Otherwise null.
  const int64_t* weights = nullptr;

  int32_t operator[](int64_t position) const { return ranks[position]; }

  // Of a batch that starts with this one.
  Permutation row(int64_t i) const {
    return {ranks + i * n, n, weights ? weights + i * n : nullptr};
  }

  // For patterns with adjacencies, negative ranks stand for omitted values. Unused ranks get −1.
  std::vector<int32_t> inverse() const {
    std::vector<int32_t> positions(n, -1);
    for (int32_t x = 0; x < n; ++x) {
      if (ranks[x] >= 0) positions[ranks[x]] = x;
    }
    return positions;
  }
};

}  // namespace permprofile
