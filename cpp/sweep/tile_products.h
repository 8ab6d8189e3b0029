// The innermost loop of the sweep: a small matrix product over the points of one tile.
#pragma once

#include <array>
#include <cstdint>
#include <utility>

#include "shared/lanes.h"
#include "sweep/sweep.h"

namespace permprofile {

using Tile = std::array<Reals, kTile>;

// sums[r * Columns + c] += kAnchorBits + Σ_t sign[t] * row_r[t] * column_c[t], where the last sum
// must be below 2^51. `operands` has the tiles of the rows and then those of the columns.
// Unless `Signed`, the signs are taken to be 1.
template <bool Signed, int Rows, int Columns>
void add_products(const Tile* tiles, const int32_t* operands, const Reals* signs, Words* sums) {
  Reals partial[Rows][Columns];
#pragma GCC unroll 32
  for (int i = 0; i < Rows * Columns; ++i) partial[i / Columns][i % Columns] = broadcast(kAnchor);
#pragma GCC unroll 16
  for (int t = 0; t < kTile; ++t) {
    Reals row[Rows];
#pragma GCC unroll 2
    for (int r = 0; r < Rows; ++r)
      row[r] = Signed ? signs[t] * tiles[operands[r]][t] : tiles[operands[r]][t];
#pragma GCC unroll 12
    for (int c = 0; c < Columns; ++c) {
      const Reals& stored = tiles[operands[Rows + c]][t];
      const Reals column = Rows > 1 ? in_register(stored) : stored;
#pragma GCC unroll 2
      for (int r = 0; r < Rows; ++r) partial[r][c] += row[r] * column;
    }
  }
#pragma GCC unroll 32
  for (int i = 0; i < Rows * Columns; ++i) sums[i] += Words(partial[i / Columns][i % Columns]);
}

using ProductKernel = decltype(&add_products<true, 1, 1>);

template <bool Signed, int... Shapes>
constexpr auto all_kernels(std::integer_sequence<int, Shapes...>) {
  return std::array{add_products<Signed, Shapes / kMaxColumns + 1, Shapes % kMaxColumns + 1>...};
}

inline ProductKernel product_kernel(bool is_signed, int rows, int columns) {
  constexpr auto kShapes = std::make_integer_sequence<int, kMaxRows * kMaxColumns>();
  static constexpr std::array kKernels = {all_kernels<false>(kShapes), all_kernels<true>(kShapes)};
  return kKernels[is_signed][(rows - 1) * kMaxColumns + columns - 1];
}

}  // namespace permprofile
