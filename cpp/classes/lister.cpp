#include "classes/lister.h"

#include <algorithm>
#include <numeric>

#include "shared/interrupt.h"

namespace permprofile {

// The walk tests states once it has entered so many more dead ones than living ones.
constexpr int64_t kDeadStatesBorne = 64;

Lister::Lister(const std::vector<MeshPattern>& basis, std::vector<int32_t> from)
    : automaton_(basis, false),
      ranks_(from.size()),
      frames_(from.size() + 1),
      verdicts_(from.size() + 1) {
  std::iota(ranks_.begin(), ranks_.end(), 0);
  frames_[0] = {automaton_.start(length()), 0, 0};
  if (frames_[0].state < 0) depth_ = -1;
  while (!is_done() && depth_ < length()) {
    const Automaton::Edges edges = edges_here();
    const auto unused = ranks_.begin() + depth_;
    const int32_t value = std::lower_bound(unused, ranks_.end(), from[depth_]) - unused;
    Frame& frame = frames_[depth_];
    frame.edge = std::lower_bound(edges.values, edges.values + edges.count, value) - edges.values;
    frame.listed = -1;  // The edges that are skipped may have members.
    if (frame.edge == edges.count || edges.values[frame.edge] != value) break;
    descend(edges);
  }
}

int64_t Lister::list(int64_t most, int64_t effort, int32_t* members) {
  Meter& meter = automaton_.space.meter;
  const int64_t before = listed_;
  meter.most_effort = meter.effort + effort;
  try {
    for (int64_t steps = 0;
         !is_done() && listed_ - before < most && meter.effort + steps < meter.most_effort;
         check_interrupt_at(++steps)) {
      step(most - (listed_ - before), members);
    }
  } catch (const OverLimit&) {
    // The next call takes this step again, with what has been learnt of the states.
  }
  return listed_ - before;
}

inline void Lister::step(int64_t room, int32_t*& members) {
  Frame& frame = frames_[depth_];
  if (const int32_t m = length() - depth_; m <= kTail && frame.edge == 0) {
    const std::vector<Tail>& endings = tails(m, frame.state);
    if (int64_t(endings.size()) <= room) {
      for (const Tail& tail : endings) {
        members = std::copy_n(ranks_.data(), depth_, members);
        for (int32_t i = 0; i < m; ++i) *members++ = ranks_[depth_ + tail[i]];
      }
      listed_ += endings.size();
      return ascend();
    }
  }
  const Automaton::Edges edges = edges_here();
  while (frame.edge < edges.count && is_dead_end(edges.targets[frame.edge])) ++frame.edge;
  frame.edge < edges.count ? descend(edges) : ascend();
}

inline Lister::Verdict& Lister::verdict(int32_t depth, int64_t state) {
  if (int64_t(verdicts_[depth].size()) <= state) verdicts_[depth].resize(2 * state + 1);
  return verdicts_[depth][state];
}

// Whether a successor of the present state is known, or found, to have no completion.
inline bool Lister::is_dead_end(int64_t state) {
  Verdict& known = verdict(depth_ + 1, state);
  if (known == kUnknown && dead_states_ > living_states_ + kDeadStatesBorne) {
    known = automaton_.is_alive(length() - depth_ - 1, state) ? kAlive : kDead;
  }
  return known == kDead;
}

// The completions of a state, as places among its m unused values.
const std::vector<Lister::Tail>& Lister::tails(int32_t m, int64_t state) {
  if (int64_t(tails_[m].size()) <= state) tails_[m].resize(state + 1);
  if (!tails_[m][state].empty()) return tails_[m][state];
  if (m == 0) return tails_[m][state] = {Tail{}};
  std::vector<Tail> found;
  const Automaton::Edges edges = edges_of(m, state);
  for (int32_t edge = 0; edge < edges.count; ++edge) {
    for (const Tail& rest : tails(m - 1, edges.targets[edge])) {
      Tail& tail = found.emplace_back(Tail{uint8_t(edges.values[edge])});
      for (int32_t i = 1; i < m; ++i) tail[i] = rest[i - 1] + (rest[i - 1] >= tail[0]);
    }
  }
  automaton_.space.meter.hold(found.capacity() * sizeof(Tail));
  return tails_[m][state] = std::move(found);
}

Automaton::Edges Lister::edges_of(int32_t m, int64_t state) {
  if (!automaton_.is_expanded(m, state)) automaton_.expand(m, state, state + 1, false);
  return automaton_.edges(m, state);
}

void Lister::descend(const Automaton::Edges& edges) {
  const int32_t edge = frames_[depth_].edge;
  int32_t* unused = &ranks_[depth_];
  for (int32_t i = edges.values[edge]; i > 0; --i) std::swap(unused[i], unused[i - 1]);
  frames_[++depth_] = {edges.targets[edge], 0, listed_};
}

void Lister::ascend() {
  const Frame& frame = frames_[depth_];
  if (Verdict& known = verdict(depth_, frame.state); known == kUnknown && frame.listed >= 0) {
    known = frame.listed == listed_ ? kDead : kAlive;
    ++(known == kDead ? dead_states_ : living_states_);
  }
  if (--depth_ < 0) return;
  for (int32_t i = depth_; i + 1 < length() && ranks_[i] > ranks_[i + 1]; ++i) {
    std::swap(ranks_[i], ranks_[i + 1]);
  }
  ++frames_[depth_].edge;
}

}  // namespace permprofile
