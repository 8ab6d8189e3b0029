#include "classes/class_table.h"

#include <algorithm>
#include <numeric>
#include <stdexcept>
#include <utility>

#include "shared/interrupt.h"

namespace permprofile {
namespace {

// Adds a number of so many words to one that has room for the result.
void add_to(Word* sum, const Word* term, int32_t words) {
  unsigned __int128 carry = 0;
  for (int32_t i = 0; i < words || carry; ++i, carry >>= 64) {
    sum[i] = Word(carry += (unsigned __int128)sum[i] + (i < words ? term[i] : 0));
  }
}

// Subtracts a number from the rest, or returns false if it is the greater.
bool take_from(std::vector<Word>& rest, const Word* term, size_t words) {
  for (size_t i = rest.size(); i-- > 0;) {
    const Word word = i < words ? term[i] : 0;
    if (rest[i] < word) return false;
    if (rest[i] > word) break;
  }
  Int128 borrow = 0;
  for (size_t i = 0; i < rest.size(); ++i, borrow >>= 64) {
    rest[i] = Word(borrow += Int128(rest[i]) - (i < words ? term[i] : 0));
  }
  return true;
}

}  // namespace

void ClassTable::Counts::widen(int32_t wider) {
  const int64_t states = all.size() / words;
  all.extend(states * (wider - words));
  for (int64_t state = states - 1; state >= 0; --state) {
    for (int32_t i = wider - 1; i >= 0; --i) all[state * wider + i] = i < words ? of(state)[i] : 0;
  }
  words = wider;
}

void ClassTable::lengthen(bool is_last) {
  if (std::exchange(is_last_, is_last)) throw std::logic_error("the table has its last length");
  start_ = automaton.start(level_ = counts_.size());
  counts_.emplace_back();
}

std::array<int64_t, 3> ClassTable::expand_down(int64_t most) {
  for (; level_ > 0; --level_) {
    if (is_last_ && level_ + 1 < int32_t(counts_.size())) automaton.release_keys(level_ + 1);
    const int64_t first = counts_[level_].expanded, last = automaton.states(level_);
    counts_[level_].expanded = last;
    if (last - first > most && !automaton.prunes()) {
      automaton.share(level_, first, last);
      return {level_--, first, last};
    }
    if (first < last) automaton.expand(level_, first, last, false);
  }
  return {};
}

std::vector<Word> ClassTable::count() {
  while (counts_[0].all.size() < automaton.states(0)) counts_[0].all.push_back(counts_[0].bits = 1);
  for (int32_t m = 1; m < int32_t(counts_.size()); ++m) {
    Counts &here = counts_[m], &below = counts_[m - 1];
    const int32_t needed = std::max((below.bits + 32 - __builtin_clz(m) + 63) / 64, below.words);
    const int64_t bytes_before = here.all.bytes();
    if (needed > here.words) here.widen(needed);
    std::vector<Word> all_bits(here.words);
    for (int64_t state = here.all.size() / here.words; state < here.expanded; ++state) {
      Word* sum = here.all.extend(here.words);
      std::fill_n(sum, here.words, 0);
      const Automaton::Edges edges = automaton.edges(m, state);
      if (here.words == 1) {
        for (int32_t i = 0; i < edges.count; ++i) *sum += below.all[edges.targets[i]];
      } else {
        for (int32_t i = 0; i < edges.count; ++i)
          add_to(sum, below.of(edges.targets[i]), below.words);
      }
      for (int32_t i = 0; i < here.words; ++i) all_bits[i] |= sum[i];
      dead_states_ += std::all_of(sum, sum + here.words, [](Word word) { return !word; });
      check_interrupt_at(state);
    }
    automaton.space.meter.hold(here.all.bytes() - bytes_before);
    for (int32_t i = 0; i < here.words; ++i) {
      if (all_bits[i]) here.bits = std::max(here.bits, 64 * i + 64 - __builtin_clzll(all_bits[i]));
    }
  }
  if (start_ < 0) return {};
  const Counts& top = counts_.back();
  return {top.of(start_), top.of(start_) + top.words};
}

void ClassTable::unrank(const Word* places, int64_t rows, int32_t words, int32_t* members) const {
  const int32_t n = counts_.size() - 1;
  std::vector<Word> rest;
  for (int64_t row = 0; row < rows; ++row, members += n, places += words) {
    rest.assign(places, places + words);
    rest.resize(std::max(words, counts_.back().words));
    std::iota(members, members + n, 0);
    int64_t state = start_;
    for (int32_t m = n; m > 0; --m) {
      const Automaton::Edges edges = automaton.edges(m, state);
      const Counts& below = counts_[m - 1];
      int32_t i = 0;
      while (i < edges.count - 1 && take_from(rest, below.of(edges.targets[i]), below.words)) ++i;
      int32_t* unused = members + n - m;
      std::rotate(unused, unused + edges.values[i], unused + edges.values[i] + 1);
      state = edges.targets[i];
    }
    if (row % 64 == 0) check_interrupt();
  }
}

int64_t ClassTable::states() const {
  int64_t total = 0;
  for (size_t m = 0; m < counts_.size(); ++m) total += automaton.states(m);
  return total;
}

}  // namespace permprofile
