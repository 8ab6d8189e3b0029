#include "classes/automaton.h"

#include <algorithm>

namespace permprofile {

// The successors of some consecutive states, before they have numbers.
struct Automaton::Successors {
  struct Edge {
    uint32_t key_end, hash;
    uint16_t value;
  };

  int64_t first_state;
  std::vector<int32_t> counts;
  std::vector<Edge> edges;
  Growing<char> keys;
};

int64_t Automaton::start(int32_t n) {
  while (int32_t(levels_.size()) <= n) levels_.emplace_back();
  Effort effort(space.meter);
  Stepper stepper(space, false);
  if (!stepper.start(n, effort)) return -1;
  if (prunes_ && !liveness_.is_alive(n, stepper.key(), effort)) return -1;
  return levels_[n].states.insert(stepper.key(), hash_of(stepper.key()));
}

bool Automaton::is_alive(int32_t m, int64_t state) {
  Effort effort(space.meter);
  return liveness_.is_alive(m, levels_[m].states[state], effort);
}

int64_t Automaton::key_bytes() const {
  int64_t total = 0;
  for (const Level& level : levels_) total += level.states.bytes();
  return total;
}

void Automaton::release_keys(int32_t m) {
  space.meter.hold(-levels_[m].states.bytes()), levels_[m].states.release();
}

void Automaton::share(int32_t m, int64_t first, int64_t last) {
  Effort effort(space.meter);
  Terms& below = space.terms(m - 1);
  space.terms(m).tabulate(below, effort), below.expect_successors(m * (last - first));
}

void Automaton::expand(int32_t m, int64_t first, int64_t last, bool is_shared) {
  constexpr size_t kEdgesAtOnce = 4096;
  Effort effort(space.meter);
  Stepper stepper(space, false);
  Successors found;
  for (int64_t state = found.first_state = first; state < last; ++state) {
    stepper.load(m, levels_[m].states[state], effort);
    const size_t edges_before = found.edges.size();
    for (int32_t value = 0; value < m; ++value) {
      if (!stepper.write(value)) continue;
      const std::string_view key = stepper.key();
      if (prunes_ && !liveness_.is_alive(m - 1, key, effort)) continue;
      std::copy(key.begin(), key.end(), found.keys.extend(key.size()));
      found.edges.push_back({uint32_t(found.keys.size()), uint32_t(hash_of(key)), uint16_t(value)});
    }
    found.counts.push_back(found.edges.size() - edges_before);
    if (!is_shared) space.terms(m - 1).expect_successors(m);
    if (found.edges.size() + found.counts.size() >= kEdgesAtOnce || state == last - 1) {
      absorb(m, found);
      found.counts.clear(), found.edges.clear(), found.keys.clear();
      found.first_state = state + 1;
    }
  }
}

void Automaton::absorb(int32_t m, const Successors& found) {
  constexpr int64_t kAhead = 6;
  const std::lock_guard lock(absorbing_);
  Level& level = levels_[m];
  KeySet& below = levels_[m - 1].states;
  const int64_t count = found.edges.size(), bytes_before = below.bytes() + level.edges.bytes();
  uint64_t first = level.values.size();
  uint16_t* values = level.values.extend(count);
  uint32_t* targets = level.targets.extend(count);
  for (int64_t i = 0, start = 0; i < count; start = found.edges[i++].key_end) {
    for (int stage = 0; stage < 3; ++stage) {
      below.prefetch(found.edges[std::min(i + (3 - stage) * kAhead, count - 1)].hash, stage);
    }
    const auto [key_end, hash, value] = found.edges[i];
    values[i] = value;
    targets[i] = below.insert({found.keys.data() + start, size_t(key_end - start)}, hash);
  }
  while (level.edges.size() < found.first_state + int64_t(found.counts.size())) {
    level.edges.push_back({});
  }
  for (size_t i = 0; i < found.counts.size(); first += found.counts[i++]) {
    level.edges[found.first_state + i] = {first, uint64_t(found.counts[i]), true};
  }
  space.meter.hold(below.bytes() + level.edges.bytes() - bytes_before +
                   count * (sizeof(*values) + sizeof(*targets)));
}

}  // namespace permprofile
