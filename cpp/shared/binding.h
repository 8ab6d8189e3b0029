// What each family of kernels needs to bind itself. Arguments are trusted: only the package calls
// the kernels. src/permprofile/native/_core.pyi lists them with their types.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/array.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/vector.h>

#include "kernels.h"
#include "shared/buffer.h"
#include "shared/integers.h"
#include "shared/permutation.h"
#include "shared/scans.h"

namespace nb = nanobind;

namespace permprofile {

template <class T, int Dims>
using In = nb::ndarray<const T, nb::ndim<Dims>, nb::c_contig, nb::device::cpu>;
template <class T>
using InPlace = nb::ndarray<T, nb::ndim<1>, nb::c_contig, nb::device::cpu>;
template <class T>
using Out = nb::ndarray<nb::numpy, T>;

// Lets other threads run Python for as long as it lives. Use it in place of nanobind's guard, which
// aborts the process if a daemon thread returns from a kernel while the interpreter is exiting.
struct WithoutGil {
  WithoutGil();
  ~WithoutGil();
};

inline Permutation permutation(const In<int32_t, 1>& ranks) {
  return {ranks.data(), int32_t(ranks.size())};
}

inline Permutation row_of(const In<int32_t, 2>& batch, size_t row) {
  return {batch.data() + row * batch.shape(1), int32_t(batch.shape(1))};
}

// The first row of a batch. Empty weights stand for none.
inline Permutation weighted(const In<int32_t, 2>& batch, const In<int64_t, 2>& weights) {
  return {batch.data(), int32_t(batch.shape(1)), weights.size() ? weights.data() : nullptr};
}

// A new array of zeros, which `fill` completes without the GIL.
template <class T, class Fill>
Out<T> filled(std::vector<size_t> shape, Fill fill) {
  size_t size = 1;
  for (size_t extent : shape) size *= extent;
  auto* buffer = new Buffer<T>(size);
  nb::capsule owner(buffer, [](void* own) noexcept { delete static_cast<Buffer<T>*>(own); });
  T* data = buffer->data();
  {
    const WithoutGil without_gil;
    fill(data);
  }
  return Out<T>(data, shape.size(), shape.data(), owner);
}

// The same for Wide integers, whose three words make a last axis.
template <class Fill>
Out<Word> filled_wide(std::vector<size_t> shape, Fill fill) {
  shape.push_back(3);
  return filled<Word>(shape, [&](Word* words) { fill(reinterpret_cast<Wide*>(words)); });
}

inline ScanProgram scan_program(const In<int32_t, 2>& steps, int32_t columns) {
  return {reinterpret_cast<const ScanStep*>(steps.data()), int64_t(steps.shape(0)), columns};
}

inline size_t factorial(int k) { return k < 2 ? 1 : k * factorial(k - 1); }

void bind_scans(nb::module_& m);
void bind_sweep(nb::module_& m);
void bind_subquadratic(nb::module_& m);
void bind_rectangles(nb::module_& m);
void bind_profile(nb::module_& m);
void bind_ranking(nb::module_& m);
void bind_pattern(nb::module_& m);
void bind_search(nb::module_& m);
void bind_classes(nb::module_& m);
void bind_stats(nb::module_& m);

}  // namespace permprofile
