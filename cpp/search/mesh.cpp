#include "search/mesh.h"

#include <cmath>

#include "pattern/mesh_walk.h"
#include "shared/random.h"

namespace permprofile {
namespace {

// How far coordinates are from about where a point would lie if all were evenly spaced.
auto miss_within(int32_t first, int32_t end, int32_t before, int32_t after, Random& random) {
  const double unit = double(end - first + before + after) / (before + after);
  const double ideal = first - before + unit * (before + random.below(64) / 64. - .5);
  return [=](int32_t coordinate) { return std::abs(coordinate - ideal) / unit; };
}

bool attempt(MeshWalk& walk, Random& random) {
  for (int32_t step = 0; step < walk.program().length; step = walk.next_block(step)) {
    const Box box = walk.box(step);
    const Sides& room = walk.program().steps[step].room;
    walk.spend(50);
    if (box.from >= box.to || box.low >= box.high) return false;
    const auto across = miss_within(box.from, box.to, room.left, room.right, random);
    const auto up = miss_within(box.low, box.high, room.under, room.over, random);
    int32_t best = -1;
    double least = 0;
    walk.for_each_place(step, box, [&](int32_t x) {
      const double miss = across(x) + up(walk.rank_at(x));
      if (best < 0 || miss < least) best = x, least = miss;
    });
    if (best < 0) return false;
    walk.place_block(step, walk.next_block(step), best);
  }
  return true;
}

}  // namespace

MeshSearch::MeshSearch(Permutation ranks, MeshProgram program, bool is_tabulated)
    : walk_(std::make_unique<MeshWalk>(program, is_tabulated)) {
  walk_->start(ranks);
}

MeshSearch::~MeshSearch() = default;

WalkSize MeshSearch::probe(int width) {
  MeshWalk& walk = *walk_;
  // A node has the position of the first point of each block so far.
  return probe_walk(width, [&](const std::vector<int32_t>& node, auto visit) {
    int32_t step = 0;
    for (const int32_t x : node) {
      walk.place_block(step, walk.next_block(step), x), step = walk.next_block(step);
    }
    const int64_t before = walk.work;
    const bool is_last = walk.next_block(step) == walk.first_summed();
    walk.for_each_place(step, walk.box(step), [&](int32_t x) {
      is_last ? walk.spend(walk.completion_work()) : visit(x);
    });
    return walk.work - before;
  });
}

std::vector<int32_t> MeshSearch::walk_on(int32_t* state, int64_t work, int64_t most) {
  MeshWalk& walk = *walk_;
  const int32_t k = walk.program().length;
  int32_t& depth = state[k];
  std::vector<int32_t> found;
  for (int32_t step = 0; step < depth; ++step) walk.place(step, state[step]);
  for (const int64_t limit = walk.work + work; depth >= 0 && most > 0 && walk.work < limit;) {
    const Box box = walk.box(depth);
    const auto fits = [&](int32_t x) {
      return box.admits(walk.rank_at(x)) && walk.place(depth, x) &&
             (depth + 1 != walk.first_summed() || walk.completions());
    };
    int32_t x = std::max(box.from, state[depth]);
    while (x < box.to && !fits(x)) ++x, walk.spend(1);
    walk.spend(Walk::kStepWork);
    if (x >= box.to) {
      if (--depth >= 0) ++state[depth];
    } else if (depth == k - 1) {
      found.insert(found.end(), walk.xs.begin() + 1, walk.xs.end() - 1);
      state[depth] = x + 1, --most;
    } else {
      state[depth++] = x, state[depth] = 0;
    }
  }
  return found;
}

std::vector<int32_t> MeshSearch::guess(uint64_t seed, int64_t& work) {
  Random random(seed, 1);
  while (work > 0) {
    const int64_t before = walk_->work;
    const bool is_found = attempt(*walk_, random);
    work -= walk_->work - before;
    if (is_found) return {walk_->xs.begin() + 1, walk_->xs.end() - 1};
  }
  return {};
}

}  // namespace permprofile
