// The Python face of the kernels. Arguments are trusted: only the package itself calls these.
// src/permprofile/native/_portable.pyi lists the same functions with their types.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/array.h>
#include <nanobind/stl/vector.h>

#include <atomic>
#include <chrono>
#include <memory>
#include <stdexcept>

#include "enumeration/enumeration.h"
#include "enumeration/sampling.h"
#include "shared/interrupt.h"
#include "shared/scans.h"
#include "statistics/tied.h"
#include "subquadratic/chains.h"
#include "subquadratic/cycles.h"
#include "sweep/sweep.h"
#include "trees/box_sums.h"
#include "trees/pair_rectangle_tree.h"
#include "trees/rectangle_tree.h"

namespace nb = nanobind;

namespace permprofile {
namespace {

// Stops the kernels on the threads that have been attached to it.
struct StopFlag {
  std::shared_ptr<std::atomic<bool>> raised = std::make_shared<std::atomic<bool>>(false);
};
thread_local std::shared_ptr<std::atomic<bool>> attached_flag;

template <class T, int Dims>
using In = nb::ndarray<const T, nb::ndim<Dims>, nb::c_contig, nb::device::cpu>;
template <class T>
using Out = nb::ndarray<nb::numpy, T>;

Permutation permutation(const In<int32_t, 1>& ranks) {
  return {ranks.data(), int32_t(ranks.size())};
}

Permutation row_of(const In<int32_t, 2>& batch, size_t row) {
  return {batch.data() + row * batch.shape(1), int32_t(batch.shape(1))};
}

// A new array of zeros, which `fill` completes without the GIL.
template <class T, class Fill>
Out<T> filled(std::vector<size_t> shape, Fill fill) {
  size_t size = 1;
  for (size_t extent : shape) size *= extent;
  T* data = new T[size]();
  nb::capsule owner(data, [](void* array) noexcept { delete[] static_cast<T*>(array); });
  {
    nb::gil_scoped_release release;
    fill(data);
  }
  return Out<T>(data, shape.size(), shape.data(), owner);
}

// The same for Wide integers, whose three words make a last axis.
template <class Fill>
Out<Word> filled_wide(std::vector<size_t> shape, Fill fill) {
  shape.push_back(3);
  return filled<Word>(shape, [&](Word* words) { fill(reinterpret_cast<Wide*>(words)); });
}

nb::object to_python(Int128 value) {
  return (nb::int_(int64_t(value >> 64)) << nb::int_(64)) + nb::int_(Word(value));
}

size_t factorial(int k) { return k < 2 ? 1 : k * factorial(k - 1); }

ScanProgram scan_program(const In<int32_t, 2>& steps, int32_t columns) {
  return {reinterpret_cast<const ScanStep*>(steps.data()), int64_t(steps.shape(0)), columns};
}

void bind_control(nb::module_& m) {
  nb::class_<StopFlag>(m, "StopFlag")
      .def(nb::init<>())
      .def("attach", [](StopFlag& flag) { attached_flag = flag.raised; })
      .def("stop", [](StopFlag& flag) { *flag.raised = true; });

  m.def("instruction_sets", [] {
    nb::list names;
    names.append("portable");
#ifdef __x86_64__
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma") ||
        !__builtin_cpu_supports("bmi2")) {
      return names;
    }
    names.append("avx2");
    if (__builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512bw") &&
        __builtin_cpu_supports("avx512vl")) {
      names.append("avx512");
    }
#endif
    return names;
  });
  m.attr("TILE") = kTile;
  m.attr("MAX_ROWS") = kMaxRows;
  m.attr("MAX_COLUMNS") = kMaxColumns;
  m.attr("STRIPS_PER_BUNDLE") = kStripsPerBundle;
  m.attr("MAX_CYCLE_STRIP") = kMaxCycleStrip;
}

void bind_scans(nb::module_& m) {
  m.def("scan", [](In<int32_t, 1> ranks, In<int64_t, 1> values, std::array<int32_t, 4> signs,
                   int64_t modulus) {
    return filled<int64_t>({ranks.size()}, [&](int64_t* result) {
      Scanner(ranks.size())
          .scan(permutation(ranks), reinterpret_cast<const Word*>(values.data()),
                {signs[0], signs[1], signs[2], signs[3]}, modulus, reinterpret_cast<Word*>(result));
    });
  });

  m.def("scan_sums", [](In<int32_t, 2> batch, In<int32_t, 2> steps, int32_t columns, size_t count,
                        int64_t modulus) {
    return filled_wide({batch.shape(0), count}, [&](Wide* sums) {
      ScanMachine machine(scan_program(steps, columns), batch.shape(1));
      for (size_t row = 0; row < batch.shape(0); ++row) {
        machine.run(row_of(batch, row), modulus, sums + row * count);
      }
    });
  });

  m.def("sweep", [](In<int32_t, 2> batch, nb::handle source, int32_t first, int32_t last) {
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
        size("split")};
    return filled_wide({batch.shape(0), size_t(program.equations)}, [&](Wide* totals) {
      (program.passes.empty() ? fused_sweep : sweep)(program, row_of(batch, 0), batch.shape(0),
                                                     first, last, totals);
    });
  });
}

void bind_subsets(nb::module_& m) {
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
          return count_occurrences(permutation(ranks), permutation(pattern), first, last);
        });

  m.def("list_occurrences", [](In<int32_t, 1> ranks, In<int32_t, 1> pattern, int32_t first,
                               int32_t last, size_t count) {
    return filled<int32_t>({count, pattern.size()}, [&](int32_t* positions) {
      list_occurrences(permutation(ranks), permutation(pattern), first, last, positions);
    });
  });

  m.def("sample_profile",
        [](In<int32_t, 1> ranks, int k, uint64_t seed, int64_t first, int64_t last) {
          return filled<int64_t>({factorial(k)}, [&](int64_t* counts) {
            sample_profile(permutation(ranks), k, seed, first, last, counts);
          });
        });
}

void bind_strips(nb::module_& m) {
  m.def("count_cycles", [](In<int32_t, 1> ranks, int32_t strip, int32_t first, int32_t last) {
    return filled_wide(
        {1}, [&](Wide* total) { *total = count_cycles(permutation(ranks), strip, first, last); });
  });

  m.def("count_chains", [](In<int32_t, 1> ranks, In<int64_t, 2> weights, int32_t strip,
                           bool transposed, int64_t modulus, int32_t first, int32_t last) {
    const Word* rows = weights.shape(0) ? reinterpret_cast<const Word*>(weights.data()) : nullptr;
    const size_t end = std::min(size_t(last) * strip, ranks.size());
    return filled_wide({end - size_t(first) * strip}, [&](Wide* results) {
      count_chains({permutation(ranks), rows, strip, transposed, modulus}, first, last, results);
    });
  });
}

void bind_rectangles(nb::module_& m) {
  m.def("box_sums", [](int32_t n, In<int32_t, 2> points, In<int64_t, 1> weights,
                       In<int32_t, 2> lows, In<int32_t, 2> highs) {
    return filled<int64_t>({lows.shape(0)}, [&](int64_t* sums) {
      box_sums(
          {n, int32_t(points.shape(1)), int32_t(points.shape(0)), int32_t(lows.shape(0)),
           points.data(), reinterpret_cast<const Word*>(weights.data()), lows.data(), highs.data()},
          reinterpret_cast<Word*>(sums));
    });
  });

  nb::class_<RectangleTree>(m, "RectangleTree")
      .def(nb::init<int64_t, int>())
      .def("add", &RectangleTree::add)
      .def("sum", [](RectangleTree& tree, std::vector<int64_t> lows, std::vector<int64_t> highs) {
        return to_python(tree.sum(lows, highs));
      });

  nb::class_<PairRectangleTree>(m, "PairRectangleTree")
      .def("__init__",
           [](PairRectangleTree* tree, In<int32_t, 1> ranks, int32_t strip) {
             nb::gil_scoped_release release;
             new (tree) PairRectangleTree(permutation(ranks), strip);
           })
      .def("points", [](const PairRectangleTree& tree, int32_t x0, int32_t x1, int32_t y0,
                        int32_t y1) { return tree.points({x0, x1, y0, y1}); })
      .def("ascending", [](const PairRectangleTree& tree, int32_t x0, int32_t x1, int32_t y0,
                           int32_t y1) { return tree.ascending({x0, x1, y0, y1}); });
}

Margin margin(const In<int32_t, 1>& starts) { return {starts.data(), int32_t(starts.size() - 1)}; }

// The sums of `count` tables, each of which `prepare` makes from its number.
template <class Prepare>
Out<Word> sums_of_tables(Margin rows, Ties ties, size_t count, Prepare prepare) {
  const size_t width = TiedSums::count(ties);
  return filled_wide({count, width}, [&](Wide* results) {
    Table table(rows);
    TiedSums sums(table, ties);
    for (size_t i = 0; i < count; ++i) {
      prepare(table, i);
      sums.compute(results + i * width);
    }
  });
}

void bind_statistics(nb::module_& m) {
  m.def("tied_sums", [](int ties, In<int32_t, 1> rows, In<int32_t, 2> batch) {
    return sums_of_tables(margin(rows), Ties(ties), batch.shape(0),
                          [&](Table& table, size_t i) { table.fill(row_of(batch, i).ranks); });
  });

  m.def("shuffled_tied_sums", [](int ties, In<int32_t, 1> rows, In<int32_t, 1> columns,
                                 In<int64_t, 1> seeds) {
    return sums_of_tables(margin(rows), Ties(ties), seeds.size(), [&](Table& table, size_t i) {
      table.shuffle(margin(columns), Random(seeds(i), 0));
    });
  });
}

}  // namespace

void check_interrupt() {
  if (attached_flag) {
    if (*attached_flag) throw std::runtime_error("the job was stopped");
    return;
  }
  // Taking the GIL can mean waiting for it, so signals are looked at only now and then.
  using Clock = std::chrono::steady_clock;
  thread_local Clock::time_point due;
  if (Clock::now() < due) return;
  due = Clock::now() + std::chrono::milliseconds(50);
  nb::gil_scoped_acquire acquire;
  if (PyErr_CheckSignals()) throw nb::python_error();
}

}  // namespace permprofile

// The extra macro expands CORE_MODULE before NB_MODULE pastes it.
#define NAMED_MODULE(name, variable) NB_MODULE(name, variable)

NAMED_MODULE(CORE_MODULE, m) {
  using namespace permprofile;
  bind_control(m);
  bind_scans(m);
  bind_subsets(m);
  bind_strips(m);
  bind_rectangles(m);
  bind_statistics(m);
}
