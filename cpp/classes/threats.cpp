#include "classes/threats.h"

#include <algorithm>

#include "shared/interrupt.h"

namespace permprofile {
namespace {

constexpr int32_t kMostRemembered = 8192;

// The search for a shape within another, such that each range holds the one that it is laid on.
struct Embedding {
  const Shape &small, &large;
  const char32_t *wide, *narrow;
  int32_t* images;
  int64_t steps = 0;

  bool extends(int32_t i, int32_t from) {
    const int32_t length = small.ranks.size(), whole = large.ranks.size();
    const auto may_skip_to = [&](int32_t at) {
      return !small.at_once[i] || (at == from && large.at_once[at]);
    };
    if (i == length) return may_skip_to(whole);
    check_interrupt_at(++steps);
    const int32_t rank = small.ranks[i];
    for (int32_t at = from; at <= whole - length + i && may_skip_to(at); ++at) {
      const int32_t image = images[i] = large.ranks[at];
      bool fits =
          wide[2 * rank] <= narrow[2 * image] && wide[2 * rank + 1] >= narrow[2 * image + 1];
      for (int32_t j = 0; j < i && fits; ++j) fits = (images[j] < image) == (small.ranks[j] < rank);
      if (fits && extends(i + 1, at + 1)) return true;
    }
    return false;
  }
};

}  // namespace

int32_t Threats::whole(int32_t shape) {
  Bounds bounds;
  for (size_t i = 0; i < shapes_[shape].ranks.size(); ++i) bounds += {0, char32_t(m_)};
  return enter(bounds += shape);
}

// Tightens the ranges to the order of the points first.
int32_t Threats::enter(Bounds& bounds) {
  const Shape& shape = shapes_[bounds.back()];
  const int32_t length = shape.ranks.size();
  for (int32_t i = 1; i < length; ++i) {
    bounds[2 * i] = std::max<char32_t>(bounds[2 * i], bounds[2 * i - 2] + 1);
  }
  for (int32_t i = length - 1; i >= 0; --i) {
    if (i < length - 1)
      bounds[2 * i + 1] = std::min<char32_t>(bounds[2 * i + 1], bounds[2 * i + 3] - 1);
    if (bounds[2 * i] >= bounds[2 * i + 1]) return Move::kNone;
  }
  // Every unused value must still come.
  if (length == 1 && !shape.at_once[0] && !shape.at_once[1]) return Move::kFatal;
  const auto [entry, is_new] = numbers_.try_emplace(bounds, size());
  if (is_new) bounds_.push_back(bounds), moves_.emplace_back(), bytes_ += 200 + 16 * length;
  return entry->second;
}

void Threats::prepare(int32_t threat, Threats& below) {
  if (!moves_[threat].empty()) return;
  const Bounds& own = bounds_[threat];
  const Shape& shape = shapes_[own.back()];
  const int32_t length = shape.ranks.size(), first = shape.ranks[0];
  std::vector<Move> moves(m_, {Move::kNone, Move::kNone, false});
  Bounds kept, spawned;
  for (char32_t value = 0; value < char32_t(m_); ++value) {
    Move& move = moves[value];
    kept.clear(), spawned.clear();
    for (int32_t rank = 0; rank < length; ++rank) {
      const char32_t low = own[2 * rank], high = own[2 * rank + 1];
      move.is_touched |= value == low || value + 1 == high;
      const char32_t from = low - (low > value), to = high - (high > value);
      kept += {from, to};
      if (rank < first) spawned += {from, std::min(to, value)};
      if (rank > first) spawned += {std::max(from, value), to};
    }
    if (!shape.at_once[0]) move.kept = below.enter(kept += own.back());
    if (value < own[2 * first] || value >= own[2 * first + 1]) continue;
    if (length > 1) move.spawned = below.enter(spawned += shape.rest);
    if (length == 1 && (!shape.at_once[1] || m_ == 1)) move.spawned = Move::kFatal;
  }
  moves_[threat] = std::move(moves);
  bytes_ += m_ * sizeof(Move);
}

void Threats::remember_relations() {
  const int32_t wanted = std::min(size(), kMostRemembered);
  if (wanted <= remembered_) return;
  relations_ = std::make_unique<std::atomic<Relation>[]>(int64_t(wanted) * wanted);
  remembered_ = wanted;
}

Threats::Relation Threats::work_out(int32_t a, int32_t b) const {
  if (a == b || covers(bounds_[b], bounds_[a])) return kIsCovered;
  return covers(bounds_[a], bounds_[b]) ? kCovers : kApart;
}

bool Threats::covers(const Bounds& a, const Bounds& b) const {
  if (a.size() > b.size()) return false;
  int32_t images[256];
  return Embedding{shapes_[a.back()], shapes_[b.back()], a.data(), b.data(), images}.extends(0, 0);
}

}  // namespace permprofile
