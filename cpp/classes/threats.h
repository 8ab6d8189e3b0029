// Threats: what the unused values of a permutation that is being written must not go on to form.
//
// With m values unused, numbered from 0, a threat is the unmatched end of a basis pattern, with a
// range of those values for each of its points. Each distinct threat of a level m gets a number, so
// the hot loop handles numbers alone, whatever the patterns' lengths.
#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <string>
#include <unordered_map>
#include <vector>

namespace permprofile {

// The end of a basis pattern.
struct Shape {
  std::vector<int32_t> ranks;
  // For each point, and then for the end of the permutation: whether it must come at once.
  std::vector<int32_t> at_once;
  // The shape without the first point, or −1.
  int32_t rest;
};

// What becomes of a threat when a value is written.
struct Move {
  static constexpr int32_t kNone = -1, kFatal = -2;

  // The threat itself a level lower, and the one that has taken the value for its first point.
  int32_t kept, spawned;
  // Whether the value lay at an end of one of its ranges. Only then can others come to cover it.
  bool is_touched;
};

class Threats {
 public:
  // One covers another if whatever forms the other also forms it.
  enum Relation : uint8_t { kUnknown, kApart, kCovers, kIsCovered };

  Threats(const std::vector<Shape>& shapes, int32_t m) : shapes_(shapes), m_(m) {}

  // The number of a shape with full ranges, or as in a Move.
  int32_t whole(int32_t shape);

  // Works out the moves of a threat, and enters their results in the level below.
  void prepare(int32_t threat, Threats& below);
  const Move* moves(int32_t threat) const { return moves_[threat].data(); }
  int32_t size() const { return bounds_.size(); }

  // From here on, relations among the threats so far are remembered.
  void remember_relations();

  // Any number of threads may ask, as long as none adds a threat.
  Relation relation(int32_t a, int32_t b) const {
    if (a >= remembered_ || b >= remembered_) return work_out(a, b);
    std::atomic<Relation>& known = relations_[a * remembered_ + b];
    Relation own = known.load(std::memory_order_relaxed);
    if (own == kUnknown) known.store(own = work_out(a, b), std::memory_order_relaxed);
    return own;
  }

  int64_t bytes() const { return bytes_ + int64_t(remembered_) * remembered_; }

 private:
  // For each rank of the shape the first value of its range and the one beyond, and then the shape.
  using Bounds = std::u32string;

  int32_t enter(Bounds& bounds);
  Relation work_out(int32_t a, int32_t b) const;
  bool covers(const Bounds& a, const Bounds& b) const;

  const std::vector<Shape>& shapes_;
  const int32_t m_;
  std::vector<Bounds> bounds_;
  std::unordered_map<Bounds, int32_t> numbers_;
  std::vector<std::vector<Move>> moves_;
  std::unique_ptr<std::atomic<Relation>[]> relations_;
  int32_t remembered_ = 0;
  int64_t bytes_ = 0;
};

}  // namespace permprofile
