// All occurrences of one pattern, by a walk that drops hopeless beginnings early.
#pragma once

#include <cstdint>

#include "shared/permutation.h"

namespace permprofile {

// The number of those that start at a position from `first` up to `last`, or −1 if the walk takes
// more than `most_work`.
int64_t count_occurrences(Permutation word, Permutation pattern, int32_t first, int32_t last,
                          int64_t most_work);

// Writes the positions of the same occurrences in a permutation, one after the other.
void list_occurrences(Permutation ranks, Permutation pattern, int32_t first, int32_t last,
                      int32_t* positions);

}  // namespace permprofile
