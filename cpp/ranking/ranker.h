// Ranks of short rows, for which a general sort would take longer than the count.
#pragma once

#include <algorithm>
#include <cstdint>
#include <numeric>
#include <type_traits>
#include <vector>

#include "shared/lanes.h"

namespace permprofile {

template <class Key>
class Ranker {
  static_assert(std::is_integral_v<Key> || !__FINITE_MATH_ONLY__, "the values may be infinite");

 public:
  // Of two equal keys, the earlier is the lower, unless ties are kept. Then each key gets the
  // number of distinct smaller ones. Returns n less the number of distinct keys.
  int32_t rank(const Key* keys, int32_t n, bool keeps_ties, int32_t* ranks) {
    if (n <= kMostToCompare) {
      count_below(keys, n, keys, n, ranks);
    } else if (!by_counting(keys, n, ranks)) {
      by_buckets(keys, n, ranks);
    }
    // So far, each has the number of smaller keys.
    seen_.assign(n, 0);
    int32_t ties = 0;
    for (int32_t i = 0; i < n; ++i) {
      const int32_t earlier = seen_[ranks[i]]++;
      ranks[i] += keeps_ties ? 0 : earlier, ties += earlier > 0;
    }
    if (keeps_ties && ties) {
      for (int32_t i = 0, level = 0; i < n; ++i) seen_[i] = seen_[i] ? level++ : 0;
      for (int32_t i = 0; i < n; ++i) ranks[i] = seen_[ranks[i]];
    }
    return ties;
  }

 private:
  static constexpr int kWidth = kVectorBytes / sizeof(Key), kMostToCompare = 48 * kWidth;

  static constexpr int kCuts = 32;

  // For each of n keys, the number of smaller ones among m others.
  static void count_below(const Key* keys, int32_t n, const Key* others, int32_t m,
                          int32_t* ranks) {
    if (n < kWidth) {
      for (int32_t i = 0; i < n; ++i) {
        ranks[i] = std::count_if(others, others + m, [&](Key other) { return other < keys[i]; });
      }
      return;
    }
    // Two vectors at a time. The last ones overlap those before them.
    for (int32_t start = 0; start < n; start += 2 * kWidth) {
      const int32_t i = std::min(start, n - kWidth), j = std::min(start + kWidth, n - kWidth);
      const Vector<Key> first = load(keys + i), second = load(keys + j);
      decltype(first < second) below_first = {}, below_second = {};
      for (int32_t other = 0; other < m; ++other) {
        below_first -= others[other] < first, below_second -= others[other] < second;
      }
      for (int lane = 0; lane < kWidth; ++lane) ranks[i + lane] = below_first[lane];
      for (int lane = 0; lane < kWidth; ++lane) ranks[j + lane] = below_second[lane];
    }
  }

  bool by_counting(const Key* keys, int32_t n, int32_t* ranks) {
    if constexpr (std::is_integral_v<Key>) {
      const auto [least, most] = std::minmax_element(keys, keys + n);
      const uint64_t span = uint64_t(*most) - uint64_t(*least);
      if (span > 2 * uint64_t(n)) return false;
      seen_.assign(span + 1, 0);
      for (int32_t i = 0; i < n; ++i) ++seen_[keys[i] - *least];
      std::exclusive_scan(seen_.begin(), seen_.end(), seen_.begin(), 0);
      for (int32_t i = 0; i < n; ++i) ranks[i] = seen_[keys[i] - *least];
    }
    return std::is_integral_v<Key>;
  }

  // A sample of the keys cuts them into buckets, most of which are short enough to compare.
  void by_buckets(const Key* keys, int32_t n, int32_t* ranks) {
    Key cuts[kCuts];
    for (int i = 0; i < kCuts; ++i) cuts[i] = keys[int64_t(n) * i / kCuts];
    count_below(keys, n, cuts, kCuts, ranks);
    int32_t starts[kCuts + 2] = {};
    for (int32_t i = 0; i < n; ++i) ++starts[ranks[i]];
    std::partial_sum(std::begin(starts), std::end(starts), starts);
    by_bucket_.resize(n), seen_.resize(n);
    for (int32_t i = 0; i < n; ++i) by_bucket_[ranks[i] = --starts[ranks[i]]] = keys[i];
    for (int bucket = 0; bucket <= kCuts; ++bucket) {
      const int32_t start = starts[bucket], size = starts[bucket + 1] - start;
      const Key* own = by_bucket_.data() + start;
      int32_t* below = seen_.data() + start;
      size <= kMostToCompare ? count_below(own, size, own, size, below)
                             : by_sorting(own, size, below);
      for (int32_t i = 0; i < size; ++i) below[i] += start;
    }
    for (int32_t i = 0; i < n; ++i) ranks[i] = seen_[ranks[i]];
  }

  void by_sorting(const Key* keys, int32_t n, int32_t* ranks) {
    sorted_.resize(n);
    for (int32_t i = 0; i < n; ++i) sorted_[i] = {keys[i], i};
    std::sort(sorted_.begin(), sorted_.end(), [](auto& a, auto& b) { return a.first < b.first; });
    for (int32_t i = 0, smaller = 0; i < n; ++i) {
      if (sorted_[smaller].first < sorted_[i].first) smaller = i;
      ranks[sorted_[i].second] = smaller;
    }
  }

  std::vector<int32_t> seen_;
  std::vector<Key> by_bucket_;
  std::vector<std::pair<Key, int32_t>> sorted_;
};

}  // namespace permprofile
