#include "search/classical.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "pattern/classical_walk.h"
#include "shared/random.h"

namespace permprofile {
namespace {

// The free range of one coordinate of a point, and where in it the point would best lie.
struct Range {
  int32_t first, end;
  double ideal, unit;

  // `taken` has the coordinates by the pattern's order on this axis, negative where there is none
  // yet, between two for the frame.
  Range(const std::vector<int32_t>& taken, int32_t place) {
    int32_t before = place, after = place + 2;
    while (before > 0 && taken[before] < 0) --before;
    while (taken[after] < 0) ++after;
    first = taken[before] + (place + 1 - before), end = taken[after] - (after - place - 2);
    unit = double(taken[after] - taken[before]) / (after - before);
    ideal = taken[before] + unit * (place + 1 - before);
  }

  double miss(int32_t coordinate) const { return std::abs(coordinate - ideal) / unit; }
};

bool attempt(Permutation ranks, Permutation pattern, Random& random, std::vector<int32_t>& found,
             int64_t& work) {
  const int32_t n = ranks.n, k = pattern.n, zooms = 32 - __builtin_clz(n / k);
  const int32_t width = random.below(2) ? n : n >> random.below(zooms);
  const int32_t start = random.below(n - width + 1);
  int32_t low = n, high = 0;
  for (int32_t x = start; x < start + width; ++x) {
    low = std::min(low, ranks[x]), high = std::max(high, ranks[x]);
  }
  std::vector<int32_t> xs(k + 2, -1), ys(k + 2, -1), order(k);
  xs[0] = start - 1, xs[k + 1] = start + width, ys[0] = low - 1, ys[k + 1] = high + 1;
  std::iota(order.begin(), order.end(), 0);
  work -= width + 20 * k;
  for (int32_t i = 0; i < k; ++i) {
    std::swap(order[i], order[i + random.below(k - i)]);
    const int32_t point = order[i];
    Range across(xs, point), up(ys, pattern[point]);
    for (Range* range : {&across, &up}) range->ideal += range->unit * (random.below(64) / 64. - .5);
    int32_t best = -1;
    double least = 0;
    const Box box = {across.first, across.end, up.first, up.end};
    for (int32_t x = box.from; x < box.to; ++x) {
      if (!box.admits(ranks[x])) continue;
      const double miss = across.miss(x) + up.miss(ranks[x]);
      if (best < 0 || miss < least) best = x, least = miss;
    }
    work -= 2 * std::max(across.end - across.first, 0) + k;
    if (n > 1000) check_interrupt();
    if (best < 0) return false;
    xs[point + 1] = best, ys[pattern[point] + 1] = ranks[best];
  }
  found.assign(xs.begin() + 1, xs.end() - 1);
  return true;
}

}  // namespace

WalkSize probe_walk(Permutation ranks, Permutation pattern, int width, uint64_t seed) {
  struct Node {
    int32_t from;
    std::vector<int32_t> heights;
  };
  const Walk walk(ranks, pattern);
  Random random(seed, 0);
  std::vector<Node> level = {{0, walk.heights()}}, next;
  WalkSize size;
  // Each node of the level stands for `weight` nodes of the walk.
  double weight = 1;
  for (int32_t depth = 0; !level.empty() && weight < 1e250; ++depth, level.swap(next)) {
    const bool is_last = depth == pattern.n - 1;
    int64_t children = 0;
    for (const Node& node : level) {
      const Box box = walk.box(depth, node.from, node.heights.data());
      (is_last ? size.last_positions : size.inner_positions) += weight * (box.to - box.from);
      for (int32_t x = box.from; x < box.to && !is_last; ++x) children += box.admits(ranks[x]);
      check_interrupt();
    }
    size.steps += weight * (level.size() + children);
    const double stride = std::max(double(children) / width, 1.0);
    double to_skip = stride * random.below(1024) / 1024;
    next.clear();
    for (size_t i = 0; children && i < level.size(); ++i) {
      const Box box = walk.box(depth, level[i].from, level[i].heights.data());
      for (int32_t x = box.from; x < box.to; ++x) {
        if (!box.admits(ranks[x]) || --to_skip >= 0) continue;
        to_skip += stride;
        next.push_back({x + 1, level[i].heights});
        next.back().heights[depth] = ranks[x];
      }
    }
    weight *= stride;
  }
  return size;
}

std::array<int32_t, 2> longest_chains(Permutation ranks) {
  const auto longest = [&](int32_t sign) {
    std::vector<int32_t> ends;  // the lowest end of a chain of each length
    for (int32_t x = 0; x < ranks.n; check_interrupt_at(x++)) {
      const auto place = std::lower_bound(ends.begin(), ends.end(), sign * ranks[x]);
      (place == ends.end() ? ends.emplace_back() : *place) = sign * ranks[x];
    }
    return int32_t(ends.size());
  };
  return {longest(1), longest(-1)};
}

std::vector<int32_t> walk_on(Permutation ranks, Permutation pattern, int32_t* state, int64_t work,
                             int64_t most) {
  const int32_t k = pattern.n;
  std::vector<int32_t> found;
  const auto visit = [&](const int32_t* positions, Box box) {
    int32_t x = box.from;
    for (; x < box.to && most > 0; ++x) {
      if (!box.admits(ranks[x])) continue;
      found.insert(found.end(), positions, positions + k - 1);
      found.push_back(x), --most;
    }
    return x;
  };
  state[k] = Walk(ranks, pattern).run(state, state[k], ranks.n, work, visit);
  return found;
}

std::vector<int32_t> guess_occurrence(Permutation ranks, Permutation pattern, uint64_t seed,
                                      int64_t& work) {
  Random random(seed, 1);
  std::vector<int32_t> found;
  while (work > 0 && !attempt(ranks, pattern, random, found, work)) continue;
  return found;
}

}  // namespace permprofile
