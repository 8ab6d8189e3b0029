#include "sweep.h"

#include <algorithm>
#include <cmath>

#include "buffer.h"
#include "interrupt.h"
#include "tile_products.h"

namespace permprofile {
namespace {

// A tile adds less than 2^51 to a sum. Folding this often keeps the sums below 2^60, so that their
// products with the weights of all lanes add up within 128 bits.
constexpr int kTilesPerFold = 512;

// The sums are kept apart by where the tile lies, which gives the sums with the sign H for free.
// Only the tile that holds the pivots themselves is multiplied twice, with and without H.
enum Bank { kLeft, kRight, kOwn, kOwnBySide, kBanks };

// The points of one tile. `across` has their coordinates on the axis that the pass does not follow.
struct Points {
  bool upward;
  int32_t start, count;
  const int32_t* across;

  int32_t x(int t) const { return upward ? across[t] : start + t; }
  int32_t y(int t) const { return upward ? start + t : across[t]; }
};

Reals sign(Reals difference) {
  const Reals one = broadcast(1.0), capped = difference < one ? difference : one;
  return capped > -one ? capped : -one;
}

class Sweeper {
 public:
  Sweeper(const SweepProgram& program, int32_t n)
      : program_(program),
        n_(n),
        height_(n > 1 ? 32 - __builtin_clz(n - 1) : 0),
        fixed_(program.fixed, n),
        tiles_(program.tiles + kMaxRows),
        carries_(program.carries),
        saved_(int64_t(program.slots) * n),
        trees_(int64_t(program.trees) << height_),
        banks_(kBanks * program.sums),
        term_totals_(program.term_count) {
    tiles_[0].fill(broadcast(1.0));
  }

  void run(Permutation ranks, int32_t first, int32_t last, Wide* totals) {
    fixed_.run(ranks, 0, nullptr);
    // The padding lets the last tile prefetch like any other.
    across_[0].assign(ranks.ranks, ranks.ranks + n_);
    across_[1] = ranks.inverse();
    for (auto& coordinates : across_) coordinates.resize(n_ + kTile);
    term_totals_.clear();
    for (group_ = first - first % kLanes; group_ < last; group_ += kLanes) {
      first_lane_ = std::max(first - group_, 0);
      last_lane_ = std::min(last - group_, kLanes);
      sweep_group();
    }
    for (int64_t i = 0; i < program_.term_count; ++i) {
      const SweepTerm& term = program_.terms[i];
      totals[term.equation] += term_totals_[i].shifted(term.shift);
    }
  }

 private:
  void sweep_group() {
    for (int lane = 0; lane < kLanes; ++lane) {
      pivots_[0][lane] = group_ + lane;
      pivots_[1][lane] = across_[0][group_ + lane];
    }
    carries_.clear();
    trees_.clear();
    bool upward = program_.passes.size() % 2 == 0;
    for (const auto& pass : program_.passes) {
      const bool is_last = &pass == &program_.passes.back();
      for (int32_t start = 0, tile = 1; start < n_; start += kTile, ++tile) {
        run_tile(pass, {upward, start, std::min(kTile, n_ - start), &across_[upward][start]});
        if (is_last) ++tiles_in_bank_[bank_of(start)];
        if (tile % kTilesPerFold == 0 || start + kTile >= n_) {
          if (is_last) fold();
          check_interrupt();
        }
      }
      upward = !upward;
    }
  }

  void run_tile(const std::vector<int32_t>& pass, Points points) {
    const int count = points.count;
    for (const int32_t *code = pass.data(), *end = code + pass.size(); code < end;) {
      const auto next = [&] { return *code++; };
      const auto next_tile = [&] { return tiles_[next()].data(); };
      switch (next()) {
        case kSign: {
          Reals* result = next_tile();
          set_signs(result, next(), points);
          break;
        }
        case kFixed: {
          Reals* result = next_tile();
          const Word* column = fixed_.column(next());
          for (int t = 0; t < count; ++t)
            result[t] = broadcast<double>(int64_t(column[points.x(t)]));
          break;
        }
        case kMultiply: {
          Reals *result = next_tile(), *a = next_tile(), *b = next_tile();
          for (int t = 0; t < count; ++t) result[t] = a[t] * b[t];
          break;
        }
        case kSplit: {
          Reals *high = next_tile(), *low = next_tile(), *a = next_tile(), *b = next_tile();
          const double unit = double(int64_t(1) << next()), per_unit = 1 / unit;
          for (int t = 0; t < count; ++t) {
            const Reals value = a[t] * b[t], units = (value * per_unit + kAnchor) - kAnchor;
            high[t] = units;
            low[t] = value - units * unit;
          }
          break;
        }
        case kTotal: {
          Reals &carry = carries_[next()], *a = next_tile(), *b = next_tile(), sum = {};
          for (int t = 0; t < count; ++t) sum += a[t] * b[t];
          carry -= sum;
          break;
        }
        case kScan: {
          Reals *result = next_tile(), *a = next_tile(), *b = next_tile();
          Reals &carry = carries_[next()], running = carry;
          for (int t = 0; t < count; ++t) {
            const Reals value = a[t] * b[t];
            result[t] = running + value;
            running += 2 * value;
          }
          carry = running;
          break;
        }
        case kSave: {
          Reals *slot = &saved_[int64_t(next()) * n_ + points.start], *a = next_tile();
          for (int t = 0; t < count; ++t) slot[t] = a[t];
          break;
        }
        case kRestore: {
          Reals *result = next_tile(), *slot = &saved_[int64_t(next()) * n_];
          const Reals total = carries_[next()] / 2;
          for (int t = 0; t < count; ++t) {
            __builtin_prefetch(&slot[points.across[t + kTile]], 0, 2);
            result[t] = slot[points.across[t]] - total;
          }
          break;
        }
        case kCross: {
          Reals *result = next_tile(), *a = next_tile(), *y_scan = next_tile();
          Reals* tree = &trees_[int64_t(next()) << height_];
          cross(result, a, y_scan, tree, carries_[next()], points);
          break;
        }
        case kProducts: {
          const int32_t first_sum = next(), rows = next(), columns = next();
          multiply(first_sum, code, rows, code + rows, columns, points);
          code += rows + columns;
          break;
        }
      }
    }
  }

  void set_signs(Reals* result, int axis, Points points) const {
    const Reals pivots = pivots_[axis];
    for (int t = 0; t < points.count; ++t) {
      result[t] = sign(double(axis ? points.y(t) : points.x(t)) - pivots);
    }
  }

  // D(a) = 2 Σ_{left} ± a − Y(a), with the sign + below the point and − above it.
  // `tree` is a binary heap over the ranks, in which a node holds the sum over its lower half.
  void cross(Reals* result, const Reals* a, const Reals* y_scan, Reals* tree, Reals& left,
             Points points) const {
    static constexpr double kIsUpper[3] = {1, 0, 1};
    for (int t = 0; t < points.count; ++t) {
      const uint32_t leaves = uint32_t(1) << height_, ahead = leaves + points.across[t + kTile];
      for (int level = 1; level <= 3; ++level) __builtin_prefetch(&tree[ahead >> level], 0, 2);
      const Reals value = a[t];
      Reals below = {};
      for (uint32_t child = leaves + points.across[t]; child > 1; child /= 2) {
        const Reals lower_half = tree[child / 2];
        below += lower_half * kIsUpper[child % 2 + 1];
        tree[child / 2] = lower_half + value * kIsUpper[child % 2];
      }
      result[t] = 2 * (2 * below - left) - y_scan[t];
      left += value;
    }
  }

  Bank bank_of(int32_t start) const {
    return start > group_ ? kRight : start + kTile <= group_ ? kLeft : kOwn;
  }

  void multiply(int32_t first_sum, const int32_t* rows, int row_count, const int32_t* columns,
                int column_count, Points points) {
    const ProductKernel kernel = product_kernel(row_count, column_count);
    const Bank bank = bank_of(points.start);
    kernel(tiles_.data(), rows, columns, points.count, sums(bank) + first_sum);
    if (bank != kOwn) return;
    Tile sides;
    set_signs(sides.data(), 0, points);
    int32_t signed_rows[kMaxRows];
    for (int r = 0; r < row_count; ++r) {
      signed_rows[r] = program_.tiles + r;
      for (int t = 0; t < points.count; ++t)
        tiles_[signed_rows[r]][t] = tiles_[rows[r]][t] * sides[t];
    }
    kernel(tiles_.data(), signed_rows, columns, points.count, sums(kOwnBySide) + first_sum);
  }

  Words* sums(Bank bank) const { return &banks_[bank * program_.sums]; }

  // Weighs the sums by their pivots, adds them to the terms, and empties the banks.
  void fold() {
    Words *plain = sums(kOwn), *by_side = sums(kOwnBySide);
    const auto anchors = [&](Bank bank) {
      return kAnchorBits * std::exchange(tiles_in_bank_[bank], 0);
    };
    const Word left_anchors = anchors(kLeft), right_anchors = anchors(kRight), own = anchors(kOwn);
    for (int32_t i = 0; i < program_.sums; ++i) {
      const Words left = sums(kLeft)[i] - left_anchors, right = sums(kRight)[i] - right_anchors;
      plain[i] += right + left - own;
      by_side[i] += right - left - own;
    }
    for (int64_t i = 0; i < program_.term_count; ++i) {
      const SweepTerm& term = program_.terms[i];
      const Words& sum = (term.by_side ? by_side : plain)[term.sum];
      const Word* weights = fixed_.column(term.weight) + group_;
      Int128 total = 0;
      for (int lane = first_lane_; lane < last_lane_; ++lane) {
        total += wide_product(sum[lane], weights[lane]);
      }
      term_totals_[i] += total;
    }
    banks_.clear();
  }

  const SweepProgram& program_;
  const int32_t n_, height_;
  ScanMachine fixed_;
  std::vector<int32_t> across_[2];
  Buffer<Tile> tiles_;
  Buffer<Reals> carries_, saved_, trees_;
  Buffer<Words> banks_;
  Buffer<Wide> term_totals_;
  Word tiles_in_bank_[kBanks] = {};

  // The pivots at work are group_ + lane, for the lanes from first_lane_ up to last_lane_.
  int32_t group_ = 0, first_lane_ = 0, last_lane_ = 0;
  Reals pivots_[2] = {};
};

}  // namespace

void sweep(const SweepProgram& program, Permutation ranks, int64_t rows, int32_t first,
           int32_t last, Wide* totals) {
  Sweeper sweeper(program, ranks.n);
  for (int64_t row = 0; row < rows; ++row) {
    sweeper.run({ranks.ranks + row * ranks.n, ranks.n}, first, last,
                totals + row * program.equations);
  }
}

}  // namespace permprofile
