#include "shared/binding.h"
#include "statistics/tied.h"

namespace permprofile {
namespace {

Margin margin(const In<int32_t, 1>& starts) { return {starts.data(), int32_t(starts.size() - 1)}; }

// The sums of `count` tables, each of which `prepare` makes from its number.
template <class Prepare>
Out<Word> sums_of_tables(Margin rows, Ties ties, size_t count, Prepare prepare) {
  const size_t width = TiedSums::count(ties);
  return filled_wide({count, width}, [&](Wide* results) {
    Contingency table(rows);
    TiedSums sums(table, ties);
    for (size_t i = 0; i < count; ++i) {
      prepare(table, i);
      sums.compute(results + i * width);
    }
  });
}

}  // namespace

void bind_statistics(nb::module_& m) {
  m.def("tied_sums", [](int ties, In<int32_t, 1> rows, In<int32_t, 2> batch) {
    return sums_of_tables(
        margin(rows), Ties(ties), batch.shape(0),
        [&](Contingency& table, size_t i) { table.fill(row_of(batch, i).ranks); });
  });

  m.def("shuffled_tied_sums",
        [](int ties, In<int32_t, 1> rows, In<int32_t, 1> columns, In<int64_t, 1> seeds) {
          return sums_of_tables(margin(rows), Ties(ties), seeds.size(),
                                [&](Contingency& table, size_t i) {
                                  table.shuffle(margin(columns), Random(seeds(i), 0));
                                });
        });
}

}  // namespace permprofile
