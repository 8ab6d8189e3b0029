"""The sweep for k = 8 and 9, in Õ(n^(k − 5)) time and O(n) memory, from the plan for k = 7.

The last one or two points of an occurrence are its *anchors*. They give each point to their left a
colour: how many of them lie below it. With a weight for each colour, the 7-profile of those points
is a polynomial of degree 7, whose coefficients are counts of k-patterns. The plan's equations are
linear, so they are added up over all anchors, and then interpolated and solved just once.
"""

import functools
import itertools
import math

import numpy as np
from numpy.typing import NDArray

from permprofile import native
from permprofile.exact.integers import Integers, WideTotals, Words, from_wide
from permprofile.formulas.mirror_blocks import block_of
from permprofile.formulas.notation import Formula, degree, weighted
from permprofile.formulas.scans import NO_WEIGHTS, ScanSums
from permprofile.jobs import Cost, Job, Options, costs
from permprofile.methods.method import Method
from permprofile.methods.profile.long.coincidences import SIZE, Coincidences, compositions, words
from permprofile.methods.profile.long.interpolation import exponents, interpolation
from permprofile.methods.profile.sweep import pivots
from permprofile.methods.profile.sweep.compiler import compile_sweep
from permprofile.methods.profile.sweep.plans import load_plan
from permprofile.methods.profile.sweep.solve import checked
from permprofile.methods.route import ONE_THREAD, Route, Setup
from permprofile.native.programs import SweepProgram
from permprofile.patterns.classical import Permutation, all_patterns, pattern_index, pattern_indices
from permprofile.patterns.projection import project
from permprofile.support.lazy import ForkSafeLock

MOST_ANCHORED_POINTS = 25_000
"""Up to here, a product of four weighted corner-scans fits a word."""

# One program serves all totals of weight up to this, the most that needs no limbs, and one more
# serves each doubling.
_MASS_WITHOUT_LIMBS = 768
_PREPARING = ForkSafeLock()


def profile_route(n: int, k: int) -> Route:
    """The route with a unit for each first anchor. Its sums start with those for k − 1."""
    anchors, shorter = k - SIZE, _shorter_route(n, k).as_job
    points = len(exponents(SIZE, anchors + 1))
    anchored_sums = math.factorial(anchors) * points * len(_places_of_longest())
    calls = points * math.comb(n, anchors)
    each = costs.ANCHORED_CALL + n * (costs.ANCHORED_POINT[k] + n * costs.ANCHORED_PAIR[k])
    memory = costs.SWEEP_BYTES[SIZE] * n + costs.ANCHORED_SUM_BYTES * anchored_sums
    seconds = calls * each + shorter.cost.seconds
    cost = Cost(seconds, memory, costs.ANCHORED_SUM * anchored_sums, "sweep")
    name = f"the {k}-profile by anchors and {load_plan('sweep', SIZE).name}"
    job = Job(name, n, functools.partial(_part, k), cost, shorter.width + anchored_sums)
    return Route(job, functools.partial(_finish, n, k), costs.SOLVE[k], Setup(costs.ANCHORED_SETUP))


def _shorter_route(n: int, k: int) -> Route:
    return (pivots.profile_route if k - 1 == SIZE else profile_route)(n, k - 1)


def _part(k: int, ranks: Permutation, first: int, last: int) -> Integers:
    n, anchors = len(ranks), k - SIZE
    with _PREPARING.lock:
        points = np.array(interpolation(SIZE, anchors + 1).points)
    corners, others = _equations(False)
    totals = WideTotals(math.factorial(anchors), len(points), len(corners) + len(others))
    for start in (anchor_of(unit, n) for unit in range(first, last)):
        upward = np.argsort(ranks[:start])
        for later in itertools.combinations(range(start + 1, n), anchors - 1):
            heights = ranks[[start, *later]]
            order, colours = (
                pattern_index(heights.tolist()),
                np.sort(heights).searchsorted(ranks[:start]),
            )
            for i, weights in enumerate(points[:, colours]):
                if len(kept := upward[weights[upward] != 0]):
                    places = np.empty(start, np.int32)
                    places[kept] = np.arange(len(kept))
                    totals.add(
                        (order, i),
                        _sums(places[None, weights != 0], weights[None, weights != 0])[0],
                    )
    shorter = _shorter_route(n, k).as_job.part(ranks, first, last)
    return np.concatenate([shorter, totals.integers().ravel()])


def anchor_of(unit: int, n: int) -> int:
    """The position of a unit's anchor: from both ends in turn, which evens out the parts."""
    return n - 1 - unit // 2 if unit % 2 == 0 else unit // 2


def _sums(batch: Permutation, weights: Words) -> NDArray[np.uint64]:
    """The values of the equations of size 7 on each weighted row, as wide integers."""
    is_weighted, mass = bool((weights != 1).any()), int(np.abs(weights).sum(axis=1).max())
    with _PREPARING.lock:
        scans, program = _prepared(is_weighted, mass, native.instruction_set())
    given = weights if is_weighted else NO_WEIGHTS
    return np.hstack(
        [scans.wides(batch, given), native.sweep(batch, given, program, 0, batch.shape[1])]
    )


@functools.lru_cache(maxsize=4096)
def _prepared(is_weighted: bool, mass: int, instruction_set: str) -> tuple[ScanSums, SweepProgram]:
    """The programs for a total weight, under a key that is quicker to hash than their formulas."""
    corners, others = _equations(is_weighted)
    doublings = ((mass - 1) // _MASS_WITHOUT_LIMBS).bit_length()
    return ScanSums(corners, mass), compile_sweep(others, _MASS_WITHOUT_LIMBS << doublings)


@functools.cache
def _places_of_longest() -> list[int]:
    """The places of the equations of size 7 among all those of the plan."""
    plan = load_plan("sweep", SIZE)
    return [
        i for i, equation in enumerate(plan.corners + plan.others) if degree(equation) == SIZE - 1
    ]


@functools.cache
def _equations(is_weighted: bool) -> tuple[tuple[Formula, ...], ...]:
    plan = load_plan("sweep", SIZE)
    chosen = ([e for e in kind if degree(e) == SIZE - 1] for kind in (plan.corners, plan.others))
    return tuple(tuple(map(weighted, kind) if is_weighted else kind) for kind in chosen)


@functools.cache
def _coincidences() -> Coincidences:
    blocks = np.array([block_of(e) for kind in _equations(False) for e in kind])
    return Coincidences(lambda *rows: from_wide(_sums(*rows), SIZE**SIZE), blocks)


def _finish(n: int, k: int, sums: Integers, _: Options) -> Integers:
    anchors, plan, shorter_route = k - SIZE, load_plan("sweep", SIZE), _shorter_route(n, k)
    shorter = shorter_route.finish(sums[: shorter_route.as_job.width], ONE_THREAD)
    by_order = sums[shorter_route.as_job.width :].reshape(
        math.factorial(anchors), -1, len(_places_of_longest())
    )
    terms = np.concatenate(
        [interpolation(SIZE, anchors + 1).coefficients(rows) for rows in by_order]
    )
    values = np.zeros((len(terms), len(plan.equations)), object)
    values[:, _places_of_longest()] = terms - _coincidences().terms(
        _uses(shorter, n, anchors, len(terms))
    )
    return checked(plan.solver.longest(values)[_places(anchors, (1,) * SIZE)], shorter, n, k)


def _uses(counts: Integers, n: int, anchors: int, rows: int) -> Integers:
    """How often each word of repeated points occurs left of anchors, from the shorter profile."""
    columns = []
    for length in range(SIZE - 1, 0, -1):
        for repeats in reversed(compositions(SIZE, length)):
            columns.append(np.zeros((rows, math.factorial(length)), object))
            np.add.at(columns[-1], _places(anchors, repeats), counts.astype(object))
        counts = project(counts, length + anchors) // (n - length - anchors + 1)
    uses = np.hstack(columns[::-1])
    assert uses.shape[1] == len(words(SIZE))
    return uses


def _places(anchors: int, repeats: tuple[int, ...]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """For each pattern that ends in the anchors: the row of its term, and what is left of them."""
    patterns = all_patterns(len(repeats) + anchors)
    left, ends = patterns[:, : len(repeats)], patterns[:, len(repeats) :]
    colours = (ends[:, None, :] < left[:, :, None]).sum(axis=2)
    codes = np.array(exponents(SIZE, anchors + 1)) @ (SIZE + 1) ** np.arange(anchors + 1)
    terms = np.zeros(codes.max() + 1, np.int64)
    terms[codes] = np.arange(len(codes))
    rows = pattern_indices(ends) * len(codes) + terms[(SIZE + 1) ** colours @ np.array(repeats)]
    return rows, pattern_indices(left)


ANCHORS = Method(
    name="anchors",
    public="sweep",
    asked_by=("auto", "sweep"),
    lengths=range(8, 10),
    most_points=dict.fromkeys((8, 9), MOST_ANCHORED_POINTS),
    routes=lambda task: [profile_route(task.n, task.k)],
    least_seconds=lambda task: costs.SOLVE[task.k],
)
