// Distinct strings of bytes, each with a number: the states or the terms of one level.
#pragma once

#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <memory>
#include <new>
#include <string_view>

#include "shared/buffer.h"

namespace permprofile {

// An array that grows without a second copy, since realloc moves large blocks by their pages.
template <class T>
class Growing {
 public:
  Growing() = default;
  Growing(const Growing&) = delete;
  ~Growing() { std::free(data_); }

  // Returns the new entries, which are not set.
  T* extend(int64_t count) {
    if (size_ + count > capacity_) {
      const int64_t capacity = (size_ + count) * 5 / 4 + 4;
      void* larger = std::realloc(data_, capacity * sizeof(T));
      if (!larger) throw std::bad_alloc();
      data_ = static_cast<T*>(larger), capacity_ = capacity;
    }
    return data_ + (size_ += count) - count;
  }

  void push_back(T value) { *extend(1) = value; }
  void clear() { size_ = 0; }
  void release() { std::free(data_), data_ = nullptr, size_ = capacity_ = 0; }
  T& operator[](int64_t i) const { return data_[i]; }
  T* data() const { return data_; }
  int64_t size() const { return size_; }
  int64_t bytes() const { return size_ * sizeof(T); }

 private:
  T* data_ = nullptr;
  int64_t size_ = 0, capacity_ = 0;
};

inline uint64_t hash_of(std::string_view key, uint64_t salt = 0) {
  uint64_t mixed = (key.size() + (salt << 32)) * 0x94d049bb133111eb, word = 0;
  const auto mix = [&] {
    const auto product =
        (unsigned __int128)(mixed ^ word ^ 0xbf58476d1ce4e5b9) * 0x9e3779b97f4a7c15;
    mixed = product ^ product >> 64;
  };
  if (key.size() < 8) {
    for (const char byte : key) word = (word | uint8_t(byte)) << 8;
  } else {
    for (size_t at = 0; at + 8 < key.size(); at += 8) std::memcpy(&word, &key[at], 8), mix();
    std::memcpy(&word, &key[key.size() - 8], 8);
  }
  mix(), word = 0, mix();
  return mixed;
}

class KeySet {
 public:
  KeySet() : slots_(std::make_unique<Buffer<Slot>>(1 << bits_)) { starts_.push_back(0); }

  int64_t size() const { return size_; }
  int64_t bytes() const { return keys_.bytes() + starts_.bytes() + (sizeof(Slot) << bits_); }

  // Leaves only the size.
  void release() { slots_.reset(), keys_.release(), starts_.release(), bits_ = 0; }

  std::string_view operator[](int64_t number) const {
    return {keys_.data() + starts_[number], size_t(starts_[number + 1] - starts_[number])};
  }

  // A lookup waits for three cache lines in turn. Each stage asks for one, a few lookups ahead.
  [[gnu::always_inline]] void prefetch(uint32_t hash, int stage) const {
    const Slot* slot = &(*slots_)[home(hash)];
    if (stage == 0) return __builtin_prefetch(slot);
    if (slot->hash != hash && ++slot == slots_->data() + (int64_t(1) << bits_)) return;
    if (slot->hash != hash || !slot->taken_by) return;
    const int64_t* start = &starts_[slot->taken_by - 1];
    __builtin_prefetch(stage == 1 ? static_cast<const void*>(start) : keys_.data() + *start);
  }

  uint32_t insert(std::string_view key, uint32_t hash) {
    if (10 * size() >= 7 * (int64_t(1) << bits_)) grow();
    Slot* slot = find(hash, [&](uint32_t number) { return (*this)[number] == key; });
    if (!slot->taken_by) {
      std::copy(key.begin(), key.end(), keys_.extend(key.size()));
      starts_.push_back(keys_.size());
      *slot = {hash, uint32_t(++size_)};
    }
    return slot->taken_by - 1;
  }

 private:
  struct Slot {
    // The number of the key plus 1, or 0 in an empty slot.
    uint32_t hash, taken_by;
  };

  int64_t home(uint32_t hash) const { return hash >> (32 - bits_); }

  template <class IsIt>
  Slot* find(uint32_t hash, IsIt is_it) const {
    for (int64_t i = home(hash);; i = (i + 1) & ((int64_t(1) << bits_) - 1)) {
      Slot& slot = (*slots_)[i];
      if (!slot.taken_by || (slot.hash == hash && is_it(slot.taken_by - 1))) return &slot;
    }
  }

  void grow() {
    if (bits_ == 32) throw std::bad_alloc();
    auto old = std::make_unique<Buffer<Slot>>(int64_t(2) << bits_);
    old.swap(slots_);
    for (int64_t i = 0, end = int64_t(1) << bits_++; i < end; ++i) {
      if ((*old)[i].taken_by) *find((*old)[i].hash, [](uint32_t) { return false; }) = (*old)[i];
    }
  }

  int bits_ = 3;
  int64_t size_ = 0;
  std::unique_ptr<Buffer<Slot>> slots_;
  Growing<char> keys_;
  Growing<int64_t> starts_;
};

}  // namespace permprofile
