#include "pattern/classical_count.h"

#include "pattern/classical_walk.h"

namespace permprofile {

int64_t count_occurrences(Permutation word, Permutation pattern, int32_t first, int32_t last,
                          int64_t most_work) {
  const Unmarked ranks(word);
  int64_t total = 0;
  std::vector<int32_t> state(pattern.n, first);
  const auto add_last_points = [&](const int32_t*, Box box) {
    int32_t found = 0;
    for (int32_t x = box.from; x < box.to; ++x) found += box.admits(ranks[x]);
    total += found;
    return box.to;
  };
  const int32_t depth = Walk(ranks, pattern).run(state.data(), 0, last, most_work, add_last_points);
  return depth < 0 ? total : -1;
}

void list_occurrences(Permutation ranks, Permutation pattern, int32_t first, int32_t last,
                      int32_t* positions) {
  Walk(ranks, pattern).for_each(first, last, [&](const int32_t* own) {
    positions = std::copy_n(own, pattern.n, positions);
  });
}

}  // namespace permprofile
