#include "chains.h"

#include <algorithm>
#include <numeric>
#include <vector>

#include "buffer.h"
#include "interrupt.h"
#include "prefix_sums.h"
#include "scans.h"
#include "strip.h"

namespace permprofile {
namespace {

// A point that the sweep has reached.
struct Swept {
  int32_t x, y;
  int32_t gap;  // or its number, in the strip
  bool in_strip;
};

// A fixed weight per point, and its sums over points left of the strip.
class LeftSums {
 public:
  LeftSums(Permutation ranks, const Word* weights)
      : n_(ranks.n), by_rank_(n_), below_(n_), south_west_(n_) {
    for (int32_t x = 0; x < n_; ++x) by_rank_[ranks[x]] = weights ? weights[x] : 1;
    Scanner(n_).scan(ranks, weights, {1, 0, 0, 0}, 0, south_west_.data());
  }

  void start(const Strip& strip, const int32_t* positions) {
    const Word* weights = by_rank_.data();
    Word sum = 0, *below = below_.data();
    for (int32_t y = 0, n = n_, start = strip.start; y < n; ++y) {
      below[y] = sum;
      sum += weights[y] & -Word(positions[y] < start);
    }
  }

  const Word* south_west() const { return south_west_.data(); }
  Word below(int32_t y) const { return below_[y]; }
  Word south_east(Swept point) const { return below_[point.y] - south_west_[point.x]; }
  void prefetch(int32_t y) const { __builtin_prefetch(&below_[y]); }

 private:
  const int32_t n_;
  Buffer<Word> by_rank_, below_, south_west_;
};

// Chains of three weighted points. Each gadget offers the sweep the same steps:
//   start        begins a strip;
//   chains_from  gives the chains from a point that end left of the strip;
//   chains_into  gives the chains from that point that end in the strip, left of q;
//   pass         moves beyond the point.
class Triples {
 public:
  explicit Triples(const ChainProblem& problem)
      : modulus_(problem.modulus),
        finds_third_kind_(!problem.transposed),
        first_(problem.weights),
        middle_(first_ + problem.ranks.n),
        last_(middle_ + problem.ranks.n),
        middles_(problem.ranks, middle_),
        lasts_(problem.ranks, last_),
        tails_(problem.ranks.n),
        pairs_(problem.m, modulus_) {}

  bool finds_third_kind() const { return finds_third_kind_; }

  void start(const Strip& strip, const int32_t* positions) {
    lasts_.start(strip, positions);
    tails_.clear();
    if (!finds_third_kind_) return;
    middles_.start(strip, positions);
    std::vector<Word> weights;
    for (int32_t x : strip.xs) weights.push_back(last_[x]);
    pairs_.start(strip, [last = weights.data()](int32_t, int32_t j) { return last[j]; });
  }

  void leave_strip() { pairs_.leave_strip(); }
  void prefetch(int32_t y) const { lasts_.prefetch(y), tails_.prefetch(y); }

  Word chains_from(Swept point) {
    const Word tail =
        reduce(middle_[point.x] * reduce(lasts_.south_east(point), modulus_), modulus_);
    return first_[point.x] * reduce(tails_.exchange(point.y, tail), modulus_);
  }

  Word chains_into(Swept point, int32_t q_offset) const {
    return first_[point.x] *
           reduce(pairs_.sum(q_offset, point.gap, middles_.south_east(point)), modulus_);
  }

  void pass(Swept point) { pairs_.add(point.gap, middle_[point.x]); }

 private:
  const int64_t modulus_;
  const bool finds_third_kind_;
  const Word *first_, *middle_, *last_;
  LeftSums middles_, lasts_;
  PrefixSums<Word> tails_;
  PairSums pairs_;
};

// Chains of four. Those of the third kind from a = (x1, y1) to j = (x4, y4) are the descending
// pairs in the rectangle R between the two. With C(x, y) the number of points south-west of (x, y),
// there are
//
//     |R| (|R| + 1) / 2 − |R| C(x4, y1) + Σ_{r in R} (C(x4, r.y) − C(r)) + Σ_{r in R} C(r.x, y1).
//
// The last sum is the transpose of Σ C(x4, r.y), so it is left to the transposed run. In turn,
// C(x4, r.y) is the number of points below r and left of the strip, plus some of the strip's own.
class Quadruples {
 public:
  explicit Quadruples(const ChainProblem& problem)
      : modulus_(problem.modulus),
        transposed_(problem.transposed),
        stride_(problem.m + kLanes - problem.m % kLanes),
        points_(problem.ranks, nullptr),
        ascents_(problem.ranks, points_.south_west()),
        pairs_(problem.ranks.n),
        triples_(problem.ranks.n),
        outer_(problem.m, 0),
        inner_(problem.m, 0),
        corners_((problem.m + 1) * stride_),
        offsets_(stride_),
        unswept_(stride_),
        swept_in_block_(stride_ / kLanes) {}

  bool finds_third_kind() const { return true; }

  void start(const Strip& strip, const int32_t* positions) {
    start_ = strip.start;
    points_.start(strip, positions);
    if (transposed_) ascents_.start(strip, positions);
    pairs_.clear();
    triples_.clear();
    swept_in_block_.clear();
    for (int32_t j = 0; j < strip.width; ++j) {
      offsets_[j] = strip.xs[j] - strip.start;
      unswept_[j] = points_.below(strip.ys[j]) + j - points_.south_west()[strip.xs[j]];
    }
    for (int32_t i = 0; i < strip.width; ++i) {
      int64_t *row = &corners_[i * stride_], *next = row + stride_;
      for (int32_t j = 0; j < strip.width; ++j) next[j] = row[j] + (strip.xs[i] < strip.xs[j]);
    }
    outer_.start(strip, [](int32_t, int32_t) { return Word(1); });
    inner_.start(strip, [&](int32_t i, int32_t j) { return Word(corners_[i * stride_ + j]); });
  }

  void leave_strip() { outer_.leave_strip(), inner_.leave_strip(); }
  void prefetch(int32_t y) const { points_.prefetch(y), pairs_.prefetch(y), triples_.prefetch(y); }

  Word chains_from(Swept point) {
    triples_from_ = pairs_.exchange(point.y, points_.south_east(point));
    return triples_.exchange(point.y, reduce(triples_from_, modulus_));
  }

  Word chains_into(Swept point, int32_t q_offset) const {
    const Word outer = triples_from_ + (transposed_ ? ascents_.south_east(point) : 0);
    return outer_.sum(q_offset, point.gap, outer) +
           inner_.sum(q_offset, point.gap, points_.south_east(point)) +
           (transposed_ ? 0 : terms_in_sizes(point, q_offset));
  }

  void pass(Swept point) {
    outer_.add(point.gap, transposed_ ? points_.below(point.y) : points_.south_east(point));
    inner_.add(point.gap, 1);
    if (transposed_) return;
    const int32_t above = point.gap + point.in_strip;
    // A comparison gives −1 in the lanes where it holds.
    *reinterpret_cast<Integers*>(&unswept_[above - above % kLanes]) +=
        lane_numbers() >= above % kLanes;
    ++swept_in_block_[above / kLanes];
  }

 private:
  // Σ_j |R| (|R| + 1 − 2 C(x4, y1)) / 2, where |R| = C(x4, y1) − C(a) + C(x1, y4) − C(j).
  Word terms_in_sizes(Swept point, int64_t q_offset) const {
    const int64_t below = points_.below(point.y), offset = point.x - start_;
    int64_t shift = -points_.south_west()[point.x];
    Words sums = {};
    for (int32_t j = 0; j < point.gap; shift -= swept_in_block_[j / kLanes], j += kLanes) {
      const Integers corner = below + load(&corners_[point.gap * stride_ + j]);
      const Integers size = corner + shift + load(&unswept_[j]), x = load(&offsets_[j]);
      const Integers counts = (x > offset) & (x < q_offset) & (lane_numbers() < point.gap - j);
      sums += Words(size & counts) * Words(size + 1 - 2 * corner);
    }
    return int64_t(lane_sum(sums)) / 2;
  }

  const int64_t modulus_;
  const bool transposed_;
  const int64_t stride_;
  int32_t start_ = 0;
  LeftSums points_, ascents_;
  PrefixSums<Word> pairs_, triples_;
  Word triples_from_ = 0;
  PairSums outer_, inner_;
  // corners_[i][j] counts the strip's points that are below point i and left of point j.
  Buffer<int64_t> corners_, offsets_;
  // C(x1, y4) − C(j) for the sweep's x1, but for the points swept in lower blocks of kLanes gaps.
  Buffer<int64_t> unswept_, swept_in_block_;
};

template <class Gadget>
class StripSweep {
 public:
  explicit StripSweep(const ChainProblem& problem)
      : problem_(problem),
        gadget_(problem),
        positions_(problem.ranks.inverse()),
        rows_(problem.ranks.n),
        gaps_(problem.ranks.n) {
    for (int32_t x = 0; x < problem.ranks.n; ++x) rows_[x] = problem.ranks[x] / problem.m;
  }

  void run(int32_t from, int32_t to, Wide* results) {
    start(from, to);
    for (int32_t x = to - 1; x >= from; --x) visit<true>(x), check_interrupt();
    gadget_.leave_strip();
    for (int32_t x = from - 1; x >= 0; --x) visit<false>(x), check_interrupt_at(x);
    Int128 total = 0;
    for (int32_t j = 0; j < strip_.width; ++j) {
      total += changes_[j];
      results[strip_.xs[j] - from] = total + third_kind_[j];
    }
  }

 private:
  void start(int32_t from, int32_t to) {
    const int32_t n = problem_.ranks.n;
    strip_.take(problem_.ranks, from, to);
    gadget_.start(strip_, positions_.data());
    changes_.assign(strip_.width + 1, 0);
    third_kind_.assign(strip_.width, 0);
    row_ends_.assign((n - 1) / problem_.m + 1, 0);
    for (int32_t j = 0, y = 0; j <= strip_.width; ++j) {
      const int32_t end = j < strip_.width ? strip_.ys[j] + 1 : n;
      std::fill(gaps_.begin() + y, gaps_.begin() + end, j);
      y = end;
    }
    for (int32_t x = from; x < to; ++x) ++row_ends_[rows_[x]];
    std::partial_sum(row_ends_.begin(), row_ends_.end(), row_ends_.begin());
  }

  template <bool kInStrip>
  void visit(int32_t x) {
    constexpr int kLookAhead = 12;
    const int32_t y = problem_.ranks[x], ahead = problem_.ranks[std::max(x - kLookAhead, 0)];
    gadget_.prefetch(ahead);
    __builtin_prefetch(&gaps_[ahead]);
    const Swept point = {x, y, gaps_[y], kInStrip};
    // The points q above this one, and among them those of its row strip.
    const int32_t above = point.gap + kInStrip, row_end = row_ends_[rows_[x]];
    if (!kInStrip) {
      const int64_t chains = gadget_.chains_from(point);
      changes_[above] += chains;
      if (problem_.transposed) changes_[row_end] -= chains;
    }
    if (!gadget_.finds_third_kind()) return;
    for (int32_t q = above; q < row_end; ++q) {
      if (kInStrip && strip_.xs[q] < x) continue;
      third_kind_[q] += int64_t(gadget_.chains_into(point, strip_.xs[q] - strip_.start));
    }
    gadget_.pass(point);
  }

  const ChainProblem problem_;
  Gadget gadget_;
  Strip strip_;
  std::vector<int32_t> positions_, rows_, row_ends_;
  std::vector<uint16_t> gaps_;
  // For the points of the strip: the first two kinds as differences, and the third.
  std::vector<Int128> changes_, third_kind_;
};

template <class Gadget>
void sweep_strips(const ChainProblem& problem, int64_t first, int64_t last, Wide* results) {
  StripSweep<Gadget> sweep(problem);
  for (int64_t strip = first; strip < last; ++strip, results += problem.m) {
    const int64_t from = strip * problem.m;
    sweep.run(from, std::min<int64_t>(from + problem.m, problem.ranks.n), results);
  }
}

}  // namespace

void count_chains(const ChainProblem& problem, int32_t first, int32_t last, Wide* results) {
  (problem.weights ? sweep_strips<Triples> : sweep_strips<Quadruples>)(problem, first, last,
                                                                       results);
}

}  // namespace permprofile
