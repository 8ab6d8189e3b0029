#include "classes/automaton.h"

#include <algorithm>

#include "shared/interrupt.h"

namespace permprofile {
namespace {

// The numbers of some threats, of which none covers another.
class ThreatSet {
 public:
  // For up to `most` insertions.
  void reset(size_t most) {
    if (numbers_.size() < most) numbers_.resize(2 * most);
    size_ = 0;
  }

  // For one that is known to be apart from the others.
  void append_if(bool condition, int32_t threat) { numbers_[size_] = threat, size_ += condition; }

  // The newest are the likeliest to cover another new one.
  void insert(int32_t threat, const Threats& threats) {
    int32_t* numbers = numbers_.data();
    for (int32_t i = size_ - 1; i >= 0; --i) {
      const Threats::Relation relation = threats.relation(threat, numbers[i]);
      if (relation == Threats::kIsCovered) return;
      if (relation == Threats::kCovers) numbers[i] = numbers[--size_];
    }
    numbers[size_++] = threat;
  }

  // In increasing order, as differences of seven bits to a byte. Returns the end of that.
  char* encode(char* key) {
    int32_t* numbers = numbers_.data();
    sorted_.resize(numbers_.size());
    for (int32_t i = 0; i < size_; ++i) {
      int32_t place = 0;
      for (int32_t j = 0; j < size_; ++j) place += numbers[j] < numbers[i];
      sorted_[place] = numbers[i];
    }
    for (int32_t i = 0, before = 0, size = size_; i < size; before = sorted_[i++]) {
      uint32_t step = sorted_[i] - before;
      for (; step >= 128; step >>= 7) *key++ = step | 128;
      *key++ = step;
    }
    return key;
  }

  static constexpr int kMostBytesEach = 5;

  template <class Visit>
  static void decode(std::string_view key, Visit visit) {
    uint32_t number = 0, shift = 0;
    for (const uint8_t byte : key) {
      number += (byte & 127) << shift;
      shift = byte < 128 ? 0 : shift + 7;
      if (byte < 128) visit(number);
    }
  }

 private:
  std::vector<int32_t> numbers_, sorted_;
  int32_t size_ = 0;
};

}  // namespace

// Those of some consecutive states, before they have numbers.
struct Automaton::Successors {
  struct Edge {
    uint32_t key_end, hash;
    uint16_t value;
  };

  int64_t first_state, work = 0;
  std::vector<int32_t> counts;
  std::vector<Edge> edges;
  std::vector<char> keys;
};

int64_t Automaton::start(int32_t n) {
  while (int32_t(levels_.size()) <= n) levels_.emplace_back(shapes_, levels_.size());
  Level& level = levels_[n];
  ThreatSet set;
  set.reset(basis_.size());
  for (const int32_t shape : basis_) {
    const int32_t threat = level.threats.whole(shape);
    if (threat == Move::kFatal) return -1;
    if (threat != Move::kNone) set.insert(threat, level.threats);
  }
  std::vector<char> bytes(ThreatSet::kMostBytesEach * basis_.size() + 1);
  const std::string_view key(bytes.data(), set.encode(bytes.data()) - bytes.data());
  return level.states.insert(key, StateSet::hash(key));
}

int64_t Automaton::bytes() const {
  int64_t total = 0;
  for (const Level& own : levels_) {
    total += own.threats.bytes() + own.states.bytes() + own.edges.bytes() + own.values.bytes() +
             own.targets.bytes();
  }
  return total;
}

int64_t Automaton::key_bytes() const {
  int64_t total = 0;
  for (const Level& own : levels_) total += own.states.bytes();
  return total;
}

void Automaton::prepare(int32_t m, int64_t first, int64_t last) {
  Level& level = levels_[m];
  Threats& below = levels_[m - 1].threats;
  for (int64_t state = first; state < last; check_interrupt_at(++state * 16 - 1)) {
    ThreatSet::decode(level.states[state], [&](int32_t own) { level.threats.prepare(own, below); });
  }
  while (level.edges.size() < last) level.edges.push_back({});
  if (4 * (last - first) > below.size()) below.remember_relations();
}

void Automaton::expand(int32_t m, int64_t first, int64_t last) {
  constexpr size_t kEdgesAtOnce = 4096;
  const Level& level = levels_[m];
  const Threats& below = levels_[m - 1].threats;
  std::vector<const Move*> rows;
  ThreatSet set;
  Successors found;
  for (int64_t state = found.first_state = first; state < last; ++state) {
    rows.clear();
    ThreatSet::decode(level.states[state],
                      [&](int32_t own) { rows.push_back(level.threats.moves(own)); });
    const size_t edges_before = found.edges.size();
    for (int32_t value = 0; value < m; ++value) {
      const auto is_fatal = [=](const Move* row) { return row[value].spawned == Move::kFatal; };
      if (std::any_of(rows.begin(), rows.end(), is_fatal)) continue;
      set.reset(2 * rows.size() + 1);
      for (const Move* row : rows) {
        set.append_if(row[value].kept >= 0 && !row[value].is_touched, row[value].kept);
      }
      for (const Move* row : rows) {
        const Move move = row[value];
        if (move.kept >= 0 && move.is_touched) set.insert(move.kept, below);
        if (move.spawned >= 0) set.insert(move.spawned, below);
      }
      const size_t start = found.edges.empty() ? 0 : found.edges.back().key_end;
      const size_t room = start + 2 * ThreatSet::kMostBytesEach * rows.size() + 1;
      if (found.keys.size() < room) found.keys.resize(2 * room);
      char* key = &found.keys[start];
      const size_t length = set.encode(key) - key;
      found.edges.push_back(
          {uint32_t(start + length), StateSet::hash({key, length}), uint16_t(value)});
    }
    found.counts.push_back(found.edges.size() - edges_before);
    found.work += m + found.counts.back() * (rows.size() + 4);
    if (found.edges.size() + found.counts.size() >= kEdgesAtOnce || state == last - 1) {
      absorb(m, found);
      found.counts.clear(), found.edges.clear(), found.first_state = state + 1, found.work = 0;
      check_interrupt();
    }
  }
}

void Automaton::absorb(int32_t m, const Successors& found) {
  constexpr int64_t kAhead = 6;
  const std::lock_guard lock(absorbing_);
  Level& level = levels_[m];
  StateSet& below = levels_[m - 1].states;
  const int64_t count = found.edges.size();
  uint64_t first = level.values.size();
  uint16_t* values = level.values.extend(count);
  uint32_t* targets = level.targets.extend(count);
  for (int64_t i = 0, start = 0; i < count; start = found.edges[i++].key_end) {
    for (int stage = 0; stage < 3; ++stage) {
      below.prefetch(found.edges[std::min(i + (3 - stage) * kAhead, count - 1)].hash, stage);
    }
    const auto [key_end, hash, value] = found.edges[i];
    values[i] = value,
    targets[i] = below.insert({&found.keys[start], size_t(key_end - start)}, hash);
  }
  for (size_t i = 0; i < found.counts.size(); first += found.counts[i++]) {
    level.edges[found.first_state + i] = {first, uint64_t(found.counts[i]), true};
  }
  work_ += found.work;
}

}  // namespace permprofile
