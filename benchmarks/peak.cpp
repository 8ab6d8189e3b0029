// Prints how many double-precision multiply-adds one core does per nanosecond, at best.
#include <algorithm>
#include <chrono>
#include <cstdio>

#include "../cpp/shared/lanes.h"

int main(int count, char**) {
  using namespace permprofile;
  constexpr int kChains = 12, kSteps = 10'000'000;
  const Reals factor = broadcast(1e-9 * count);
  double best = 0, unused = 0;
  for (int run = 0; run < 20; ++run) {
    Reals chains[kChains];
    for (int i = 0; i < kChains; ++i) chains[i] = broadcast<double>(i + run);
    const auto start = std::chrono::steady_clock::now();
    for (int step = 0; step < kSteps; ++step) {
#pragma GCC unroll 12
      for (Reals& chain : chains) chain = in_register(chain * factor + factor);
    }
    const std::chrono::duration<double, std::nano> time = std::chrono::steady_clock::now() - start;
    best = std::max(best, double(kSteps) * kChains * kLanes / time.count());
    for (const Reals& chain : chains) unused += chain[0];
  }
  std::printf("%f\n", best);
  return unused < 0;
}
