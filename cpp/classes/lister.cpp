#include "classes/lister.h"

#include <algorithm>
#include <numeric>

#include "shared/interrupt.h"

namespace permprofile {

Lister::Lister(std::vector<Shape> shapes, std::vector<int32_t> basis, std::vector<int32_t> from)
    : automaton_(std::move(shapes), std::move(basis)),
      ranks_(from.size()),
      frames_(from.size() + 1),
      is_dead_(from.size() + 1) {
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

int64_t Lister::list(int64_t most, int64_t work, int32_t* members) {
  const int64_t before = listed_, n = length(), limit = automaton_.work() + work;
  for (int64_t steps = 0;
       !is_done() && listed_ - before < most && automaton_.work() + steps < limit;
       check_interrupt_at(++steps)) {
    Frame& frame = frames_[depth_];
    if (const int32_t m = n - depth_; m <= kTail && frame.edge == 0) {
      const std::vector<Tail>& own = tails(m, frame.state);
      if (listed_ - before + int64_t(own.size()) <= most) {
        for (const Tail& tail : own) {
          members = std::copy_n(ranks_.data(), depth_, members);
          for (int32_t i = 0; i < m; ++i) *members++ = ranks_[depth_ + tail[i]];
        }
        listed_ += own.size(), ascend();
        continue;
      }
    }
    const Automaton::Edges edges = edges_here();
    const std::vector<bool>& is_dead = is_dead_[depth_ + 1];
    const auto is_dead_end = [&](uint32_t state) {
      return state < is_dead.size() && is_dead[state];
    };
    while (frame.edge < edges.count && is_dead_end(edges.targets[frame.edge])) ++frame.edge;
    frame.edge < edges.count ? descend(edges) : ascend();
  }
  return listed_ - before;
}

// As places among the m unused values.
const std::vector<Lister::Tail>& Lister::tails(int32_t m, int64_t state) {
  if (int64_t(tails_[m].size()) <= state) tails_[m].resize(state + 1);
  std::vector<Tail>& own = tails_[m][state];
  if (!own.empty()) return own;
  if (m == 0) return own = {Tail{}};
  const Automaton::Edges edges = edges_of(m, state);
  for (int32_t edge = 0; edge < edges.count; ++edge) {
    for (const Tail& rest : tails(m - 1, edges.targets[edge])) {
      Tail& tail = own.emplace_back(Tail{uint8_t(edges.values[edge])});
      for (int32_t i = 1; i < m; ++i) tail[i] = rest[i - 1] + (rest[i - 1] >= tail[0]);
    }
  }
  tail_bytes_ += own.capacity() * sizeof(Tail);
  return own;
}

Automaton::Edges Lister::edges_of(int32_t m, int64_t state) {
  if (!automaton_.is_expanded(m, state)) {
    automaton_.prepare(m, state, state + 1), automaton_.expand(m, state, state + 1);
  }
  return automaton_.edges(m, state);
}

void Lister::descend(const Automaton::Edges& edges) {
  const int32_t edge = frames_[depth_].edge;
  int32_t* unused = &ranks_[depth_];
  for (int32_t i = edges.values[edge]; i > 0; --i) std::swap(unused[i], unused[i - 1]);
  frames_[++depth_] = {edges.targets[edge], 0, listed_};
}

void Lister::ascend() {
  if (const Frame& frame = frames_[depth_]; frame.listed == listed_) {
    std::vector<bool>& is_dead = is_dead_[depth_];
    is_dead.resize(std::max<size_t>(is_dead.size(), frame.state + 1));
    is_dead[frame.state] = true;
  }
  if (--depth_ < 0) return;
  for (int32_t i = depth_; i + 1 < length() && ranks_[i] > ranks_[i + 1]; ++i) {
    std::swap(ranks_[i], ranks_[i + 1]);
  }
  ++frames_[depth_].edge;
}

}  // namespace permprofile
