#include "ranking/ranking.h"

#include "ranking/ranker.h"
#include "shared/interrupt.h"

namespace permprofile {

template <class Key>
void rank_windows(const Key* keys, const int64_t* starts, const int64_t* stops, int64_t windows,
                  bool keeps_ties, int32_t* ranks, int64_t* ties) {
  Ranker<Key> ranker;
  for (int64_t i = 0; i < windows; ++i) {
    const int32_t n = stops[i] - starts[i];
    ties[i] = ranker.rank(keys + starts[i], n, keeps_ties, ranks);
    ranks += n;
    if (n > 100 || i % 1024 == 1023) check_interrupt();
  }
}

template decltype(rank_windows<int32_t>) rank_windows<int32_t>;
template decltype(rank_windows<int64_t>) rank_windows<int64_t>;
template decltype(rank_windows<double>) rank_windows<double>;

void count_ties(const int32_t* levels, int32_t distinct, const int64_t* starts,
                const int64_t* stops, int64_t windows, int64_t* ties, int64_t* pairs) {
  std::vector<int32_t> sizes(distinct);
  int64_t start = 0, stop = 0, repeats = 0, equal_pairs = 0;
  for (int64_t w = 0; w < windows; ++w) {
    for (; stop < stops[w]; check_interrupt_at(stop++)) {
      const int32_t others = sizes[levels[stop]]++;
      repeats += others > 0, equal_pairs += others;
    }
    for (; start < starts[w]; ++start) {
      const int32_t others = --sizes[levels[start]];
      repeats -= others > 0, equal_pairs -= others;
    }
    ties[w] = repeats, pairs[w] = equal_pairs;
  }
}

}  // namespace permprofile
