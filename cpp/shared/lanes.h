// Vectors as wide as the instruction set that this file is compiled for.
#pragma once

#ifdef __AVX2__
#include <immintrin.h>
#endif

#include <cstdint>
#include <cstring>
#include <utility>

#if defined(__FAST_MATH__) || defined(__ASSOCIATIVE_MATH__)
#error "-ffast-math reorders sums, which would make the counts wrong; build without it"
#endif

namespace permprofile {

#if defined(__AVX512F__)
constexpr int kVectorBytes = 64, kVectorRegisters = 32;
#elif defined(__AVX2__)
constexpr int kVectorBytes = 32, kVectorRegisters = 16;
#else
constexpr int kVectorBytes = 16, kVectorRegisters = 16;
#endif

template <class T, int Bytes = kVectorBytes>
struct VectorOf {
  typedef T type __attribute__((vector_size(Bytes)));
};
template <class T>
using Vector = typename VectorOf<T>::type;

constexpr int kLanes = kVectorBytes / 8;
using Reals = Vector<double>;
using Integers = Vector<int64_t>;
using Words = Vector<uint64_t>;

// Room for the indices 0 to `last`, in whole vectors.
constexpr int64_t padded(int64_t last) { return last + kLanes - last % kLanes; }

template <class T>
Vector<T> broadcast(T value) {
  return value - Vector<T>{};
}

template <class T>
Vector<T> load(const T* source) {
  Vector<T> vector;
  std::memcpy(&vector, source, sizeof vector);
  return vector;
}

template <class T>
void store(T* target, Vector<T> vector) {
  std::memcpy(target, &vector, sizeof vector);
}

// Of integers.
template <class V>
V sign(V difference) {
  const V one = V{} + 1, capped = difference < one ? difference : one;
  return capped > -one ? capped : -one;
}

// Keeps the compiler from loading a vector again for each instruction that uses it.
template <class V>
V in_register(V vector) {
#ifdef __x86_64__
  asm("" : "+v"(vector));
#endif
  return vector;
}

// Whether any bit is set.
template <class V>
bool any(V vector) {
#ifdef __AVX512F__
  return _mm512_test_epi64_mask(__m512i(vector), __m512i(vector));
#elif defined(__AVX2__)
  return !_mm256_testz_si256(__m256i(vector), __m256i(vector));
#else
  return Words(vector)[0] | Words(vector)[1];
#endif
}

inline Integers lane_numbers() {
  static constexpr int64_t kNumbers[] = {0, 1, 2, 3, 4, 5, 6, 7};
  return load(kNumbers);
}

// The lanes of a followed by those of b, at these places.
template <int... Places, class V>
V shuffled(V a, V b) {
#ifdef __clang__
  return __builtin_shufflevector(a, b, Places...);
#else
  return __builtin_shuffle(a, b, decltype(a < b){Places...});
#endif
}

// In blocks of `Size` lanes, the odd blocks of a change places with the even ones of b.
template <int Size, class V, int... Lane>
std::pair<V, V> exchanged(V a, V b, std::integer_sequence<int, Lane...>) {
  constexpr int kOther = sizeof...(Lane);
  return {shuffled<(Lane & Size ? kOther + Lane - Size : Lane)...>(a, b),
          shuffled<(Lane & Size ? kOther + Lane : Lane + Size)...>(a, b)};
}

// Turns the rows of a square matrix into its columns.
template <int Size = 1>
[[gnu::always_inline]] inline void transpose(Reals (&rows)[kLanes]) {
#pragma GCC unroll 8
  for (int i = 0; i < kLanes; ++i) {
    if (i & Size) continue;
    const auto [low, high] =
        exchanged<Size>(rows[i], rows[i + Size], std::make_integer_sequence<int, kLanes>());
    rows[i] = low, rows[i + Size] = high;
  }
  if constexpr (2 * Size < kLanes) transpose<2 * Size>(rows);
}

// By halves: a plain loop would take the lanes out one by one.
template <class V>
uint64_t lane_sum(V vector) {
  if constexpr (sizeof(V) == 16) {
    return vector[0] + vector[1];
  } else {
    typename VectorOf<uint64_t, sizeof(V) / 2>::type halves[2];
    std::memcpy(halves, &vector, sizeof vector);
    return lane_sum(halves[0] + halves[1]);
  }
}

// Of the low 32 bits of each lane, with their signs. It is much quicker than a full product.
inline Words short_product(Words a, Words b) {
#ifdef __AVX512F__
  return Words(_mm512_maskz_mul_epi32(0xff, __m512i(a), __m512i(b)));
#elif defined(__AVX2__)
  return Words(_mm256_mul_epi32(__m256i(a), __m256i(b)));
#else
  return Words(Integers(a << 32) >> 32) * Words(Integers(b << 32) >> 32);
#endif
}

// A sum that starts at kAnchor and moves by less than 2^51 keeps its exponent. Its bits, read as an
// integer, are then those of kAnchor plus the sum, and adding a fraction rounds it to an integer.
constexpr double kAnchor = 0x1.8p52;
constexpr uint64_t kAnchorBits = 0x4338000000000000;

// value = high · unit + low, with |low| <= unit / 2, for a power of two from 8 up.
struct Limbs {
  Reals high, low;

  Limbs(Reals value, double unit)
      : high((value * (1 / unit) + kAnchor) - kAnchor), low(value - high * unit) {}
};

}  // namespace permprofile
