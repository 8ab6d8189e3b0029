// Any mesh pattern in many short permutations, with another permutation in each byte of a vector.
//
// The positions of a set are the same in all lanes, and a mask says in which it is still a possible
// occurrence. That is a few instructions for each set of positions that the adjacencies allow.
#pragma once

#include <cstdint>

#include "pattern/mesh_program.h"
#include "shared/permutation.h"

namespace permprofile {

constexpr int kMaxBytePoints = 126;

// Writes a count for each of `rows` consecutive permutations, which are no shorter than the
// pattern. The rows of a vector get −1 if they take more than `most_work` sets of positions.
void count_in_bytes(MeshProgram program, Permutation ranks, int64_t rows, int64_t most_work,
                    int64_t* counts);

}  // namespace permprofile
