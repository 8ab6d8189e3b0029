// The number of completions of every state, exactly. That gives the size of a class for each
// length, and its members by their places in lexicographic order.
//
// Each length adds only the states that no shorter one had. Time and memory are linear in the
// edges.
#pragma once

#include <array>
#include <cstdint>
#include <deque>
#include <vector>

#include "classes/automaton.h"
#include "shared/integers.h"

namespace permprofile {

class ClassTable {
 public:
  ClassTable(const std::vector<MeshPattern>& basis, bool prunes) : automaton(basis, prunes) {}

  // Begins the next length, from 0 on. The last one frees the keys of each level that it has
  // passed.
  void lengthen(bool is_last);

  // Expands new states from the top level down, until a level has more than `most` of them. It
  // shares those and returns their level and range, for the caller to expand. At the end all are
  // 0.
  std::array<int64_t, 3> expand_down(int64_t most);

  // Counts the completions of the new states. Returns the size of the class, in words from the
  // lowest.
  std::vector<Word> count();

  // Writes the members of the last length at some places, each of `words` words.
  void unrank(const Word* places, int64_t rows, int32_t words, int32_t* members) const;

  int64_t states() const;
  // Those that have been counted, and have no completion.
  int64_t dead_states() const { return dead_states_; }

  Automaton automaton;

 private:
  struct Counts {
    int64_t expanded = 0;
    // The words of each state's count, and the bits of the largest.
    int32_t words = 1, bits = 0;
    Growing<Word> all;

    const Word* of(int64_t state) const { return &all[state * words]; }
    void widen(int32_t wider);
  };

  std::deque<Counts> counts_;
  int64_t start_ = -1, dead_states_ = 0;
  int32_t level_ = 0;
  bool is_last_ = false;
};

}  // namespace permprofile
