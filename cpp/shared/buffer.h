// A zeroed, aligned array for scratch data. Large ones ask for huge pages, since most kernels
// visit them in the order of a permutation.
#pragma once

#include <sys/mman.h>

#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <memory>
#include <new>

namespace permprofile {

template <class T>
class Buffer {
 public:
  explicit Buffer(int64_t size) : bytes_(size * sizeof(T)) {
    constexpr size_t kCacheLine = 64, kHugePage = 2 << 20;
    const bool huge = bytes_ >= kHugePage;
    void* memory;
    if (posix_memalign(&memory, huge ? kHugePage : kCacheLine, bytes_ ? bytes_ : 1)) {
      throw std::bad_alloc();
    }
    data_.reset(static_cast<T*>(memory));
#ifdef MADV_HUGEPAGE
    if (huge) madvise(memory, bytes_, MADV_HUGEPAGE);
#endif
    clear();
  }

  void clear() { std::memset(static_cast<void*>(data()), 0, bytes_); }
  T* data() const { return data_.get(); }
  T& operator[](int64_t i) const { return data()[i]; }

 private:
  struct Free {
    void operator()(T* memory) const { std::free(memory); }
  };
  size_t bytes_;
  std::unique_ptr<T, Free> data_;
};

}  // namespace permprofile
