// Prefix sums under point updates, in O(log n) time without a branch.
//
// A Fenwick tree of high radix. Each node fills a cache line and holds, for each of its children,
// the sum over the children before it. A query reads one entry per level, and an update adds a
// masked vector to one node per level.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "shared/buffer.h"
#include "shared/lanes.h"

namespace permprofile {

template <class T>
class PrefixSums {
 public:
  // Indices run from 0 to size, inclusive.
  explicit PrefixSums(int64_t size) : entries_(lay_out(size)) {}

  // The sum of what was added at smaller indices.
  T below(uint32_t index) const {
    T sum = 0;
    for (int level = 0; level < levels_; ++level, index >>= kBits) {
      sum += entries_[starts_[level] + index];
    }
    return sum;
  }

  void add(uint32_t index, T value) { exchange(index, value); }

  // Adds the value, and returns the sum below the index.
  T exchange(uint32_t index, T value) {
    const Vector<T> values = broadcast(value);
    T sum = 0;
    for (int level = 0, levels = levels_; level < levels; ++level, index >>= kBits) {
      const uint32_t digit = index % kRadix;
      T* node = &entries_[starts_[level] + index - digit];
      sum += node[digit];
      for (int i = 0; i < kRadix; i += kVectorBytes / sizeof(T)) {
        *reinterpret_cast<Vector<T>*>(node + i) += values & load(&kAfter[digit][i]);
      }
    }
    return sum;
  }

  // The lowest levels are the large ones. Unless a function that only prefetches is inlined at
  // once, GCC finds it without effect and drops the call.
  [[gnu::always_inline]] void prefetch(uint32_t index) const {
    __builtin_prefetch(&entries_[index]);
    __builtin_prefetch(&entries_[starts_[1] + (index >> kBits)]);
  }

  void clear() { entries_.clear(); }

 private:
  static constexpr int kRadix = 64 / sizeof(T), kBits = __builtin_ctz(kRadix);

  // kAfter[digit][i] has all bits set where i > digit.
  alignas(64) static constexpr auto kAfter = [] {
    std::array<std::array<T, kRadix>, kRadix> masks{};
    for (int digit = 0; digit < kRadix; ++digit) {
      for (int i = digit + 1; i < kRadix; ++i) masks[digit][i] = ~T(0);
    }
    return masks;
  }();

  int64_t lay_out(int64_t largest) {
    do {
      largest >>= kBits;
      starts_[levels_ + 1] = starts_[levels_] + (largest + 1) * kRadix;
      ++levels_;
    } while (largest);
    return starts_[levels_] + kRadix;
  }

  int levels_ = 0;
  int64_t starts_[13] = {};
  Buffer<T> entries_;
};

// A set of integers below a size, with the number of its members below a given one. It takes
// under two bits per integer, so it stays in the cache where PrefixSums would not.
class RankedSet {
 public:
  explicit RankedSet(int64_t size) : bits_(size / 64 + 1), counts_(size / 64) {}

  // Inserts a new member, and returns the number of members below it.
  uint32_t insert(uint32_t member) {
    uint64_t& word = bits_[member / 64];
    const uint64_t bit = uint64_t(1) << member % 64;
    word |= bit;
    return counts_.exchange(member / 64, 1) + __builtin_popcountll(word & (bit - 1));
  }

  [[gnu::always_inline]] void prefetch(uint32_t member) const {
    __builtin_prefetch(&bits_[member / 64]);
    counts_.prefetch(member / 64);
  }

  void clear() {
    bits_.clear();
    counts_.clear();
  }

 private:
  Buffer<uint64_t> bits_;
  PrefixSums<uint32_t> counts_;
};

}  // namespace permprofile
