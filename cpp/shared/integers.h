// The integer types of the kernels.
//
// Words are unsigned, so that they wrap: a result is right modulo 2^64 whatever happened on the
// way, and exact, read as signed, if the true value fits. Sums of products are Wide. Where words do
// not suffice, Python repeats the kernel modulo primes and applies the Chinese remainder theorem.
#pragma once

#include <cstdint>

namespace permprofile {

using Word = uint64_t;
using Int128 = __int128;

inline Int128 wide_product(Word a, Word b) { return Int128(int64_t(a)) * int64_t(b); }

// A signed integer of 192 bits, laid out as three little-endian words.
struct Wide {
  Word words[3] = {};

  Wide() = default;
  Wide(Int128 value) : words{Word(value), Word(value >> 64), Word(value >> 127)} {}

  static Wide product(Int128 value, uint32_t factor) {
    const Int128 low = Int128(Word(value)) * factor, high = (value >> 64) * factor + (low >> 64);
    Wide result;
    result.words[0] = Word(low), result.words[1] = Word(high), result.words[2] = Word(high >> 64);
    return result;
  }

  Wide& operator+=(const Wide& other) {
    unsigned __int128 carry = 0;
    for (int i = 0; i < 3; ++i) {
      carry = (carry >> 64) + words[i] + other.words[i];
      words[i] = Word(carry);
    }
    return *this;
  }

  Wide shifted(int bits) const {
    Wide result;
    const int whole = bits / 64, rest = bits % 64;
    for (int i = whole; i < 3; ++i) {
      result.words[i] = words[i - whole] << rest;
      if (rest && i > whole) result.words[i] |= words[i - whole - 1] >> (64 - rest);
    }
    return result;
  }
};

// A sum of 128-bit terms. Their low and high words are summed apart, which saves most carries.
struct SplitTotal {
  Int128 low = 0, high = 0;

  void operator+=(Int128 term) { low += Word(term), high += int64_t(term >> 64); }
  Wide value() const { return Wide(high).shifted(64) += low; }
};

// Of signed words. A Total of one word wraps.
template <class Total>
Total sum_of_products(const Word* a, const Word* b, int32_t n) {
  Total total = {};
#pragma GCC unroll 4
  for (int32_t x = 0; x < n; ++x) {
    if constexpr (sizeof(Total) == sizeof(Word)) {
      total = Word(total) + a[x] * b[x];
    } else {
      total += wide_product(a[x], b[x]);
    }
  }
  return total;
}

// The signed residue of a word modulo a prime below 2^31. The modulus 0 stands for 2^64.
// A product of two residues, or a sum of 2^31 of them, fits a word.
inline Word reduce(Word value, int64_t modulus) {
  return modulus ? Word(int64_t(value) % modulus) : value;
}

}  // namespace permprofile
