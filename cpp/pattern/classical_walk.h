// Backtracking over the occurrences of one pattern, from its left to its right.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "shared/interrupt.h"
#include "shared/permutation.h"

namespace permprofile {

// The positions from `from` up to `to` whose ranks are from `low` up to `high`.
struct Box {
  int32_t from, to, low, high;

  // One comparison, since a branch on each bound would be hard to predict.
  bool admits(int32_t rank) const {
    return uint32_t(rank - low) < uint32_t(std::max(high - low, 0));
  }
};

class Walk {
 public:
  // What one step of the walk counts as, beside the positions that it scans.
  static constexpr int kStepWork = 12;

  Walk(Permutation ranks, Permutation pattern) : ranks_(ranks), points_(pattern.n) {
    // Two more points, k and k + 1, lie below and above everything.
    const int32_t k = pattern.n;
    std::vector<int32_t> goal(pattern.ranks, pattern.ranks + k);
    goal.insert(goal.end(), {-1, k});
    for (int32_t i = 0; i < k; ++i) {
      int32_t under = k, over = k + 1;
      for (int32_t j = 0; j < i; ++j) {
        if (goal[j] < goal[i] && goal[j] > goal[under]) under = j;
        if (goal[j] > goal[i] && goal[j] < goal[over]) over = j;
      }
      points_[i] = {under, over, goal[i] - goal[under], goal[over] - goal[i] - 1};
      if (i % 1024 == 1023) check_interrupt();
    }
  }

  int32_t length() const { return points_.size(); }

  // Room for the ranks of a partial occurrence.
  std::vector<int32_t> heights() const {
    std::vector<int32_t> heights(length() + 2, -1);
    heights.back() = ranks_.n;
    return heights;
  }

  // Where point i may stand. Room must remain, in positions and in ranks, for the later ones.
  Box box(int32_t i, int32_t from, const int32_t* heights) const {
    const Point& point = points_[i];
    return {from, ranks_.n - (length() - 1 - i), heights[point.under] + point.room_below,
            heights[point.over] - point.room_above};
  }

  // Goes on from a state: the positions of the points before `depth`, and the next one to try.
  // For each occurrence of all but the last point, with its first one before `last`, it calls
  // visit(positions, box). That returns the position from which the box is still to be scanned.
  // The walk stops there if that is inside, or after `work`. Returns the depth, or −1 at the end.
  template <class Visit>
  int32_t run(int32_t* positions, int32_t depth, int32_t last, int64_t work, Visit visit) const {
    std::vector<int32_t> own = heights();
    for (int32_t i = 0; i < depth; ++i) own[i] = ranks_[positions[i]];
    for (int64_t unchecked = 0; depth >= 0 && work > 0;) {
      Box free = box(depth, positions[depth], own.data());
      if (depth == 0) free.to = std::min(free.to, last);
      int32_t x = free.from;
      if (depth == length() - 1) {
        x = positions[depth] = visit(positions, free);
        if (x < free.to) break;
      } else {
        while (x < free.to && !free.admits(ranks_[x])) ++x;
      }
      if (x < free.to) {
        positions[depth] = x, own[depth] = ranks_[x];
        positions[++depth] = ranks_.after(x);
      } else if (--depth >= 0) {
        ++positions[depth];
      }
      const int64_t spent = std::max(x - free.from, 0) + kStepWork;
      work -= spent;
      if ((unchecked += spent) > 1 << 20) unchecked = 0, check_interrupt();
    }
    return depth;
  }

  // Calls visit(positions) for each occurrence whose first point is from `first` up to `last`.
  template <class Visit>
  void for_each(int32_t first, int32_t last, Visit visit) const {
    std::vector<int32_t> state(length(), first);
    run(state.data(), 0, last, INT64_MAX, [&](int32_t* positions, Box free) {
      for (int32_t x = free.from; x < free.to; ++x) {
        if (free.admits(ranks_[x])) positions[length() - 1] = x, visit(positions);
      }
      return free.to;
    });
  }

 private:
  // The earlier points that are nearest in rank, and how far off they must be.
  struct Point {
    int32_t under, over, room_below, room_above;
  };

  const Permutation ranks_;
  std::vector<Point> points_;
};

}  // namespace permprofile
