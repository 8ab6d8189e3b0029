#include "rectangles/rectangle_tree.h"

#include <new>

#include "shared/interrupt.h"

namespace permprofile {

void RectangleTree::add(const std::vector<int64_t>& point, int64_t weight) {
  const size_t index = nodes_[0].points.size();
  if (index == UINT32_MAX) throw std::bad_alloc();
  // The point exists only once the root lists it, so a failed allocation leaves no trace.
  coordinates_.resize(index * dims_);
  coordinates_.insert(coordinates_.end(), point.begin(), point.end());
  weights_.resize(index);
  weights_.push_back(weight);
  nodes_[0].points.push_back(index);
}

Int128 RectangleTree::sum(const std::vector<int64_t>& lows, const std::vector<int64_t>& highs) {
  constexpr size_t kFewPoints = 32;
  struct Visit {
    Node* node;
    int dim;
    int64_t from, to;
  };
  Int128 total = 0;
  std::vector<Visit> pending = {{&nodes_[0], 0, 0, n_}};
  for (int64_t step = 0; !pending.empty(); check_interrupt_at(++step)) {
    const auto [node, dim, from, to] = pending.back();
    pending.pop_back();
    if (!node || highs[dim] <= from || lows[dim] >= to) continue;
    if (node->points.size() <= kFewPoints) {
      for (uint32_t point : node->points) {
        int d = dim;
        while (d < dims_ && at(point, d) >= lows[d] && at(point, d) < highs[d]) ++d;
        if (d == dims_) total += weights_[point];
      }
    } else if (lows[dim] <= from && to <= highs[dim]) {
      update_next(*node, dim);
      total += node->total;
      pending.push_back({node->next, dim + 1, 0, n_});
    } else {
      const int64_t middle = from + (to - from) / 2;
      update_halves(*node, dim, middle);
      pending.push_back({node->halves[0], dim, from, middle});
      pending.push_back({node->halves[1], dim, middle, to});
    }
  }
  return total;
}

void RectangleTree::update_halves(Node& node, int dim, int64_t middle) {
  for (; node.in_halves < node.points.size(); ++node.in_halves) {
    const uint32_t point = node.points[node.in_halves];
    made(node.halves[at(point, dim) >= middle])->points.push_back(point);
  }
}

void RectangleTree::update_next(Node& node, int dim) {
  for (; node.in_next < node.points.size(); ++node.in_next) {
    const uint32_t point = node.points[node.in_next];
    if (dim + 1 == dims_) {
      node.total += weights_[point];
    } else {
      made(node.next)->points.push_back(point);
    }
  }
}

}  // namespace permprofile
