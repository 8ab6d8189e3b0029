#include "batches/consecutive.h"

#include "shared/lanes.h"

namespace permprofile {
namespace {

// The code of the pattern that starts at each key of a vector, or at a single key. The loops are
// unrolled if k is a constant.
template <class Length, class Load>
auto code_at(Length k, Load load_key) {
  decltype((load_key(0) < load_key(0)) + 0) index = {}, tied = {};
  for (int i = 0; i < k - 1; ++i) {
    const auto own = load_key(i);
    index *= k - i;
    // A comparison gives 1 for single keys, and −1 in a vector.
    for (int j = i + 1; j < k; ++j) index += (load_key(j) < own) & 1, tied |= load_key(j) == own;
  }
  return index | (tied & 1) * kTied;
}

// Codes whole vectors, and returns where it stopped. Lengths up to K get a loop of their own.
template <class Key, int K = 6>
int64_t code_vectors(const Key* keys, int64_t count, int k, int64_t delay, int32_t* codes) {
  const auto run = [&](auto length) {
    constexpr int kWidth = kVectorBytes / sizeof(Key);
    int64_t x = 0;
    for (; x + kWidth <= count; x += kWidth) {
      const auto own = code_at(length, [=](int i) { return load(keys + x + i * delay); });
      for (int lane = 0; lane < kWidth; ++lane) codes[x + lane] = own[lane];
      check_interrupt_at(x + kWidth - 1);
    }
    return x;
  };
  if constexpr (K < 3) {
    return run(k);
  } else {
    return k == K ? run(std::integral_constant<int, K>())
                  : code_vectors<Key, K - 1>(keys, count, k, delay, codes);
  }
}

}  // namespace

template <class Key>
void consecutive_codes(const Key* keys, int64_t count, int k, int64_t delay, int32_t* codes) {
  for (int64_t x = code_vectors(keys, count, k, delay, codes); x < count; ++x) {
    codes[x] = code_at(k, [=](int i) { return keys[x + i * delay]; });
  }
}

template decltype(consecutive_codes<int32_t>) consecutive_codes<int32_t>;
template decltype(consecutive_codes<int64_t>) consecutive_codes<int64_t>;
template decltype(consecutive_codes<double>) consecutive_codes<double>;

}  // namespace permprofile
