// The extension module: its families of kernels, and how a running kernel is stopped.
#include <atomic>
#include <chrono>
#include <memory>
#include <stdexcept>

#include "shared/binding.h"
#include "shared/interrupt.h"

namespace permprofile {
namespace {

// Stops the kernels on the threads that have been attached to it.
struct StopFlag {
  std::shared_ptr<std::atomic<bool>> raised = std::make_shared<std::atomic<bool>>(false);
};
thread_local std::shared_ptr<std::atomic<bool>> attached_flag;

void bind_control(nb::module_& m) {
  nb::class_<StopFlag>(m, "StopFlag")
      .def(nb::init<>())
      .def("attach", [](StopFlag& flag) { attached_flag = flag.raised; })
      .def("detach", [](StopFlag&) { attached_flag.reset(); })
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
  bind_sweep(m);
  bind_subquadratic(m);
  bind_trees(m);
  bind_enumeration(m);
  bind_batches(m);
  bind_statistics(m);
}
