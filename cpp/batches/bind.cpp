#include <cstring>

#include "batches/consecutive.h"
#include "batches/lane_profiles.h"
#include "batches/ranking.h"
#include "batches/sliding.h"
#include "shared/binding.h"
#include "shared/interrupt.h"

namespace permprofile {
namespace {

// Of a float that is no NaN, or an integer that a float holds.
bool read_number(PyObject* item, double& number) {
  if (PyFloat_Check(item)) {
    number = PyFloat_AS_DOUBLE(item);
    uint64_t bits;
    std::memcpy(&bits, &number, sizeof bits);
    return bits << 1 <= uint64_t(0x7ff) << 53;
  }
  int overflow = 1;
  const int64_t value = PyLong_CheckExact(item) ? PyLong_AsLongLongAndOverflow(item, &overflow) : 0;
  number = value;
  return !overflow && -(int64_t(1) << 53) <= value && value <= int64_t(1) << 53;
}

// A batch of one row and its ties, or None unless a list or a tuple holds such numbers alone.
nb::object rank_numbers(nb::handle items) {
  if (!PyList_Check(items.ptr()) && !PyTuple_Check(items.ptr())) return nb::none();
  std::vector<double> keys(PySequence_Fast_GET_SIZE(items.ptr()));
  for (size_t i = 0; i < keys.size(); ++i) {
    if (!read_number(PySequence_Fast_GET_ITEM(items.ptr(), i), keys[i])) return nb::none();
  }
  int32_t ties = 0;
  const auto batch = filled<int32_t>({1, keys.size()}, [&](int32_t* ranks) {
    ties = Ranker<double>().rank(keys.data(), keys.size(), ranks);
  });
  return nb::make_tuple(batch, ties);
}

template <class Key>
void bind_keys(nb::module_& m) {
  // The ranks of the windows follow each other.
  m.def("rank_windows", [](In<Key, 1> keys, In<int64_t, 1> starts, In<int64_t, 1> stops,
                           InPlace<int32_t> ranks, InPlace<int64_t> ties) {
    nb::gil_scoped_release release;
    Ranker<Key> ranker;
    int32_t* next = ranks.data();
    for (size_t i = 0; i < starts.size(); ++i) {
      const int32_t n = stops.data()[i] - starts.data()[i];
      ties.data()[i] = ranker.rank(keys.data() + starts.data()[i], n, next);
      next += n;
      if (n > 100 || i % 1024 == 1023) check_interrupt();
    }
  });

  m.def("consecutive_codes", [](In<Key, 1> keys, int k, int64_t delay) {
    const size_t count = std::max<int64_t>(keys.size() - (k - 1) * delay, 0);
    return filled<int32_t>(
        {count}, [&](int32_t* codes) { consecutive_codes(keys.data(), count, k, delay, codes); });
  });
}

}  // namespace

void bind_batches(nb::module_& m) {
  m.attr("MAX_SLIDING_WINDOW") = kMaxSlidingWindow;
  m.attr("TIED") = kTied;
  m.def("rank_numbers", rank_numbers);
  bind_keys<int32_t>(m), bind_keys<int64_t>(m), bind_keys<double>(m);

  m.def("lane_profiles", [](In<int32_t, 2> batch, nb::handle source) -> nb::object {
    const auto size = [&](const char* name) { return nb::cast<int32_t>(source.attr(name)); };
    const auto steps = nb::cast<In<int32_t, 2>>(source.attr("steps"));
    const auto terms = nb::cast<In<int64_t, 2>>(source.attr("terms"));
    const LaneProgram program = {scan_program(steps, size("columns")),
                                 nb::cast<std::vector<int32_t>>(source.attr("pivot_columns")),
                                 reinterpret_cast<const LinearTerm*>(terms.data()),
                                 int64_t(terms.shape(0)),
                                 size("patterns"),
                                 size("shift"),
                                 size("word_bits")};
    bool is_sound = false;
    auto counts = filled<int64_t>({batch.shape(0), size_t(program.patterns)}, [&](int64_t* rows) {
      is_sound = lane_profiles(program, row_of(batch, 0), batch.shape(0), rows);
    });
    return is_sound ? nb::cast(counts) : nb::none();
  });

  m.def("slide", [](In<int32_t, 1> values, In<int64_t, 1> starts, In<int64_t, 1> stops, int k) {
    return filled<int64_t>({starts.size(), factorial(k)}, [&](int64_t* changes) {
      slide({values.data(), starts.data(), stops.data(), int64_t(starts.size())}, k, changes);
    });
  });

  m.def("count_codes", [](In<int32_t, 1> codes, In<int64_t, 1> starts, In<int64_t, 1> stops,
                          int k) {
    return filled<int64_t>({starts.size(), factorial(k)}, [&](int64_t* counts) {
      count_codes(codes.data(), starts.data(), stops.data(), starts.size(), factorial(k), counts);
    });
  });
}

}  // namespace permprofile
