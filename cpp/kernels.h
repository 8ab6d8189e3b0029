// The kernels that are compiled more than once, by the widest instruction set that they gain from.
//
// The module holds a portable copy of each. A library for a wider set hides all its symbols, so no
// linker can hand its copy of an inline function to portable code. It exports one function, which
// writes its own copies into a table. CMakeLists.txt lists the same kernels by their files.
#pragma once

#include "classes/enumeration.h"
#include "pattern/classical_count.h"
#include "pattern/mesh_count.h"
#include "pattern/narrow_trees.h"
#include "pattern/short_rows.h"
#include "profile/entropy.h"
#include "profile/sampling.h"
#include "profile/sliding.h"
#include "ranking/consecutive.h"
#include "ranking/ranking.h"
#include "shared/scans.h"
#include "shared/system.h"
#include "stats/tied.h"
#include "subquadratic/chains.h"
#include "subquadratic/cycles.h"
#include "sweep/band_sweep.h"
#include "sweep/small_batches.h"
#include "sweep/small_values.h"
#include "sweep/sweep.h"

namespace permprofile {

#define KERNEL(name) decltype(&permprofile::name) name = permprofile::name

struct UpToAvx512 {
  int max_columns = kMaxColumns;
  KERNEL(sweep);
  KERNEL(fused_sweep);
  KERNEL(band_sweep);
  KERNEL(band_sums_by_pivot);
  KERNEL(lane_profiles);
  KERNEL(lane_values);
  KERNEL(unfold_rounded);
  KERNEL(slide);
  KERNEL(count_narrow);
  KERNEL(count_in_bytes);
  KERNEL(count_cycles);
  KERNEL(count_cycles_by_point);
};

template <class Key>
struct ForKeys {
  decltype(&permprofile::rank_windows<Key>) rank_windows = permprofile::rank_windows<Key>;
  decltype(&consecutive_codes<Key>) code_patterns = consecutive_codes<Key>;
};

struct UpToAvx2 : ForKeys<int32_t>, ForKeys<int64_t>, ForKeys<double> {
  KERNEL(scan_once);
  KERNEL(scan_sums);
  KERNEL(count_chains);
  KERNEL(count_occurrences);
  KERNEL(list_occurrences);
  KERNEL(small_values);
  KERNEL(widened_product);
  KERNEL(distribute);
  KERNEL(sample_profile);
  KERNEL(shannon_bits);
  KERNEL(count_mesh);
  KERNEL(tied_sums);
  KERNEL(counted_tied_sums);
  KERNEL(shuffled_tied_sums);
};

#undef KERNEL

struct Kernels : UpToAvx512, UpToAvx2 {};

// Those of the instruction set in use.
const Kernels& kernels();

}  // namespace permprofile

// Of a library. Its kernels look for interrupts through the module's own function.
PERMPROFILE_EXPORT void permprofile_install(permprofile::Kernels* table, void (*check_interrupt)());
