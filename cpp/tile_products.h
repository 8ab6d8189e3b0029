// The innermost loop of the sweep: a small matrix product over the points of one tile.
#pragma once

#include <array>
#include <cstdint>
#include <utility>

#include "lanes.h"
#include "sweep.h"

namespace permprofile {

using Tile = std::array<Reals, kTile>;

// sums[r * Columns + c] += kAnchorBits + Σ_t row_r[t] * column_c[t], which must be below 2^51.
template <int Rows, int Columns>
void add_products(const Tile* tiles, const int32_t* rows, const int32_t* columns, int count,
                  Words* sums) {
  Reals partial[Rows][Columns];
#pragma GCC unroll 32
  for (int i = 0; i < Rows * Columns; ++i) partial[i / Columns][i % Columns] = broadcast(kAnchor);
  int t = 0;
  do {
    Reals row[Rows];
#pragma GCC unroll 4
    for (int r = 0; r < Rows; ++r) row[r] = tiles[rows[r]][t];
#pragma GCC unroll 12
    for (int c = 0; c < Columns; ++c) {
      const Reals column = tiles[columns[c]][t];
#pragma GCC unroll 4
      for (int r = 0; r < Rows; ++r) partial[r][c] += row[r] * column;
    }
  } while (++t < count);
#pragma GCC unroll 32
  for (int i = 0; i < Rows * Columns; ++i) sums[i] += Words(partial[i / Columns][i % Columns]);
}

using ProductKernel = decltype(&add_products<1, 1>);

template <int Rows, int Columns>
constexpr ProductKernel kernel_if_it_fits() {
  if constexpr (Rows * Columns <= kMaxProducts) return add_products<Rows, Columns>;
  return nullptr;
}

template <int... Shapes>
constexpr auto all_kernels(std::integer_sequence<int, Shapes...>) {
  return std::array{kernel_if_it_fits<Shapes / kMaxColumns + 1, Shapes % kMaxColumns + 1>()...};
}

inline ProductKernel product_kernel(int rows, int columns) {
  static constexpr auto kKernels =
      all_kernels(std::make_integer_sequence<int, kMaxRows * kMaxColumns>());
  return kKernels[(rows - 1) * kMaxColumns + columns - 1];
}

}  // namespace permprofile
