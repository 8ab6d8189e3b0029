// Terms: the occurrences that the unused values of a permutation may still complete.
//
// With m values unused, numbered from 0, a term is a shape with a range of those values for each
// unmatched point, and with the number of them below each matched line. It stands for the number
// of ways in which the rest of the permutation forms the shape within the ranges. Writing a value
// turns it into a signed sum of terms of the level below, and a number of settled occurrences.
//
// An orthant is a term with only lower bounds. The orthants of a shape are linearly independent,
// so sums of them that are equal as functions are equal term by term.
//
// Each distinct term of a level gets a number, and its moves are tabulated. So the hot loops handle
// numbers alone, whatever the patterns are.
#pragma once

#include <cstdint>
#include <limits>
#include <memory>
#include <string_view>
#include <vector>

#include "classes/key_set.h"
#include "classes/meter.h"
#include "classes/shapes.h"

namespace permprofile {

constexpr int32_t kNoTerm = -1;

// What a term becomes when a value is written: kept + spawned − taken + further terms + settled.
struct Move {
  static constexpr int16_t kUnknown = std::numeric_limits<int16_t>::min();

  // The term passes over the value, or has it for its next point. Only an orthant has `taken`.
  int32_t kept = kNoTerm, spawned = kNoTerm, taken = kNoTerm;
  // The place of a list of further terms, or 0.
  int32_t further = 0;
  int16_t settled = kUnknown;
  // Unless this is set, the kept term neither covers nor equals another such term that it did not.
  bool is_touched = true;
};

struct SignedTerm {
  int32_t term, sign;
};

// The terms of one level. Threads may share it only once it and the level above are tabulated.
class Terms {
 public:
  // One term covers another if whatever forms the other also forms it. A relation of kIsCovered + j
  // says that each time the first is formed, the second is formed j + 1 times at least. Two terms
  // clash if they are the two orders of some pair of values, so that one of them must be formed.
  enum Relation : uint8_t { kUnknown, kApart, kClashes, kCovers, kIsCovered };

  // Relations tell of up to `most_times` times.
  Terms(const Shapes& shapes, int32_t m, int32_t most_times, Meter& meter)
      : shapes_(shapes), m_(m), most_times_(most_times), meter_(meter) {}
  ~Terms() { meter_.hold(-bytes_); }

  int32_t size() const { return keys_.size(); }
  const Shape& shape_of(int32_t term) const { return shapes_[bounds_of(term).shape]; }

  // A shape with full ranges, as the `spawned` or the `settled` of a move.
  Move whole(int32_t shape);

  // The moves of a term by value. Those that are unknown must be worked out before use.
  const Move* moves(int32_t term) { return rows_[term] ? rows_[term].get() : add_row(term); }
  void work_out(int32_t term, int32_t value, Terms& below, Effort& effort);
  // It ends with kNoTerm.
  const SignedTerm* further(const Move& move) const { return &further_[move.further]; }

  // For each term, whether a state holds it. Whoever makes a state sets these, atomically.
  uint8_t* used_flags() { return is_used_.data(); }
  // Works out all moves of the terms in use.
  void tabulate(Terms& below, Effort& effort);

  // Makes room to remember the relations, if that pays for so many more successors.
  void expect_successors(int64_t count);

  // The relations of one term to others.
  class Relations {
   public:
    Relations(const Terms& terms, int32_t term)
        : terms_(terms),
          term_(term),
          remembered_(term < terms.remembered_ ? terms.remembered_ : 0),
          row_(terms.relations_.get() + term * remembered_) {}

    int32_t to(int32_t other, Effort& effort) const {
      if (__builtin_expect(other < remembered_, true)) {
        const int32_t known = __atomic_load_n(row_ + other, __ATOMIC_RELAXED);
        if (__builtin_expect(known != kUnknown, true)) return known;
      }
      return terms_.relate(term_, other, effort);
    }

   private:
    const Terms& terms_;
    const int32_t term_, remembered_;
    const uint8_t* row_;
  };

  // A term as a checkpoint stores it: its shape in 32 bits, then two bounds of 16 bits for each
  // line.
  std::string_view key(int32_t term) const { return keys_[term]; }
  int32_t enter(std::string_view key);

 private:
  struct Range {
    int16_t low, high;
  };
  // A matched line has an empty range at its place. Only the shape's lines are set, or stored.
  struct Bounds {
    int32_t shape;
    Range ranges[kMaxPatternLength];
  };
  struct Embedding;

  const Bounds& bounds_of(int32_t term) const {
    return *reinterpret_cast<const Bounds*>(keys_[term].data());
  }
  const Move* add_row(int32_t term);
  int32_t take_in(Bounds& bounds, int32_t written, int32_t sign, Move& move, Effort& effort);
  bool tighten(Bounds& bounds) const;
  int32_t relate(int32_t a, int32_t b, Effort& effort) const;
  int32_t times_covering(const Bounds& a, const Bounds& b, Effort& effort) const;
  bool clash(const Bounds& a, const Bounds& b) const;
  void hold(int64_t bytes) { bytes_ += bytes, meter_.hold(bytes); }

  const Shapes& shapes_;
  const int32_t m_, most_times_;
  Meter& meter_;
  KeySet keys_;
  std::vector<std::unique_ptr<Move[]>> rows_;
  std::vector<SignedTerm> further_{{kNoTerm, 0}};
  std::vector<uint8_t> is_used_, is_tabulated_;
  std::unique_ptr<uint8_t[]> relations_;
  int32_t remembered_ = 0;
  int64_t successors_ = 0, bytes_ = 0;
};

}  // namespace permprofile
