// One pattern by a narrow pattern-tree: fix a few of its points, and sum out the others in turn.
//
// The fixed points cut the plane into cells, and confine each other point to one. Only neighbours
// in x or in y need comparing. Summing out a point leaves a table over at most two others, from
// prefix sums over the rows of the tables that held it. With r points fixed, that is Õ(n^(r + 2))
// time in O(n²) memory, or Õ(n^(r + 1)) in O(n) if all tables are over one point.
//
// An adjacency turns a running sum into a lookup. A negative rank is an omitted value, in no cell.
#pragma once

#include <cstdint>
#include <vector>

#include "shared/integers.h"
#include "shared/permutation.h"

namespace permprofile {

// Another point, or −1. On each axis: 1 if the summed point must lie before it, −1 after, or 0.
// `adjacent` has bit 0 or 1 set if nothing may lie between the two in x or in y.
struct Neighbour {
  int32_t point, x, y, adjacent;
};

// The tables that hold `point` hold no other than `column`. The result is over `row` and `column`.
struct Elimination {
  int32_t point;
  // Its cell, and how many points were summed out of that before.
  int32_t cell, earlier;
  // The sides of the cell to which it is adjacent: bits 0 to 3 for left, right, under and over.
  int32_t pins;
  Neighbour row, column;
};

struct NarrowTree {
  Permutation fixed;  // the pattern of the fixed points
  // Cell i (r + 1) + j has i fixed points to its left and j below. `point` numbers the steps.
  const Elimination* steps;
  int32_t step_count;
  std::vector<int64_t> moduli;
  // As bits, the columns and the rows of cells that adjacencies leave no room for.
  int32_t closed_columns, closed_rows;
};

// Over the placements of the fixed points whose first is from `first` up to `last`: sums[0] gets
// the counts that provably fit a word, and sums[1 + i] the others, under the i-th modulus.
void count_narrow(Permutation word, const NarrowTree& tree, int32_t first, int32_t last,
                  Wide* sums);

}  // namespace permprofile
