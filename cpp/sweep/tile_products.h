// The innermost loop of the sweep: a small matrix product over the points of one tile.
#pragma once

#include <array>
#include <cstdint>
#include <utility>

#include "shared/lanes.h"
#include "sweep/sweep.h"

namespace permprofile {

template <class In>
using Tile = std::array<typename In::Numbers, kTile>;

// For one half of the pivots, sums[r * Columns + c] += kOffset + Σ_t sign[t] row_r[t] column_c[t].
// `operands` has the tiles of the rows and then those of the columns. Unless `Signed`, the signs
// are taken to be 1.
template <class In, bool Signed, int Rows, int Columns, int Half = 0>
void add_products(const Tile<In>* tiles, const int32_t* operands, const typename In::Numbers* signs,
                  Words* sums) {
  typename In::Partial partial[Rows][Columns];
#pragma GCC unroll 32
  for (int i = 0; i < Rows * Columns; ++i) partial[i / Columns][i % Columns] = In::start();
#pragma GCC unroll 4
  for (int t = 0; t < kTile; ++t) {
    typename In::Partial row[Rows];
#pragma GCC unroll 2
    for (int r = 0; r < Rows; ++r) {
      row[r] = In::operand(tiles[operands[r]][t], Half);
      if (Signed) row[r] = In::product(In::operand(signs[t], Half), row[r]);
    }
#pragma GCC unroll 12
    for (int c = 0; c < Columns; ++c) {
      auto column = In::operand(tiles[operands[Rows + c]][t], Half);
      if (Rows > 1) column = in_register(column);
#pragma GCC unroll 2
      for (int r = 0; r < Rows; ++r) partial[r][c] += In::product(row[r], column);
    }
  }
#pragma GCC unroll 32
  for (int i = 0; i < Rows * Columns; ++i) {
    sums[i * In::kHalves + Half] += Words(partial[i / Columns][i % Columns]);
  }
  if constexpr (Half + 1 < In::kHalves) {
    add_products<In, Signed, Rows, Columns, Half + 1>(tiles, operands, signs, sums);
  }
}

template <class In, bool Signed, int... Shapes>
constexpr auto all_kernels(std::integer_sequence<int, Shapes...>) {
  return std::array{
      add_products<In, Signed, Shapes / kMaxColumns + 1, Shapes % kMaxColumns + 1>...};
}

template <class In>
auto product_kernel(bool is_signed, int rows, int columns) {
  constexpr auto kShapes = std::make_integer_sequence<int, kMaxRows * kMaxColumns>();
  static constexpr std::array kKernels = {all_kernels<In, false>(kShapes),
                                          all_kernels<In, true>(kShapes)};
  return kKernels[is_signed][(rows - 1) * kMaxColumns + columns - 1];
}

}  // namespace permprofile
