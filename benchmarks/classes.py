"""Classes and distributions beside their targets, and the constants of `classes/costs.py`."""

import math
import random
import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import click

import permprofile as pp
from benchmarks import measuring
from benchmarks.measuring import THREADS, figure
from permprofile.classes import costs, descent
from permprofile.classes.descent import best_trials
from permprofile.classes.enumeration import Enumeration
from permprofile.classes.listing import members
from permprofile.classes.question import read_basis, read_question
from permprofile.classes.table import StateTable, cheapest_table
from permprofile.jobs import Options
from permprofile.patterns.parse import read_sum

MAJOR_INDEX = "1-32 + 2-31 + 3-21 + 21-"
FISHBURN = "23-1:(0,1)(2,1)(3,1)"
ONE_THREAD = Options(threads=1)


class Target(NamedTuple):
    name: str
    most_k: float
    call: Callable[[], object]
    most_megabytes: float | None = None


def _size(basis: list[str], n: int) -> int:
    return pp.avoiders(basis, n, threads=THREADS).size


def _samples() -> object:
    return pp.avoiders("1234", 60, threads=THREADS).sample(10**4)


def _members() -> int:
    return sum(1 for _ in pp.avoiders("1324", 11))


_tally = partial(partial, pp.distribution, threads=THREADS)

TARGETS = [
    Target("the major index over S50", 1, _tally(MAJOR_INDEX, 50)),
    Target("inversions over Av(321), n = 50", 1, _tally("21", 50, avoiding="321")),
    Target("1324- over S50", 2, _tally("1324-", 50)),
    Target("inversions over Av(1324), n = 20", 8, _tally("21", 20, avoiding="1324")),
    Target("up to 30 of those, n = 60", 3, _tally("21", 60, avoiding="1324", up_to=30)),
    Target("descents over Av(2413), n = 12", 3, _tally("21-", 12, avoiding="2413")),
    Target("132 over S20", 12, _tally("132", 20)),
    Target("1324 over S10", 0.3, _tally("1324", 10), 500),
    Target("1324 over S12", 30, _tally("1324", 12), 500),
    Target("1324 over S14", 100, _tally("1324", 14), 3000),
    Target("at most one 1324, n = 18", 25, _tally("1324", 18, up_to=1)),
    Target("the major index over S10", 1, _tally(MAJOR_INDEX, 10)),
    Target("132:(1,2)(2,1) over S10", 1, _tally("132:(1,2)(2,1)", 10)),
    *(
        Target(f"the size of Av({', '.join(basis)}), n = {n}", most, partial(_size, basis, n), 1000)
        for basis, n, most in [
            (["2341", "3241:(1,4)"], 18, 2),
            ([FISHBURN], 18, 1.5),
            (["321", "1324"], 60, 2),
            (["4231", "4123"], 30, 5),
            (["1324"], 22, 15),
            (["1342"], 25, 2),
            (["25314"], 17, 4),
            (["2-41-3", "3-14-2"], 20, 1),
        ]
    ),
    Target("10^4 samples of Av(1234), n = 60", 3, _samples),
    Target("iterating over Av(1324), n = 11", 3, _members),
]


def _time_and_memory(target: Target) -> tuple[float, float]:
    return measuring.best_time(target.call), measuring.peak_megabytes()


def _table(basis: list[str], n: int) -> StateTable:
    table = cheapest_table(read_basis(basis, n).images(), n)
    for _ in table.sizes_up_to(n, ONE_THREAD):
        pass
    return table


def _table_figures(basis: list[str], n: int) -> list[float]:
    """Seconds per unit of effort, the real peak against the counted one, and the keys freed."""
    table, before = cheapest_table(read_basis(basis, n).images(), n), measuring.peak_megabytes()
    seconds = measuring.timed(lambda: [*table.sizes_up_to(n, ONE_THREAD)])
    meter, peak = table.kernel.meter, 1e6 * (measuring.peak_megabytes() - before)
    kept = StateTable(table.basis, table.prunes)
    kept.try_length(n, math.inf)
    freed = (kept.kernel.meter.bytes - meter.peak_bytes) / kept.kernel.key_bytes
    return [seconds / meter.effort, peak / meter.peak_bytes, freed]


def _descent_figures(pattern: str, n: int, basis: str | None, bound: int | None) -> list[float]:
    """Seconds per unit of effort, and the process's peak against the counted one."""
    question = read_question([read_sum(pattern)], n, basis, [bound])
    kernel = best_trials(question, n, ONE_THREAD, {}).scheme.kernel()
    before = measuring.peak_megabytes()
    kernel.start(n)
    seconds = measuring.timed(lambda: [*descent.descend(kernel, 1)])
    peak = 1e6 * (measuring.peak_megabytes() - before)
    return [seconds / kernel.meter.effort, peak / kernel.meter.peak_bytes]


def _enumeration_seconds(pattern: str, n: int, basis: str | None = None) -> float:
    enumeration = Enumeration(read_question([read_sum(pattern)], n, basis, [None]), n)
    job = enumeration.job_within(1e9)
    assert job is not None
    return measuring.best_time(partial(enumeration.answer, job, ONE_THREAD), 0.5)


def _constants() -> Iterator[tuple[str, str, float]]:
    """The name of a constant, the job that measures it, and its value there."""
    for basis, n in [(["1324"], 21), (["25314"], 18), (["4231", "4123"], 34)]:
        effort, spare, freed = measuring.in_fresh_process(_table_figures, basis, n)
        yield "EFFORT", f"Av({', '.join(basis)}), n = {n}", effort
        yield "BYTES_SPARE", f"Av({', '.join(basis)}), n = {n}", spare
        yield "TABLE_KEYS_FREED", f"Av({', '.join(basis)}), n = {n}", freed
    for job in [("132", 20, None, None), ("1324", 19, None, 1), ("21", 21, "1324", None)]:
        effort, spare = measuring.in_fresh_process(_descent_figures, *job)
        yield "EFFORT", f"{job[0]}, n = {job[1]}", effort
        yield "BYTES_SPARE", f"{job[0]}, n = {job[1]}", spare
    yield "DISTRIBUTED", "1324, n = 11", _enumeration_seconds("1324", 11) / 39_916_800
    yield "MADE_POINT", "with the count of 1, n = 10", _enumeration_seconds("1", 10) / 36_288_000
    listed = partial(members, read_basis("1324", 12), 12, ONE_THREAD)
    seconds = measuring.best_time(lambda: sum(map(len, listed())), 0.5)
    yield "LISTED_POINT", "Av(1324), n = 12", seconds / 25_431_452 / 12
    yield "LISTING_SETUP", "Av(1324), n = 14", measuring.best_time(_first_batches, 0.5)
    drawn = partial(_table(["1234"], 60).sample, 10**4, random.Random(0), ONE_THREAD)
    yield "DRAWN_POINT", "Av(1234), n = 60", measuring.best_time(drawn, 0.5) / 6e5


def _first_batches() -> object:
    """As far as a part of a job has to go before its batches have their full size."""
    return [*zip(range(6), members(read_basis("1324", 14), 14, ONE_THREAD), strict=False)]


@click.command()
@click.argument("pattern", default="")
@click.option("--costs", "of_costs", is_flag=True, help="Measure the constants instead.")
def main(pattern: str, of_costs: bool) -> None:
    """Measure the jobs whose names match PATTERN, or all."""
    unit = measuring.unit_k()
    print(f"{measuring.describe_machine()}; K = {unit:.3f} s")
    if of_costs:
        measuring.print_header("Constant", "Job", "Assumed", "Measured")
        for name, job, value in _constants():
            measuring.print_row([name, job, f"{getattr(costs, name):.2g}", f"{value:.2g}"])
        return
    measuring.print_header("Job", "Seconds", "K", "Target in K", "Peak MB", "Target in MB")
    for target in (target for target in TARGETS if re.search(pattern, target.name)):
        seconds, megabytes = measuring.in_fresh_process(_time_and_memory, target)
        most_k = f"{target.most_k}{', missed' * (seconds / unit > target.most_k)}"
        most_megabytes = figure(target.most_megabytes) if target.most_megabytes else ""
        times = [figure(seconds), figure(seconds / unit), most_k]
        measuring.print_row([target.name, *times, figure(megabytes), most_megabytes])


if __name__ == "__main__":
    main()
