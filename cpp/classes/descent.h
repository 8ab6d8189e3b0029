// The distribution of some statistics over a class, by a descent through the levels of its states.
//
// Each state carries a polynomial, whose coefficient of x^c counts its prefixes with c settled
// occurrences. An edge shifts that and adds it to its target. Only two levels are ever in memory,
// and no edge is kept. Time is linear in the edges and in the lengths of their polynomials.
#pragma once

#include <cstdint>
#include <memory>
#include <mutex>
#include <string>
#include <string_view>
#include <vector>

#include "classes/liveness.h"
#include "classes/records.h"
#include "classes/states.h"

namespace permprofile {

class Descent {
 public:
  // If it prunes, it has no dead states, and takes one thread only. With `each_length` it has no
  // statistics, and counts the members of every length up to n, with the length for the exponent.
  Descent(const std::vector<MeshPattern>& basis, std::vector<Statistic> statistics, bool prunes,
          bool each_length);

  // Begins with the empty prefix of n points.
  void start(int32_t n);

  // A step to the next level is `open`, then `expand` for each shard, then `close`. If the level is
  // shared, threads may expand different shards at once.
  void open(bool is_shared);
  void expand(int32_t shard);
  void close();

  int32_t level() const { return level_; }
  int32_t shards() const { return here_.size(); }
  int32_t words() const { return words_; }
  int64_t states() const;

  // At level 0. For each outcome that occurs, a count for each statistic or the length; and the
  // number of permutations, in `words` words.
  std::pair<std::vector<int64_t>, std::vector<Word>> outcomes();

  // A level as a checkpoint stores it: the keys of its terms, and the records of each shard.
  std::string stored_terms();
  std::string stored_records(int32_t shard) const;
  void restore(int32_t level, int32_t words, int32_t shards, std::string_view terms);
  void restore_records(std::string_view records);

  StateSpace space;

 private:
  using Shards = std::vector<std::unique_ptr<Shard>>;
  class Batch;

  Shards new_shards(int32_t count, int32_t words);
  void add_start();

  const bool prunes_, each_length_;
  int64_t bound_ = Statistic::kNoBound;
  Liveness liveness_;
  ChunkPool pool_;
  Shards here_, below_;
  int32_t level_ = 0, words_ = 1, next_words_ = 1;
  bool is_shared_ = false;
  // Bounds on the sum of all coefficients of each level, in units of its highest word.
  double total_ = 0, next_total_ = 0;
  std::mutex totalling_;
  int64_t effort_before_ = 0;
};

}  // namespace permprofile
