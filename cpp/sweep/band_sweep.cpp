#include "sweep/band_sweep.h"

#include <algorithm>
#include <array>
#include <cstring>
#include <memory>
#include <numeric>
#include <vector>

#include "shared/buffer.h"
#include "shared/interrupt.h"
#include "sweep/band_sums.h"

namespace permprofile {
namespace {

// Number holds a sum of n³ in size. Arrays of two are for the signs 1 and V.
template <class Number>
class BandSweep {
 public:
  explicit BandSweep(Permutation ranks)
      : ranks_(ranks), positions_(ranks.inverse()), strips_((ranks.n - 1) / kWidth + 1) {}

  // Makes the sums of a run of pivots.
  void sweep_run(int32_t from, int32_t to) {
    start(from, to);
    for (int32_t left = 0; left < ranks_.n; left += kWidth, check_interrupt()) {
      Strip& strip = strips_[left / kWidth];
      const int32_t inside = std::clamp(left, from, to) - from;
      const int32_t beyond = std::clamp(left + strip.width, from, to) - from;
      find_bands(strip);
      sums_.tabulate(strip.offsets, strip.width);
      sweep_outside(strip, 0, inside, kRight);
      for (int32_t t = inside; t < beyond; ++t) sweep_inside(strip, t, from + t - left);
      sweep_outside(strip, beyond, to - from, kLeft);
    }
  }

  // Adds them to the totals. `weights` starts at the run's first pivot.
  void weigh_run(const int64_t* weights, int32_t weight_count, Wide* totals) const {
    for (int64_t i = 0; i < weight_count; ++i) {
      BySide<SplitTotal> weighted;
      for (int32_t t = 0; t < run_length_; ++t) {
        const int64_t weight = weights[i * ranks_.n + t];
        for (int side = 0; side < kSides; ++side) {
          for (int s = 0; s < 2; ++s) weighted[side][s] += Int128(products_[side][s][t]) * weight;
        }
      }
      add_by_sign(weighted, totals + i * kSigns);
    }
    add_by_sign(cubes_, totals + weight_count * kSigns);
  }

  // Writes a row of kSigns for each of its pivots.
  void write_run(int64_t* sums) const {
    for (int32_t t = 0; t < run_length_; ++t) {
      for (int s = 0; s < 2; ++s) {
        const Number left = products_[kLeft][s][t], right = products_[kRight][s][t];
        *sums++ = left + right + products_[kNeither][s][t], *sums++ = right - left;
      }
    }
  }

 private:
  static constexpr int kWidth = BandSums::kWidth;
  static_assert(kLongestPivotRun <= BandSums::kValueLimit);

  // The sums are kept apart by what the sign H makes of them: −1, 1 or 0.
  enum Side { kLeft, kRight, kNeither, kSides };

  // Each array lists its points from the bottom.
  struct Strip {
    // From the left end of the strip; and how many of the run's pivots are lower.
    int16_t offsets[kWidth], pivots_below[kWidth];
    // A, which is a for a pivot just left of the next one to sweep.
    int32_t a[kWidth];
    int32_t width;
  };

  template <class T>
  using BySide = std::array<std::array<T, 2>, kSides>;
  template <class T>
  using ByPivot = std::array<T, kLongestPivotRun>;

  // One pass from the bottom sorts every strip, and finds A for the first pivot.
  void start(int32_t from, int32_t to) {
    for (int32_t x = 0; x < ranks_.n; x += kWidth) strips_[x / kWidth].width = 0;
    int32_t a = 2 * from - ranks_.n, pivots_below = 0;
    for (int32_t y = 0; y < ranks_.n; ++y) {
      const int32_t x = positions_[y], h = x < from ? -1 : 1;
      Strip& strip = strips_[x / kWidth];
      const int j = strip.width++;
      strip.offsets[j] = x % kWidth, strip.pivots_below[j] = pivots_below, strip.a[j] = a + h;
      a += 2 * h;
      if (uint32_t(x - from) < uint32_t(to - from)) {
        b_[x - from] = 2 * y + 1 - ranks_.n, numbers_[x - from] = pivots_below++;
      }
      check_interrupt_at(y);
    }
    run_length_ = to - from, cubes_ = {};
    for (auto& by_sign : products_) by_sign[0].fill(0), by_sign[1].fill(0);
  }

  // A pivot of the strip itself gets the band just above it.
  void find_bands(const Strip& strip) {
    in_band_ = {};
    for (int32_t band = 0, start = 0; band <= strip.width; ++band) {
      const int32_t end = band < strip.width ? strip.pivots_below[band] : run_length_;
      std::memset(&bands_[start], band, in_band_[band] = end - start), start = end;
    }
  }

  // For the pivots first..last-1 of the run, which have the whole strip on one side.
  void sweep_outside(Strip& strip, int32_t first, int32_t last, Side side) {
    if (first == last) return;
    const int32_t count = last - first, width = strip.width;
    auto& of_gamma = sums_.moments;
    ByPivot<uint8_t> bands;
    tabulate_terms_in_a(strip);
    for (int32_t t = 0, sum = 0; t < count; ++t) {
      const int band = bands[t] = bands_[numbers_[first + t]];
      of_gamma[0][0][t] = sum, sum += width - 2 * band;
    }
    if (count < run_length_) {
      in_band_ = {};
      for (int32_t t = 0; t < count; ++t) ++in_band_[bands[t]];
    }
    Shorts gammas[BandSums::kVectors] = {};
    sums_.run(bands.data(), count,
              [&](int i, Shorts v) { return std::exchange(gammas[i], gammas[i] + v); });
    // The lanes past the strip's width counted as points above all pivots.
    for (int32_t t = 0; width < kWidth && t < count; ++t) of_gamma[0][1][t] -= (kWidth - width) * t;
    // B is the middle of the range that b can take within the strip.
    int32_t* b = &b_[first];
    for (int32_t t = 0; t < count; ++t) b[t] += kWidth + 1 - 2 * bands[t];
    for (int s = 0; s < 2; ++s) {
      cubes_[side][s] += multiply_out(s, bands.data(), b, count, &products_[side][s][first]);
    }
    for (int32_t t = 0; t < count; ++t) b[t] += 2 * width - kWidth - 1 - 2 * bands[t];
    int16_t passed[kWidth];
    for (int i = 0; i < BandSums::kVectors; ++i) store(passed + i * kShorts, gammas[i]);
    for (int j = 0; j < width; ++j) strip.a[j] -= 2 * passed[j];
  }

  // Adds Σ s·a·b over the strip to each pivot's product, and returns the total of s·a·b².
  [[gnu::noinline]] Int128 multiply_out(int s, const uint8_t* bands, const int32_t* b,
                                        int32_t count, Number* products) const {
    const auto& of_gamma = sums_.moments;
    int64_t second = 0;
    for (int band = 0; band <= kWidth; ++band) second += in_band_[band] * of_a_[2][s][band];
    for (int32_t t = 0; t < count; ++t) second -= 2 * int64_t(of_gamma[2][s][t]);
    Int128 cubes = 4 * Int128(second);
    int64_t t = 0;
    // The same as the loop below. For n < 2²¹ each factor has 32 bits, or two limbs of 27.
    if constexpr (sizeof(Number) == sizeof(Word) && kLanes > 2) {
      constexpr Word kLimb = 1 << 27;
      // One look-up brings both moments of A − V, which have 29 and 35 bits.
      constexpr Word kHalf0 = Word(1) << 28, kHalf1 = Word(1) << 34;
      Word packed[kWidth + 1];
      for (int c = 0; c <= kWidth; ++c) {
        packed[c] = (of_a_[1][s][c] + kHalf1) * 2 * kHalf0 + of_a_[0][s][c] + kHalf0;
      }
      Words low = {}, high = {};
      for (; t + kLanes <= count; t += kLanes) {
        const Words both = looked_up(packed, bands + t, std::make_integer_sequence<int, kLanes>());
        const Words of_a[] = {both % (2 * kHalf0) - kHalf0, both / (2 * kHalf0) - kHalf1};
        const auto moment = [&](int k) { return of_a[k] - 2 * words_of(&of_gamma[k][s][t]); };
        const Words bs = words_of(b + t), first = 2 * moment(1);
        const Words product = short_product(bs, moment(0)) + first, factor = product + first;
        low += short_product(factor % kLimb, bs), high += short_product(factor / kLimb, bs);
        store(products + t, load(products + t) + Integers(product));
      }
      cubes += int64_t(lane_sum(low)) + wide_product(lane_sum(high), kLimb);
    }
    for (; t < count; ++t) {
      const auto moment = [&](int k) {
        return of_a_[k][s][bands[t]] - 2 * int64_t(of_gamma[k][s][t]);
      };
      const int64_t first = 2 * moment(1);
      const Number product = Number(b[t]) * moment(0) + first;
      cubes += Int128(product + first) * b[t], products[t] += product;
    }
    return cubes;
  }

  // The sums Σ s·βᵏ·(A − V) for each band. A goes through the inner loop a digit at a time.
  void tabulate_terms_in_a(const Strip& strip) {
    constexpr int kBase = BandSums::kValueLimit;
    const int width = strip.width;
    int32_t rest[kWidth] = {};
    int64_t all = 0, below = 0;
    for (int j = 0; j < width; ++j) all += rest[j] = strip.a[j];
    for (int c = 0; c <= width; ++c) {
      of_a_[0][0][c] = all - (width - 2 * c), of_a_[0][1][c] = all - 2 * below - width;
      if (c < width) below += rest[c];
    }
    of_a_[1] = of_a_[2] = {};
    uint8_t bands[kWidth + 1];
    std::iota(bands, bands + width + 1, 0);
    const auto is_left = [&] {
      return std::any_of(rest, rest + width, [](int32_t a) { return a; });
    };
    for (int64_t unit = 1; unit == 1 || is_left(); unit *= kBase) {
      int16_t digits[kWidth];
      for (int j = 0; j < kWidth; ++j) {
        digits[j] = ((rest[j] + kBase / 2) & (kBase - 1)) - kBase / 2;
        rest[j] = (rest[j] - digits[j]) / kBase;
      }
      const int16_t has_v = unit == 1 ? -1 : 0;
      sums_.run(bands, width + 1,
                [&](int i, Shorts v) { return load(digits + i * kShorts) - (v & has_v); });
      for (int k = 1; k < 3; ++k) {
        for (int s = 0; s < 2; ++s) {
          for (int c = 0; c <= width; ++c) of_a_[k][s][c] += unit * sums_.moments[k][s][c];
        }
      }
    }
  }

  // For a pivot of the strip itself, which lies half way between two bands.
  void sweep_inside(Strip& strip, int32_t t, int offset) {
    const int number = bands_[numbers_[t]] - 1;
    constexpr int64_t kLimb = 1 << 30;
    // b times the signs 1, V, H and H·V, and the two limbs of a·b. Past the width, b is 0.
    int32_t a[kWidth], b[2][2][kWidth], low[kWidth], high[kWidth];
    const int32_t middle = b_[t] + kWidth - 2 * number, width = strip.width;
    for (int j = 0; j < kWidth; ++j) {
      const int v = (j > number) - (j < number);
      const int h = (strip.offsets[j] > offset) - (strip.offsets[j] < offset);
      const int32_t plain =
          (middle + sums_.beta(number, j) + sums_.beta(number + 1, j)) * (j < width);
      b[0][0][j] = plain, b[0][1][j] = v * plain;
      b[1][0][j] = h * plain, b[1][1][j] = h * v * plain;
      a[j] = strip.a[j] - v, strip.a[j] -= 2 * v;
      const Word product = int64_t(a[j]) * plain;
      low[j] = product % kLimb, high[j] = product / kLimb;
    }
    for (int s = 0; s < 2; ++s) {
      Number products[2];
      Int128 cubes[2];
      for (int by_h = 0; by_h < 2; ++by_h) {
        const auto times_b = [&](const int32_t* factors) {
          Number sum = 0;
          for (int j = 0; j < kWidth; ++j) sum += int64_t(factors[j]) * b[by_h][s][j];
          return sum;
        };
        products[by_h] = times_b(a), cubes[by_h] = times_b(low) + Int128(times_b(high)) * kLimb;
      }
      products_[kRight][s][t] += products[1];
      products_[kNeither][s][t] += products[0] - products[1];
      cubes_[kRight][s] += cubes[1], cubes_[kNeither][s] += cubes[0] - cubes[1];
    }
    b_[t] += 2 * (strip.width - 2 * number - 1);
  }

  // To the totals for 1, H, V and H·V.
  static void add_by_sign(const BySide<SplitTotal>& sums, Wide* totals) {
    for (int s = 0; s < 2; ++s) {
      for (int side = 0; side < kSides; ++side) totals[2 * s] += sums[side][s].value();
      totals[2 * s + 1] += sums[kRight][s].value();
      totals[2 * s + 1] += SplitTotal{-sums[kLeft][s].low, -sums[kLeft][s].high}.value();
    }
  }

  const Permutation ranks_;
  const std::vector<int32_t> positions_;
  Buffer<Strip> strips_;
  BandSums sums_;
  // The moments of A − V, by band.
  std::array<std::array<int64_t, kWidth + 1>, 2> of_a_[3];
  // For each pivot: b at the left end of the strip, and how many of the run's pivots are lower.
  ByPivot<int32_t> b_;
  ByPivot<int16_t> numbers_;
  ByPivot<uint8_t> bands_;  // by those numbers
  int32_t run_length_;
  std::array<int32_t, kWidth + 1> in_band_;  // how many of the pivots being swept
  // Σ s·a·b for each pivot, and the total of s·a·b².
  BySide<ByPivot<Number>> products_;
  BySide<SplitTotal> cubes_;
};

template <class Number>
void sweep_runs(Permutation ranks, const int64_t* weights, int32_t weight_count, int32_t first,
                int32_t last, Wide* totals) {
  const auto sweep = std::make_unique<BandSweep<Number>>(ranks);
  for (int32_t from = first; from < last; from += kLongestPivotRun) {
    sweep->sweep_run(from, std::min(from + kLongestPivotRun, last));
    sweep->weigh_run(weights + from, weight_count, totals);
  }
}

}  // namespace

void band_sweep(Permutation ranks, const int64_t* weights, int32_t weight_count, bool in_two_words,
                int32_t first, int32_t last, Wide* totals) {
  (in_two_words ? sweep_runs<Int128> : sweep_runs<int64_t>)(ranks, weights, weight_count, first,
                                                            last, totals);
}

void band_sums_by_pivot(Permutation ranks, int32_t first, int32_t last, int64_t* sums) {
  const auto sweep = std::make_unique<BandSweep<int64_t>>(ranks);
  for (int64_t from = first; from < last; from += kLongestPivotRun) {
    sweep->sweep_run(from, std::min<int64_t>(from + kLongestPivotRun, last));
    sweep->write_run(sums + (from - first) * kSigns);
  }
}

}  // namespace permprofile
