#include "classes/states.h"

#include <algorithm>
#include <cstring>
#include <stdexcept>

namespace permprofile {
namespace {

constexpr int kMostBytesOfTerm = 5, kMostBytesOfCount = 10, kMostTimesCovering = 16;

// It may write one byte beyond the end that it returns.
inline char* put_number(char* key, uint64_t number) {
  for (; __builtin_expect(number >= 1 << 14, false); number >>= 7) *key++ = number | 128;
  const bool is_long = number >= 128;
  key[0] = number | is_long << 7, key[1] = number >> 7;
  return key + 1 + is_long;
}

inline char* put_signed(char* key, int64_t number) {
  return put_number(key, uint64_t(number) << 1 ^ uint64_t(number >> 63));
}

inline uint64_t take_number(const char*& key) {
  uint64_t number = 0;
  for (int shift = 0;; shift += 7) {
    const uint8_t byte = *key++;
    number |= uint64_t(byte & 127) << shift;
    if (byte < 128) return number;
  }
}

inline int64_t take_signed(const char*& key) {
  const uint64_t number = take_number(key);
  return number >> 1 ^ -(number & 1);
}

[[noreturn]] void throw_overflow() { throw std::overflow_error("a count has passed 2^63"); }

inline void add_product(int64_t& sum, int64_t a, int64_t b) {
  if (__builtin_mul_overflow(a, b, &a) || __builtin_add_overflow(sum, a, &sum)) throw_overflow();
}

// A bit for each of 64 bytes that are 0 or 1. They are then cleared.
inline uint64_t take_flags(uint8_t* flags) {
  uint64_t words[8], bits = 0;
  std::memcpy(words, flags, 64), std::memset(flags, 0, 64);
  for (int i = 0; i < 8; ++i) bits |= words[i] * 0x0102040810204080 >> 56 << 8 * i;
  return bits;
}

// Distinct numbers in increasing order, where they are or in the spare array. Three places beyond
// them are read. For a few, counting the smaller ones is the quickest way.
inline const int32_t* sort(int32_t* numbers, int32_t size, int32_t* spare) {
  using Four = int32_t __attribute__((vector_size(16)));
  if (size > 64) return std::sort(numbers, numbers + size), numbers;
  int32_t places[64];
  for (int32_t i = 0; i < size; i += 4) {
    Four some, smaller = {};
    std::memcpy(&some, numbers + i, sizeof some);
#pragma GCC unroll 2
    for (int32_t j = 0; j < size; ++j) smaller -= numbers[j] < some;
    std::memcpy(places + i, &smaller, sizeof smaller);
  }
  for (int32_t i = 0; i < size; ++i) spare[places[i]] = numbers[i];
  return spare;
}

template <class T>
void make_room(std::vector<T>& items, size_t size) {
  if (items.size() < size) items.resize(2 * size);
}

}  // namespace

StateSpace::StateSpace(const std::vector<MeshPattern>& basis, std::vector<Statistic> statistics)
    : statistics_(std::move(statistics)) {
  for (const MeshPattern& pattern : basis) basis_shapes_.push_back(shapes_.add(pattern, false));
  for (const Statistic& statistic : statistics_) {
    std::vector<int32_t>& shapes = statistic_shapes_.emplace_back();
    for (const auto& [pattern, weight] : statistic.patterns) {
      shapes.push_back(shapes_.add(pattern, statistic.in_orthants));
    }
    if (statistic.bound != Statistic::kNoBound) {
      most_times_ = std::clamp<int64_t>(statistic.bound, most_times_, kMostTimesCovering);
    }
  }
}

Terms& StateSpace::terms(int32_t m) {
  if (int32_t(levels_.size()) <= m) levels_.resize(m + 1);
  if (!levels_[m]) levels_[m] = std::make_unique<Terms>(shapes_, m, most_times_, meter);
  return *levels_[m];
}

Stepper::Stepper(StateSpace& space, bool has_statistics) : space_(space) {
  if (!has_statistics) return;
  for (const Statistic& statistic : space.statistics_) {
    parts_.push_back({&statistic, 0, 0, {}, {}, 0});
  }
}

void Stepper::load(int32_t m, std::string_view key, Effort& effort) {
  here_ = &space_.terms(m), below_ = &space_.terms(m - 1), effort_ = &effort;
  const char *at = key.data(), *end = at + key.size();
  for (Part& part : parts_) {
    part.count = part.statistic->is_keyed ? take_signed(at) : 0;
    part.sources.clear();
    for (int32_t term = -1, step; (step = take_number(at));) {
      term += step;
      part.sources.push_back({here_->moves(term), term, take_signed(at)});
    }
  }
  threats_.clear();
  for (int32_t term = -1; at < end;) {
    term += take_number(at);
    threats_.push_back({here_->moves(term), term, 1});
  }
  effort += 30 + 3 * key.size() + m * (2 + threats_.size() / 2), effort.check();
}

std::vector<int64_t> Stepper::final_counts(std::string_view key) const {
  std::vector<int64_t> counts;
  const char* at = key.data();
  for (const Part& part : parts_) {
    counts.push_back(part.statistic->is_keyed ? take_signed(at) : 0), take_number(at);
  }
  return counts;
}

inline const Move& Stepper::move_of(const Source& source, int32_t value) {
  const Move& move = source.moves[value];
  if (move.settled == Move::kUnknown) here_->work_out(source.term, value, *below_, *effort_);
  return move;
}

// Returns false if that kills the state. The newest threats are the likeliest to cover a new one.
[[gnu::always_inline]] inline bool Stepper::add_threat(int32_t term) {
  int32_t *threats = next_threats_.data(), size = next_size_;
  const Terms::Relations relations(*below_, term);
  for (int32_t* other = threats + size; other-- != threats;) {
    const int32_t relation = relations.to(*other, *effort_);
    if (__builtin_expect(relation == Terms::kApart, true)) continue;
    if (relation >= Terms::kIsCovered) return next_size_ = size, true;
    if (relation == Terms::kCovers) *other = threats[--size];
    if (relation == Terms::kClashes) return false;
  }
  *effort_ += 4 + size;
  threats[size] = term, next_size_ = size + 1;
  return true;
}

bool Stepper::start(int32_t n, Effort& effort) {
  below_ = &space_.terms(n), effort_ = &effort, next_size_ = gain_ = 0;
  make_room(next_threats_, space_.basis_shapes_.size());
  for (const int32_t shape : space_.basis_shapes_) {
    const Move move = below_->whole(shape);
    if (move.settled) return false;
    if (move.spawned != kNoTerm && !add_threat(move.spawned)) return false;
  }
  for (size_t i = 0; i < parts_.size(); ++i) {
    Part& part = parts_[i];
    int64_t gain = part.count = 0;
    const std::vector<int32_t>& shapes = space_.statistic_shapes_[i];
    for (size_t j = 0; j < shapes.size(); ++j) {
      const Move move = below_->whole(shapes[j]);
      const int64_t weight = part.statistic->patterns[j].second;
      const int32_t at = move.spawned + 1;
      reserve_sums(), add_product(gain, weight, move.settled), add_product(sums_[at], weight, 1);
      is_summed_[at] = has_summed_[at / 64] = true;
    }
    reserve_sums(), gather_sums(part, shapes.size());
    if (!settle(part, gain)) return false;
  }
  return finish();
}

bool Stepper::write(int32_t value) {
  for (const Source& threat : threats_) {
    if (threat.moves[value].settled && move_of(threat, value).settled) return false;
  }
  effort_->check();
  gain_ = 0;
  for (Part& part : parts_) {
    if (!write_in(part, value)) return false;
  }
  make_room(next_threats_, 2 * threats_.size() + 1);
  int32_t *next = next_threats_.data(), size = 0;
  for (const Source& threat : threats_) {
    const Move& move = threat.moves[value];
    next[size] = move.kept, size += (move.kept != kNoTerm) & !move.is_touched;
  }
  next_size_ = size;
  for (const Source& threat : threats_) {
    const Move& move = threat.moves[value];
    if (move.is_touched && move.kept != kNoTerm && !add_threat(move.kept)) return false;
    if (move.spawned != kNoTerm && !add_threat(move.spawned)) return false;
    if (!move.further) continue;
    for (const SignedTerm* piece = here_->further(move); piece->term != kNoTerm; ++piece) {
      make_room(next_threats_, next_size_ + 2 * threats_.size() + 1);
      if (!add_threat(piece->term)) return false;
    }
  }
  *effort_ += 3 * threats_.size();
  return finish();
}

bool Stepper::omit(int32_t value) {
  make_room(next_threats_, threats_.size()), next_size_ = 0;
  for (const bool is_touched : {false, true}) {
    for (const Source& threat : threats_) {
      const Move& move = move_of(threat, value);
      if (move.is_touched != is_touched || move.kept == kNoTerm) continue;
      if (!here_->shape_of(threat.term).is_classical) continue;
      if (!is_touched) next_threats_[next_size_++] = move.kept;
      if (is_touched && !add_threat(move.kept)) return false;
    }
  }
  encode();
  return true;
}

bool Stepper::write_in(Part& part, int32_t value) {
  int64_t gain = 0;
  for (const Source& source : part.sources) {
    add_product(gain, source.weight, move_of(source, value).settled);
  }
  *effort_ += 5 + part.sources.size();
  if (!settle(part, gain)) return false;

  // A missing term is summed like any other, at place 0, which saves the branches.
  reserve_sums();
  int64_t* sums = sums_.data();
  uint8_t *is_summed = is_summed_.data(), *has_summed = has_summed_.data();
  const auto add = [=](int32_t term, int64_t weight) {
    const uint32_t at = term + 1;
    if (__builtin_add_overflow(sums[at], weight, &sums[at])) throw_overflow();
    is_summed[at] = has_summed[at / 64] = true;
  };
  size_t most = 3 * part.sources.size();
  for (const auto [moves, term, weight] : part.sources) {
    const Move move = moves[value];
    add(move.kept, weight), add(move.spawned, weight), add(move.taken, -weight);
    if (!move.further) continue;
    for (const SignedTerm* piece = here_->further(move); piece->term != kNoTerm; ++piece, ++most) {
      add(piece->term, piece->sign * weight);
    }
  }
  gather_sums(part, most);
  *effort_ += 10 + 2 * most + has_summed_.size() / 2;
  return true;
}

// Returns false if the occurrences pass the bound.
bool Stepper::settle(Part& part, int64_t gain) {
  if (__builtin_add_overflow(part.count, gain, &part.next_count)) throw_overflow();
  if (!part.statistic->is_keyed) gain_ = gain;
  return part.next_count <= part.statistic->bound;
}

inline void Stepper::reserve_sums() {
  const size_t groups = below_->size() / 64 + 1;
  if (has_summed_.size() >= groups) return;
  has_summed_.resize(groups), is_summed_.resize(64 * groups), sums_.resize(64 * groups);
}

// Moves the sums that are not 0, of which there are `most` at most, to the part's terms.
void Stepper::gather_sums(Part& part, size_t most) {
  make_room(part.terms, most + 1);
  Weighted* next = part.terms.data();
  int64_t* sums = sums_.data();
  sums[0] = is_summed_[0] = 0;
  for (size_t group = 0, groups = has_summed_.size(); group < groups; ++group) {
    if (!std::exchange(has_summed_[group], false)) continue;
    for (uint64_t bits = take_flags(&is_summed_[64 * group]); bits; bits &= bits - 1) {
      const int32_t at = 64 * group + __builtin_ctzll(bits);
      const int64_t weight = std::exchange(sums[at], 0);
      *next = {at - 1, weight}, next += weight != 0;
    }
  }
  part.size = next - part.terms.data();
}

// A term is fatal if forming it once, and with it all that cover it, would pass the bound.
bool Stepper::turn_fatal_terms_into_threats(Part& part) {
  const int64_t room = part.statistic->bound - part.next_count;
  make_room(next_threats_, next_size_ + part.size), make_room(sorted_, part.size);
  Weighted* terms = part.terms.data();
  for (size_t i = 0; i < part.size; ++i) {
    const Terms::Relations relations(*below_, terms[i].term);
    int64_t total = terms[i].weight;
    for (size_t j = 0; j < part.size && total <= room; ++j) {
      const int32_t times = relations.to(terms[j].term, *effort_) - Terms::kCovers;
      if (times > 0 && j != i) add_product(total, terms[j].weight, times);
    }
    sorted_[i] = total > room;
  }
  *effort_ += room ? part.size * part.size : 0;
  size_t size = 0;
  for (size_t i = 0; i < part.size; ++i) {
    if (sorted_[i] && !add_threat(terms[i].term)) return false;
    terms[size] = terms[i], size += !sorted_[i];
  }
  part.size = size;
  return true;
}

// No member of the class forms a term that a threat covers.
void Stepper::drop_covered_terms(Part& part) {
  const auto is_covered = [&](const Weighted& weighted) {
    const Terms::Relations relations(*below_, weighted.term);
    return std::any_of(
        next_threats_.data(), next_threats_.data() + next_size_,
        [&](int32_t threat) { return relations.to(threat, *effort_) >= Terms::kIsCovered; });
  };
  *effort_ += part.size * (4 + next_size_);
  Weighted* terms = part.terms.data();
  part.size = std::remove_if(terms, terms + part.size, is_covered) - terms;
}

inline bool Stepper::finish() {
  for (Part& part : parts_) {
    const Statistic& statistic = *part.statistic;
    if (!statistic.in_orthants && statistic.is_keyed && statistic.bound != Statistic::kNoBound) {
      if (!turn_fatal_terms_into_threats(part)) return false;
    }
  }
  for (Part& part : parts_) {
    if (!part.statistic->in_orthants && next_size_) drop_covered_terms(part);
  }
  encode();
  return true;
}

void Stepper::encode() {
  const int32_t size = next_size_;
  size_t room = kMostBytesOfTerm * size + 1;
  for (const Part& part : parts_) room += (kMostBytesOfTerm + kMostBytesOfCount) * (part.size + 1);
  make_room(key_, room), make_room(sorted_, size), make_room(next_threats_, size + 4);
  char* key = key_.data();
  uint8_t* const is_used = below_->used_flags();
  const auto put_term = [&](int32_t term, int32_t& before) {
    key = put_number(key, term - std::exchange(before, term));
    if (__atomic_load_n(is_used + term, __ATOMIC_RELAXED)) return;
    __atomic_store_n(is_used + term, 1, __ATOMIC_RELAXED);
  };
  for (const Part& part : parts_) {
    if (part.statistic->is_keyed) key = put_signed(key, part.next_count);
    int32_t before = -1;
    for (const Weighted *at = part.terms.data(), *end = at + part.size; at < end; ++at) {
      put_term(at->term, before), key = put_signed(key, at->weight);
    }
    *key++ = 0;
  }
  threats_start_ = key - key_.data();

  const int32_t* sorted = sort(next_threats_.data(), size, sorted_.data());
  for (int32_t i = 0, before = -1; i < size; ++i) put_term(sorted[i], before);
  key_size_ = key - key_.data();
  *effort_ += 40 + 2 * key_size_;
}

}  // namespace permprofile
