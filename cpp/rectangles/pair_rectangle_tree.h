// The paper's pair-rectangle-tree: the number of ascending pairs in any rectangle.
// With strips of q points, preprocessing takes Õ(n²/q) time and a query Õ(q).
//
// Only rectangles made of whole cells are looked up in the tables, so a table has a weight per
// occupied cell rather than per point: Õ(n/q · min(n, n²/q²)) memory.
#pragma once

#include <cstdint>
#include <vector>

#include "rectangles/corner_index.h"
#include "shared/permutation.h"

namespace permprofile {

class PairRectangleTree {
 public:
  PairRectangleTree(Permutation ranks, int32_t strip);

  int64_t points(Rectangle r) const { return points_.count(r); }
  int64_t ascending(Rectangle r) const;

 private:
  int64_t ascending_in_cells(Rectangle cells) const;
  Rectangle area_of(Rectangle cells) const;

  std::vector<int32_t> ranks_, positions_;
  int32_t strip_;
  CornerIndex points_, cells_;
  // Ascending pairs by the cell in which they end: all of them, those that start to the left of
  // each strip boundary, and those that start below each.
  CornerIndex::Table pairs_;
  std::vector<CornerIndex::Table> from_left_, from_below_;
};

}  // namespace permprofile
