#include "classes/terms.h"

#include <algorithm>

namespace permprofile {
namespace {

constexpr int32_t kMostRemembered = 8192;

void raise_to(int16_t& bound, int32_t least) { bound = std::max<int32_t>(bound, least); }
void lower_to(int16_t& bound, int32_t most) { bound = std::min<int32_t>(bound, most); }

}  // namespace

// The search for a vincular shape within another, such that each range holds the one it is laid on.
struct Terms::Embedding {
  const Shape &small, &large;
  const Range *wide, *narrow;
  int32_t* images;
  Effort& effort;

  // The ways to lay the points from the i-th on, from a point of the large shape on, up to `most`.
  int32_t count(int32_t i, int32_t from, int32_t most) {
    const int32_t length = small.points.size(), whole = large.points.size();
    const auto may_skip_to = [&](int32_t at) {
      return !small.at_once[i] || (at == from && large.at_once[at]);
    };
    if (i == length) return may_skip_to(whole);
    effort += 8 + i, effort.check();
    const int32_t line = small.points[i];
    int32_t ways = 0;
    for (int32_t at = from; at <= whole - length + i && ways < most && may_skip_to(at); ++at) {
      const int32_t image = images[i] = large.points[at];
      bool fits = wide[line].low <= narrow[image].low && wide[line].high >= narrow[image].high;
      for (int32_t j = 0; j < i && fits; ++j)
        fits = (images[j] < image) == (small.points[j] < line);
      if (fits) ways += count(i + 1, at + 1, most - ways);
      effort += 2;
    }
    return ways;
  }
};

Move Terms::whole(int32_t shape) {
  Bounds bounds;
  bounds.shape = shape;
  std::fill_n(bounds.ranges, shapes_[shape].lines, Range{0, int16_t(m_)});
  Move move;
  Effort effort(meter_);
  move.settled = 0, move.spawned = take_in(bounds, m_, 1, move, effort);
  return move;
}

int32_t Terms::enter(std::string_view key) {
  const size_t term = keys_.insert(key, hash_of(key));
  if (term == rows_.size()) {
    rows_.emplace_back(), is_used_.push_back(false), is_tabulated_.push_back(false);
    hold(48 + key.size());
  }
  return term;
}

const Move* Terms::add_row(int32_t term) {
  hold(m_ * sizeof(Move));
  return (rows_[term] = std::make_unique<Move[]>(m_)).get();
}

// Cuts the ranges to what the order of the points allows. Returns false if that is nothing.
bool Terms::tighten(Bounds& bounds) const {
  const Shape& shape = shapes_[bounds.shape];
  Range* ranges = bounds.ranges;
  if (shape.is_orthant) {
    for (const int32_t line : shape.rising) ranges[line].high = m_;
  } else if (!shape.is_vincular && shape.closed.any()) {
    // No unused value lies in a closed row, so the lines on its two sides are neighbours.
    int32_t high = 0, low = m_;
    for (int32_t line = 0; line < shape.lines; high = ranges[line++].high) {
      if (shape.closed[line]) lower_to(ranges[line].high, high + shape.is_point[line]);
      if (ranges[line].high < ranges[line].low) return false;
    }
    for (int32_t line = shape.lines - 1; line >= 0; low = ranges[line--].low) {
      if (shape.closed[line + 1]) raise_to(ranges[line].low, low - shape.is_point[line]);
      if (ranges[line].high < ranges[line].low) return false;
    }
  }
  int32_t low = 0, high = m_;
  for (const int32_t line : shape.rising) {
    raise_to(ranges[line].low, low), low = ranges[line].low + 1;
  }
  for (auto line = shape.rising.rbegin(); line != shape.rising.rend(); ++line) {
    lower_to(ranges[*line].high, high), high = ranges[*line].high - 1;
    if (ranges[*line].low > high) return false;
  }
  return true;
}

// The number of a term from the level above, once a value is written. If the order of the unused
// values does not matter to it, it gets none, and is added to the move's settled occurrences.
int32_t Terms::take_in(Bounds& bounds, int32_t written, int32_t sign, Move& move, Effort& effort) {
  const Shape& shape = shapes_[bounds.shape];
  Range* ranges = bounds.ranges;
  effort += 10 + 4 * shape.lines;
  for (int32_t line = 0; line < shape.lines; ++line) {
    ranges[line].low -= ranges[line].low > written;
    ranges[line].high -= ranges[line].high > written;
  }
  if (!tighten(bounds)) return kNoTerm;
  if (shape.points.size() == 1 && shape.is_classical) {
    move.settled += sign * (ranges[0].high - ranges[0].low);
  } else if (shape.points.empty()) {
    // Every unused value must still come, in the last column.
    for (int32_t row = 0, low = 0; row <= shape.lines; ++row) {
      const int32_t high = row < shape.lines ? ranges[row].low : m_;
      if (shape.shaded[row] && low < high) return kNoTerm;
      low = high;
    }
    move.settled += sign;
  } else {
    effort += 15;
    return enter({reinterpret_cast<const char*>(&bounds), size_t(4 + 4 * shape.lines)});
  }
  return kNoTerm;
}

void Terms::work_out(int32_t term, int32_t value, Terms& below, Effort& effort) {
  const Shape& shape = shape_of(term);
  const Range* ranges = bounds_of(term).ranges;
  const int32_t lines = shape.lines, next = shape.points[0];
  Move move;
  move.settled = 0;
  Bounds piece;
  effort += 15 + lines;

  // The value is the next point. For an orthant, "below it" is all less "above it".
  if (ranges[next].low <= value && value < ranges[next].high) {
    const auto matched = [&](int32_t lowest_above, int32_t sign) {
      piece.shape = shape.rest;
      Range* range = piece.ranges;
      for (const int32_t line : shape.kept_lines) {
        *range = line == next ? Range{int16_t(value), int16_t(value)} : ranges[line];
        if (line != next && shape.is_point[line]) {
          line < lowest_above ? lower_to(range->high, value) : raise_to(range->low, value + 1);
        }
        ++range;
      }
      return below.take_in(piece, value, sign, move, effort);
    };
    move.spawned = matched(next, 1);
    if (shape.is_orthant && next != shape.rising[0]) {
      move.taken =
          matched(std::lower_bound(shape.rising.begin(), shape.rising.end(), next)[-1], -1);
    }
  }

  // Or it passes, above one line and below another. Either may be off the grid.
  const auto passed = [&](int32_t under, int32_t over, int32_t sign) {
    if (under >= 0 && !shape.is_point[under] && ranges[under].low > value) return;
    if (over < lines && !shape.is_point[over] && ranges[over].low <= value) return;
    piece.shape = bounds_of(term).shape;
    std::copy_n(ranges, lines, piece.ranges);
    if (under >= 0 && shape.is_point[under]) lower_to(piece.ranges[under].high, value);
    if (over < lines && shape.is_point[over]) raise_to(piece.ranges[over].low, value + 1);
    const int32_t result = below.take_in(piece, value, sign, move, effort);
    if (result == kNoTerm) return;
    if (sign > 0 && move.kept == kNoTerm) return void(move.kept = result);
    if (!move.further) move.further = further_.size();
    further_.push_back({result, sign}), hold(2 * sizeof(SignedTerm));
  };
  if (shape.is_vincular) {
    if (!shape.at_once[0]) passed(-1, lines, 1);
  } else {
    for (int32_t first = 0, last; first <= lines; first = last + 1) {
      for (last = first; last <= lines && !shape.shaded[last];) ++last;
      if (first == last) continue;
      passed(shape.is_orthant ? -1 : first - 1, last - 1, 1);
      if (shape.is_orthant && first > 0) passed(-1, first - 1, -1);
    }
  }
  if (move.further) further_.push_back({kNoTerm, 0});

  move.is_touched = shape.shaded.any() || std::any_of(ranges, ranges + lines, [=](Range range) {
                      return value == range.low || value + 1 == range.high;
                    });
  rows_[term][value] = move;
}

void Terms::tabulate(Terms& below, Effort& effort) {
  for (int32_t term = 0; term < size(); ++term) {
    if (!is_used_[term] || is_tabulated_[term]) continue;
    const Move* row = moves(term);
    for (int32_t value = 0; value < m_; ++value) {
      if (row[value].settled == Move::kUnknown) work_out(term, value, below, effort);
    }
    is_tabulated_[term] = true;
    effort.check();
  }
}

void Terms::expect_successors(int64_t count) {
  successors_ += count;
  if (size() <= remembered_ || remembered_ == kMostRemembered) return;
  const int64_t wanted = std::min(size() * 5 / 4 + 4, kMostRemembered);
  if (256 * successors_ < wanted * wanted) return;
  auto larger = std::make_unique<uint8_t[]>(wanted * wanted);
  for (int64_t a = 0; a < remembered_; ++a) {
    std::copy_n(&relations_[a * remembered_], remembered_, &larger[a * wanted]);
  }
  hold(wanted * wanted - int64_t(remembered_) * remembered_);
  relations_ = std::move(larger), remembered_ = wanted;
}

// How often the first term is sure to be formed each time the second is.
inline int32_t Terms::times_covering(const Bounds& a, const Bounds& b, Effort& effort) const {
  const Shape &small = shapes_[a.shape], &large = shapes_[b.shape];
  if (a.shape == b.shape) {
    // Its ranges are no narrower, and its shading is no wider.
    for (int32_t line = 0; line < small.lines; ++line) {
      const Range wide = a.ranges[line], narrow = b.ranges[line];
      if (wide.low > narrow.low && (small.is_point[line] || small.tops[line])) return 0;
      if (wide.high < narrow.high && (small.is_point[line] || small.bottoms[line])) return 0;
    }
    return 1;
  }
  if (!small.is_vincular || small.points.size() > large.points.size()) return 0;
  if (small.points.size() == large.points.size() && large.is_classical) return 0;
  int32_t images[kMaxPatternLength];
  return Embedding{small, large, a.ranges, b.ranges, images, effort}.count(0, 0, most_times_);
}

inline bool Terms::clash(const Bounds& a, const Bounds& b) const {
  const auto is_pair = [](const Shape& shape) { return shape.lines == 2 && shape.is_classical; };
  if (a.shape == b.shape || !is_pair(shapes_[a.shape]) || !is_pair(shapes_[b.shape])) return false;
  const Range *first = a.ranges, *second = b.ranges;
  const int32_t lower = std::max(first[0].low, second[0].low);
  const int32_t upper = std::max<int32_t>(std::max(first[1].low, second[1].low), lower + 1);
  return lower < std::min(first[0].high, second[0].high) &&
         upper < std::min(first[1].high, second[1].high);
}

int32_t Terms::relate(int32_t a, int32_t b, Effort& effort) const {
  const Bounds &first = bounds_of(a), &second = bounds_of(b);
  effort += 20;
  const int32_t times = times_covering(second, first, effort);
  const uint8_t relation = times                                   ? kIsCovered + times - 1
                           : times_covering(first, second, effort) ? kCovers
                           : clash(first, second)                  ? kClashes
                                                                   : kApart;
  if (a < remembered_ && b < remembered_) {
    __atomic_store_n(&relations_[a * remembered_ + b], relation, __ATOMIC_RELAXED);
  }
  return relation;
}

}  // namespace permprofile
