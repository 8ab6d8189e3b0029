// The distinct states of one level, as strings of bytes, each with a number.
#pragma once

#include <algorithm>
#include <cstdint>
#include <cstdlib>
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
  void release() { std::free(data_), data_ = nullptr, size_ = capacity_ = 0; }
  T& operator[](int64_t i) const { return data_[i]; }
  T* data() const { return data_; }
  int64_t size() const { return size_; }
  int64_t bytes() const { return size_ * sizeof(T); }

 private:
  T* data_ = nullptr;
  int64_t size_ = 0, capacity_ = 0;
};

class StateSet {
 public:
  StateSet() : slots_(std::make_unique<Buffer<Slot>>(1 << bits_)) { starts_.push_back(0); }

  static uint32_t hash(std::string_view key) {
    uint64_t mixed = 0;
    for (const char byte : key) mixed = (mixed + uint8_t(byte) + 1) * 0x9e3779b97f4a7c15;
    return (mixed ^ mixed >> 29) * 0xbf58476d1ce4e5b9 >> 32;
  }

  int64_t size() const { return size_; }
  int64_t bytes() const { return keys_.bytes() + starts_.bytes() + (sizeof(Slot) << bits_); }

  // Leaves only the size.
  void release() { slots_.reset(), keys_.release(), starts_.release(), bits_ = 0; }

  std::string_view operator[](int64_t state) const {
    return {keys_.data() + starts_[state], size_t(starts_[state + 1] - starts_[state])};
  }

  // A lookup waits for three cache lines in turn. Each stage asks for one, a few lookups ahead.
  [[gnu::always_inline]] void prefetch(uint32_t hash, int stage) const {
    const Slot* slot = &(*slots_)[home(hash)];
    if (stage == 0) return __builtin_prefetch(slot);
    if (slot->hash != hash && ++slot == slots_->data() + (int64_t(1) << bits_)) return;
    if (slot->hash != hash || !slot->successor) return;
    const int64_t* start = &starts_[slot->successor - 1];
    __builtin_prefetch(stage == 1 ? static_cast<const void*>(start) : keys_.data() + *start);
  }

  uint32_t insert(std::string_view key, uint32_t hash) {
    if (10 * size() >= 7 * (int64_t(1) << bits_)) grow();
    Slot* slot = find(hash, [&](uint32_t state) { return (*this)[state] == key; });
    if (!slot->successor) {
      std::copy(key.begin(), key.end(), keys_.extend(key.size()));
      starts_.push_back(keys_.size());
      *slot = {hash, uint32_t(++size_)};
    }
    return slot->successor - 1;
  }

 private:
  struct Slot {
    // The number of the state plus 1, or 0 in an empty slot.
    uint32_t hash, successor;
  };

  int64_t home(uint32_t hash) const { return hash >> (32 - bits_); }

  template <class IsIt>
  Slot* find(uint32_t hash, IsIt is_it) const {
    for (int64_t i = home(hash);; i = (i + 1) & ((int64_t(1) << bits_) - 1)) {
      Slot& slot = (*slots_)[i];
      if (!slot.successor || (slot.hash == hash && is_it(slot.successor - 1))) return &slot;
    }
  }

  void grow() {
    if (bits_ == 32) throw std::bad_alloc();
    auto old = std::make_unique<Buffer<Slot>>(int64_t(2) << bits_);
    old.swap(slots_);
    for (int64_t i = 0, end = int64_t(1) << bits_++; i < end; ++i) {
      if ((*old)[i].successor) *find((*old)[i].hash, [](uint32_t) { return false; }) = (*old)[i];
    }
  }

  int bits_ = 3;
  int64_t size_ = 0;
  std::unique_ptr<Buffer<Slot>> slots_;
  Growing<char> keys_;
  Growing<int64_t> starts_;
};

}  // namespace permprofile
