// Backtracking over the occurrences of a mesh pattern, a block at a time.
//
// The first point of a block is tried at each place, and pins fix the others. A shaded box is
// decided by one rectangle count as soon as its sides are placed. The last few points are not
// placed at all: each has a rectangle to itself, and their counts multiply.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "pattern/classical_walk.h"
#include "pattern/mesh_program.h"
#include "pattern/rectangle_counts.h"
#include "shared/integers.h"
#include "shared/interrupt.h"
#include "shared/permutation.h"

namespace permprofile {

class MeshWalk {
 public:
  // What the walk has done, in units of about one position scanned.
  int64_t work = 0;
  // Beyond this much, `spend` throws an OutOfWork.
  int64_t most_work = INT64_MAX;
  struct OutOfWork {};
  // Of each point.
  std::vector<int32_t> xs;

  MeshWalk(MeshProgram program, bool is_tabulated)
      : xs(program.length + 2, -1), program_(program), is_tabulated_(is_tabulated), ys_(xs) {}

  void start(Permutation ranks) {
    ranks_ = ranks;
    int32_t height = 0;
    for (int32_t x = 0; x < ranks.n; ++x) height = std::max(height, ranks[x] + 1);
    xs.back() = ranks.n, ys_.back() = height;
    const MeshStep *first = program_.steps, *end = first + program_.length;
    if (std::any_of(first, end, [](auto& step) { return step.pins >= MeshStep::kUnder; })) {
      positions_ = ranks.inverse();
    }
    if (program_.summed || end[-1].boxes_end) {
      is_tabulated_ ? table_.build(ranks, height) : matrix_.build(ranks, height);
    }
    query_work_ = is_tabulated_ ? 8 : 25 * matrix_.levels();
    spend(ranks.n);
  }

  const MeshProgram& program() const { return program_; }
  int32_t first_summed() const { return program_.length - program_.summed; }
  int32_t rank_at(int32_t x) const { return ranks_[x]; }

  // The step after the block that starts with this one.
  int32_t next_block(int32_t step) const {
    while (++step < program_.length && program_.steps[step].pins) continue;
    return step;
  }

  // Where the point of a step may stand.
  [[gnu::always_inline]] Box box(int32_t step) const {
    const auto& [point, nearest, room, pins, boxes_end] = program_.steps[step];
    Span across = {xs[nearest.left] + room.left, xs[nearest.right] - room.right + 1};
    Span up = {ys_[nearest.under] + room.under, ys_[nearest.over] - room.over + 1};
    if (pins) across = across.pinned(pins), up = up.pinned(pins / MeshStep::kUnder);
    if (pins >= MeshStep::kUnder && up.first < up.end) {
      const int32_t x = positions_[up.first];
      across = {std::max(across.first, x), std::min(across.end, x + 1)};
    }
    return {across.first, across.end, up.first, up.end};
  }

  // Puts a point at a position that its box admits. False if a shaded box then holds a point.
  [[gnu::always_inline]] bool place(int32_t step, int32_t x) {
    const MeshStep& own = program_.steps[step];
    xs[own.point] = x, ys_[own.point] = ranks_[x];
    work += kStepWork;
    for (int32_t i = program_.boxes_start(step); i < own.boxes_end; ++i) {
      const Sides& s = program_.boxes[i];
      if (count({xs[s.left] + 1, xs[s.right], ys_[s.under] + 1, ys_[s.over]})) return false;
    }
    return true;
  }

  // The same for the steps up to `end`, of which all but the first are pinned.
  [[gnu::always_inline]] bool place_block(int32_t step, int32_t end, int32_t x) {
    while (place(step, x)) {
      if (++step == end) return true;
      const Box own = box(step);
      if (x = own.from; x >= own.to || !own.admits(ranks_[x])) break;
    }
    return false;
  }

  // Calls visit(x) for each position of the box at which a block fits, with the block placed.
  template <class Visit>
  void for_each_place(int32_t step, Box box, Visit visit) {
    // Gathered without a branch, since whether a box admits a point is hard to predict.
    constexpr int32_t kAtOnce = 128;
    int32_t admitted[kAtOnce];
    const int32_t end = next_block(step), *ranks = ranks_.ranks;
    if (box.to - box.from > kWorthNarrowing) box = narrowed(step, box);
    for (int32_t from = box.from; from < box.to; from += kAtOnce) {
      int32_t count = 0;
      const int32_t to = std::min(from + kAtOnce, box.to);
      for (int32_t x = from; x < to; ++x) admitted[count] = x, count += box.admits(ranks[x]);
      for (int32_t i = 0; i < count; ++i) {
        if (place_block(step, end, admitted[i])) visit(admitted[i]);
      }
      spend(to - from);
    }
  }

  // The ways to place the summed points, once all others are.
  Int128 completions() {
    Int128 product = 1;
    for (int32_t i = first_summed(); i < program_.length && product; ++i) product *= count(box(i));
    return product;
  }

  int64_t completion_work() const { return program_.summed * query_work_; }

  void spend(int64_t amount) {
    if (work > most_work) throw OutOfWork();
    if ((work += amount) > due_) due_ = work + (1 << 20), check_interrupt();
  }

 private:
  static constexpr int kStepWork = 10, kWorthNarrowing = 8;

  // A shaded box that lacks just its bottom or its top bounds the rank of the point that gives it.
  // One pass over its columns then spares most candidates a count.
  Box narrowed(int32_t step, Box box) {
    const int32_t point = program_.steps[step].point, *ranks = ranks_.ranks;
    for (int32_t i = program_.boxes_start(step); i < program_.steps[step].boxes_end; ++i) {
      const Sides& s = program_.boxes[i];
      if (s.left == point || s.right == point || (s.under != point && s.over != point)) continue;
      const int32_t from = xs[s.left] + 1, to = xs[s.right];
      int32_t low = box.low, high = box.high - 1;
      if (s.under == point) {
        for (int32_t x = from, over = ys_[s.over]; x < to; ++x) {
          low = std::max(low, ranks[x] < over ? ranks[x] : 0);
        }
      } else {
        for (int32_t x = from, under = ys_[s.under]; x < to; ++x) {
          high = std::min(high, ranks[x] > under ? ranks[x] : INT32_MAX);
        }
      }
      box.low = low, box.high = high + 1;
      work += std::max(to - from, 0) / 4;
    }
    return box;
  }

  [[gnu::always_inline]] int32_t count(Box box) {
    work += query_work_;
    if ((box.from >= box.to) | (box.low >= box.high)) return 0;
    return is_tabulated_ ? table_.count(box) : matrix_.count(box);
  }

  const MeshProgram program_;
  const bool is_tabulated_;
  Permutation ranks_ = {};
  std::vector<int32_t> ys_, positions_;
  StripTable table_;
  WaveletMatrix matrix_;
  int64_t query_work_ = 0, due_ = 0;
};

}  // namespace permprofile
