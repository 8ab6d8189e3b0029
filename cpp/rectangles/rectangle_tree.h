// The paper's rectangle-tree: weighted points in any dimension d, with sums over boxes.
// Insertions and sums take O(log^d n) amortised time, and each point O(log^d n) memory at most.
//
// It is a range tree that is built lazily. A node lists its points, and hands the new ones on to
// its halves, or to the tree over the next dimension, only when a sum needs to go there.
#pragma once

#include <cstddef>
#include <cstdint>
#include <deque>
#include <vector>

#include "shared/integers.h"

namespace permprofile {

class RectangleTree {
 public:
  RectangleTree(int64_t n, int dims) : n_(n), dims_(dims), nodes_(1) {}

  void add(const std::vector<int64_t>& point, int64_t weight);
  Int128 sum(const std::vector<int64_t>& lows, const std::vector<int64_t>& highs);

 private:
  struct Node {
    std::vector<uint32_t> points;
    // How many of the points have been handed on to the halves, and to the next dimension. In the
    // last dimension, that means adding them to `total`.
    size_t in_halves = 0, in_next = 0;
    Node *halves[2] = {}, *next = nullptr;
    Int128 total = 0;
  };

  int64_t at(uint32_t point, int dim) const { return coordinates_[int64_t(point) * dims_ + dim]; }
  Node* made(Node*& node) { return node ? node : node = &nodes_.emplace_back(); }
  void update_halves(Node& node, int dim, int64_t middle);
  void update_next(Node& node, int dim);

  int64_t n_;
  int dims_;
  std::vector<int64_t> coordinates_, weights_;
  std::deque<Node> nodes_;
};

}  // namespace permprofile
