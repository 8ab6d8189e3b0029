// The sums behind the independence statistics, for data with ties. Each takes O(n log n) time and
// O(n) memory for n < 2^30, and stays the same if the two axes are swapped.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "shared/integers.h"
#include "statistics/cells.h"

namespace permprofile {

enum class Ties { kAveraged, kKeptInTauStar, kKeptInHoeffding };

class TiedSums {
 public:
  TiedSums(Contingency& table, Ties ties)
      : table_(table), ties_(ties), by_row_(table.rows().levels), lower_(table.rows().levels) {}

  // Averaged ties give nine times the mean, over all ways to break them, of the sums of D(1)*D(1),
  // D(1)*X(1)*Y(1), D(X(1))*Y(1) and X(1)*X(1)*Y(1)*Y(1).
  //
  // For τ*, a fifth sum is 12 C(n, 4) times the amount by which keeping the ties exceeds the mean.
  // For D, the only sum is 16 times its numerator with midranks.
  static int count(Ties ties) { return std::array{4, 5, 1}[int(ties)]; }

  // Of the table as it is now.
  void compute(Wide* sums);

 private:
  void means(Wide* sums);
  Wide kept_tau_star();
  Wide kept_hoeffding();
  void clear();

  Contingency& table_;
  Ties ties_;
  // A weight for each row, and the prefix sums of these.
  std::vector<int64_t> by_row_;
  PrefixSums<Word> lower_;
};

}  // namespace permprofile
