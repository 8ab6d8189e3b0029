// The number of points in a rectangle, from one of two fixed structures.
#pragma once

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <utility>
#include <vector>

#include "pattern/classical_walk.h"
#include "shared/interrupt.h"
#include "shared/permutation.h"

namespace permprofile {

// O(1) time, in n²/16 bytes: strips of 64 positions, and within each a mask for each height.
class StripTable {
 public:
  void build(Permutation ranks, int32_t height) {
    const int32_t strips = ranks.n / 64 + 1;
    stride_ = height + 1;
    entries_.resize(int64_t(strips) * stride_), masks_.assign(strips * kMasks, 0);
    std::vector<uint64_t> mask_at(stride_);
    for (int32_t strip = 0; strip < strips; ++strip) {
      for (int32_t x = 64 * strip; x < std::min(64 * strip + 64, ranks.n); ++x) {
        if (ranks[x] >= 0) mask_at[ranks[x]] |= 1ull << x % 64;
      }
      uint32_t* row = &entries_[int64_t(strip) * stride_];
      uint64_t* masks = &masks_[strip * kMasks];
      for (int32_t y = 0, inside = 0; y < stride_; ++y) {
        const uint32_t left = strip ? row[y - stride_] : 0;
        row[y] = (left / 128 + left % 128) * 128 + inside;
        if (!mask_at[y]) continue;
        const uint64_t mask = masks[inside] | std::exchange(mask_at[y], 0);
        masks[inside = __builtin_popcountll(mask)] = mask;
      }
    }
  }

  int32_t count(Box box) const {
    return corner(box.to, box.high) - corner(box.to, box.low) - corner(box.from, box.high) +
           corner(box.from, box.low);
  }

 private:
  static constexpr int kMasks = 65;

  int32_t corner(uint32_t x, int32_t y) const {
    const uint32_t entry = entries_[x / 64 * stride_ + y];
    const uint64_t mask = masks_[x / 64 * kMasks + entry % 128];
    return entry / 128 + __builtin_popcountll(mask & ((1ull << x % 64) - 1));
  }

  int32_t stride_ = 0;
  // Below each height: 128 times the points left of the strip, plus those in it.
  std::vector<uint32_t> entries_;
  std::vector<uint64_t> masks_;
};

// O(log n) time and n log n / 2 bytes. Each level sorts the ranks stably by one more digit, from
// the top. Digits of four bits make for few levels, each of which is a cache miss.
class WaveletMatrix {
 public:
  void build(Permutation ranks, int32_t height) {
    const int32_t n = ranks.n;
    levels_ = (31 - __builtin_clz(height | 1)) / kBits + 1, stride_ = n / 64 + 1;
    blocks_.resize(int64_t(levels_) * stride_);
    // Omitted values and the padding have the greatest digits, and so are below no bound.
    values_.assign(64 * int64_t(stride_), ~0u), sorted_ = values_;
    std::copy_n(ranks.ranks, n, values_.begin());
    for (int level = levels_ - 1; level >= 0; --level, values_.swap(sorted_)) {
      const int shift = level * kBits;
      int32_t below[kDigits + 1] = {};
      for (int32_t i = 0; i < stride_; check_interrupt_at(64 * i++ + 63)) {
        Block& block = blocks_[int64_t(level) * stride_ + i];
        for (int bit = 0; bit < kBits; ++bit)
          block.planes[bit] = plane(&values_[64 * i], shift + bit);
        std::copy_n(below, kDigits + 1, block.below);
        for (int digit = 0; digit < kDigits; ++digit) {
          const auto [less, equal] = block.compared(digit);
          below[digit + 1] += __builtin_popcountll(less | equal);
        }
      }
      std::copy_n(below, kDigits, starts_[level]);
      if (level == 0) break;
      for (const uint32_t value : values_) sorted_[below[value >> shift & (kDigits - 1)]++] = value;
    }
  }

  // The two descents go side by side, so that their cache misses overlap.
  int32_t count(Box box) const {
    Descent high = {box.from, box.to}, low = high;
    for (int level = levels_ - 1; level >= 0; --level) {
      descend(high, level, box.high), descend(low, level, box.low);
    }
    return high.below - low.below;
  }

  int levels() const { return levels_; }

 private:
  static constexpr int kBits = 4, kDigits = 1 << kBits;

  // Of 64 positions: each bit of their digits, and how many earlier ones are below each digit.
  struct Block {
    uint64_t planes[kBits];
    int32_t below[kDigits + 1];

    // The positions whose digit is less, and those where it is equal.
    std::pair<uint64_t, uint64_t> compared(int digit) const {
      uint64_t less = 0, equal = ~0ull;
      for (int bit = kBits - 1; bit >= 0; --bit) {
        const uint64_t own = -uint64_t(digit >> bit & 1);
        less |= equal & own & ~planes[bit], equal &= ~(own ^ planes[bit]);
      }
      return {less, equal};
    }
  };
  struct Descent {
    int32_t from, to, below = 0;
  };

  // One bit of each of 64 values. A multiplication gathers them from eight bytes.
  static uint64_t plane(const uint32_t* values, int bit) {
    uint8_t bytes[64];
    for (int i = 0; i < 64; ++i) bytes[i] = values[i] >> bit & 1;
    uint64_t bits = 0, word;
    for (int i = 0; i < 64; i += 8) {
      std::memcpy(&word, bytes + i, sizeof word);
      bits |= word * 0x0102040810204080 >> 56 << i;
    }
    return bits;
  }

  [[gnu::always_inline]] void descend(Descent& d, int level, int32_t y) const {
    const int digit = y >> level * kBits & (kDigits - 1);
    const auto move = [&](int32_t& x) {
      const Block& block = blocks_[int64_t(level) * stride_ + uint32_t(x) / 64];
      const auto [less, equal] = block.compared(digit);
      const uint64_t earlier = (1ull << uint32_t(x) % 64) - 1;
      x = starts_[level][digit] + (block.below[digit + 1] - block.below[digit]) +
          __builtin_popcountll(equal & earlier);
      return block.below[digit] + __builtin_popcountll(less & earlier);
    };
    d.below += move(d.to) - move(d.from);
  }

  int levels_ = 0;
  int32_t stride_ = 0, starts_[32 / kBits][kDigits] = {};
  std::vector<Block> blocks_;
  std::vector<uint32_t> values_, sorted_;
};

}  // namespace permprofile
