"""Calls beside an earlier release, taking turns: python -m benchmarks.releases PYTHON."""

import os
import re
import subprocess
import sys

import click

from benchmarks import measuring
from benchmarks.measuring import THREADS, figure

# Calls on the random arrays x and y of this shape, with the least speed-up wanted against 0.3.0.
TARGETS: list[tuple[str, tuple[int, ...], float]] = [
    *(
        (f"pp.rolling(x, {k}, {window}, threads=T).entropy()", (windows + window - 1,), speedup)
        for k, window, windows, speedup in [
            *((6, 20, 10**4, 3), (6, 50, 10**4, 3), (7, 50, 2000, 2.5)),
            *((6, 150, 4000, 1.5), (7, 150, 1000, 1.5)),
        ]
    ),
    ("pp.stats.pattern_test(x, y, 6, threads=T)", (60,), 2.5),
    ("pp.profiles(x, 4, threads=T).counts()", (2000, 800), 2),
    *(
        (f"pp.profile(x, {k}, threads=T)", (n,), 0.9)
        for k, n in [(3, 10**6), (5, 10**5), (7, 1000)]
    ),
    *((f"pp.profile(x, {k})", (n,), 0.9) for k, n in [(3, 10), (4, 100), (5, 30), (6, 20)]),
    *((f"pp.count(x, '{text}')", (n,), 0.9) for text, n in [("2413", 20), ("132", 10**6)]),
    ("pp.counts(x, ['21', '2-31'])", (3, 10), 0.9),
    ("pp.contains(x, '2413')", (100,), 0.9),
    ("pp.consecutive(x, 4)", (1000,), 0.9),
    *(("pp.stats.tau_star(x, y, threads=T)", (n,), 0.9) for n in (100, 1000, 10**6)),
    ("pp.stats.pattern_test(x, y, 3, threads=T)", (30,), 0.9),
]
_PROGRAM = """
import timeit, numpy, permprofile as pp
(x, y), T = numpy.random.default_rng(0).random((2, *{shape})), {threads}
timer = timeit.Timer(lambda: {call})
timer.timeit(1)
number = int(0.02 / min(timer.repeat(2, 1))) + 1
print(min(timer.repeat(5 if number > 1 else 3, number)) / number)
"""


def seconds(python: str, call: str, shape: tuple[int, ...]) -> float:
    """The best time after a warm-up, in a new process."""
    program = _PROGRAM.format(call=call, shape=shape, threads=THREADS)
    environment = os.environ | ({} if python == sys.executable else {"PYTHONPATH": ""})
    return float(subprocess.check_output([python, "-c", program], env=environment))


@click.command()
@click.argument("python", type=click.Path(exists=True, dir_okay=False))
@click.argument("pattern", default="")
@click.option("--turns", default=3, help="How often each release runs each call.")
def main(python: str, pattern: str, turns: int) -> None:
    """Time the calls that match PATTERN here, and in the interpreter PYTHON of another release."""
    print(measuring.describe_machine())
    measuring.print_header("Call", "Shape", "Earlier, s", "Now, s", "Times as fast", "Target")
    for call, shape, speedup in (target for target in TARGETS if re.search(pattern, target[0])):
        sides = python, sys.executable
        times = [[seconds(side, call, shape) for side in sides] for _ in range(turns)]
        earlier, now = map(min, zip(*times, strict=True))
        verdict = f"{speedup}{', missed' * (earlier / now < speedup)}"
        measuring.print_row([call, shape, *map(figure, (earlier, now, earlier / now)), verdict])


if __name__ == "__main__":
    main()
