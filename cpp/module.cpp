// The extension module: its families of kernels, which copies of them run, and how they are
// stopped.
#include <atomic>
#include <chrono>
#include <stdexcept>
#include <thread>

#include "shared/binding.h"
#include "shared/interrupt.h"

namespace permprofile {
namespace {

// Stops the kernels on the threads that have been attached to it. It must live until they detach.
struct StopFlag {
  std::atomic<bool> raised = false;
};
thread_local const StopFlag* attached_flag;

// The interpreter's state for this thread, while the thread runs without the GIL.
thread_local PyThreadState* released_state;

void release_gil() { released_state = PyEval_SaveThread(); }

// Up to 3.13, an exiting interpreter ends a daemon thread that asks for the GIL by unwinding its
// stack, which C++ answers with an abort. So the thread waits here for the end of the process.
[[gnu::noinline]] void take_gil() {
  struct WaitIfUnwound {
    ~WaitIfUnwound() {
      while (released_state) std::this_thread::sleep_for(std::chrono::hours(1));
    }
  } guard;
  PyEval_RestoreThread(released_state);
  released_state = nullptr;
}

struct WithGil {
  WithGil() { take_gil(); }
  ~WithGil() { release_gil(); }
};

std::atomic<const Kernels*> in_use;

void bind_control(nb::module_& m) {
  // Takes the address of each library's permprofile_install. Tables are never freed, since a kernel
  // on another thread may be reading one.
  m.def("load_kernels", [](std::vector<uintptr_t> entries) {
    Kernels table;
    for (const uintptr_t entry : entries) {
      reinterpret_cast<decltype(&permprofile_install)>(entry)(&table, check_interrupt);
    }
    return nb::capsule(new Kernels(table));
  });
  m.def("use_kernels", [](nb::capsule table) { in_use = static_cast<Kernels*>(table.data()); });

  m.def("check_interrupt", check_interrupt, nb::call_guard<WithoutGil>());
  nb::class_<StopFlag>(m, "StopFlag")
      .def(nb::init<>())
      .def("attach", [](StopFlag& flag) { attached_flag = &flag; })
      .def("detach", [](StopFlag&) { attached_flag = nullptr; })
      .def("stop", [](StopFlag& flag) { flag.raised = true; });

  m.def("instruction_sets", [] {
    nb::list names;
    names.append("portable");
#ifdef __x86_64__
    // Every feature that CMakeLists.txt compiles a library for.
#define HAS __builtin_cpu_supports
    if (!(HAS("avx2") && HAS("fma") && HAS("bmi") && HAS("bmi2") && HAS("popcnt"))) return names;
    names.append("avx2");
    if (HAS("avx512f") && HAS("avx512dq") && HAS("avx512bw") && HAS("avx512vl")) {
      names.append("avx512");
    }
#undef HAS
#endif
    return names;
  });
}

}  // namespace

WithoutGil::WithoutGil() { release_gil(); }
WithoutGil::~WithoutGil() { take_gil(); }

const Kernels& kernels() { return *in_use; }

void check_interrupt() {
  if (attached_flag) {
    if (attached_flag->raised) throw std::runtime_error("the job was stopped");
    return;
  }
  // Taking the GIL can mean waiting for it, so signals are looked at only now and then.
  using Clock = std::chrono::steady_clock;
  thread_local Clock::time_point due;
  if (Clock::now() < due) return;
  due = Clock::now() + std::chrono::milliseconds(50);
  if (!released_state) return;
  const WithGil with_gil;
  if (PyErr_CheckSignals()) throw nb::python_error();
}

}  // namespace permprofile

NB_MODULE(_core, m) {
  // Objects that an exception or a generator still holds at exit are no leak.
  nb::set_leak_warnings(false);
  using namespace permprofile;
  bind_control(m);
  bind_scans(m);
  bind_sweep(m);
  bind_subquadratic(m);
  bind_rectangles(m);
  bind_profile(m);
  bind_ranking(m);
  bind_pattern(m);
  bind_search(m);
  bind_classes(m);
  bind_stats(m);
}
