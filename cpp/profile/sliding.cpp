#include "profile/sliding.h"

#include <algorithm>
#include <array>
#include <type_traits>
#include <vector>

#include "ranking/ranker.h"
#include "shared/buffer.h"
#include "shared/integers.h"
#include "shared/interrupt.h"
#include "shared/lanes.h"
#include "shared/prefix_sums.h"

namespace permprofile {
namespace {

// The lexicographic index of a pattern that gets one more point, above `below` of its own.
template <int K>
constexpr int extended(int index, int below, bool at_end) {
  constexpr int kPatterns[][3] = {{0, 1, 2}, {0, 2, 1}, {1, 0, 2}, {1, 2, 0}, {2, 0, 1}, {2, 1, 0}};
  int ranks[K] = {}, result = 0;
  for (int i = 0; i < K - 1; ++i) {
    const int rank = K == 4 ? kPatterns[index][i] : i ^ index;
    ranks[i + !at_end] = rank + (rank >= below);
  }
  ranks[at_end ? K - 1 : 0] = below;
  for (int i = 0; i < K; ++i) {
    result *= K - i;
    for (int j = i + 1; j < K; ++j) result += ranks[j] < ranks[i];
  }
  return result;
}

// The points on one side of p, seen so that p is above them.
struct Colour {
  int64_t points, ascents;

  int64_t descents() const { return points * (points - 1) / 2 - ascents; }
};

template <int K>
class Slider {
 public:
  static constexpr int kPatterns = K == 2 ? 2 : K == 3 ? 6 : 24;

  explicit Slider(SlidingWindows windows)
      : stop_(windows.stops[0]),
        values_(windows.stops[windows.count - 1] + kWidth),
        south_west_(windows.stops[windows.count - 1] + kWidth),
        south_east_(windows.stops[windows.count - 1] + kWidth) {
    std::copy_n(windows.values, windows.stops[windows.count - 1], values_.data());
    for (int lane = 0; lane < kWidth; ++lane) lanes_[lane] = lane;
    std::vector<int32_t> ranks(stop_);
    Ranker<int32_t>().rank(windows.values, stop_, false, ranks.data());
    RankedSet seen(stop_);
    for (int64_t x = 0; x < stop_; ++x) {
      const int32_t lower = seen.insert(ranks[x]);
      south_west_[x] = lower, south_east_[x] = ranks[x] - lower, ascents_ += lower;
    }
  }

  void move(int64_t start, int64_t stop, Word* changes) {
    while (start_ < std::min(start, stop_)) change<false>(values_[start_++], changes);
    if (start_ < start) start_ = stop_ = start;
    while (stop_ < stop) change<true>(values_[stop_], changes), ++stop_;
  }

 private:
  // Products are exact in doubles. Either type holds the sums over a block.
  using T = std::conditional_t<K == 4, double, int32_t>;
  using V = Vector<T>;
  static constexpr int kWidth = kVectorBytes / sizeof(T), kBlock = 1024;

  // The window excludes p at this moment.
  template <bool kEnters>
  void change(T p, Word* changes) {
    const auto add = [&](int index, int below, Word count, bool mirrored = false) {
      const int pattern = extended<K>(index, below, kEnters);
      changes[mirrored ? kPatterns - 1 - pattern : pattern] += kEnters ? count : -count;
    };
    std::array<Word, 9> below = {}, above = {};
    if (K == 4 && kEnters) sum_products(p, below, above);
    const auto [points, ascents, to_the_right] = tally<kEnters>(p);
    if (K == 4 && !kEnters) sum_products(p, below, above);
    const int64_t others = size() - points, rising = to_the_right - points * (points - 1) / 2;
    if (!kEnters) ascents_ -= others;
    const Colour low = {points, ascents};
    const Colour high = {others, Colour{others, ascents_ - ascents - rising}.descents()};
    if (kEnters) south_west_[stop_] = points, south_east_[stop_] = 0, ascents_ += points;

    for (const bool mirrored : {false, true}) {
      const Colour own = mirrored ? high : low;
      if constexpr (K == 2) add(0, 1, own.points, mirrored);
      if constexpr (K == 3) add(0, 2, own.ascents, mirrored), add(1, 2, own.descents(), mirrored);
      if constexpr (K == 4) {
        const auto counts = triples(own, size() - own.points, mirrored ? above : below);
#pragma GCC unroll 12
        for (int i = 0; i < 12; ++i) add(i % 6, 3 - i / 6, counts[i], mirrored);
      }
    }
    if constexpr (K == 3) add(0, 1, rising), add(1, 1, points * others - rising);
    if ((work_ += size() + 16) > 1 << 20) work_ = 0, check_interrupt();
  }

  // The points below p, their ascents, and all points to their right. Updates the points above p.
  template <bool kEnters>
  std::array<int64_t, 3> tally(T p) {
    const T* values = &values_[start_];
    T *south_west = &south_west_[start_], *updated = kEnters ? &south_east_[start_] : south_west;
    const V one = broadcast<T>(1), zero = {};
    return sum_over_window<3>([=, last = T(size() - 1)](int64_t i, V x, auto& sums) {
      const auto is_low = (load(values + i) < p) & (x <= last);
      sums[0] += is_low ? one : zero;
      if (K == 2) return;
      sums[1] += is_low ? load(south_west + i) : zero, sums[2] += is_low ? last - x : zero;
      store(updated + i, load(updated + i) + (is_low ? zero : kEnters ? one : -one));
    });
  }

  // For each colour, sums over its points of products of their quadrants within the colour, which
  // lie away from p or towards it, and of the number of the other colour to their left.
  void sum_products(T p, std::array<Word, 9>& below, std::array<Word, 9>& above) {
    const T *values = &values_[start_], *south_west = &south_west_[start_];
    const T* south_east = &south_east_[start_];
    lows_before_.resize(size() + kWidth);
    int32_t lows = 0, *before = lows_before_.data();
    for (int64_t i = 0, n = size(); i < n; ++i) before[i] = lows, lows += values[i] < p;
    const auto of_colour = [&](auto is_low, std::array<Word, 9>& result) {
      const T last = size() - 1, last_own = is_low ? lows - 1 : last - lows;
      const auto sums = sum_over_window<9>([=](int64_t i, V x, auto& sums) {
        V low_left;
        for (int lane = 0; lane < kWidth; ++lane) low_left[lane] = before[i + lane];
        const V left = is_low ? low_left : x - low_left, other = x - left, zero = {};
        const V sw = load(south_west + i), se = load(south_east + i);
        const auto is_own = (is_low ? load(values + i) < p : load(values + i) > p) & (x <= last);
        const V away_left = is_own ? is_low ? sw : x - sw : zero;
        const V away_right = is_own ? is_low ? se : last - x - se : zero;
        const V near_left = is_own ? left - away_left : zero;
        const V near_right = is_own ? last_own - left - away_right : zero;
        sums[0] += away_left * near_right, sums[1] += near_left * away_right;
        sums[2] += away_left * away_left, sums[3] += away_right * away_right;
        sums[4] += near_right * near_right;
        sums[5] += near_right * other, sums[6] += away_left * other;
        sums[7] += away_right * other, sums[8] += near_left * other;
      });
      std::copy(sums.begin(), sums.end(), result.begin());
    };
    of_colour(std::true_type(), below), of_colour(std::false_type(), above);
  }

  // The six patterns within a colour, and the six whose top point alone is of the other.
  static std::array<Word, 12> triples(Colour own, Word others, const std::array<Word, 9>& sums) {
    const Word n = own.points, ascents = own.ascents, descents = own.descents();
    const Word p123 = sums[0], p321 = sums[1], p213 = (sums[2] - ascents) / 2 - p123;
    const Word p312 = (sums[3] - descents) / 2 - p321, p132 = (sums[4] - ascents) / 2 - p123;
    const Word p231 = n * (n - 1) * (n - 2) / 6 - p123 - p132 - p213 - p312 - p321;
    // clang-format off
    return {p123, p132, p213, p231, p312, p321,
            ascents * others - sums[6], sums[6] - sums[5], descents * others - sums[8],
            sums[8] - sums[7], sums[5], sums[7]};
    // clang-format on
  }

  // Calls step(offset, the offsets as a vector, sums) for whole vectors, so also beyond the window.
  template <int Count, class Step>
  std::array<int64_t, Count> sum_over_window(Step step) const {
    std::array<int64_t, Count> totals = {};
    for (int64_t first = 0, n = size(); first < n; first += kBlock) {
      std::array<V, Count> sums = {};
      V x = lanes_ + T(first);
      for (int64_t i = first, end = std::min(first + kBlock, n); i < end; i += kWidth) {
        step(i, x, sums);
        x += T(kWidth);
      }
      for (int j = 0; j < Count; ++j) {
        T sum = 0;
        for (int lane = 0; lane < kWidth; ++lane) sum += sums[j][lane];
        totals[j] += int64_t(sum);
      }
    }
    return totals;
  }

  int64_t size() const { return stop_ - start_; }

  int64_t start_ = 0, stop_, ascents_ = 0, work_ = 0;
  Buffer<T> values_, south_west_, south_east_;
  std::vector<int32_t> lows_before_;
  V lanes_;
};

template <int K>
void slide_with(SlidingWindows windows, Word* changes) {
  Slider<K> slider(windows);
  for (int64_t i = 1; i < windows.count; ++i) {
    slider.move(windows.starts[i], windows.stops[i], changes + i * slider.kPatterns);
  }
}

}  // namespace

void slide(SlidingWindows windows, int k, int64_t* changes) {
  std::array{slide_with<2>, slide_with<3>, slide_with<4>}[k - 2](windows,
                                                                 reinterpret_cast<Word*>(changes));
}

}  // namespace permprofile
