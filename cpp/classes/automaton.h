// The states of a class with the edges between them, at all levels.
#pragma once

#include <cstdint>
#include <deque>
#include <mutex>
#include <vector>

#include "classes/key_set.h"
#include "classes/liveness.h"
#include "classes/states.h"

namespace permprofile {

class Automaton {
 public:
  // The ways on from a state, by increasing value.
  struct Edges {
    const uint16_t* values;
    const uint32_t* targets;
    int32_t count;
  };

  // If it prunes, it has no dead states, and takes one thread only.
  Automaton(const std::vector<MeshPattern>& basis, bool prunes)
      : space(basis, {}), prunes_(prunes), liveness_(space) {}

  // The state of the empty prefix of a permutation of n points, or −1 if that is dead already.
  int64_t start(int32_t n);

  bool prunes() const { return prunes_; }
  bool is_alive(int32_t m, int64_t state);
  int64_t states(int32_t m) const { return levels_[m].states.size(); }
  // The bytes that serve only to recognise and expand states, and how to free them.
  int64_t key_bytes() const;
  void release_keys(int32_t m);

  // Finds the edges of some states of a level. Once the level is shared, threads may expand
  // different states up to `last` at once.
  void share(int32_t m, int64_t first, int64_t last);
  void expand(int32_t m, int64_t first, int64_t last, bool is_shared);

  bool is_expanded(int32_t m, int64_t state) const {
    return state < levels_[m].edges.size() && levels_[m].edges[state].is_known;
  }

  Edges edges(int32_t m, int64_t state) const {
    const Level& level = levels_[m];
    const EdgeRange range = level.edges[state];
    return {level.values.data() + range.first, level.targets.data() + range.first,
            int32_t(range.count)};
  }

  StateSpace space;

 private:
  struct EdgeRange {
    uint64_t first : 48, count : 15, is_known : 1;
  };
  struct Level {
    KeySet states;
    Growing<EdgeRange> edges;
    Growing<uint16_t> values;
    Growing<uint32_t> targets;
  };
  struct Successors;

  void absorb(int32_t m, const Successors& successors);

  const bool prunes_;
  Liveness liveness_;
  std::deque<Level> levels_;
  std::mutex absorbing_;
};

}  // namespace permprofile
