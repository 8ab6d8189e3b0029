// The sweep for k <= 5, as one loop in registers. sweep.h says what it computes.
#include <algorithm>
#include <array>
#include <vector>

#include "shared/buffer.h"
#include "shared/interrupt.h"
#include "sweep/pivot_sums.h"
#include "sweep/sweep.h"

namespace permprofile {
namespace {

constexpr int kLongestRun = 496;
constexpr int kSums = 8;

// The pivots of a group are neighbours. So a = Y(H) differs from lane to lane only by how the point
// compares with those few pivots, and the rest of it carries over from group to group. That leaves
// a single pass, with no vector in memory but a small table.
class FusedSweep {
 public:
  FusedSweep(const SweepProgram& program, int32_t n, PivotSums<InFloats>& sums)
      : n_(n),
        unit_(1 << program.split),
        run_(std::min<double>(kLongestRun, 0x1p51 / unit_ / unit_ - 1)),
        sums_(sums),
        scanner_(n),
        sides_(n),
        scan_(n),
        shared_(n),
        f_(n),
        g_(n) {}

  void prepare(Permutation ranks, int32_t group) {
    ranks_ = ranks.ranks;
    for (int32_t x = 0; x < n_; ++x) sides_[x] = x < group ? -1 : 1;
    scanner_.scan(ranks, sides_.data(), {1, -1, 1, -1}, 0, scan_.data());
    std::copy_n(reinterpret_cast<const int64_t*>(scan_.data()), n_, shared_.data());
    std::copy_n(sums_.fixed(0), n_, f_.data());
    std::copy_n(sums_.fixed(1), n_, g_.data());
  }

  void sweep_group(int32_t group) {
    for (int lane = 0; lane < kLanes; ++lane) {
      pivots_[lane] = group + lane < n_ ? ranks_[group + lane] : group + lane;
      running_[lane] = 2 * pivots_[lane] + 1 - n_;  // −Σ V, from which b starts
    }
    tabulate();

    const int32_t end = std::min(group + kLanes, n_);
    for (int32_t x = 0; x < group; x += run_) sweep_run(kLeft, x, std::min(run_, group - x));
    sweep_own(group, end);
    for (int32_t x = end; x < n_; x += run_) sweep_run(kRight, x, std::min(run_, n_ - x));
    if (n_ > kLongestRun || group == 0) check_interrupt();
  }

 private:
  // V for a point of some rank, and what the group's own points take from its a.
  struct Comparison {
    Reals v, a;
  };

  // The sums over one run of points. `outer_b` is b, times H where that is wanted.
  struct Partial {
    Reals sums[kSums];
    double unit;

    explicit Partial(double unit) : unit(unit) { std::fill_n(sums, kSums, broadcast(kAnchor)); }

    [[gnu::always_inline]] void add(Reals a, Reals b, Reals outer_b, Reals v, double f, double g) {
      const Reals vb = v * outer_b;
      const Limbs ab(a * b, unit);
      const Reals terms[kSums][2] = {{a, outer_b},       {a, vb},           {ab.high, outer_b},
                                     {ab.low, outer_b},  {ab.high, vb},     {ab.low, vb},
                                     {vb, broadcast(f)}, {vb, broadcast(g)}};
      for (int i = 0; i < kSums; ++i) sums[i] += terms[i][0] * terms[i][1];
    }

    void deposit(Words* bank) const {
      for (int i = 0; i < kSums; ++i) bank[i] += Words(sums[i]);
    }
  };

  // table_[i] is for a point above i of the pivots. Each pivot passed turns its V from −1 to 1.
  void tabulate() {
    const Reals lanes = __builtin_convertvector(lane_numbers(), Reals);
    double by_height[kLanes];
    for (int lane = 0; lane < kLanes; ++lane)
      by_height[pivots_below(pivots_, pivots_[lane])] = lane;
    table_[0] = {broadcast(-1.0), -2 * lanes - 1};
    for (int i = 0; i < kLanes; ++i) {
      const Reals side = sign(lanes - by_height[i]);
      table_[i + 1] = {table_[i].v + 2 * (1 - side * side), table_[i].a + 2 * (1 + side)};
    }
  }

  static int32_t pivots_below(const std::array<int32_t, kLanes>& pivots, int32_t y) {
    int32_t count = 0;
    for (int32_t pivot : pivots) count += pivot < y;
    return count;
  }

  void sweep_run(Bank bank, int32_t start, int count) {
    const int32_t* ranks = ranks_ + start;
    const std::array<int32_t, kLanes> pivots = pivots_;
    double* shared = &shared_[start];
    int32_t rows[kLongestRun];
    for (int t = 0; t < count; ++t) rows[t] = pivots_below(pivots, ranks[t]);
    Partial partial(unit_);
    Reals running = running_;
    const double *f = &f_[start], *g = &g_[start];
#pragma GCC unroll 2
    for (int t = 0; t < count; ++t) {
      const Comparison& row = table_[rows[t]];
      const Reals v = in_register(row.v), b = running + v;
      running += 2 * v;
      partial.add(shared[t] - row.a, b, b, v, f[t], g[t]);
    }
    running_ = running;
    for (int t = 0; t < count; ++t) shared[t] -= 4 * rows[t] - 2 * kLanes;
    partial.deposit(sums_.sums(bank));
    sums_.count_addition(bank);
  }

  void sweep_own(int32_t group, int32_t end) {
    Partial plain(unit_), by_side(unit_);
    for (int32_t x = group; x < end; ++x) {
      // A pivot lies half way between the points just below it and those just above.
      const Comparison* below = &table_[pivots_below(pivots_, ranks_[x])];
      const Comparison row = {(below[0].v + below[1].v) / 2, (below[0].a + below[1].a) / 2};
      const Reals a = shared_[x] - row.a, b = running_ + row.v;
      const Reals h = sign(double(x - group) - __builtin_convertvector(lane_numbers(), Reals));
      plain.add(a, b, b, row.v, f_[x], g_[x]);
      by_side.add(a, b, h * b, row.v, f_[x], g_[x]);
      running_ += 2 * row.v;
      shared_[x] -= row.a[kLanes - 1] + row.v[kLanes - 1];
    }
    plain.deposit(sums_.sums(kOwn));
    by_side.deposit(sums_.sums(kOwnBySide));
    sums_.count_addition(kOwn);
  }

  const int32_t n_;
  const double unit_;
  // Each term is at most unit², so a run of this many stays below 2^51.
  const int32_t run_;
  PivotSums<InFloats>& sums_;
  const int32_t* ranks_ = nullptr;
  Scanner scanner_;
  Buffer<Word> sides_, scan_;
  // shared_ is a for a pivot just left of the group.
  Buffer<double> shared_, f_, g_;
  std::array<int32_t, kLanes> pivots_ = {};
  Reals running_ = {};
  Comparison table_[kLanes + 1] = {};
};

}  // namespace

void fused_sweep(const SweepProgram& program, Permutation ranks, int64_t rows, int32_t first,
                 int32_t last, Wide* totals) {
  sweep_rows<InFloats, FusedSweep>(program, ranks, rows, first, last, totals);
}

}  // namespace permprofile
