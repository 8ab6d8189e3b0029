#include "pattern/mesh_count.h"

#include "pattern/mesh_walk.h"

namespace permprofile {
namespace {

void add_occurrences(MeshWalk& walk, int32_t step, Box box, SplitTotal& total) {
  const int32_t next = walk.next_block(step);
  const bool is_last = next == walk.first_summed();
  walk.for_each_place(step, box, [&](int32_t) {
    is_last ? total += walk.completions() : add_occurrences(walk, next, walk.box(next), total);
  });
}

}  // namespace

void count_mesh(MeshProgram program, bool is_tabulated, Permutation ranks, int64_t rows,
                int32_t first, int32_t last, int64_t most_work, Wide* counts) {
  MeshWalk walk(program, is_tabulated);
  for (int64_t row = 0; row < rows; ++row) {
    walk.most_work = INT64_MAX;
    walk.start(ranks.row(row));
    walk.most_work = walk.work + most_work;
    Box box = walk.box(0);
    box.from = std::max(box.from, first), box.to = std::min(box.to, last);
    SplitTotal total;
    try {
      add_occurrences(walk, 0, box, total);
      counts[row] = total.value();
    } catch (MeshWalk::OutOfWork) {
      counts[row] = -1;
    }
  }
}

}  // namespace permprofile
