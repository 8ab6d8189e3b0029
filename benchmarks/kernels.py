"""Where the time goes for k = 6 and 7, on one core: python -m benchmarks.kernels."""

import subprocess
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks import measuring
from benchmarks.measuring import best_time, figure, random_permutation
from permprofile import native
from permprofile.methods.method import ONE_THREAD
from permprofile.methods.sweep import pivots
from permprofile.methods.sweep.compiler import compile_sweep
from permprofile.methods.sweep.plans import load_plan
from permprofile.ranking.sample import Sample

_FLAGS = {"avx512": ["-mavx512f", "-mfma"], "avx2": ["-mavx2", "-mfma"], "portable": []}


def peak_per_nanosecond() -> float:
    with tempfile.TemporaryDirectory() as folder:
        source, program = Path(__file__).with_name("peak.cpp"), Path(folder) / "peak"
        options = ["-O2", "-std=c++17", "-ffp-contract=fast", *_FLAGS[native.instruction_set()]]
        subprocess.run(
            ["c++", *options, f"-I{source.parents[1] / 'cpp'}", source, "-o", program], check=True
        )
        return float(subprocess.check_output(program))


def measure(k: int, n: int, peak: float) -> list[object]:
    values, plan, route = random_permutation(n), load_plan("sweep", k), pivots.profile_route(n, k)
    ranks, sampled = values.astype(np.int32), min(n, 10**7 // n)
    sums = route.as_job.part(ranks, 0, n)
    stages = [
        best_time(lambda: Sample(values).ranks),
        best_time(partial(pivots.with_corners, plan, ranks, 0, ranks[:0])),
        best_time(partial(pivots.pivot_sums, plan, ranks[None], 0, sampled)) * n / sampled,
        best_time(partial(route.finish, sums, ONE_THREAD)),
    ]
    per_pair, products = 1e9 * stages[2] / n**2, compile_sweep(plan.others, n).sums
    share = f"{products / per_pair / peak:.0%}"
    return [k, f"{n:,}", *(figure(1000 * s) for s in stages), figure(per_pair), products, share]


def main() -> None:
    peak = peak_per_nanosecond()
    print(f"{measuring.describe_machine()}; one core peaks at {peak:.1f} multiply-adds per ns")
    stages = (f"{name}, ms" for name in ("Ranks", "Corner-trees", "Sweep", "Solve"))
    measuring.print_header("k", "n", *stages, "ns per pair", "Products per pair", "Share of peak")
    for k, n in [(6, 10**3), (6, 10**4), (7, 10**3), (7, 10**4)]:
        measuring.print_row(measure(k, n, peak))


if __name__ == "__main__":
    main()
