// The two kinds of number in which the sweep computes. Both are exact within proven bounds.
//
// Floats hold 53 bits, and their products need to fit as well. Words of 32 bits put twice as many
// pivots in a vector and have products of 64 bits, but need more limbs once n is large.
#pragma once

#include <cstdint>
#include <utility>

#include "shared/lanes.h"

namespace permprofile {

struct InFloats {
  using Number = double;
  using Numbers = Reals;
  // A saved scan whose bound allows it takes half the room, and so half the cache.
  using Narrow = VectorOf<int32_t, kVectorBytes / 2>::type;
  // Sums of products start at kAnchor, so their bits are an integer.
  using Partial = Reals;
  static constexpr int kHalves = 1, kPivots = kLanes;
  static constexpr uint64_t kOffset = kAnchorBits;

  static int lane_of(int pivot) { return pivot; }
  static Numbers sign_of(Numbers difference) { return sign(difference); }
  static Numbers halved(Numbers even) { return even / 2; }
  static Numbers times_bit(Numbers values, uint32_t bit) {
    static constexpr double kBits[] = {0, 1};
    return values * kBits[bit];
  }

  static std::pair<Numbers, Numbers> split(Numbers values, int bits) {
    const Limbs limbs(values, int64_t(1) << bits);
    return {limbs.high, limbs.low};
  }

  static Numbers widened(Narrow values) {
#ifdef __AVX512F__
    return _mm512_maskz_cvtepi32_pd(0xff, __m256i(values));  // GCC would convert each half apart.
#elif defined(__AVX2__)
    return _mm256_cvtepi32_pd(__m128i(values));
#else
    return __builtin_convertvector(values, Reals);
#endif
  }

  static Partial start() { return broadcast(kAnchor); }
  static Partial operand(const Numbers& values, int) { return values; }
  static Partial product(Partial a, Partial b) { return a * b; }
};

#ifdef __AVX2__
// They wrap, which does no harm to a result that fits.
struct InWords {
  using Number = uint32_t;
  using Numbers = Vector<uint32_t>;
  using Signed = Vector<int32_t>;
  using Narrow = VectorOf<int16_t, kVectorBytes / 2>::type;
  // A product takes the even lanes or the odd ones. Those are the first pivots and the last.
  using Partial = Words;
  static constexpr int kHalves = 2, kPivots = 2 * kLanes;
  static constexpr uint64_t kOffset = 0;

  static int lane_of(int pivot) { return pivot % kLanes * 2 + pivot / kLanes; }
  static Numbers sign_of(Numbers difference) { return Numbers(sign(Signed(difference))); }
  static Numbers halved(Numbers even) { return Numbers(Signed(even) >> 1); }
  static Numbers times_bit(Numbers values, uint32_t bit) {
    static constexpr uint32_t kMasks[] = {0, ~0u};
    return values & kMasks[bit];
  }

  static std::pair<Numbers, Numbers> split(Numbers values, int bits) {
    const Numbers high = Numbers(Signed(values + (1u << (bits - 1))) >> bits);
    return {high, values - (high << bits)};
  }

  static Numbers widened(Narrow values) {
#ifdef __AVX512F__
    return Numbers(_mm512_maskz_cvtepi16_epi32(0xffff, __m256i(values)));
#else
    return Numbers(_mm256_cvtepi16_epi32(__m128i(values)));
#endif
  }

  static Partial start() { return Partial{}; }

  // Only the low 32 bits of an operand matter. Odd lanes are moved there as they are loaded.
  static Partial operand(const Numbers& values, int half) {
#ifdef __AVX512F__
    return half ? Words(_mm512_maskz_movehdup_ps(0xffff, __m512(values))) : Words(values);
#else
    return half ? Words(_mm256_movehdup_ps(__m256(values))) : Words(values);
#endif
  }

  static Partial product(Partial a, Partial b) { return short_product(a, b); }
};
#endif

}  // namespace permprofile
