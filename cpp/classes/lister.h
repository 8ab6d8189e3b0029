// The members of a class in lexicographic order, by a walk that expands states as it reaches them.
//
// So it needs no table, and starts at once. It enters a dead state only once, and if it meets
// many, it goes on to test each state before it enters it.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "classes/automaton.h"

namespace permprofile {

class Lister {
 public:
  // It starts at the first member that is no less than a permutation.
  Lister(const std::vector<MeshPattern>& basis, std::vector<int32_t> from);

  // Writes up to `most` more members, with about so much effort. Returns how many.
  int64_t list(int64_t most, int64_t effort, int32_t* members);

  bool is_done() const { return depth_ < 0; }
  int32_t length() const { return ranks_.size(); }
  int64_t bytes() const { return automaton_.space.meter.bytes; }

 private:
  // At each depth: the state, the next of its edges, and the members before it was entered.
  struct Frame {
    int64_t state;
    int32_t edge;
    int64_t listed;
  };

  // Most steps of a walk are near its leaves. So the completions of the lowest states are kept.
  static constexpr int kTail = 5;
  using Tail = std::array<uint8_t, kTail>;

  enum Verdict : uint8_t { kUnknown, kDead, kAlive };

  void step(int64_t room, int32_t*& members);
  Verdict& verdict(int32_t depth, int64_t state);
  bool is_dead_end(int64_t state);
  const std::vector<Tail>& tails(int32_t m, int64_t state);
  Automaton::Edges edges_of(int32_t m, int64_t state);
  Automaton::Edges edges_here() { return edges_of(length() - depth_, frames_[depth_].state); }
  void descend(const Automaton::Edges& edges);
  void ascend();

  Automaton automaton_;
  // The prefix, and then the unused values in order.
  std::vector<int32_t> ranks_;
  std::vector<Frame> frames_;
  std::vector<std::vector<Verdict>> verdicts_;
  std::vector<std::vector<Tail>> tails_[kTail + 1];
  int32_t depth_ = 0;
  int64_t listed_ = 0, dead_states_ = 0, living_states_ = 0;
};

}  // namespace permprofile
