#include "ranking/ranking.h"

#include "ranking/ranker.h"
#include "shared/interrupt.h"

namespace permprofile {

template <class Key>
void rank_windows(const Key* keys, const int64_t* starts, const int64_t* stops, int64_t windows,
                  int32_t* ranks, int64_t* ties) {
  Ranker<Key> ranker;
  for (int64_t i = 0; i < windows; ++i) {
    const int32_t n = stops[i] - starts[i];
    ties[i] = ranker.rank(keys + starts[i], n, ranks);
    ranks += n;
    if (n > 100 || i % 1024 == 1023) check_interrupt();
  }
}

template decltype(rank_windows<int32_t>) rank_windows<int32_t>;
template decltype(rank_windows<int64_t>) rank_windows<int64_t>;
template decltype(rank_windows<double>) rank_windows<double>;

}  // namespace permprofile
