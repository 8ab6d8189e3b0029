#include "meshes/mesh_search.h"
#include "shared/binding.h"

namespace permprofile {
namespace {

MeshProgram mesh_program(nb::handle source) {
  const auto steps = nb::cast<In<int32_t, 2>>(source.attr("steps"));
  const auto boxes = nb::cast<In<int32_t, 2>>(source.attr("boxes"));
  return {reinterpret_cast<const MeshStep*>(steps.data()),
          reinterpret_cast<const Sides*>(boxes.data()), int32_t(steps.shape(0)),
          nb::cast<int32_t>(source.attr("summed"))};
}

}  // namespace

void bind_meshes(nb::module_& m) {
  m.def("count_mesh", [](In<int32_t, 2> batch, nb::handle source, bool is_tabulated, int32_t first,
                         int32_t last) {
    const MeshProgram program = mesh_program(source);
    return filled_wide({batch.shape(0)}, [&](Wide* counts) {
      kernels().count_mesh(program, is_tabulated, row_of(batch, 0), batch.shape(0), first, last,
                           counts);
    });
  });

  m.attr("MAX_BYTE_POINTS") = kMaxBytePoints;
  m.def("count_in_bytes", [](In<int32_t, 2> batch, nb::handle source) {
    const MeshProgram program = mesh_program(source);
    return filled<int64_t>({batch.shape(0)}, [&](int64_t* counts) {
      kernels().count_in_bytes(program, row_of(batch, 0), batch.shape(0), counts);
    });
  });

  nb::class_<MeshSearch>(m, "MeshSearch")
      .def(
          "__init__",
          [](MeshSearch* search, In<int32_t, 1> ranks, nb::handle source, bool is_tabulated) {
            const MeshProgram program = mesh_program(source);
            nb::gil_scoped_release release;
            new (search) MeshSearch(permutation(ranks), program, is_tabulated);
          },
          nb::arg().noconvert(), nb::arg(), nb::arg(), nb::keep_alive<1, 2>(),
          nb::keep_alive<1, 3>())
      .def("probe", &MeshSearch::probe, nb::call_guard<nb::gil_scoped_release>())
      .def("walk_on",
           [](MeshSearch& search, InPlace<int32_t> state, int64_t work, int64_t most) {
             nb::gil_scoped_release release;
             return search.walk_on(state.data(), work, most);
           })
      .def("guess", [](MeshSearch& search, uint64_t seed, int64_t work) {
        nb::gil_scoped_release release;
        auto found = search.guess(seed, work);
        return std::pair(found, work);
      });
}

}  // namespace permprofile
