#include "profile/sampling.h"

#include <algorithm>

#include "shared/interrupt.h"
#include "shared/random.h"

namespace permprofile {
namespace {

// Samples are handled side by side, so that the comparisons vectorise and the cache misses overlap.
constexpr int kBatch = 64;
using Batch = int32_t[kMaxSampledLength][kBatch];

// Floyd's algorithm: k distinct positions from k draws.
void draw_subset(Random random, int32_t n, int k, Batch& positions, int sample) {
  for (int i = 0; i < k; ++i) {
    const int32_t top = n - k + i, drawn = random.below(top + 1);
    bool repeated = false;
    for (int j = 0; j < i; ++j) repeated |= positions[j][sample] == drawn;
    positions[i][sample] = repeated ? top : drawn;
  }
}

// The lexicographic index is Σ_points (points to the south-east) · (points to the right)!.
void find_indices(const Batch& x, const Batch& y, int k, int32_t* indices) {
  static constexpr int32_t kFactorials[] = {1, 1, 2, 6, 24, 120, 720, 5040, 40320, 362880};
  for (int i = 0; i < k; ++i) {
    int32_t right[kBatch] = {}, south_east[kBatch] = {};
    for (int j = 0; j < k; ++j) {
      for (int s = 0; s < kBatch; ++s) {
        right[s] += x[j][s] > x[i][s];
        south_east[s] += (x[j][s] > x[i][s]) & (y[j][s] < y[i][s]);
      }
    }
    for (int s = 0; s < kBatch; ++s) indices[s] += south_east[s] * kFactorials[right[s]];
  }
}

}  // namespace

void sample_profile(Permutation ranks, int k, uint64_t seed, int64_t first, int64_t last,
                    int64_t* counts) {
  Batch x, y;
  for (int64_t start = first; start < last; start += kBatch) {
    for (int s = 0; s < kBatch; ++s) draw_subset(Random(seed, start + s), ranks.n, k, x, s);
    for (int i = 0; i < k; ++i) {
      for (int s = 0; s < kBatch; ++s) y[i][s] = ranks[x[i][s]];
    }
    int32_t indices[kBatch] = {};
    find_indices(x, y, k, indices);
    for (int s = 0; s < std::min<int64_t>(kBatch, last - start); ++s) ++counts[indices[s]];
    check_interrupt();
  }
}

}  // namespace permprofile
