#include "shared/binding.h"
#include "stats/serial_signs.h"
#include "stats/tied.h"

namespace permprofile {
namespace {

Margin margin(const In<int32_t, 1>& starts) { return {starts.data(), int32_t(starts.size() - 1)}; }

}  // namespace

void bind_stats(nb::module_& m) {
  m.def("serial_signs", [](In<int32_t, 1> levels, double least) {
    const SerialSigns signs = [&] {
      const WithoutGil without_gil;
      return serial_signs(levels.data(), levels.size(), least);
    }();
    return nb::make_tuple(signs.memory, signs.swing, signs.rise, signs.wander);
  });

  m.def("trend_sums", [](In<int32_t, 1> levels, size_t width) {
    return filled<double>({2, levels.size() / width + 2}, [&](double* sums) {
      trend_sums(levels.data(), levels.size(), width, sums);
    });
  });

  m.def("tied_sums", [](int ties, In<int32_t, 1> rows, In<int32_t, 2> batch) {
    return filled_wide({batch.shape(0), sums_per_table(Ties(ties))}, [&](Wide* sums) {
      kernels().tied_sums(Ties(ties), margin(rows), batch.data(), batch.shape(0), sums);
    });
  });

  m.def("counted_tied_sums",
        [](int ties, In<int32_t, 1> rows, In<int32_t, 1> columns, In<int32_t, 3> counts) {
          return filled_wide({counts.shape(0), sums_per_table(Ties(ties))}, [&](Wide* sums) {
            kernels().counted_tied_sums(Ties(ties), margin(rows), margin(columns), counts.data(),
                                        counts.shape(0), sums);
          });
        });

  m.def("shuffled_tied_sums",
        [](int ties, In<int32_t, 1> rows, In<int32_t, 1> columns, In<int64_t, 1> seeds) {
          return filled_wide({seeds.size(), sums_per_table(Ties(ties))}, [&](Wide* sums) {
            kernels().shuffled_tied_sums(Ties(ties), margin(rows), margin(columns), seeds.data(),
                                         seeds.size(), sums);
          });
        });
}

}  // namespace permprofile
