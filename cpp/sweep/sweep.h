// The pivot sweep: Σ_p weight(p) Σ_q f(p, q), for many products f of scans at once.
// Õ(n) time per pivot and O(n) memory.
//
// Each vector lane holds one pivot, and all lanes walk the same points, a tile at a time. The
// program comes from the sweep's compiler.py, which splits numbers into limbs wherever their
// proven bounds require it. So every number here is an integer that fits its type (numbers.h).
#pragma once

#include <cstdint>
#include <vector>

#include "shared/integers.h"
#include "shared/lanes.h"
#include "shared/permutation.h"
#include "shared/scans.h"

namespace permprofile {

constexpr int kTile = 16;
// One kProducts instruction multiplies some rows by some columns, with all sums in registers.
constexpr int kMaxRows = 2, kMaxColumns = kVectorRegisters * 3 / 8;

// An instruction is its operation followed by its operands. Tile 0 is the constant 1, and a
// carry is one number per pivot, which is 0 at first and lasts from pass to pass.
enum SweepOperation : int32_t {
  kSign,      // tile, axis: the sign of the point's coordinate less the pivot's
  kFixed,     // tile, i: the i-th of the broadcast columns, the same for each pivot
  kMultiply,  // tile, a, b: a * b
  kSplit,     // high, low, a, b, bits: a * b = high * 2^bits + low, with |low| <= 2^(bits - 1)
  kTotal,     // carry, a, b: subtracts a * b from the carry
  kScan,      // tile, a, b, carry: the carry, plus a * b here, plus twice a * b at earlier points
  kSave,      // slot, width, a, b, carry: a scan from a carry of 0, into 1 or 2 half-wide slots
  kRestore,   // tile, slot, width, carry: that scan less its total, which is the signed scan
  kCross,     // tile, a, y_scan, tree, carry: D(a), from Y(a) and a tree over the earlier points
  kProducts,  // sum, sign, #rows, #columns, rows, columns: adds sign * row * column to the sums
};

// equation += 2^shift Σ_p weight(p) sum(p), where each point counts with its sign H if `by_side`.
struct SweepTerm {
  int32_t equation, sum, by_side, weight, shift;
};

struct SweepProgram {
  ScanProgram fixed;
  // The columns of `fixed` that are factors of an integrand, and not just weights.
  std::vector<int32_t> broadcast;
  // The last pass goes from left to right. Before it, the direction alternates with bottom to top.
  std::vector<std::vector<int32_t>> passes;
  const SweepTerm* terms;
  int64_t term_count;
  int32_t tiles, carries, slots, trees, sums, equations;
  int32_t in_words;         // or else in floats, which are all that the portable copy has
  int32_t fold_every;       // tiles, whose sums together fit a word with room for two more
  int32_t group_fits_word;  // a term does, summed over up to kTile pivots
  int32_t split;            // for fused_sweep
};

// For each of `rows` consecutive permutations, the equations summed over pivots first..last-1.
void sweep(const SweepProgram& program, Permutation ranks, int64_t rows, int32_t first,
           int32_t last, Wide* totals);

// The same for k <= 5, where a handful of integrands lets one loop do it all in registers. With
// a = Y(H), b = X(V), a·b = high·2^split + low and the two broadcast columns f and g, the sums are
// a·b, V·a·b, high·b, low·b, V·high·b, V·low·b, V·b·f and V·b·g. The passes are not used.
// Needs n <= 2^split <= 2^23, and f and g no larger than n.
void fused_sweep(const SweepProgram& program, Permutation ranks, int64_t rows, int32_t first,
                 int32_t last, Wide* totals);

}  // namespace permprofile
