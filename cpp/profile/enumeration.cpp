#include "profile/enumeration.h"

#include <algorithm>
#include <numeric>

#include "shared/interrupt.h"

namespace permprofile {
namespace {

// A depth-first walk that knows, for every later point, how many chosen points lie below it. Those
// numbers, read as digits of growing radix, are a code for the pattern.
class SubsetWalk {
 public:
  SubsetWalk(Permutation ranks, int k, uint64_t first, uint64_t last)
      : ranks_(ranks), k_(k), first_(first), last_(last), below_(int64_t(k) * ranks.n) {
    // subsets_[depth][x] = C(n − 1 − x, k − 1 − depth): the ways to go on from x at this depth.
    subsets_.assign(k, std::vector<uint64_t>(ranks.n, 1));
    int64_t codes = 1;
    for (int depth = k - 2; depth >= 0; --depth) {
      const auto& deeper = subsets_[depth + 1];
      std::exclusive_scan(deeper.rbegin(), deeper.rend(), subsets_[depth].rbegin(), uint64_t(0));
      codes *= depth + 2;
    }
    by_code_.resize(codes);
  }

  void run(int64_t* counts) {
    if (k_ > 1) descend(0, 0, 0, 0);
    if (k_ == 1 && first_ == 0) by_code_[0] = ranks_.n;
    for (size_t code = 0; code < by_code_.size(); ++code) {
      if (by_code_[code]) counts[lexicographic_index(code)] += by_code_[code];
    }
  }

 private:
  void descend(int depth, int32_t from, int64_t code, uint64_t number) {
    const int32_t n = ranks_.n, *ranks = ranks_.ranks;
    const uint8_t* below = &below_[int64_t(depth) * n];
    uint8_t* deeper = &below_[int64_t(depth + 1) * n];
    for (int32_t x = from; x <= n - (k_ - depth) && number < last_;
         number += subsets_[depth][x++]) {
      const int64_t longer = code * (depth + 1) + below[x];
      const int32_t y = ranks[x];
      if (depth == k_ - 2) {
        if (number < first_) continue;
        int64_t* counts = &by_code_[longer * k_];
        for (int32_t z = x + 1; z < n; ++z) ++counts[below[z] + (y < ranks[z])];
        if ((work_ += n - x) > 1 << 20) work_ = 0, check_interrupt();
      } else if (number + subsets_[depth][x] > first_) {
        for (int32_t z = x + 1; z < n; ++z) deeper[z] = below[z] + (y < ranks[z]);
        descend(depth + 1, x + 1, longer, number);
      }
    }
  }

  // The last digit is the rank of the last point, the one before it a rank among the rest, ...
  int64_t lexicographic_index(int64_t code) const {
    uint32_t unused = (1 << k_) - 1;
    int64_t index = 0, factorial = 1;
    for (int length = k_; length > 0; factorial *= k_ - --length) {
      const int digit = code % length;
      code /= length;
      uint32_t rest = unused;
      for (int i = 0; i < digit; ++i) rest &= rest - 1;
      index += (__builtin_ctz(rest) - digit) * factorial;
      unused ^= rest & -rest;
    }
    return index;
  }

  Permutation ranks_;
  int k_;
  uint64_t first_, last_;
  int64_t work_ = 0;
  std::vector<uint8_t> below_;
  std::vector<std::vector<uint64_t>> subsets_;
  std::vector<int64_t> by_code_;
};

}  // namespace

void enumerate_profile(Permutation ranks, int k, uint64_t first, uint64_t last, int64_t* counts) {
  SubsetWalk(ranks, k, first, last).run(counts);
}

}  // namespace permprofile
