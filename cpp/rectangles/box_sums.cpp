#include "rectangles/box_sums.h"

#include <algorithm>
#include <numeric>
#include <vector>

#include "shared/interrupt.h"
#include "shared/prefix_sums.h"

namespace permprofile {
namespace {

// A range tree that is walked but never stored. It halves each of the leading dimensions in turn.
// The last but one is swept as time, with prefix sums over the last.
class RangeWalk {
 public:
  RangeWalk(const BoxProblem& problem, Word* sums)
      : problem_(problem), time_(problem.dims - 2), sums_(sums), line_(problem.n) {}

  void run() {
    Items points(problem_.point_count), events;
    std::iota(points.begin(), points.end(), 0);
    for (int32_t box = 0; box < problem_.box_count; ++box) {
      bool empty = false;
      for (int dim = 0; dim < problem_.dims; ++dim) empty |= low(box, dim) >= high(box, dim);
      if (!empty) events.push_back(box);
      if (!empty && low(box, time_) > 0) events.push_back(~box);
    }
    points = sorted(points, [&](int32_t point) { return at(point, time_); });
    events = sorted(events, [&](int32_t event) { return time_of(event); });
    descend(0, points, events);
  }

 private:
  // Points, or events, in order of time. The event `box` adds what came before the box's end, and
  // the event `~box` subtracts what came before its start.
  using Items = std::vector<int32_t>;

  int64_t cell(int32_t item, int dim) const { return int64_t(item) * problem_.dims + dim; }
  static int32_t box_of(int32_t event) { return event < 0 ? ~event : event; }
  int32_t at(int32_t point, int dim) const { return problem_.points[cell(point, dim)]; }
  int32_t low(int32_t event, int dim) const { return problem_.lows[cell(box_of(event), dim)]; }
  int32_t high(int32_t event, int dim) const { return problem_.highs[cell(box_of(event), dim)]; }
  int32_t time_of(int32_t event) const {
    return event < 0 ? low(event, time_) : high(event, time_);
  }
  void credit(int32_t event, Word sum) { sums_[box_of(event)] += event < 0 ? -sum : sum; }

  template <class Key>
  Items sorted(const Items& items, Key key) {
    std::vector<int64_t> starts(problem_.n + int64_t(2));
    for (int32_t item : items) ++starts[key(item) + 1];
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    Items result(items.size());
    for (int32_t item : items) result[starts[key(item)]++] = item, tick();
    return result;
  }

  template <class Test>
  Items filtered(const Items& items, Test test) {
    Items result(items.size());
    size_t kept = 0;
    for (int32_t item : items) result[kept] = item, kept += test(item), tick();
    result.resize(kept);
    return result;
  }

  void descend(int dim, const Items& points, const Items& events) {
    constexpr size_t kPairsPerItem = 6;
    if (points.size() * events.size() <= kPairsPerItem * (points.size() + events.size())) {
      return compare_all(dim, points, events);
    }
    if (dim == time_) return sweep(points, events);
    int32_t least = problem_.n, most = 0;
    for (int32_t point : points) {
      least = std::min(least, at(point, dim)), most = std::max(most, at(point, dim));
    }
    const auto covers = [&](int32_t e) { return (low(e, dim) <= least) & (high(e, dim) > most); };
    descend(dim + 1, points, filtered(events, covers));
    const int32_t middle = least + (most - least + 1) / 2;
    for (auto [from, to] : {std::pair(least, middle), std::pair(middle, most + 1)}) {
      const Items cutting = filtered(events, [&, from = from, to = to](int32_t e) {
        return !covers(e) & (low(e, dim) < to) & (high(e, dim) > from);
      });
      if (cutting.empty() || from == to) continue;
      const auto inside = [&, upper = from == middle](int32_t p) {
        return (at(p, dim) >= middle) == upper;
      };
      descend(dim, filtered(points, inside), cutting);
    }
  }

  void sweep(const Items& points, const Items& events) {
    const int last = time_ + 1;
    auto next = points.begin();
    for (int32_t event : events) {
      for (; next < points.end() && at(*next, time_) < time_of(event); ++next, tick()) {
        line_.add(at(*next, last), problem_.weights[*next]);
      }
      credit(event, line_.below(high(event, last)) - line_.below(low(event, last)));
      tick();
    }
    if (next - points.begin() > problem_.n / 16) return line_.clear();
    while (next > points.begin()) --next, line_.add(at(*next, last), -problem_.weights[*next]);
  }

  void compare_all(int first_dim, const Items& points, const Items& events) {
    for (int32_t event : events) {
      Word sum = 0;
      for (int32_t point : points) {
        if (at(point, time_) >= time_of(event)) break;
        bool inside = true;
        for (int dim = first_dim; dim < problem_.dims; ++dim) {
          const int32_t coordinate = at(point, dim);
          inside &=
              (dim == time_) | ((coordinate >= low(event, dim)) & (coordinate < high(event, dim)));
        }
        sum += inside * problem_.weights[point];
        tick();
      }
      credit(event, sum);
    }
  }

  void tick() { check_interrupt_at(++steps_); }

  const BoxProblem problem_;
  const int time_;
  Word* sums_;
  PrefixSums<Word> line_;
  int64_t steps_ = 0;
};

}  // namespace

void box_sums(const BoxProblem& problem, Word* sums) { RangeWalk(problem, sums).run(); }

}  // namespace permprofile
