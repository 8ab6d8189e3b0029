#include "sweep/sweep.h"

#include <algorithm>
#include <tuple>
#include <type_traits>

#include "shared/buffer.h"
#include "shared/interrupt.h"
#include "sweep/pivot_sums.h"
#include "sweep/tile_products.h"

namespace permprofile {
namespace {

// Between the many streams of a pass, the processor does not prefetch a column by itself.
template <class Number>
const Number* streamed(const Number* column) {
  for (int t = 0; t < kTile; t += 64 / sizeof(Number)) __builtin_prefetch(column + 2 * kTile + t);
  return column;
}

template <class In>
class Interpreter {
  using Number = typename In::Number;
  using Numbers = typename In::Numbers;
  using Narrow = typename In::Narrow;

  // The points in the order of one direction.
  struct Order {
    // Their coordinates on the other axis, padded so that the last tile can prefetch like any
    // other.
    std::vector<int32_t> across;
    // Their x, their y, and the broadcast columns.
    std::vector<std::vector<Number>> columns;
  };

 public:
  Interpreter(const SweepProgram& program, int32_t n, PivotSums<In>& sums)
      : program_(program),
        n_(n),
        stride_(n + n % 2),
        height_(n > 1 ? 32 - __builtin_clz(n - 1) : 0),
        sums_(sums),
        tiles_(program.tiles),
        carries_(program.carries),
        saved_(int64_t(program.slots) * stride_),
        trees_(int64_t(program.trees) << height_) {
    tiles_[0].fill(broadcast<Number>(1));
    for (Order& order : orders_) {
      order.across.resize(n + kTile);
      order.columns.assign(2 + program.broadcast.size(), std::vector<Number>(n + 3 * kTile));
    }
  }

  void prepare(Permutation ranks, int32_t) {
    auto& [rightward, upward] = orders_;
    for (int32_t x = 0; x < n_; ++x) rightward.across[x] = ranks[x], upward.across[ranks[x]] = x;
    for (size_t i = 0; i < rightward.columns.size(); ++i) {
      for (int32_t x = 0; x < n_; ++x) {
        const Number value = i == 0 ? x : i == 1 ? ranks[x] : sums_.fixed(i - 2)[x];
        rightward.columns[i][x] = upward.columns[i][ranks[x]] = value;
      }
    }
  }

  void sweep_group(int32_t group) {
    for (int i = 0; i < In::kPivots; ++i) {
      pivots_[0][In::lane_of(i)] = group + i;
      pivots_[1][In::lane_of(i)] = orders_[0].across[group + i];
    }
    carries_.clear();
    trees_.clear();
    for (size_t left = program_.passes.size(); left-- > 0;) {
      const auto& pass = program_.passes.rbegin()[left];
      for (int32_t start = 0; start < n_; start += kTile) {
        bank_ = start > group ? kRight : start + kTile <= group ? kLeft : kOwn;
        if (start + kTile <= n_) {
          run_tile(pass, orders_[left % 2], start, std::integral_constant<int, kTile>());
        } else {
          run_tile(pass, orders_[left % 2], start, n_ - start);
        }
        if (left == 0) sums_.count_addition(bank_);
        check_interrupt_at(start + kTile - 1);
      }
    }
    check_interrupt();
  }

 private:
  static Numbers unpacked(Numbers saved) { return saved; }
  static Numbers unpacked(Narrow saved) { return In::widened(saved); }

  // `count` is a constant for full tiles, which unrolls the loops.
  template <class Count>
  void run_tile(const std::vector<int32_t>& pass, const Order& order, int32_t start, Count count) {
    const int32_t* across = &order.across[start];
    Tile<In>* const tiles = tiles_.data();
    for (const int32_t *code = pass.data(), *end = code + pass.size(); code < end;) {
      const auto next = [&] { return *code++; };
      const auto next_tile = [&] { return tiles[next()].data(); };
      switch (next()) {
        case kSign: {
          Numbers* result = next_tile();
          const Numbers pivots = pivots_[*code];
          const Number* coordinates = streamed(&order.columns[next()][start]);
          for (int t = 0; t < count; ++t) result[t] = In::sign_of(coordinates[t] - pivots);
          break;
        }
        case kFixed: {
          Numbers* result = next_tile();
          const Number* column = streamed(&order.columns[2 + next()][start]);
          for (int t = 0; t < count; ++t) result[t] = broadcast(column[t]);
          break;
        }
        case kMultiply: {
          Numbers *result = next_tile(), *a = next_tile(), *b = next_tile();
          for (int t = 0; t < count; ++t) result[t] = a[t] * b[t];
          break;
        }
        case kSplit: {
          Numbers *high = next_tile(), *low = next_tile(), *a = next_tile(), *b = next_tile();
          const int bits = next();
          for (int t = 0; t < count; ++t) std::tie(high[t], low[t]) = In::split(a[t] * b[t], bits);
          break;
        }
        case kTotal: {
          Numbers &carry = carries_[next()], *a = next_tile(), *b = next_tile(), sums[2] = {};
          for (int t = 0; t < count; ++t) sums[t % 2] += a[t] * b[t];
          carry -= sums[0] + sums[1];
          break;
        }
        case kScan: {
          Numbers *result = next_tile(), *a = next_tile(), *b = next_tile();
          scan(result, a, b, carries_[next()], count);
          break;
        }
        case kSave: {
          Narrow* slot = &saved_[int64_t(next()) * stride_];
          const bool is_narrow = next() == 1;
          Numbers *a = next_tile(), *b = next_tile(), &carry = carries_[next()];
          is_narrow ? scan(slot + start, a, b, carry, count)
                    : scan(reinterpret_cast<Numbers*>(slot) + start, a, b, carry, count);
          break;
        }
        case kRestore: {
          Numbers* result = next_tile();
          const Narrow* slot = &saved_[int64_t(next()) * stride_];
          const bool is_narrow = next() == 1;
          const Numbers total = In::halved(carries_[next()]);
          const auto gather = [&](const auto* saved) {
            for (int t = 0; t < count; ++t) {
              __builtin_prefetch(&saved[across[t + kTile]], 0, 2);
              result[t] = unpacked(saved[across[t]]) - total;
            }
          };
          is_narrow ? gather(slot) : gather(reinterpret_cast<const Numbers*>(slot));
          break;
        }
        case kCross: {
          Numbers *result = next_tile(), *a = next_tile(), *y_scan = next_tile();
          Numbers* tree = &trees_[int64_t(next()) << height_];
          cross(result, a, y_scan, tree, carries_[next()], across, count);
          break;
        }
        case kProducts: {
          const int32_t first_sum = next() * In::kHalves;
          const Numbers* signs = next_tile();
          const int32_t rows = next(), columns = next();
          const bool is_signed = signs != tiles[0].data() || count < kTile || bank_ == kOwn;
          const auto multiply = product_kernel<In>(is_signed, rows, columns);
          if (count < kTile) signs = scaled(signs, [&](int t) { return Number(t < count); });
          multiply(tiles, code, signs, sums_.sums(bank_) + first_sum);
          if (bank_ == kOwn) {
            signs =
                scaled(signs, [&](int t) { return In::sign_of(Number(start + t) - pivots_[0]); });
            multiply(tiles, code, signs, sums_.sums(kOwnBySide) + first_sum);
          }
          code += rows + columns;
          break;
        }
      }
    }
  }

  // Two points at a time halve the chain of additions that wait for each other. So `result` needs
  // room for an even number.
  template <class Result, class Count>
  [[gnu::always_inline]] static void scan(Result* result, const Numbers* a, const Numbers* b,
                                          Numbers& carry, Count count) {
    Numbers running = carry;
    for (int t = 0; t < count; t += 2) {
      const Numbers first = a[t] * b[t], second = t + 1 < count ? a[t + 1] * b[t + 1] : Numbers{};
      const Numbers both = first + second, here = running + first;
      result[t] = __builtin_convertvector(here, Result);
      result[t + 1] = __builtin_convertvector(here + both, Result);
      running += 2 * both;
    }
    carry = running;
  }

  // D(a) = 2 Σ_{left} ± a − Y(a), with the sign + below the point and − above it.
  // `tree` is a binary heap over the ranks, in which a node holds the sum over its lower half.
  void cross(Numbers* result, const Numbers* a, const Numbers* y_scan, Numbers* tree, Numbers& left,
             const int32_t* ranks, int count) const {
    for (int t = 0; t < count; ++t) {
      const uint32_t leaves = uint32_t(1) << height_, ahead = leaves + ranks[t + kTile];
      for (int level = 1; level <= 3; ++level) __builtin_prefetch(&tree[ahead >> level], 0, 2);
      const Numbers value = a[t];
      Numbers below = {};
      for (uint32_t child = leaves + ranks[t]; child > 1; child /= 2) {
        const Numbers lower_half = tree[child / 2];
        below += In::times_bit(lower_half, child % 2);
        tree[child / 2] = lower_half + In::times_bit(value, ~child % 2);
      }
      result[t] = 2 * (2 * below - left) - y_scan[t];
      left += value;
    }
  }

  template <class Factor>
  const Numbers* scaled(const Numbers* tile, Factor factor) {
    for (int t = 0; t < kTile; ++t) spare_[t] = tile[t] * factor(t);
    return spare_.data();
  }

  const SweepProgram& program_;
  const int32_t n_, stride_, height_;
  PivotSums<In>& sums_;
  Order orders_[2];
  Buffer<Tile<In>> tiles_;
  Buffer<Numbers> carries_;
  Buffer<Narrow> saved_;
  Buffer<Numbers> trees_;
  Tile<In> spare_ = {};
  Numbers pivots_[2] = {};
  Bank bank_ = kOwn;
};

}  // namespace

void sweep(const SweepProgram& program, Permutation ranks, int64_t rows, int32_t first,
           int32_t last, Wide* totals) {
#ifdef __AVX2__
  if (program.in_words) {
    return sweep_rows<InWords, Interpreter<InWords>>(program, ranks, rows, first, last, totals);
  }
#endif
  sweep_rows<InFloats, Interpreter<InFloats>>(program, ranks, rows, first, last, totals);
}

}  // namespace permprofile
