#include "enumeration/distribution.h"
#include "enumeration/enumeration.h"
#include "enumeration/sampling.h"
#include "enumeration/search.h"
#include "shared/binding.h"
#include "shared/interrupt.h"

namespace permprofile {

void bind_enumeration(nb::module_& m) {
  m.def("enumerate_profiles", [](In<int32_t, 2> batch, int k, uint64_t first, uint64_t last) {
    return filled<int64_t>({batch.shape(0), factorial(k)}, [&](int64_t* counts) {
      for (size_t row = 0; row < batch.shape(0); ++row, counts += factorial(k)) {
        enumerate_profile(row_of(batch, row), k, first, last, counts);
        check_interrupt();
      }
    });
  });

  m.def("count_occurrences",
        [](In<int32_t, 1> ranks, In<int32_t, 1> pattern, int32_t first, int32_t last) {
          nb::gil_scoped_release release;
          return kernels().count_occurrences(permutation(ranks), permutation(pattern), first, last);
        });

  m.def("list_occurrences", [](In<int32_t, 1> ranks, In<int32_t, 1> pattern, int32_t first,
                               int32_t last, size_t count) {
    return filled<int32_t>({count, pattern.size()}, [&](int32_t* positions) {
      kernels().list_occurrences(permutation(ranks), permutation(pattern), first, last, positions);
    });
  });

  m.def("probe_walk", [](In<int32_t, 1> ranks, In<int32_t, 1> pattern, int width, uint64_t seed) {
    nb::gil_scoped_release release;
    const WalkSize size = probe_walk(permutation(ranks), permutation(pattern), width, seed);
    return std::array{size.steps, size.inner_positions, size.last_positions};
  });

  m.def("longest_chains", [](In<int32_t, 1> ranks) {
    nb::gil_scoped_release release;
    return longest_chains(permutation(ranks));
  });

  m.def("walk_on", [](In<int32_t, 1> ranks, In<int32_t, 1> pattern, InPlace<int32_t> state,
                      int64_t work, int64_t most) {
    nb::gil_scoped_release release;
    return walk_on(permutation(ranks), permutation(pattern), state.data(), work, most);
  });

  m.def("guess_occurrence",
        [](In<int32_t, 1> ranks, In<int32_t, 1> pattern, uint64_t seed, int64_t work) {
          nb::gil_scoped_release release;
          auto found = guess_occurrence(permutation(ranks), permutation(pattern), seed, work);
          return std::pair(found, work);
        });

  m.attr("MAX_DISTRIBUTED_POINTS") = kMaxDistributedPoints;
  m.def("distribute", [](In<int32_t, 1> pattern, int n, size_t size, int64_t first, int64_t last) {
    return filled<int64_t>({size}, [&](int64_t* tally) {
      kernels().distribute(permutation(pattern), n, first, last, tally);
    });
  });

  m.def("sample_profile",
        [](In<int32_t, 1> ranks, int k, uint64_t seed, int64_t first, int64_t last) {
          return filled<int64_t>({factorial(k)}, [&](int64_t* counts) {
            kernels().sample_profile(permutation(ranks), k, seed, first, last, counts);
          });
        });
}

}  // namespace permprofile
