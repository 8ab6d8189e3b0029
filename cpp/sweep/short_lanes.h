// Vectors of 16-bit and 32-bit numbers: their products and sums, and the way back to words.
#pragma once

#ifdef __SSE2__
#include <immintrin.h>
#elif defined(__aarch64__)
#include <arm_neon.h>
#endif

#include <cstdint>
#include <utility>

#include "shared/lanes.h"

namespace permprofile {

using Shorts = Vector<int16_t>;
using Ints = Vector<int32_t>;
constexpr int kShorts = kVectorBytes / 2, kInts = kVectorBytes / 4;

// A vector whose lanes add up to the sum of the products of all lanes.
inline Ints paired_products(Shorts a, Shorts b) {
#ifdef __AVX512BW__
  return Ints(_mm512_madd_epi16(__m512i(a), __m512i(b)));
#elif defined(__AVX2__)
  return Ints(_mm256_madd_epi16(__m256i(a), __m256i(b)));
#elif defined(__SSE2__)
  return Ints(_mm_madd_epi16(__m128i(a), __m128i(b)));
#elif defined(__aarch64__)
  const int16x8_t x = int16x8_t(a), y = int16x8_t(b);
  return Ints(vmlal_high_s16(vmull_s16(vget_low_s16(x), vget_low_s16(y)), x, y));
#else
  Ints sums;
  for (int i = 0; i < kInts; ++i) sums[i] = a[2 * i] * b[2 * i] + a[2 * i + 1] * b[2 * i + 1];
  return sums;
#endif
}

// Lane i of the result is the sum of the lanes of vectors[i]. Each level halves their number.
template <int Distance, int... Lane>
[[gnu::always_inline]] inline Ints lane_sums(const Ints* vectors,
                                             std::integer_sequence<int, Lane...> lanes) {
  if constexpr (Distance == kInts) {
    return vectors[0];
  } else {
    const Ints a = lane_sums<2 * Distance>(vectors, lanes);
    const Ints b = lane_sums<2 * Distance>(vectors + Distance, lanes);
    const auto [low, high] = exchanged<Distance>(a, b, lanes);
    return low + high;
  }
}

inline Words words_of(const int32_t* numbers) {
#ifdef __AVX512F__  // GCC would convert each half apart.
  return Words(_mm512_maskz_cvtepi32_epi64(0xff, _mm256_loadu_si256((const __m256i*)numbers)));
#elif defined(__AVX2__)
  return Words(_mm256_cvtepi32_epi64(_mm_loadu_si128((const __m128i*)numbers)));
#else
  return Words{Word(numbers[0]), Word(numbers[1])};
#endif
}

// table[places[i]] in lane i.
template <int... Lane>
Words looked_up(const Word* table, const uint8_t* places, std::integer_sequence<int, Lane...>) {
  return Words{table[places[Lane]]...};
}

}  // namespace permprofile
