#include "classes/enumeration.h"

#include <algorithm>
#include <vector>

#include "shared/interrupt.h"

namespace permprofile {
namespace {

// The positions of an occurrence, as bits. Gap g is just left of position g.
using Positions = uint32_t;

// The gaps from `first` up to `last` that have exactly `left` of the positions to their left.
struct Gaps {
  int first, last;

  Gaps(Positions positions, int left, int length) {
    Positions fenced = positions << 1 | 1 | 2 << length;
    for (int i = 0; i < left; ++i) fenced &= fenced - 1;
    first = __builtin_ctz(fenced), last = __builtin_ctz(fenced & (fenced - 1));
  }
};

class Insertions {
 public:
  Insertions(Permutation pattern, int n, int64_t first, int64_t last, int64_t* tally)
      : k_(pattern.n), n_(n), first_(first), last_(last), tally_(tally), levels_(n - 1) {
    const std::vector<int32_t> places = pattern.inverse();
    const auto left_of = [&](int point, int among) {
      return int(
          std::count_if(&places[0], &places[among], [&](int x) { return x < places[point]; }));
    };
    for (int j = 0; j < k_; ++j) left_.push_back(left_of(j, j));
    top_left_ = left_of(k_ - 1, k_ - 2), top_is_first_ = places[k_ - 1] < places[k_ - 2];
    for (Level& level : levels_) level.lists.resize(k_ + 1), level.sizes.resize(k_ + 1);
    for (Level& level : levels_) level.lists[0] = {0}, level.sizes[0] = 1;
  }

  // From a permutation of `length` points, whose descendants have `width` numbers from `number`.
  void grow(int length, int64_t number, int64_t width, int32_t count) {
    if (length == n_ - 2) return finish(count);
    width /= length + 1;
    for (int gap = 0; gap <= length; ++gap, number += width) {
      if (number + width > first_ && number < last_) {
        grow(length + 1, number, width, count + insert(length, gap));
      }
    }
  }

 private:
  // For each j, the occurrences of the lowest j points.
  struct Level {
    std::vector<std::vector<Positions>> lists;
    std::vector<int> sizes;
  };

  // Makes the next level, and returns the number of new whole occurrences.
  int insert(int length, int gap) {
    const Level& old = levels_[length];
    Level& next = levels_[length + 1];
    const Positions before = (1 << gap) - 1;
    const auto shifted = [=](Positions p) { return p + (p & ~before); };
    // Shorter occurrences can no longer be completed.
    for (int j = std::max(k_ - (n_ - length - 1), 1); j <= k_; ++j) {
      int size = j < k_ ? old.sizes[j] : 0;
      const size_t room = size + old.sizes[j - 1];
      if (next.lists[j].size() < room) next.lists[j].resize(2 * room);
      Positions* list = next.lists[j].data();
      std::transform(old.lists[j].data(), old.lists[j].data() + size, list, shifted);
      const Positions* shorter = old.lists[j - 1].data();
      for (int i = 0, end = old.sizes[j - 1], left = left_[j - 1]; i < end; ++i) {
        list[size] = shifted(shorter[i]) | 1 << gap;
        size += __builtin_popcount(shorter[i] & before) == left;
      }
      next.sizes[j] = size;
    }
    return next.sizes[k_];
  }

  // The last two points go into the gaps g <= h, in either order. One order is the pattern's own.
  void finish(int32_t count) {
    const int length = n_ - 2;
    const Level& level = levels_[length];
    int32_t alone[kMaxDistributedPoints] = {},
            together[kMaxDistributedPoints][kMaxDistributedPoints];
    std::fill_n(together[0], (length + 2) * kMaxDistributedPoints, 0);
    for (int i = 0; i < level.sizes[k_ - 1]; ++i) {
      const Gaps gaps(level.lists[k_ - 1][i], left_[k_ - 1], length);
      ++alone[gaps.first], --alone[gaps.last];
    }
    for (int i = 0; i < level.sizes[k_ - 2]; ++i) {
      const Positions positions = level.lists[k_ - 2][i];
      const Gaps g(positions, top_is_first_ ? top_left_ : left_[k_ - 2], length);
      const Gaps h(positions, top_is_first_ ? left_[k_ - 2] : top_left_, length);
      ++together[g.first][h.first], --together[g.first][h.last];
      --together[g.last][h.first], ++together[g.last][h.last];
    }
    for (int g = 0; g < length; ++g) alone[g + 1] += alone[g];
    int32_t changes[kMaxDistributedPoints] = {};
    for (int g = 0; g <= length; ++g) {
      for (int h = 0; h < kMaxDistributedPoints; ++h) changes[h] += together[g][h];
      int64_t* tally = tally_ + count + alone[g];
      int32_t both = 0;
      for (int h = 0; h < g; ++h) both += changes[h];
      for (int h = g; h <= length; ++h) {
        both += changes[h];
        ++tally[alone[h]], ++tally[alone[h] + both];
      }
    }
    if (++finished_ % 4096 == 0) check_interrupt();
  }

  const int k_, n_;
  const int64_t first_, last_;
  int64_t* const tally_;
  int64_t finished_ = 0;
  // How many of the lower points are left of each point, and of the lowest k − 2 left of the top.
  std::vector<int> left_;
  int top_left_;
  bool top_is_first_;
  std::vector<Level> levels_;
};

}  // namespace

void distribute(Permutation pattern, int n, int64_t first, int64_t last, int64_t* tally) {
  int64_t width = 1;
  for (int length = 2; length <= n - 2; ++length) width *= length;
  Insertions(pattern, n, first, last, tally).grow(0, 0, width, 0);
}

}  // namespace permprofile
