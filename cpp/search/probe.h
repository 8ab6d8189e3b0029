// Foreseeing the size of a backtracking walk, by Knuth's estimator with several descents at once.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <utility>
#include <vector>

#include "shared/random.h"

namespace permprofile {

// For each depth that a walk reaches: the nodes there, and the work of finding their children.
using WalkSize = std::vector<std::array<double, 2>>;

// A node is the list of positions that lead to it. expand(node, visit) calls visit(x) for each of
// its children, and returns the work of that. Each depth keeps an evenly spaced sample of the
// children, of `width` up to twice as many, so the estimate is exact if there are no more.
template <class Expand>
WalkSize probe_walk(size_t width, Expand expand) {
  using Node = std::vector<int32_t>;
  Random random(0, 0);
  WalkSize size;
  std::vector<Node> level(1), next;
  for (double nodes = 1; !level.empty() && nodes < 1e250; level.swap(next)) {
    std::vector<std::pair<const Node*, int32_t>> kept;
    int64_t children = 0, stride = 1, due = 0;
    double work = 0;
    for (const Node& node : level) {
      work += expand(node, [&](int32_t x) {
        if (children++ < due) return;
        kept.emplace_back(&node, x), due += stride;
        if (kept.size() < 2 * width) return;
        const int parity = random.below(2);
        for (size_t i = 0; i < width; ++i) kept[i] = kept[2 * i + parity];
        kept.resize(width), due += parity * stride, stride *= 2;
      });
    }
    size.push_back({nodes, work * nodes / level.size()});
    nodes *= double(children) / level.size();
    next.clear();
    for (const auto& [parent, x] : kept) next.emplace_back(*parent).push_back(x);
  }
  return size;
}

}  // namespace permprofile
