#include "classes/class_table.h"
#include "classes/lister.h"
#include "shared/binding.h"

namespace permprofile {
namespace {

using Numbers = std::vector<int32_t>;

std::vector<Shape> shapes_of(nb::handle source) {
  std::vector<Shape> shapes;
  for (nb::handle shape : source) {
    shapes.push_back(
        {nb::cast<Numbers>(shape[0]), nb::cast<Numbers>(shape[1]), nb::cast<int32_t>(shape[2])});
  }
  return shapes;
}

}  // namespace

void bind_classes(nb::module_& m) {
  m.attr("MAX_CLASS_POINTS") = Automaton::kMaxPoints;
  m.attr("MAX_BASIS_LENGTH") = Automaton::kMaxPatternLength;

  nb::class_<ClassTable>(m, "ClassTable")
      .def("__init__", [](ClassTable* table, nb::handle shapes,
                          Numbers basis) { new (table) ClassTable(shapes_of(shapes), basis); })
      .def("lengthen", &ClassTable::lengthen)
      .def("expand_down", &ClassTable::expand_down, nb::call_guard<WithoutGil>())
      .def(
          "expand",
          [](ClassTable& table, int32_t level, int64_t first, int64_t last) {
            table.automaton.expand(level, first, last);
          },
          nb::call_guard<WithoutGil>())
      .def("count", &ClassTable::count, nb::call_guard<WithoutGil>())
      .def("work", [](const ClassTable& table) { return table.automaton.work(); })
      .def("usage",
           [](const ClassTable& table) {
             return std::array{table.states(), table.automaton.work(), table.bytes(),
                               table.automaton.key_bytes()};
           })
      .def("unrank", [](const ClassTable& table, In<Word, 2> places, size_t n) {
        return filled<int32_t>({places.shape(0), n}, [&](int32_t* members) {
          table.unrank(places.data(), places.shape(0), places.shape(1), members);
        });
      });

  nb::class_<Lister>(m, "Lister")
      .def("__init__",
           [](Lister* lister, nb::handle source, Numbers basis, Numbers from) {
             const std::vector<Shape> shapes = shapes_of(source);
             const WithoutGil without_gil;
             new (lister) Lister(shapes, basis, from);
           })
      .def("is_done", &Lister::is_done)
      .def("bytes", &Lister::bytes)
      .def("list", [](Lister& lister, InPlace<int32_t> members, int64_t most, int64_t work) {
        const WithoutGil without_gil;
        return lister.list(most, work, members.data());
      });

  m.attr("MAX_DISTRIBUTED_POINTS") = kMaxDistributedPoints;
  m.def("distribute", [](In<int32_t, 1> pattern, int n, size_t size, int64_t first, int64_t last) {
    return filled<int64_t>({size}, [&](int64_t* tally) {
      kernels().distribute(permutation(pattern), n, first, last, tally);
    });
  });
}

}  // namespace permprofile
