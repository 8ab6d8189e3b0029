// A mesh pattern as methods/mesh_walk.py compiles it: its points in the order of
// placing.
//
// Points are numbered from 1, and 0 and k + 1 are a frame around the data. In the data of these
// kernels, a negative rank is an omitted value: it keeps its position, and lies in no box.
#pragma once

#include <cstdint>

namespace permprofile {

// Four points, which bound a part of the plane.
struct Sides {
  int32_t left, right, under, over;
};

struct MeshStep {
  enum Side { kLeft = 1, kRight = 2, kUnder = 4, kOver = 8 };

  int32_t point;
  // The nearest of the earlier points, and how far off each must be at least.
  Sides nearest, room;
  // The sides from which it must be exactly that far. With any, it has at most one place.
  int32_t pins;
  // The shaded boxes up to this one have all their sides once the point is placed.
  int32_t boxes_end;
};

struct MeshProgram {
  const MeshStep* steps;
  const Sides* boxes;
  int32_t length;
  // This many last steps are independent of each other, and have neither pins nor boxes.
  int32_t summed;

  int32_t boxes_start(int32_t step) const { return step ? steps[step - 1].boxes_end : 0; }
};

// The coordinates from `first` up to `end`.
struct Span {
  int32_t first, end;

  // Narrowed by two pins, the one at its start in the lower bit.
  Span pinned(int32_t pins) const {
    return {pins & 2 && first < end ? end - 1 : first, pins & 1 && first < end ? first + 1 : end};
  }
};

}  // namespace permprofile
