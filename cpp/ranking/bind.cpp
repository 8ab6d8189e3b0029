#include <cstring>

#include "ranking/consecutive.h"
#include "ranking/magnitudes.h"
#include "ranking/ranking.h"
#include "shared/binding.h"

namespace permprofile {
namespace {

// Of a float that is no NaN, or an integer that a float holds.
bool read_number(PyObject* item, double& number) {
  if (!PyLong_CheckExact(item)) {
    if (!PyFloat_Check(item)) return false;
    number = PyFloat_AsDouble(item);
    uint64_t bits;
    std::memcpy(&bits, &number, sizeof bits);
    return bits << 1 <= uint64_t(0x7ff) << 53;
  }
  int overflow;
  const int64_t value = PyLong_AsLongLongAndOverflow(item, &overflow);
  number = value;
  return !overflow && -(int64_t(1) << 53) <= value && value <= int64_t(1) << 53;
}

template <class Key>
const ForKeys<Key>& kernels_for() {
  return kernels();
}

// A batch of one row and its ties, or None unless a list or a tuple holds such numbers alone.
nb::object rank_numbers(nb::handle items) {
  const bool is_list = PyList_Check(items.ptr());
  if (!is_list && !PyTuple_Check(items.ptr())) return nb::none();
  const int64_t start = 0, n = Py_SIZE(items.ptr());
  std::vector<double> keys(n);
  for (int64_t i = 0; i < n; ++i) {
    PyObject* item = (is_list ? PyList_GetItem : PyTuple_GetItem)(items.ptr(), i);
    if (!read_number(item, keys[i])) return nb::none();
  }
  int64_t ties = 0;
  const auto batch = filled<int32_t>({1, keys.size()}, [&](int32_t* ranks) {
    kernels_for<double>().rank_windows(keys.data(), &start, &n, 1, false, ranks, &ties);
  });
  return nb::make_tuple(batch, ties);
}

template <class Key>
void bind_keys(nb::module_& m) {
  m.def("rank_windows", [](In<Key, 1> keys, In<int64_t, 1> starts, In<int64_t, 1> stops,
                           bool keeps_ties, InPlace<int32_t> ranks, InPlace<int64_t> ties) {
    const WithoutGil without_gil;
    kernels_for<Key>().rank_windows(keys.data(), starts.data(), stops.data(), starts.size(),
                                    keeps_ties, ranks.data(), ties.data());
  });

  m.def("consecutive_codes", [](In<Key, 1> keys, int k, int64_t delay) {
    const size_t count = std::max<int64_t>(keys.size() - (k - 1) * delay, 0);
    return filled<int32_t>({count}, [&](int32_t* codes) {
      kernels_for<Key>().code_patterns(keys.data(), count, k, delay, codes);
    });
  });

  m.def("break_ties_in_codes",
        [](In<Key, 1> keys, In<uint64_t, 1> draws, int k, int64_t delay, InPlace<int32_t> codes) {
          const WithoutGil without_gil;
          break_ties_in_codes(keys.data(), draws.data(), codes.size(), k, delay, codes.data());
        });
}

}  // namespace

void bind_ranking(nb::module_& m) {
  m.attr("TIED") = kTied, m.attr("SAME_COLUMN") = kSameColumn;
  m.def("rank_numbers", rank_numbers);
  bind_keys<int32_t>(m), bind_keys<int64_t>(m), bind_keys<double>(m);

  m.def("count_ties",
        [](In<int32_t, 1> levels, int32_t distinct, In<int64_t, 1> starts, In<int64_t, 1> stops) {
          return filled<int64_t>({2, starts.size()}, [&](int64_t* counts) {
            count_ties(levels.data(), distinct, starts.data(), stops.data(), starts.size(), counts,
                       counts + starts.size());
          });
        });

  m.def("count_codes", [](In<int32_t, 1> codes, In<int64_t, 1> starts, In<int64_t, 1> stops,
                          int k) {
    return filled<int64_t>({starts.size(), factorial(k)}, [&](int64_t* counts) {
      count_codes(codes.data(), starts.data(), stops.data(), starts.size(), factorial(k), counts);
    });
  });

  m.def("pattern_variances", [](In<double, 1> values, int k, int64_t delay) {
    const size_t count = std::max<int64_t>(values.size() - (k - 1) * delay, 0);
    return filled<double>({count}, [&](double* variances) {
      pattern_variances(values.data(), count, k, delay, variances);
    });
  });

  m.def("weigh_codes", [](In<int32_t, 1> codes, In<double, 1> weights, In<int64_t, 1> starts,
                          In<int64_t, 1> stops, int k) {
    return filled<double>({starts.size(), factorial(k)}, [&](double* totals) {
      weigh_codes(codes.data(), weights.data(), starts.data(), stops.data(), starts.size(),
                  factorial(k), totals);
    });
  });

  m.def("run_sums", [](In<double, 1> values, size_t length) {
    return filled<double>({values.size() / length}, [&](double* sums) {
      run_sums(values.data(), values.size() / length, length, sums);
    });
  });
}

}  // namespace permprofile
