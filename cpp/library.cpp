// The one entry to a library of kernels for a wider instruction set.
#include "kernels.h"
#include "shared/interrupt.h"

namespace {
void (*module_check)();
}

void permprofile::check_interrupt() { module_check(); }

void permprofile_install(permprofile::Kernels* table, void (*check_interrupt)()) {
  module_check = check_interrupt;
  static_cast<permprofile::UpToAvx512&>(*table) = {};
#ifndef __AVX512F__
  static_cast<permprofile::UpToAvx2&>(*table) = {};
#endif
}
