#include "shared/binding.h"
#include "sweep/band_sweep.h"
#include "sweep/sweep.h"
#include "sweep/triangles.h"

namespace permprofile {
namespace {

LaneProgram lane_program(nb::handle source) {
  const auto size = [&](const char* name) { return nb::cast<int32_t>(source.attr(name)); };
  const auto steps = [&](const char* name) { return nb::cast<In<int32_t, 2>>(source.attr(name)); };
  return {scan_program(steps("steps"), size("columns")),
          nb::cast<std::vector<int32_t>>(source.attr("pivot_columns")),
          scan_program(steps("inner_steps"), size("inner_columns")), size("steps_once")};
}

}  // namespace

void bind_sweep(nb::module_& m) {
  m.attr("TILE") = kTile;
  m.attr("MAX_ROWS") = kMaxRows;
  m.def("max_columns", [] { return kernels().max_columns; });

  m.attr("SMALL_POINTS") = kSmallPoints;
  m.def("small_values",
        [](In<int32_t, 2> steps, int32_t registers, In<int32_t, 2> batch, In<int32_t, 2> weights,
           InPlace<float> result, int64_t rows, int64_t stride) {
          const WithoutGil without_gil;
          kernels().small_values(reinterpret_cast<const SmallStep*>(steps.data()), steps.shape(0),
                                 registers, batch.data(), weights.data(), batch.shape(0), rows,
                                 stride, result.data());
        });

  m.def("widened_product", [](In<double, 2> vectors, In<float, 2> matrix) {
    return filled<double>({vectors.shape(0), matrix.shape(0)}, [&](double* result) {
      kernels().widened_product(vectors.data(), vectors.shape(0), matrix.data(), matrix.shape(0),
                                matrix.shape(1), result);
    });
  });

  m.def("sweep", [](In<int32_t, 2> batch, In<int64_t, 2> weights, nb::handle source, int32_t first,
                    int32_t last) {
    const auto size = [&](const char* name) { return nb::cast<int32_t>(source.attr(name)); };
    const auto steps = nb::cast<In<int32_t, 2>>(source.attr("fixed_steps"));
    const auto terms = nb::cast<In<int32_t, 2>>(source.attr("terms"));
    const SweepProgram program = {
        scan_program(steps, size("fixed_columns")),
        nb::cast<std::vector<int32_t>>(source.attr("broadcast")),
        nb::cast<std::vector<std::vector<int32_t>>>(source.attr("passes")),
        reinterpret_cast<const SweepTerm*>(terms.data()),
        int64_t(terms.shape(0)),
        size("tiles"),
        size("carries"),
        size("slots"),
        size("trees"),
        size("sums"),
        size("equations"),
        size("in_words"),
        size("fold_every"),
        size("group_fits_word"),
        size("split")};
    return filled_wide({batch.shape(0), size_t(program.equations)}, [&](Wide* totals) {
      (program.passes.empty() ? kernels().fused_sweep : kernels().sweep)(
          program, weighted(batch, weights), batch.shape(0), first, last, totals);
    });
  });

  m.attr("LONGEST_PIVOT_RUN") = kLongestPivotRun;
  m.def("band_sweep", [](In<int32_t, 1> ranks, In<int64_t, 2> weights, bool in_two_words,
                         int32_t first, int32_t last) {
    return filled_wide({weights.shape(0) + 1, kSigns}, [&](Wide* totals) {
      kernels().band_sweep(permutation(ranks), weights.data(), weights.shape(0), in_two_words,
                           first, last, totals);
    });
  });

  m.def("band_sums_by_pivot", [](In<int32_t, 1> ranks, int32_t first, int32_t last) {
    return filled<int64_t>({size_t(last - first), kSigns}, [&](int64_t* sums) {
      kernels().band_sums_by_pivot(permutation(ranks), first, last, sums);
    });
  });

  m.def("triangles_by_pivot", [](In<int32_t, 1> ranks, In<int64_t, 1> f) {
    return filled<int64_t>({ranks.size(), 2}, [&](int64_t* sums) {
      triangles_by_pivot(permutation(ranks), f.data(), sums);
    });
  });

  m.def("sum_triangles",
        [](In<int32_t, 1> ranks, In<int64_t, 1> f, In<int64_t, 2> weights, bool in_two_words) {
          return filled_wide({weights.shape(0), 2}, [&](Wide* totals) {
            sum_triangles(permutation(ranks), f.data(), weights.data(), weights.shape(0),
                          in_two_words, totals);
          });
        });

  m.def("lane_profiles",
        [](In<int32_t, 2> batch, nb::handle source, In<int64_t, 2> terms, int32_t patterns,
           int32_t shift, int32_t word_bits) -> nb::object {
          const LaneProgram program = lane_program(source);
          const LaneSolution solution = {reinterpret_cast<const LinearTerm*>(terms.data()),
                                         int64_t(terms.shape(0)), patterns, shift, word_bits};
          bool is_sound = false;
          auto counts = filled<int64_t>({batch.shape(0), size_t(patterns)}, [&](int64_t* rows) {
            is_sound =
                kernels().lane_profiles(program, solution, row_of(batch, 0), batch.shape(0), rows);
          });
          return is_sound ? nb::cast(counts) : nb::none();
        });

  m.def("lane_values",
        [](In<int32_t, 2> batch, nb::handle source, size_t equations, bool are_short) {
          const LaneProgram program = lane_program(source);
          return filled<double>({batch.shape(0), equations}, [&](double* values) {
            kernels().lane_values(program, row_of(batch, 0), batch.shape(0), equations, are_short,
                                  values);
          });
        });

  m.def("unfold_rounded", [](In<double, 2> values, In<double, 2> unknowns, size_t patterns,
                             In<uint64_t, 1> weights, In<uint64_t, 1> combination,
                             In<int32_t, 2> orbits) {
    const Unfolding unfolding = {int64_t(values.shape(1)),
                                 int64_t(unknowns.shape(1)),
                                 int64_t(patterns),
                                 int64_t(orbits.shape(0)),
                                 weights.data(),
                                 combination.data(),
                                 reinterpret_cast<const Orbit*>(orbits.data())};
    return filled<int64_t>({values.shape(0), patterns}, [&](int64_t* counts) {
      kernels().unfold_rounded(unfolding, values.data(), unknowns.data(), values.shape(0), counts);
    });
  });
}

}  // namespace permprofile
