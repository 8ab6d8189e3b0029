#include "pattern/short_rows.h"

#include <algorithm>

#include "shared/interrupt.h"
#include "shared/lanes.h"

namespace permprofile {
namespace {

class ByteWalk {
  using Bytes = Vector<int8_t>;

 public:
  ByteWalk(MeshProgram program, int32_t n) : program_(program), n_(n) {
    xs_[0] = -1, xs_[program.length + 1] = n, ys_[0] = broadcast<int8_t>(-1);
  }

  void run(const int32_t* ranks, int rows, int64_t most_work, int64_t* counts) {
    const int32_t n = n_;
    int8_t tile[kVectorBytes * kMaxBytePoints];
    std::fill(std::copy_n(ranks, rows * n, tile), tile + kVectorBytes * n, 0);
    for (int32_t x = 0; x < n; ++x) {
      uint64_t words[kLanes] = {};
#pragma GCC unroll 64
      for (int lane = 0; lane < kVectorBytes; ++lane) {
        words[lane / 8] |= uint64_t(uint8_t(tile[lane * n + x])) << lane % 8 * 8;
      }
      columns_[x] = Bytes(load(words));
    }
    Bytes top = ys_[0], alive = {};
    for (int32_t x = 0; x < n_; ++x) top = top > columns_[x] ? top : columns_[x];
    ys_[program_.length + 1] = plus(top, 1);
    std::fill_n(reinterpret_cast<int8_t*>(&alive), rows, -1);
    std::fill_n(totals_, kVectorBytes, 0);
    work_left_ = most_work;
    descend(0, alive);
    flush();
    if (work_left_ < 0) std::fill_n(totals_, rows, -1);
    std::copy_n(totals_, rows, counts);
  }

 private:
  // It wraps only in lanes that have failed already.
  static Bytes plus(Bytes values, int amount) {
    return Bytes(Vector<uint8_t>(values) + uint8_t(amount));
  }

  void descend(int32_t step, const Bytes& alive) {
    const auto& [point, nearest, room, pins, boxes_end] = program_.steps[step];
    const auto [from, to] =
        Span{xs_[nearest.left] + room.left, xs_[nearest.right] - room.right + 1}.pinned(pins);
    if ((work_left_ -= std::max(to - from, 0)) < 0) return;
    // The rank lies strictly between these.
    const Bytes low = plus(ys_[nearest.under], room.under - 1);
    const Bytes high = plus(ys_[nearest.over], 1 - room.over);
    const Sides *first_box = program_.boxes + program_.boxes_start(step),
                *last_box = program_.boxes + boxes_end;
    const bool is_last = step == program_.length - 1;
    Vector<uint8_t> found = {};
    for (int32_t x = from; x < to; ++x) {
      const Bytes y = columns_[x];
      Bytes fits = alive & (y > low) & (y < high);
      if (pins & MeshStep::kUnder) fits &= y == plus(low, 1);
      if (pins & MeshStep::kOver) fits &= y == plus(high, -1);
      xs_[point] = x, ys_[point] = y;
      for (const Sides* box = first_box; box < last_box; ++box) fits &= ~is_occupied(*box);
      if (is_last) {
        found -= Vector<uint8_t>(fits);
      } else if (any(fits)) {
        descend(step + 1, fits);
      }
    }
    if (is_last) {
      recent_ += found;
      if ((pending_ += std::max(to - from, 0)) > 255 - kMaxBytePoints) flush();
    }
    check_interrupt_at(++calls_);
  }

  Bytes is_occupied(const Sides& box) const {
    const Bytes under = ys_[box.under], over = ys_[box.over];
    Bytes occupied = {};
    for (int32_t x = xs_[box.left] + 1; x < xs_[box.right]; ++x) {
      occupied |= (columns_[x] > under) & (columns_[x] < over);
    }
    return occupied;
  }

  void flush() {
    const uint8_t* recent = reinterpret_cast<const uint8_t*>(&recent_);
    for (int lane = 0; lane < kVectorBytes; ++lane) totals_[lane] += recent[lane];
    recent_ = Vector<uint8_t>{}, pending_ = 0;
  }

  const MeshProgram program_;
  const int32_t n_;
  // The ranks at each position, and the coordinates of each point.
  Bytes columns_[kMaxBytePoints] = {}, ys_[kMaxBytePoints + 2];
  int32_t xs_[kMaxBytePoints + 2];
  // Counts that are not yet in the totals, and a bound on them.
  Vector<uint8_t> recent_ = {};
  int32_t pending_ = 0;
  int64_t totals_[kVectorBytes], calls_ = 0, work_left_ = 0;
};

}  // namespace

void count_in_bytes(MeshProgram program, Permutation ranks, int64_t rows, int64_t most_work,
                    int64_t* counts) {
  ByteWalk walk(program, ranks.n);
  for (int64_t row = 0; row < rows; row += kVectorBytes) {
    walk.run(ranks.row(row).ranks, std::min<int64_t>(kVectorBytes, rows - row), most_work,
             counts + row);
  }
}

}  // namespace permprofile
