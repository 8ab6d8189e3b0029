// The sums behind the independence statistics, for data with ties. Each takes O(n log n) time and
// O(n) memory for n < 2^30, and stays the same if the two axes are swapped.
#pragma once

#include <array>
#include <cstdint>

#include "shared/integers.h"
#include "stats/cells.h"

namespace permprofile {

enum class Ties { kAveraged, kKeptInTauStar, kKeptInHoeffding };

// Averaged ties give nine times the mean, over all ways to break them, of the sums of D(1)*D(1),
// D(1)*X(1)*Y(1), D(X(1))*Y(1) and X(1)*X(1)*Y(1)*Y(1).
//
// For τ*, a fifth sum is 12 C(n, 4) times the amount by which keeping the ties exceeds the mean.
// For D, the only sum is 16 times its numerator with midranks.
inline size_t sums_per_table(Ties ties) { return std::array{4, 5, 1}[int(ties)]; }

// Of several tables, each of which is given by the column of every point.
void tied_sums(Ties ties, Margin rows, const int32_t* columns, int64_t tables, Wide* sums);

// Of several tables with these margins, each of which is given by the counts of its cells.
void counted_tied_sums(Ties ties, Margin rows, Margin columns, const int32_t* counts,
                       int64_t tables, Wide* sums);

// Of a random table with these margins for each seed.
void shuffled_tied_sums(Ties ties, Margin rows, Margin columns, const int64_t* seeds,
                        int64_t tables, Wide* sums);

}  // namespace permprofile
