#include "shared/binding.h"
#include "subquadratic/chains.h"
#include "subquadratic/cycles.h"

namespace permprofile {

void bind_subquadratic(nb::module_& m) {
  m.attr("STRIPS_PER_BUNDLE") = kStripsPerBundle;
  m.attr("MAX_CYCLE_STRIP") = kMaxCycleStrip;

  m.def("count_cycles", [](In<int32_t, 1> ranks, int32_t strip, int32_t first, int32_t last) {
    return filled_wide({1}, [&](Wide* total) {
      *total = kernels().count_cycles(permutation(ranks), strip, first, last);
    });
  });

  m.def("count_cycles_by_point",
        [](In<int32_t, 1> ranks, int32_t strip, int32_t first, int32_t last) {
          return filled<int64_t>({ranks.size()}, [&](int64_t* sums) {
            kernels().count_cycles_by_point(permutation(ranks), strip, first, last,
                                            reinterpret_cast<Word*>(sums));
          });
        });

  m.def("count_chains", [](In<int32_t, 1> ranks, In<int64_t, 2> weights, int32_t strip,
                           bool transposed, int64_t modulus, int32_t first, int32_t last) {
    const Word* rows = weights.shape(0) ? reinterpret_cast<const Word*>(weights.data()) : nullptr;
    const size_t end = std::min(size_t(last) * strip, ranks.size());
    return filled_wide({end - size_t(first) * strip, rows ? 1u : 2u}, [&](Wide* results) {
      kernels().count_chains({permutation(ranks), rows, strip, transposed, modulus}, first, last,
                             results);
    });
  });
}

}  // namespace permprofile
