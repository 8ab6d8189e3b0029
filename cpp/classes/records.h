// The states of one level, each with a polynomial that counts its prefixes by their occurrences.
//
// They are spread over shards by their hashes. So threads seldom wait for each other, and a level
// gives its memory back, a shard at a time, while the next one grows.
#pragma once

#include <cstdint>
#include <memory>
#include <mutex>
#include <string_view>
#include <vector>

#include "classes/meter.h"
#include "shared/buffer.h"
#include "shared/integers.h"

namespace permprofile {

// Some coefficients from the exponent `low` on, each of `words` words from the lowest.
struct Polynomial {
  int64_t low, length;
  int32_t words;
  const Word* coefficients;
};

// The head of a state. Its key follows, filled up to whole words, and then its coefficients.
struct Record {
  int64_t low;
  uint32_t length, key_size;

  static int64_t size_for(int64_t key_size, int64_t length, int32_t words) {
    return 2 + (key_size + 7) / 8 + length * words;
  }
  // In words.
  int64_t size(int32_t words) const { return size_for(key_size, length, words); }
  std::string_view key() const { return {reinterpret_cast<const char*>(this + 1), key_size}; }
  Word* coefficients() { return reinterpret_cast<Word*>(this) + size(0); }
  Polynomial polynomial(int32_t words) const {
    return {low, length, words, reinterpret_cast<const Word*>(this) + size(0)};
  }
};

// Pieces of memory of one size, which the shards take and give back. They lie in huge pages.
class ChunkPool {
 public:
  static constexpr int kBits = 14;
  static constexpr int64_t kWords = 1 << kBits;

  Word* take();
  void give_back(const std::vector<Word*>& chunks);

 private:
  std::mutex mutex_;
  std::vector<Buffer<Word>> slabs_;
  std::vector<Word*> free_;
  int64_t chunks_ = 0;
};

class Shard {
 public:
  // A polynomial to add to the state with some key.
  struct Addition {
    const char* key;
    uint32_t key_size, hash;
    Polynomial polynomial;
  };

  // No coefficient may outgrow its `words` words.
  Shard(int32_t words, ChunkPool& pool, Meter& meter);
  ~Shard();

  // Any thread may add at any time.
  void add(const Addition* additions, int64_t count);

  int64_t size() const { return size_; }

  template <class Visit>
  void for_each(Visit visit) const {
    for (int64_t i = 0, end = int64_t(1) << bits_; i < end; ++i) {
      if (i + 8 < end && slots_[i + 8].hash) __builtin_prefetch(record_at(slots_[i + 8].address));
      if (slots_[i].hash) visit(*record_at(slots_[i].address));
    }
  }

 private:
  // An address is a chunk and a word in it. Only an empty slot has the hash 0.
  struct Slot {
    uint32_t hash, address;
  };

  Record* record_at(uint32_t address) const {
    Word* chunk = chunks_[address >> ChunkPool::kBits];
    return reinterpret_cast<Record*>(chunk + address % ChunkPool::kWords);
  }
  int64_t home(uint32_t hash) const { return hash >> (32 - bits_); }
  void add(const Addition& addition);
  Record* widen(Slot& slot, int64_t low, int64_t length);
  uint32_t allocate(int64_t size);
  uint32_t add_chunk(Word* chunk);
  void grow();

  const int32_t words_;
  ChunkPool& pool_;
  Meter& meter_;
  std::mutex mutex_;
  int bits_ = 4;
  int64_t size_ = 0, bytes_ = 0;
  Buffer<Slot> slots_;
  // A long record is a chunk of its own, which is not from the pool.
  std::vector<Word*> chunks_, pooled_;
  std::vector<std::unique_ptr<Word[]>> long_records_;
  uint32_t next_address_ = 0, words_left_ = 0;
  // For each class of sizes, the places that records have outgrown.
  std::vector<std::vector<uint32_t>> vacant_;
};

}  // namespace permprofile
