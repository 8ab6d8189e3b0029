// Kernels run without the GIL, and call these often enough for Ctrl-C to feel immediate.
#pragma once

#include <cstdint>

namespace permprofile {

// Throws if a signal handler raised, or if the job that this thread works for was stopped.
// It costs some tens of nanoseconds.
void check_interrupt();

// For loops whose steps are too short to check in each.
inline void check_interrupt_at(int64_t step) {
  if ((step & 0xffff) == 0xffff) check_interrupt();
}

}  // namespace permprofile
