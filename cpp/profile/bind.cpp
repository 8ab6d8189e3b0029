#include "profile/enumeration.h"
#include "profile/sampling.h"
#include "shared/binding.h"
#include "shared/interrupt.h"

namespace permprofile {

void bind_profile(nb::module_& m) {
  m.def("enumerate_profiles", [](In<int32_t, 2> batch, int k, uint64_t first, uint64_t last) {
    return filled<int64_t>({batch.shape(0), factorial(k)}, [&](int64_t* counts) {
      for (size_t row = 0; row < batch.shape(0); ++row, counts += factorial(k)) {
        enumerate_profile(row_of(batch, row), k, first, last, counts);
        check_interrupt();
      }
    });
  });

  m.def("sample_profile",
        [](In<int32_t, 1> ranks, int k, uint64_t seed, int64_t first, int64_t last) {
          return filled<int64_t>({factorial(k)}, [&](int64_t* counts) {
            kernels().sample_profile(permutation(ranks), k, seed, first, last, counts);
          });
        });

  m.def("shannon_bits", [](In<double, 2> shares) {
    return filled<double>({shares.shape(0)}, [&](double* bits) {
      kernels().shannon_bits(shares.data(), shares.shape(0), shares.shape(1), bits);
    });
  });

  m.attr("MAX_SLIDING_WINDOW") = kMaxSlidingWindow;
  m.def("slide", [](In<int32_t, 1> values, In<int64_t, 1> starts, In<int64_t, 1> stops, int k) {
    return filled<int64_t>({starts.size(), factorial(k)}, [&](int64_t* changes) {
      kernels().slide({values.data(), starts.data(), stops.data(), int64_t(starts.size())}, k,
                      changes);
    });
  });
}

}  // namespace permprofile
