#include "classes/records.h"

#include <algorithm>
#include <cstring>
#include <new>
#include <type_traits>

namespace permprofile {
namespace {

// Records come in eight sizes for each doubling, so that they have room to grow and can swap
// places.
struct SizeClass {
  int64_t number, words;

  explicit SizeClass(int64_t size) {
    const int shift = std::max(60 - __builtin_clzll(size - 1), 0);
    const int64_t steps = ((size - 1) >> shift) + 1;
    number = 8 * shift + steps, words = steps << shift;
  }
};

// Adds numbers of several words. The sums may have one word more than the terms.
template <class Words>
void add_numbers(Word* __restrict sums, const Word* __restrict terms, int64_t count, Words words,
                 bool is_wider) {
  using Double = unsigned __int128;
  for (; count--; sums += words + is_wider, terms += words) {
    Word carry = 0;
    int32_t i = 0;
    for (; i + 1 < words; i += 2) {
      Double sum, term;
      std::memcpy(&sum, sums + i, sizeof sum), std::memcpy(&term, terms + i, sizeof term);
      const bool is_over = __builtin_add_overflow(sum, term, &sum);
      carry = is_over | __builtin_add_overflow(sum, Double(carry), &sum);
      std::memcpy(sums + i, &sum, sizeof sum);
    }
    if (i < words) {
      const Double sum = Double(sums[i]) + terms[i] + carry;
      sums[i] = sum, carry = sum >> 64;
    }
    if (is_wider) sums[words] += carry;
  }
}

template <int32_t Number>
using Constant = std::integral_constant<int32_t, Number>;

void add_coefficients(Word* __restrict sums, int32_t words, const Polynomial& polynomial) {
  const Word* __restrict terms = polynomial.coefficients;
  const int64_t length = polynomial.length;
  if (words == 1) {
    for (int64_t i = 0; i < length; ++i) sums[i] += terms[i];
    return;
  }
  if (words > polynomial.words) return add_numbers(sums, terms, length, polynomial.words, true);
  if (words == 2) return add_numbers(sums, terms, length, Constant<2>(), false);
  if (words == 3) return add_numbers(sums, terms, length, Constant<3>(), false);
  if (words == 4) return add_numbers(sums, terms, length, Constant<4>(), false);
  add_numbers(sums, terms, length, words, false);
}

}  // namespace

Word* ChunkPool::take() {
  const std::lock_guard lock(mutex_);
  if (free_.empty()) {
    const int64_t count = chunks_ < 8 ? 1 : chunks_ < 256 ? 16 : 256;
    Word* slab = slabs_.emplace_back(count * kWords).data();
    for (int64_t i = count; i-- > 0;) free_.push_back(slab + i * kWords);
    free_.reserve(chunks_ += count);
  }
  Word* chunk = free_.back();
  free_.pop_back();
  return chunk;
}

void ChunkPool::give_back(const std::vector<Word*>& chunks) {
  const std::lock_guard lock(mutex_);
  free_.insert(free_.end(), chunks.begin(), chunks.end());
}

Shard::Shard(int32_t words, ChunkPool& pool, Meter& meter)
    : words_(words), pool_(pool), meter_(meter), slots_(1 << bits_) {}

Shard::~Shard() { pool_.give_back(pooled_), meter_.hold(-bytes_); }

// A lookup waits for a slot and then for a record. Both are asked for some lookups ahead.
void Shard::add(const Addition* additions, int64_t count) {
  constexpr int64_t kAhead = 8;
  const std::lock_guard lock(mutex_);
  const int64_t bytes_before = bytes_;
  while (10 * (size_ + count) > 8 * (int64_t(1) << bits_)) grow();
  const int64_t mask = (int64_t(1) << bits_) - 1;
  for (int64_t i = -2 * kAhead; i < count; ++i) {
    if (i + 2 * kAhead < count) __builtin_prefetch(&slots_[home(additions[i + 2 * kAhead].hash)]);
    if (i + kAhead >= 0 && i + kAhead < count) {
      const uint32_t hash = additions[i + kAhead].hash | 1;
      int64_t at = home(hash);
      while (slots_[at].hash && slots_[at].hash != hash) at = (at + 1) & mask;
      if (slots_[at].hash) {
        const char* record = reinterpret_cast<const char*>(record_at(slots_[at].address));
        __builtin_prefetch(record),
            __builtin_prefetch(record + 16 + additions[i + kAhead].key_size);
      }
    }
    if (i >= 0) add(additions[i]);
  }
  meter_.hold(bytes_ - bytes_before);
}

inline void Shard::add(const Addition& addition) {
  const Polynomial& polynomial = addition.polynomial;
  const std::string_view key(addition.key, addition.key_size);
  const uint32_t hash = addition.hash | 1;
  Record* record;
  for (int64_t at = home(hash);; at = (at + 1) & ((int64_t(1) << bits_) - 1)) {
    Slot& slot = slots_[at];
    if (!slot.hash) {
      const int64_t size = Record::size_for(key.size(), polynomial.length, words_);
      slot = {hash, allocate(size)}, ++size_;
      record = record_at(slot.address);
      std::memset(record, 0, size * sizeof(Word));
      *record = {polynomial.low, uint32_t(polynomial.length), addition.key_size};
      std::copy(key.begin(), key.end(), reinterpret_cast<char*>(record + 1));
      break;
    }
    if (slot.hash != hash || (record = record_at(slot.address))->key() != key) continue;
    const int64_t low = std::min(record->low, polynomial.low);
    const int64_t end = std::max(record->low + record->length, polynomial.low + polynomial.length);
    if (end - low > record->length) record = widen(slot, low, end - low);
    break;
  }
  add_coefficients(record->coefficients() + (polynomial.low - record->low) * words_, words_,
                   polynomial);
}

// Gives a record more coefficients, which are 0.
Record* Shard::widen(Slot& slot, int64_t low, int64_t length) {
  if (length >> 32 || length * words_ > meter_.most_bytes / 8) throw OverLimit();
  Record *old = record_at(slot.address), *record = old;
  const SizeClass size_class(old->size(words_));
  if (const int64_t size = Record::size_for(old->key_size, length, words_);
      size > size_class.words) {
    if (int64_t(vacant_.size()) <= size_class.number) vacant_.resize(size_class.number + 1);
    vacant_[size_class.number].push_back(slot.address);
    record = record_at(slot.address = allocate(size));
    std::memcpy(record, old, old->size(0) * sizeof(Word));
  }
  const int64_t before = (old->low - low) * words_, kept = int64_t(old->length) * words_;
  Word* coefficients = record->coefficients();
  if (record != old || before) {
    std::memmove(coefficients + before, old->coefficients(), kept * sizeof(Word));
  }
  std::fill_n(coefficients, before, 0);
  std::fill(coefficients + before + kept, coefficients + length * words_, 0);
  record->low = low, record->length = length;
  return record;
}

uint32_t Shard::allocate(int64_t size) {
  const SizeClass size_class(size);
  if (size_class.number < int64_t(vacant_.size()) && !vacant_[size_class.number].empty()) {
    const uint32_t address = vacant_[size_class.number].back();
    vacant_[size_class.number].pop_back();
    return address;
  }
  bytes_ += size_class.words * sizeof(Word);
  if (size_class.words > ChunkPool::kWords / 8) {
    return add_chunk(long_records_.emplace_back(new Word[size_class.words]).get());
  }
  if (size_class.words > words_left_) {
    next_address_ = add_chunk(pooled_.emplace_back(pool_.take())), words_left_ = ChunkPool::kWords;
  }
  words_left_ -= size_class.words;
  return (next_address_ += size_class.words) - size_class.words;
}

uint32_t Shard::add_chunk(Word* chunk) {
  if (chunks_.size() >> (32 - ChunkPool::kBits)) throw std::bad_alloc();
  chunks_.push_back(chunk);
  return (chunks_.size() - 1) << ChunkPool::kBits;
}

void Shard::grow() {
  if (bits_ == 31) throw std::bad_alloc();
  const int64_t end = int64_t(1) << bits_;
  Buffer<Slot> old(2 * end);
  std::swap(old, slots_), ++bits_, bytes_ += end * sizeof(Slot);
  for (int64_t i = 0; i < end; ++i) {
    if (!old[i].hash) continue;
    int64_t at = home(old[i].hash);
    while (slots_[at].hash) at = (at + 1) & (2 * end - 1);
    slots_[at] = old[i];
  }
}

}  // namespace permprofile
