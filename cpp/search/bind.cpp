#include "pattern/binding.h"
#include "search/classical.h"
#include "search/mesh.h"

namespace permprofile {

void bind_search(nb::module_& m) {
  m.def("probe_walk", [](In<int32_t, 1> ranks, In<int32_t, 1> pattern, int width, uint64_t seed) {
    const WithoutGil without_gil;
    const WalkSize size = probe_walk(permutation(ranks), permutation(pattern), width, seed);
    return std::array{size.steps, size.inner_positions, size.last_positions};
  });

  m.def("longest_chains", [](In<int32_t, 1> ranks) {
    const WithoutGil without_gil;
    return longest_chains(permutation(ranks));
  });

  m.def("walk_on", [](In<int32_t, 1> ranks, In<int32_t, 1> pattern, InPlace<int32_t> state,
                      int64_t work, int64_t most) {
    const WithoutGil without_gil;
    return walk_on(permutation(ranks), permutation(pattern), state.data(), work, most);
  });

  m.def("guess_occurrence",
        [](In<int32_t, 1> ranks, In<int32_t, 1> pattern, uint64_t seed, int64_t work) {
          const WithoutGil without_gil;
          auto found = guess_occurrence(permutation(ranks), permutation(pattern), seed, work);
          return std::pair(found, work);
        });

  nb::class_<MeshSearch>(m, "MeshSearch")
      .def(
          "__init__",
          [](MeshSearch* search, In<int32_t, 1> ranks, nb::handle source, bool is_tabulated) {
            const MeshProgram program = mesh_program(source);
            const WithoutGil without_gil;
            new (search) MeshSearch(permutation(ranks), program, is_tabulated);
          },
          nb::arg().noconvert(), nb::arg(), nb::arg(), nb::keep_alive<1, 2>(),
          nb::keep_alive<1, 3>())
      .def("probe", &MeshSearch::probe, nb::call_guard<WithoutGil>())
      .def("walk_on",
           [](MeshSearch& search, InPlace<int32_t> state, int64_t work, int64_t most) {
             const WithoutGil without_gil;
             return search.walk_on(state.data(), work, most);
           })
      .def("guess", [](MeshSearch& search, uint64_t seed, int64_t work) {
        const WithoutGil without_gil;
        auto found = search.guess(seed, work);
        return std::pair(found, work);
      });
}

}  // namespace permprofile
