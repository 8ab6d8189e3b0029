// States: the prefixes of permutations, merged where their futures are alike.
//
// A state has a level m, the number of unused values. Its threats are the terms that must never be
// formed, and none of them covers another. For each statistic it has a weighted sum of terms: the
// occurrences still to come. Writing the c-th unused value leads to a state of the level below,
// unless it is fatal, and settles some occurrences. Conway and Guttmann (arXiv:1405.6802) merge
// prefixes in this way for the avoiders of 1324.
//
// A state's key has, for each statistic, its count so far if that is keyed, then its terms with
// their weights, then a 0. The threats follow. Terms are in increasing order, each as its
// difference from the one before, or from −1. Numbers take seven bits to a byte, from the lowest,
// and signed ones have the sign as their lowest bit.
#pragma once

#include <cstdint>
#include <memory>
#include <string_view>
#include <utility>
#include <vector>

#include "classes/meter.h"
#include "classes/shapes.h"
#include "classes/terms.h"

namespace permprofile {

constexpr int kMaxClassPoints = 2000;

// A weighted sum of patterns.
struct Statistic {
  static constexpr int64_t kNoBound = std::numeric_limits<int64_t>::max();

  std::vector<std::pair<MeshPattern, int64_t>> patterns;
  // The greatest count that is wanted. With a bound, no weight may be negative.
  int64_t bound;
  // Orthants merge best for whole distributions. Other terms can be covered by threats, and become
  // threats themselves once they would pass the bound of a keyed statistic.
  bool in_orthants;
  // Whether its count so far is part of the state. One statistic at most is not keyed.
  bool is_keyed;
};

// The patterns of a job, and the terms of each level.
class StateSpace {
 public:
  StateSpace(const std::vector<MeshPattern>& basis, std::vector<Statistic> statistics);

  Terms& terms(int32_t m);
  void release_terms(int32_t m) { levels_[m].reset(); }
  const std::vector<Statistic>& statistics() const { return statistics_; }

  Meter meter;

 private:
  friend class Stepper;

  const std::vector<Statistic> statistics_;
  Shapes shapes_;
  // The shapes of the whole patterns.
  std::vector<int32_t> basis_shapes_;
  std::vector<std::vector<int32_t>> statistic_shapes_;
  int32_t most_times_ = 1;
  std::vector<std::unique_ptr<Terms>> levels_;
};

// Makes the successors of one state at a time. Each thread has its own.
class Stepper {
 public:
  // Without the statistics, its keys have only threats.
  Stepper(StateSpace& space, bool has_statistics);

  // Takes a state of a level m ≥ 1, and counts its effort from here on in `effort`.
  void load(int32_t m, std::string_view key, Effort& effort);

  // Each of these makes a state, or returns false if there is none. The first makes that of the
  // empty prefix of n points. The last keeps only the classical threats, and takes a value away.
  bool start(int32_t n, Effort& effort);
  bool write(int32_t value);
  bool omit(int32_t value);

  // Of the state that was made: its key, the part of that with the threats, and the occurrences
  // that were settled of the statistic that is not keyed.
  std::string_view key() const { return {key_.data(), key_size_}; }
  std::string_view threat_key() const { return key().substr(threats_start_); }
  int64_t gain() const { return gain_; }

  // The counts of the keyed statistics in a key of level 0, and 0 for the other.
  std::vector<int64_t> final_counts(std::string_view key) const;

 private:
  struct Source {
    const Move* moves;
    int32_t term;
    int64_t weight;
  };
  struct Weighted {
    int32_t term;
    int64_t weight;
  };
  // A statistic in the loaded state, and in the one that is being made.
  struct Part {
    const Statistic* statistic;
    int64_t count, next_count;
    std::vector<Source> sources;
    std::vector<Weighted> terms;
    size_t size;
  };

  const Move& move_of(const Source& source, int32_t value);
  bool add_threat(int32_t term);
  bool write_in(Part& part, int32_t value);
  bool settle(Part& part, int64_t gain);
  void reserve_sums();
  void gather_sums(Part& part, size_t most);
  bool turn_fatal_terms_into_threats(Part& part);
  void drop_covered_terms(Part& part);
  bool finish();
  void encode();

  StateSpace& space_;
  Terms *here_ = nullptr, *below_ = nullptr;
  Effort* effort_ = nullptr;
  std::vector<Source> threats_;
  std::vector<Part> parts_;

  std::vector<int32_t> next_threats_, sorted_;
  int32_t next_size_ = 0;
  // By a term's number plus 1: its weight so far and whether it has any, and the latter for
  // each 64.
  std::vector<int64_t> sums_;
  std::vector<uint8_t> is_summed_, has_summed_;
  std::vector<char> key_;
  size_t key_size_ = 0, threats_start_ = 0;
  int64_t gain_ = 0;
};

}  // namespace permprofile
