#include "pattern/binding.h"
#include "shared/interrupt.h"

namespace permprofile {

void bind_pattern(nb::module_& m) {
  m.def("count_mesh", [](In<int32_t, 2> batch, nb::handle source, bool is_tabulated, int32_t first,
                         int32_t last, int64_t most_work) {
    const MeshProgram program = mesh_program(source);
    return filled_wide({batch.shape(0)}, [&](Wide* counts) {
      kernels().count_mesh(program, is_tabulated, row_of(batch, 0), batch.shape(0), first, last,
                           most_work, counts);
    });
  });

  m.attr("MAX_BYTE_POINTS") = kMaxBytePoints;
  m.def("count_in_bytes", [](In<int32_t, 2> batch, nb::handle source, int64_t most_work) {
    const MeshProgram program = mesh_program(source);
    return filled<int64_t>({batch.shape(0)}, [&](int64_t* counts) {
      kernels().count_in_bytes(program, row_of(batch, 0), batch.shape(0), most_work, counts);
    });
  });

  m.def("count_occurrences",
        [](In<int32_t, 1> ranks, In<int32_t, 1> pattern, int32_t first, int32_t last) {
          const WithoutGil without_gil;
          return kernels().count_occurrences(permutation(ranks), permutation(pattern), first, last,
                                             INT64_MAX);
        });

  m.def("count_in_rows", [](In<int32_t, 2> batch, In<int32_t, 1> pattern, int64_t most_work) {
    return filled<int64_t>({batch.shape(0), 1}, [&](int64_t* counts) {
      for (size_t row = 0; row < batch.shape(0); ++row, check_interrupt()) {
        counts[row] = kernels().count_occurrences(row_of(batch, row), permutation(pattern), 0,
                                                  batch.shape(1), most_work);
      }
    });
  });

  m.def("list_occurrences", [](In<int32_t, 1> ranks, In<int32_t, 1> pattern, int32_t first,
                               int32_t last, size_t count) {
    return filled<int32_t>({count, pattern.size()}, [&](int32_t* positions) {
      kernels().list_occurrences(permutation(ranks), permutation(pattern), first, last, positions);
    });
  });

  m.def("count_narrow", [](In<int32_t, 1> ranks, In<int32_t, 1> fixed, In<int32_t, 2> steps,
                           std::vector<int64_t> moduli, std::array<int32_t, 2> closed,
                           int32_t first, int32_t last) {
    const NarrowTree tree = {permutation(fixed),
                             reinterpret_cast<const Elimination*>(steps.data()),
                             int32_t(steps.shape(0)),
                             moduli,
                             closed[0],
                             closed[1]};
    return filled_wide({1 + moduli.size()}, [&](Wide* sums) {
      kernels().count_narrow(permutation(ranks), tree, first, last, sums);
    });
  });
}

}  // namespace permprofile
