#include "shared/binding.h"

namespace permprofile {

void bind_scans(nb::module_& m) {
  m.def("scan", [](In<int32_t, 1> ranks, In<int64_t, 1> values, std::array<int32_t, 4> signs,
                   int64_t modulus) {
    return filled<int64_t>({ranks.size()}, [&](int64_t* result) {
      kernels().scan_once(permutation(ranks), reinterpret_cast<const Word*>(values.data()),
                          {signs[0], signs[1], signs[2], signs[3]}, modulus,
                          reinterpret_cast<Word*>(result));
    });
  });

  m.def("scan_sums", [](In<int32_t, 2> batch, In<int64_t, 2> weights, In<int32_t, 2> steps,
                        int32_t columns, size_t count, int64_t modulus) {
    return filled_wide({batch.shape(0), count}, [&](Wide* sums) {
      kernels().scan_sums(scan_program(steps, columns), weighted(batch, weights), batch.shape(0),
                          modulus, count, sums);
    });
  });
}

}  // namespace permprofile
