#include "subquadratic/cycles.h"

#include <algorithm>
#include <array>
#include <numeric>
#include <vector>

#include "shared/buffer.h"
#include "shared/interrupt.h"
#include "shared/prefix_sums.h"

namespace permprofile {
namespace {

// The terms with a coarse factor. Lc is a sum of one rank-one matrix per strip s, which gives
//
//     Σ_q A_s(q) Σ_{t left of q} (2 if t and q share a strip, else 1) B_s(t),
//
// where A_s(q) counts the points left of the strip and below q, and B_s(t) those of the strip
// above t. Both look only within a block of ranks: all of them for Bᵀ, and a strip for Bfᵀ.
// The strips of a bundle go side by side in vector lanes.
class CoarseTerm {
 public:
  CoarseTerm(int32_t n, int32_t m) : n_(n), m_(m), levels_(n) {}

  Int128 operator()(Permutation ranks, Permutation positions, int32_t block, int64_t bundle) {
    tabulate(positions, block, bundle);
    return sum(ranks);
  }

  // A point p of strip s gets Σ_{t below p} Σ_{q right of t} A_s(q). Every point q gets the terms
  // in which t shares its strip.
  void add_by_point(Permutation ranks, Permutation positions, int32_t block, int64_t bundle,
                    Word* sums) {
    tabulate(positions, block, bundle);
    by_step_.assign(steps_.size(), {});
    const PerStrip<Word> all = sweep_by_point(ranks, sums);
    for (int64_t from = 0; from < n_; from += block) {
      PerStrip<Word> below = {};
      for (int32_t y = from; y < std::min<int64_t>(from + block, n_); ++y) {
        if (levels_[y].step % 2 == 0) continue;
        for (int s = 0; s < kStripsPerBundle; ++s) below[s] += by_step_[levels_[y].step / 2][s];
        const int strip = positions[y] / m_ % kStripsPerBundle;
        sums[positions[y]] += (y - from) * all[strip] - below[strip];
      }
    }
  }

 private:
  template <class T>
  using PerStrip = std::array<T, kStripsPerBundle>;

  // A and B change only at the bundle's own points, apart from a share of A that all lanes have.
  struct alignas(64) Step {
    PerStrip<uint16_t> a, b;
  };
  // For one rank: that share, and twice the step before it, plus 1 if it is a step itself.
  struct Level {
    uint32_t left, step;
  };

  static constexpr int kLookAhead = 8;

  void tabulate(Permutation positions, int32_t block, int64_t bundle) {
    steps_.clear();
    for (int64_t y = 0; y < n_; y += block) {
      tabulate(positions, y, std::min<int64_t>(y + block, n_), bundle * kStripsPerBundle * m_);
    }
  }

  void tabulate(Permutation positions, int32_t from, int32_t to, int32_t start) {
    const size_t first_step = steps_.size();
    steps_.emplace_back();
    strips_.clear();
    uint32_t left = 0, step = 2 * first_step;
    for (int32_t y = from; y < to; ++y) {
      const int32_t offset = positions[y] - start;
      const bool inside = uint32_t(offset) < uint32_t(kStripsPerBundle * m_);
      levels_[y] = {left, step + inside};
      left += offset < 0;
      if (!inside) continue;
      step += 2;
      const int strip = strips_.emplace_back(offset / m_);
      Step next = steps_.back();
      for (int s = 0; s < kStripsPerBundle; ++s) next.a[s] += s > strip;
      steps_.push_back(next);
    }
    for (size_t i = strips_.size(); i-- > 0;) {
      const PerStrip<uint16_t> above = steps_[first_step + i + 1].b;
      for (int s = 0; s < kStripsPerBundle; ++s)
        steps_[first_step + i].b[s] = above[s] + (s == strips_[i]);
    }
  }

  Int128 sum(Permutation ranks) const {
    Int128 total = 0;
    PerStrip<Word> b_before = {};
    std::vector<Level> levels(m_ + kLookAhead);
    for (int64_t start = 0; start < n_; start += m_) {
      PerStrip<uint32_t> a_sums = {}, b_sums = {};
      PerStrip<Word> within = {};
      Word left_sum = 0;
      const int32_t width = std::min<int64_t>(m_, n_ - start);
      for (int32_t i = 0; i < width; ++i) levels[i] = levels_[ranks[start + i]];
      for (int32_t i = 0; i < width; ++i) {
        __builtin_prefetch(&steps_[levels[i + kLookAhead].step / 2]);
        if (start + m_ + i < n_) __builtin_prefetch(&levels_[ranks[start + m_ + i]], 0, 2);
        const Level level = levels[i];
        const uint16_t *a = steps_[level.step / 2].a.data(),
                       *b = steps_[(level.step + 1) / 2].b.data();
        left_sum += level.left;
#pragma GCC unroll 1
        for (int s = 0; s < kStripsPerBundle; ++s) {
          within[s] += Word(level.left + a[s]) * b_sums[s];
          a_sums[s] += a[s];
          b_sums[s] += b[s];
        }
      }
      for (int s = 0; s < kStripsPerBundle; ++s) {
        total += wide_product(left_sum + a_sums[s], b_before[s]) + 2 * Int128(within[s]);
        b_before[s] += b_sums[s];
      }
      check_interrupt();
    }
    return total;
  }

  // Returns the sum of A over all points. That over the points up to t goes to the step above t.
  PerStrip<Word> sweep_by_point(Permutation ranks, Word* sums) {
    PerStrip<Word> a_sums = {};
    std::vector<Level> levels(m_ + kLookAhead);
    for (int64_t start = 0; start < n_; start += m_) {
      PerStrip<uint32_t> b_sums = {};
      const int32_t width = std::min<int64_t>(m_, n_ - start);
      for (int32_t i = 0; i < width; ++i) levels[i] = levels_[ranks[start + i]];
      for (int32_t i = 0; i < width; ++i) {
        const uint32_t later = levels[i + kLookAhead].step / 2;
        __builtin_prefetch(&steps_[later]);
        __builtin_prefetch(&by_step_[later].front());
        __builtin_prefetch(&by_step_[later].back());
        if (start + m_ + i < n_) __builtin_prefetch(&levels_[ranks[start + m_ + i]], 0, 2);
        const Level level = levels[i];
        const uint16_t *a = steps_[level.step / 2].a.data(),
                       *b = steps_[(level.step + 1) / 2].b.data();
        Word* __restrict above = by_step_[(level.step + 1) / 2].data();
        Word within = 0;
#pragma GCC unroll 1
        for (int s = 0; s < kStripsPerBundle; ++s) {
          within += Word(level.left + a[s]) * b_sums[s];
          above[s] += a_sums[s] += level.left + a[s];
          b_sums[s] += b[s];
        }
        sums[start + i] += within;
      }
      check_interrupt();
    }
    return a_sums;
  }

  struct alignas(64) Sums : PerStrip<Word> {};

  const int32_t n_, m_;
  Buffer<Level> levels_;
  std::vector<Sums> by_step_;
  std::vector<Step> steps_;
  std::vector<int> strips_;
};

// The term in which all four sides are fine: p and r share a column strip α, q and s a column strip
// β, and (r, q) and (p, s) are edges, that is, pairs within a row strip. The edges are grouped by
// (α, β), and each group is a dominance count. Swapping α and β gives the same total.
// An Edge has 16 bits for the total, and 32 for counts by point.
template <class Edge>
class FineTerm {
 public:
  FineTerm(Permutation ranks, Permutation positions, int32_t m)
      : ranks_(ranks),
        positions_(positions),
        m_(m),
        strips_((ranks.n - 1) / m + 1),
        by_rank_(ranks.n),
        members_(ranks.n),
        row_starts_(strips_ + 1),
        places_(kStripsPerBundle * m),
        seen_(m) {
    for (int32_t y = 0; y < ranks.n; ++y)
      by_rank_[y] = {positions[y] / m, m - 1 - positions[y] % m};
  }

  Int128 operator()(int32_t bundle) {
    const int32_t first = bundle * kStripsPerBundle;
    list_rows(first, true);
    Int128 total = 0;
    for (int32_t alpha = first; alpha < std::min(first + kStripsPerBundle, strips_); ++alpha) {
      group_edges(alpha);
      for (int32_t beta = alpha; beta < strips_; ++beta) {
        Word sum = 0;
        count_group(beta, [&](Edge, uint32_t count) { sum += count; });
        total += sum * (beta == alpha ? 1 : 2);
      }
    }
    return total;
  }

  void add_by_point(int32_t bundle, Word* sums) {
    const int32_t first = bundle * kStripsPerBundle;
    list_rows(first, false);
    for (int32_t alpha = first; alpha < std::min(first + kStripsPerBundle, strips_); ++alpha) {
      group_edges(alpha);
      for (int32_t beta = 0; beta < strips_; ++beta) {
        count_group(beta,
                    [&](Edge edge, uint32_t count) { sums[alpha * m_ + (edge >> 16)] += count; });
      }
    }
  }

 private:
  struct Member {
    int32_t strip, from_right;
  };

  // The points by row strip and then by rank: all of them, or those from a column strip on.
  void list_rows(int32_t first_strip, bool from_there_on) {
    offset_ = first_strip * m_;
    int32_t count = 0;
    for (int32_t row = 0, y = 0; row < strips_; row_starts_[++row] = count) {
      for (const int32_t end = std::min<int64_t>(int64_t(y) + m_, ranks_.n); y < end; ++y) {
        const int32_t offset = positions_[y] - offset_;
        if (uint32_t(offset) < places_.size()) places_[offset] = count;
        members_[count] = by_rank_[y];
        count += offset >= 0 || !from_there_on;
      }
    }
  }

  // An edge is twice its far end's place from the right, plus 1 if that end is the higher one.
  // Any bits from 16 on are its near end's place from the left.
  // Within a group, edges go by their near end from left to right, with the downward ones first.
  void group_edges(int32_t alpha) {
    const int32_t from = alpha * m_, to = std::min<int64_t>(int64_t(from) + m_, ranks_.n);
    const auto for_each_edge = [&](auto visit) {
      for (int32_t x = from; x < to; ++x) {
        const int32_t row = ranks_[x] / m_, place = places_[x - offset_],
                      end = row_starts_[row + 1];
        for (int32_t i = row_starts_[row]; i < place; ++i) visit(members_[i], (x - from) << 16);
        for (int32_t i = place + 1; i < end; ++i) visit(members_[i], (x - from) << 16 | 1);
      }
    };
    ends_.assign(strips_ + 2, 0);
    for_each_edge([&](Member far, int) { ++ends_[far.strip + 2]; });
    std::partial_sum(ends_.begin(), ends_.end(), ends_.begin());
    edges_.resize(std::max<size_t>(edges_.size(), ends_.back()));
    for_each_edge(
        [&](Member far, int rest) { edges_[ends_[far.strip + 1]++] = 2 * far.from_right + rest; });
    check_interrupt();
  }

  // For each downward edge (p, s), the earlier upward edges (r, q) with q to the right of s.
  template <class Add>
  void count_group(int32_t beta, Add add) {
    const uint32_t from = ends_[beta], to = ends_[beta + 1];
    if (to - from < 2) return;
    seen_.clear();
    for (uint32_t i = from; i < to; ++i) {
      const uint32_t up = edges_[i] % 2;
      add(edges_[i], seen_.exchange(uint16_t(edges_[i]) / 2, up) & (up - 1));
    }
  }

  const Permutation ranks_, positions_;
  const int32_t m_, strips_;
  int32_t offset_ = 0;
  Buffer<Member> by_rank_, members_;
  std::vector<int32_t> row_starts_, places_;
  std::vector<uint32_t> ends_;
  std::vector<Edge> edges_;
  PrefixSums<uint32_t> seen_;
};

}  // namespace

Int128 count_cycles(Permutation ranks, int32_t m, int32_t first, int32_t last) {
  const std::vector<int32_t> inverse = ranks.inverse();
  const Permutation positions = {inverse.data(), ranks.n};
  CoarseTerm coarse(ranks.n, m);
  FineTerm<uint16_t> fine(ranks, positions, m);
  Int128 total = 0;
  for (int32_t bundle = first; bundle < last; ++bundle) {
    total += coarse(ranks, positions, ranks.n, bundle);
    total += coarse(positions, ranks, m, bundle);
    total += fine(bundle);
  }
  return total;
}

void count_cycles_by_point(Permutation ranks, int32_t m, int32_t first, int32_t last, Word* sums) {
  const std::vector<int32_t> inverse = ranks.inverse();
  const Permutation positions = {inverse.data(), ranks.n};
  CoarseTerm coarse(ranks.n, m);
  FineTerm<uint32_t> fine(ranks, positions, m);
  std::vector<Word> by_rank(ranks.n);
  for (int32_t bundle = first; bundle < last; ++bundle) {
    coarse.add_by_point(ranks, positions, ranks.n, bundle, sums);
    coarse.add_by_point(positions, ranks, m, bundle, by_rank.data());
    fine.add_by_point(bundle, sums);
  }
  for (int32_t x = 0; x < ranks.n; ++x) sums[x] += by_rank[ranks[x]];
}

}  // namespace permprofile
