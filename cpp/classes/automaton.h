// The prefixes of a class's permutations, merged where they forbid the same things.
//
// A state is a level m, the number of unused values, and a set of threats of which none covers
// another. Writing the c-th unused value leads to a state of the level below, unless it is fatal.
// The completions of a prefix depend on its state alone. Conway and Guttmann (arXiv:1405.6802)
// merge prefixes in this way for 1324.
#pragma once

#include <cstdint>
#include <deque>
#include <mutex>
#include <vector>

#include "classes/state_set.h"
#include "classes/threats.h"

namespace permprofile {

class Automaton {
 public:
  static constexpr int kMaxPoints = 2000, kMaxPatternLength = 256;

  // The ways on from a state, by increasing value.
  struct Edges {
    const uint16_t* values;
    const uint32_t* targets;
    int32_t count;
  };

  // `basis` has the shapes of its whole patterns.
  Automaton(std::vector<Shape> shapes, std::vector<int32_t> basis)
      : shapes_(std::move(shapes)), basis_(std::move(basis)) {}

  // The state of the empty prefix of a permutation of n points, or −1 if that is dead already.
  int64_t start(int32_t n);

  int64_t states(int32_t m) const { return levels_[m].states.size(); }
  int64_t bytes() const;
  // Those of them that serve only to recognise and expand states, and how to free them.
  int64_t key_bytes() const;
  void release_keys(int32_t m) { levels_[m].states.release(); }
  // Threats handled so far, which does not depend on the machine or the threads.
  int64_t work() const { return work_; }

  // Finds the edges of some states of a level, once they are prepared. Threads may expand different
  // states of one level at once.
  void prepare(int32_t m, int64_t first, int64_t last);
  void expand(int32_t m, int64_t first, int64_t last);

  bool is_expanded(int32_t m, int64_t state) const {
    return state < levels_[m].edges.size() && levels_[m].edges[state].is_known;
  }

  Edges edges(int32_t m, int64_t state) const {
    const Level& level = levels_[m];
    const EdgeRange range = level.edges[state];
    return {level.values.data() + range.first, level.targets.data() + range.first,
            int32_t(range.count)};
  }

 private:
  struct EdgeRange {
    uint64_t first : 48, count : 15, is_known : 1;
  };
  struct Level {
    Level(const std::vector<Shape>& shapes, int32_t m) : threats(shapes, m) {}

    Threats threats;
    StateSet states;
    Growing<EdgeRange> edges;
    Growing<uint16_t> values;
    Growing<uint32_t> targets;
  };
  struct Successors;

  void absorb(int32_t m, const Successors& successors);

  const std::vector<Shape> shapes_;
  const std::vector<int32_t> basis_;
  std::deque<Level> levels_;
  std::mutex absorbing_;
  std::atomic<int64_t> work_ = 0;
};

}  // namespace permprofile
