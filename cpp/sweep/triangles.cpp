#include "sweep/triangles.h"

#include <algorithm>
#include <vector>

#include "shared/buffer.h"
#include "shared/interrupt.h"

namespace permprofile {
namespace {

// Number holds a sum of n³ in size.
template <class Number>
struct Segment {
  int64_t v, vf;
  Number within;  // Σ sign(q.x − r.x) V(q) f(q) V(r)

  Segment then(const Segment& right) const {
    return {v + right.v, vf + right.vf,
            within + right.within + Number(right.vf) * v - Number(vf) * right.v};
  }

  // Itself for the mask −1, and an empty segment for 0.
  Segment masked(int64_t mask) const { return {v & mask, vf & mask, within & mask}; }
};

// Calls visit(p, plain, by_side) with the two sums of each pivot.
template <class Number, class Visit>
void sweep_upwards(Permutation ranks, const int64_t* f, Visit visit) {
  constexpr int kLookAhead = 2, kColdLevels = 6;
  int64_t leaves = 1;
  while (leaves < ranks.n) leaves *= 2;
  Buffer<Segment<Number>> tree(2 * leaves);
  for (int32_t x = 0; x < ranks.n; ++x) tree[leaves + x] = {1, f[x], 0};
  for (int64_t i = leaves - 1; i > 0; --i) tree[i] = tree[2 * i].then(tree[2 * i + 1]);
  const std::vector<int32_t> positions = ranks.inverse();
  for (int32_t y = 0; y < ranks.n; check_interrupt_at(y++)) {
    const int32_t p = positions[y], later = positions[std::min(y + kLookAhead, ranks.n - 1)];
    for (int level = 0; level < kColdLevels; ++level) {
      const int64_t i = (leaves + later) >> level;
      __builtin_prefetch(&tree[i]), __builtin_prefetch(&tree[i ^ 1]);
    }
    // The two sides of the pivot within each node on its path. Branches would be unpredictable.
    Segment<Number> left = {}, right = {};
    const Segment<Number> pivot = tree[leaves + p] = {-1, -f[p], 0};
    for (int64_t i = leaves + p; i > 1; i /= 2) {
      const Segment<Number> sibling = tree[i ^ 1];
      left = sibling.masked(-(i & 1)).then(left), right = right.then(sibling.masked((i & 1) - 1));
      tree[i / 2] = left.then(pivot).then(right);
    }
    const Number rightwards = Number(right.vf) * left.v, leftwards = Number(left.vf) * right.v;
    visit(p, right.within + left.within + rightwards - leftwards,
          right.within - left.within + rightwards + leftwards);
  }
}

}  // namespace

void sum_triangles(Permutation ranks, const int64_t* f, const int64_t* weights,
                   int32_t weight_count, bool in_two_words, Wide* totals) {
  std::vector<SplitTotal> sums(2 * weight_count);
  const auto weigh = [&](int32_t p, Int128 plain, Int128 by_side) {
    for (int64_t i = 0; i < weight_count; ++i) {
      sums[2 * i] += plain * weights[i * ranks.n + p];
      sums[2 * i + 1] += by_side * weights[i * ranks.n + p];
    }
  };
  in_two_words ? sweep_upwards<Int128>(ranks, f, weigh) : sweep_upwards<int64_t>(ranks, f, weigh);
  for (size_t i = 0; i < sums.size(); ++i) totals[i] = sums[i].value();
}

void triangles_by_pivot(Permutation ranks, const int64_t* f, int64_t* sums) {
  sweep_upwards<int64_t>(ranks, f, [&](int64_t p, int64_t plain, int64_t by_side) {
    sums[2 * p] = plain, sums[2 * p + 1] = by_side;
  });
}

}  // namespace permprofile
