#include "pattern/binding.h"
#include "search/classical.h"
#include "search/mesh.h"

namespace permprofile {
namespace {

template <class Search>
nb::class_<Search> bind_interface(nb::module_& m, const char* name) {
  return nb::class_<Search>(m, name)
      .def("probe", &Search::probe, nb::call_guard<WithoutGil>())
      .def("walk_on",
           [](Search& search, InPlace<int32_t> state, int64_t work, int64_t most) {
             const WithoutGil without_gil;
             return search.walk_on(state.data(), work, most);
           })
      .def("guess", [](Search& search, uint64_t seed, int64_t work) {
        const WithoutGil without_gil;
        auto found = search.guess(seed, work);
        return std::pair(found, work);
      });
}

}  // namespace

void bind_search(nb::module_& m) {
  m.def("longest_chains", [](In<int32_t, 1> ranks) {
    const WithoutGil without_gil;
    return longest_chains(permutation(ranks));
  });

  bind_interface<ClassicalSearch>(m, "ClassicalSearch")
      .def(
          "__init__",
          [](ClassicalSearch* search, In<int32_t, 1> ranks, In<int32_t, 1> pattern) {
            const WithoutGil without_gil;
            new (search) ClassicalSearch(permutation(ranks), permutation(pattern));
          },
          nb::arg().noconvert(), nb::arg().noconvert(), nb::keep_alive<1, 2>(),
          nb::keep_alive<1, 3>());

  bind_interface<MeshSearch>(m, "MeshSearch")
      .def(
          "__init__",
          [](MeshSearch* search, In<int32_t, 1> ranks, nb::handle source, bool is_tabulated) {
            const MeshProgram program = mesh_program(source);
            const WithoutGil without_gil;
            new (search) MeshSearch(permutation(ranks), program, is_tabulated);
          },
          nb::arg().noconvert(), nb::arg(), nb::arg(), nb::keep_alive<1, 2>(),
          nb::keep_alive<1, 3>());
}

}  // namespace permprofile
