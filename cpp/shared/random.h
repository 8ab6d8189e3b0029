// Random numbers that depend only on a seed and a stream number.
#pragma once

#include <cstdint>

namespace permprofile {

// Steele, Lea and Flood's SplitMix64.
class Random {
 public:
  Random(uint64_t seed, uint64_t stream) : state_(mix(seed + kStep * stream)) {}

  // Lemire's method: a multiplication, and a rare rejection that removes its bias.
  uint32_t below(uint32_t bound) {
    while (true) {
      const uint64_t scaled = (mix(state_ += kStep) >> 32) * bound;
      if (uint32_t(scaled) >= bound || uint32_t(scaled) >= -bound % bound) return scaled >> 32;
    }
  }

 private:
  static constexpr uint64_t kStep = 0x9e3779b97f4a7c15;

  static uint64_t mix(uint64_t z) {
    z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9;
    z = (z ^ z >> 27) * 0x94d049bb133111eb;
    return z ^ z >> 31;
  }

  uint64_t state_;
};

}  // namespace permprofile
