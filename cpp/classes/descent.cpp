#include "classes/descent.h"

#include <algorithm>
#include <cstring>
#include <stdexcept>

namespace permprofile {
namespace {

// A bound on the sum of the coefficients, in units of their highest word.
double total_of(const Polynomial& polynomial) {
  double total = polynomial.words > 1 ? polynomial.length : 0;
  for (int64_t i = 1; i <= polynomial.length; ++i) {
    total += polynomial.coefficients[i * polynomial.words - 1];
  }
  return total;
}

}  // namespace

// Additions to a level, which wait until each shard has enough of them to be worth its lock.
class Descent::Batch {
 public:
  // Records are read in the order of their hashes, in which they would pile up in a table that
  // grows. So the next table has another salt.
  Batch(const Shards& shards, int32_t salt)
      : shards_(shards), salt_(salt), additions_(shards.size()) {}

  // The coefficients must stay where they are until the batch is flushed.
  void add(std::string_view key, const Polynomial& polynomial) {
    if (keys_.size() + key.size() > keys_.capacity() || size_ >= kEach * shards_.size() ||
        words_ > kMostWords) {
      flush();
      keys_.reserve(std::max(2 * key.size(), std::min(2 * keys_.capacity(), kMostKeyBytes)));
    }
    const uint64_t hash = hash_of(key, salt_);
    const char* copy = keys_.data() + keys_.size();
    keys_.append(key), ++size_, words_ += polynomial.length * polynomial.words;
    additions_[hash >> 32 & (shards_.size() - 1)].push_back(
        {copy, uint32_t(key.size()), uint32_t(hash), polynomial});
  }

  // Threads begin at different shards, so that none trails another.
  void flush() {
    const size_t first = hash_of(std::string_view(keys_).substr(0, 64));
    for (size_t i = 0; i < shards_.size(); ++i) {
      const size_t shard = (first + i) & (shards_.size() - 1);
      std::vector<Shard::Addition>& additions = additions_[shard];
      if (!additions.empty()) shards_[shard]->add(additions.data(), additions.size());
      additions.clear();
    }
    keys_.clear(), size_ = words_ = 0;
  }

 private:
  static constexpr size_t kEach = 48, kMostKeyBytes = 1 << 18, kMostWords = 1 << 20;

  const Shards& shards_;
  const int32_t salt_;
  std::vector<std::vector<Shard::Addition>> additions_;
  std::string keys_;
  size_t size_ = 0, words_ = 0;
};

Descent::Descent(const std::vector<MeshPattern>& basis, std::vector<Statistic> statistics,
                 bool prunes, bool each_length)
    : space(basis, std::move(statistics)),
      prunes_(prunes),
      each_length_(each_length),
      liveness_(space) {
  for (const Statistic& statistic : space.statistics()) {
    if (!statistic.is_keyed) bound_ = statistic.bound;
  }
}

Descent::Shards Descent::new_shards(int32_t count, int32_t words) {
  Shards shards(count);
  for (auto& shard : shards) shard = std::make_unique<Shard>(words, pool_, space.meter);
  return shards;
}

void Descent::start(int32_t n) {
  level_ = n, here_ = new_shards(1, words_);
  add_start();
}

void Descent::add_start() {
  Effort effort(space.meter);
  Stepper stepper(space, true);
  if (!stepper.start(level_, effort)) return;
  std::vector<Word> one(words_);
  one[0] = 1, total_ += 1;
  Batch batch(here_, level_);
  batch.add(stepper.key(), {each_length_ ? level_ : stepper.gain(), 1, words_, one.data()});
  batch.flush();
}

int64_t Descent::states() const {
  int64_t total = 0;
  for (const auto& shard : here_) total += shard ? shard->size() : 0;
  return total;
}

void Descent::open(bool is_shared) {
  // A shard should be worth a quarter of a millisecond. Many of them make the batches long.
  const int64_t last_effort =
      space.meter.effort - std::exchange(effort_before_, space.meter.effort);
  const int32_t most = states() >> 24 ? 256 : 64;
  int32_t shards = 1;
  while (shards < most && (last_effort >> 18 > shards || states() >> 9 > shards)) shards *= 2;
  next_words_ = words_ + (total_ * level_ > 0x1p63), next_total_ = 0;
  below_ = new_shards(shards, next_words_);
  Terms &terms = space.terms(level_), &lower_terms = space.terms(level_ - 1);
  if ((is_shared_ = is_shared)) {
    Effort effort(space.meter);
    terms.tabulate(lower_terms, effort), lower_terms.expect_successors(level_ * states());
  }
}

void Descent::expand(int32_t shard) {
  Effort effort(space.meter);
  Stepper stepper(space, true);
  Batch batch(below_, level_ - 1);
  double total = 0;
  here_[shard]->for_each([&](const Record& record) {
    stepper.load(level_, record.key(), effort);
    const Polynomial source = record.polynomial(words_);
    int32_t edges = 0;
    for (int32_t value = 0; value < level_; ++value) {
      if (!stepper.write(value)) continue;
      Polynomial shifted = source;
      int64_t end;
      if (__builtin_add_overflow(source.low + source.length, stepper.gain(), &end)) {
        throw std::overflow_error("a count has passed 2^63");
      }
      if ((shifted.low += stepper.gain()) > bound_) continue;
      if (end > bound_) shifted.length = bound_ - shifted.low + 1;
      if (prunes_ && !liveness_.is_alive(level_ - 1, stepper.threat_key(), effort)) continue;
      batch.add(stepper.key(), shifted), ++edges;
      effort += 20 + shifted.length * words_ / 4;  // Adding a word takes under a nanosecond.
    }
    total += edges * total_of(source);
    if (!is_shared_) space.terms(level_ - 1).expect_successors(level_);
  });
  batch.flush(), here_[shard].reset();
  const std::lock_guard lock(totalling_);
  next_total_ += total;
}

void Descent::close() {
  total_ = next_words_ > words_ ? next_total_ * 0x1p-64 : next_total_;
  here_ = std::move(below_), words_ = next_words_;
  space.release_terms(level_--);
  if (each_length_) add_start();
}

std::pair<std::vector<int64_t>, std::vector<Word>> Descent::outcomes() {
  std::vector<int64_t> rows;
  std::vector<Word> numbers;
  const Stepper stepper(space, true);
  for (const auto& shard : here_) {
    shard->for_each([&](const Record& record) {
      const std::vector<int64_t> counts = stepper.final_counts(record.key());
      const Word* number = record.polynomial(words_).coefficients;
      for (int64_t i = 0; i < record.length; ++i, number += words_) {
        if (std::all_of(number, number + words_, [](Word word) { return !word; })) continue;
        numbers.insert(numbers.end(), number, number + words_);
        if (each_length_) rows.push_back(record.low + i);
        for (size_t j = 0; j < counts.size(); ++j) {
          rows.push_back(space.statistics()[j].is_keyed ? counts[j] : record.low + i);
        }
      }
    });
  }
  return {std::move(rows), std::move(numbers)};
}

// Each key comes after its size, in 32 bits.
std::string Descent::stored_terms() {
  std::string stored;
  const Terms& terms = space.terms(level_);
  for (int32_t term = 0; term < terms.size(); ++term) {
    const uint32_t size = terms.key(term).size();
    stored.append(reinterpret_cast<const char*>(&size), sizeof size).append(terms.key(term));
  }
  return stored;
}

std::string Descent::stored_records(int32_t shard) const {
  std::string stored;
  here_[shard]->for_each([&](const Record& record) {
    stored.append(reinterpret_cast<const char*>(&record), record.size(words_) * sizeof(Word));
  });
  return stored;
}

void Descent::restore(int32_t level, int32_t words, int32_t shards, std::string_view stored) {
  level_ = level, words_ = words, here_ = new_shards(shards, words);
  Terms& terms = space.terms(level);
  for (uint32_t size; !stored.empty(); stored.remove_prefix(sizeof size + size)) {
    std::memcpy(&size, stored.data(), sizeof size);
    const int32_t term = terms.enter(stored.substr(sizeof size, size));
    terms.used_flags()[term] = true;
  }
}

void Descent::restore_records(std::string_view stored) {
  std::vector<Word> words(stored.size() / sizeof(Word));
  std::copy(stored.begin(), stored.end(), reinterpret_cast<char*>(words.data()));
  Batch batch(here_, -1);
  for (size_t at = 0; at < words.size();) {
    const Record& record = *reinterpret_cast<const Record*>(&words[at]);
    batch.add(record.key(), record.polynomial(words_));
    total_ += total_of(record.polynomial(words_)), at += record.size(words_);
  }
  batch.flush();
}

}  // namespace permprofile
