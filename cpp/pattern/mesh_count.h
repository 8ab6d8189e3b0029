// The count of a mesh pattern, by the walk of mesh_walk.h.
#pragma once

#include <cstdint>

#include "pattern/mesh_program.h"
#include "shared/integers.h"
#include "shared/permutation.h"

namespace permprofile {

// For each of `rows` consecutive permutations, the occurrences in which the point of the first step
// has a position from `first` up to `last`. Tables need n <= 2^15. A row that takes
// more than `most_work` gets −1.
void count_mesh(MeshProgram program, bool is_tabulated, Permutation ranks, int64_t rows,
                int32_t first, int32_t last, int64_t most_work, Wide* counts);

}  // namespace permprofile
