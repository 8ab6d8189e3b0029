#include "classes/class_table.h"
#include "classes/descent.h"
#include "classes/lister.h"
#include "shared/binding.h"

namespace permprofile {
namespace {

using Numbers = std::vector<int32_t>;

MeshPattern pattern_of(nb::handle pattern) {
  return {nb::cast<Numbers>(pattern[0]), nb::cast<decltype(MeshPattern::boxes)>(pattern[1])};
}

std::vector<MeshPattern> basis_of(nb::handle patterns) {
  std::vector<MeshPattern> basis;
  for (nb::handle pattern : patterns) basis.push_back(pattern_of(pattern));
  return basis;
}

std::vector<Statistic> statistics_of(nb::handle sources) {
  std::vector<Statistic> statistics;
  for (nb::handle source : sources) {
    Statistic& statistic = statistics.emplace_back();
    for (nb::handle term : source[0]) {
      statistic.patterns.emplace_back(pattern_of(term[0]), nb::cast<int64_t>(term[1]));
    }
    statistic.bound = source[1].is_none() ? Statistic::kNoBound : nb::cast<int64_t>(source[1]);
    statistic.in_orthants = nb::cast<bool>(source[2]);
    statistic.is_keyed = nb::cast<bool>(source[3]);
  }
  return statistics;
}

std::string_view view_of(const nb::bytes& bytes) { return {bytes.c_str(), bytes.size()}; }

template <class Items>
nb::bytes bytes_of(const Items& items) {
  return nb::bytes(items.data(), items.size() * sizeof(items[0]));
}

void bind_descent(nb::module_& m) {
  const auto without_gil = nb::call_guard<WithoutGil>();
  nb::class_<Descent>(m, "Descent")
      .def("__init__",
           [](Descent* descent, nb::handle basis, nb::handle statistics, bool prunes,
              bool each_length) {
             new (descent) Descent(basis_of(basis), statistics_of(statistics), prunes, each_length);
           })
      .def_prop_ro("meter", [](Descent& descent) -> Meter& { return descent.space.meter; })
      .def_prop_ro("level", &Descent::level)
      .def_prop_ro("shards", &Descent::shards)
      .def_prop_ro("words", &Descent::words)
      .def_prop_ro("states", &Descent::states)
      .def("start", &Descent::start, without_gil)
      .def("open", &Descent::open, without_gil)
      .def(
          "expand",
          [](Descent& descent, int32_t first, int32_t last) {
            while (first < last) descent.expand(first++);
          },
          without_gil)
      .def("close", &Descent::close, without_gil)
      .def("outcomes",
           [](Descent& descent) {
             const auto [rows, numbers] = descent.outcomes();
             return std::pair(bytes_of(rows), bytes_of(numbers));
           })
      .def("stored_terms", [](Descent& descent) { return bytes_of(descent.stored_terms()); })
      .def("stored_records",
           [](Descent& descent, int32_t shard) { return bytes_of(descent.stored_records(shard)); })
      .def("restore",
           [](Descent& descent, int32_t level, int32_t words, int32_t shards, nb::bytes terms) {
             descent.restore(level, words, shards, view_of(terms));
           })
      .def("restore_records",
           [](Descent& descent, nb::bytes records) { descent.restore_records(view_of(records)); });
}

}  // namespace

void bind_classes(nb::module_& m) {
  m.attr("MAX_CLASS_POINTS") = kMaxClassPoints;
  m.attr("MAX_BASIS_LENGTH") = kMaxPatternLength;

  nb::exception<OverLimit>(m, "OverLimitError");
  nb::class_<Meter>(m, "Meter")
      .def_prop_ro("effort", [](const Meter& meter) { return meter.effort.load(); })
      .def_prop_ro("bytes", [](const Meter& meter) { return meter.bytes.load(); })
      .def_prop_ro("peak_bytes", [](const Meter& meter) { return meter.peak_bytes.load(); })
      .def_rw("most_effort", &Meter::most_effort)
      .def_rw("most_bytes", &Meter::most_bytes);
  bind_descent(m);

  nb::class_<ClassTable>(m, "ClassTable")
      .def("__init__", [](ClassTable* table, nb::handle basis,
                          bool prunes) { new (table) ClassTable(basis_of(basis), prunes); })
      .def_prop_ro("meter", [](ClassTable& table) -> Meter& { return table.automaton.space.meter; })
      .def_prop_ro("key_bytes", [](const ClassTable& table) { return table.automaton.key_bytes(); })
      .def_prop_ro("states", &ClassTable::states)
      .def_prop_ro("dead_states", &ClassTable::dead_states)
      .def("lengthen", &ClassTable::lengthen, nb::call_guard<WithoutGil>())
      .def("expand_down", &ClassTable::expand_down, nb::call_guard<WithoutGil>())
      .def(
          "expand",
          [](ClassTable& table, int32_t level, int64_t first, int64_t last) {
            table.automaton.expand(level, first, last, true);
          },
          nb::call_guard<WithoutGil>())
      .def("count", &ClassTable::count, nb::call_guard<WithoutGil>())
      .def("unrank", [](const ClassTable& table, In<Word, 2> places, size_t n) {
        return filled<int32_t>({places.shape(0), n}, [&](int32_t* members) {
          table.unrank(places.data(), places.shape(0), places.shape(1), members);
        });
      });

  nb::class_<Lister>(m, "Lister")
      .def("__init__",
           [](Lister* lister, nb::handle patterns, Numbers from) {
             const std::vector<MeshPattern> basis = basis_of(patterns);
             const WithoutGil without_gil;
             new (lister) Lister(basis, from);
           })
      .def("is_done", &Lister::is_done)
      .def("bytes", &Lister::bytes)
      .def("list", [](Lister& lister, InPlace<int32_t> members, int64_t most, int64_t effort) {
        const WithoutGil without_gil;
        return lister.list(most, effort, members.data());
      });

  m.attr("MAX_DISTRIBUTED_POINTS") = kMaxDistributedPoints;
  m.def("distribute", [](In<int32_t, 1> pattern, int n, size_t size, int64_t first, int64_t last) {
    return filled<int64_t>({size}, [&](int64_t* tally) {
      kernels().distribute(permutation(pattern), n, first, last, tally);
    });
  });
}

}  // namespace permprofile
