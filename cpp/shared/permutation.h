// The input of every kernel: a permutation of 0..n-1 that Python has validated.
//
// The kernels for one pattern also take words, whose ranks may repeat. They compare strictly, so
// no occurrence holds two equal ranks.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

namespace permprofile {

struct Permutation {
  const int32_t* ranks;
  int32_t n;
  // Of each point, for the programs that use W. Otherwise null.
  const int64_t* weights = nullptr;
  // If points share columns, the position at which each point's column ends. Otherwise null.
  const int32_t* column_ends = nullptr;

  int32_t operator[](int64_t position) const { return ranks[position]; }

  // The first position that lies strictly to the right of this one.
  int32_t after(int32_t position) const {
    return column_ends ? column_ends[position] : position + 1;
  }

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

// Added to the rank of a point that has the same first coordinate as the point before it.
constexpr int32_t kSameColumn = 1 << 30;

// A word without those marks, and with the ends of its columns in their place.
class Unmarked : public Permutation {
 public:
  explicit Unmarked(Permutation word) : Permutation(word) {
    int32_t highest = 0;
    for (int32_t x = 0; x < word.n; ++x) highest = std::max(highest, word[x]);
    if (highest < kSameColumn) return;
    ranks_.resize(n), ends_.resize(n);
    for (int32_t x = n - 1, end = n; x >= 0; --x) {
      ranks_[x] = word[x] % kSameColumn, ends_[x] = end;
      if (word[x] < kSameColumn) end = x;
    }
    ranks = ranks_.data(), column_ends = ends_.data();
  }
  Unmarked(const Unmarked&) = delete;

 private:
  std::vector<int32_t> ranks_, ends_;
};

}  // namespace permprofile
