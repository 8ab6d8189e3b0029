#include "search/classical.h"

#include <algorithm>
#include <cmath>
#include <numeric>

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
  for (int32_t i = 1; i < k; ++i) {
    if (xs[i + 1] < ranks.after(xs[i])) return false;
  }
  found.assign(xs.begin() + 1, xs.end() - 1);
  return true;
}

}  // namespace

ClassicalSearch::ClassicalSearch(Permutation word, Permutation pattern)
    : ranks_(word), pattern_(pattern), walk_(ranks_, pattern) {}

WalkSize ClassicalSearch::probe(int width) {
  std::vector<int32_t> heights = walk_.heights();
  return probe_walk(width, [&](const std::vector<int32_t>& node, auto visit) {
    const int32_t depth = node.size();
    for (int32_t i = 0; i < depth; ++i) heights[i] = ranks_[node[i]];
    const Box box = walk_.box(depth, depth ? ranks_.after(node.back()) : 0, heights.data());
    for (int32_t x = box.from; x < box.to && depth < pattern_.n - 1; ++x) {
      if (box.admits(ranks_[x])) visit(x);
    }
    check_interrupt();
    return box.to - box.from;
  });
}

std::array<int32_t, 2> longest_chains(Permutation word) {
  const Unmarked ranks(word);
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

std::vector<int32_t> ClassicalSearch::walk_on(int32_t* state, int64_t work, int64_t most) {
  const Permutation ranks = ranks_;
  const int32_t k = pattern_.n;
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
  state[k] = walk_.run(state, state[k], ranks.n, work, visit);
  return found;
}

std::vector<int32_t> ClassicalSearch::guess(uint64_t seed, int64_t& work) {
  Random random(seed, 1);
  std::vector<int32_t> found;
  while (work > 0 && !attempt(ranks_, pattern_, random, found, work)) continue;
  return found;
}

}  // namespace permprofile
