"""The sweep for k = 8 and 9, in Õ(n^(k − 5)) time and O(n) memory, from the plan for k = 7.

The last one or two points of an occurrence are its *anchors*. They give each point to their left a
colour: how many of them lie below it. With a weight for each colour, the 7-profile of those points
is a polynomial of degree 7, whose coefficients are counts of k-patterns. The plan's equations are
linear, so they are added up over all anchors, and then interpolated and solved just once.
"""

import functools
import itertools
import math
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from permprofile import arithmetic, native
from permprofile.arithmetic import Integers, divided, exact_product, from_wide
from permprofile.formulas.mirror_blocks import CHARACTERS, MIRRORS, block_of
from permprofile.formulas.notation import Formula, degree, weighted
from permprofile.formulas.scans import NO_WEIGHTS, ScanSums
from permprofile.jobs import Cost, Job, Options, costs
from permprofile.methods.method import ONE_THREAD, Method, Route, Setup
from permprofile.methods.sweep import pivots
from permprofile.methods.sweep.compiler import compile_sweep
from permprofile.methods.sweep.plans import load_plan
from permprofile.methods.sweep.solve import checked
from permprofile.native.programs import SweepProgram
from permprofile.patterns import classical
from permprofile.patterns.classical import Pattern, Permutation, pattern_indices, project
from permprofile.support.hints import Int64s

SIZE, LARGEST_WEIGHT = 7, 2
MOST_ANCHORED_POINTS = 25_000
"""Up to here, a product of four weighted corner-scans fits a word."""

# One program serves all totals of weight up to this, the most that needs no limbs, and one more
# serves each doubling.
_MASS_WITHOUT_LIMBS = 768
_Word: TypeAlias = tuple[Pattern, tuple[int, ...]]
"""A pattern, and how often each of its points is used."""


def profile_route(n: int, k: int) -> Route:
    """The route with a unit for each first anchor. Its sums start with those for k − 1."""
    anchors, shorter = k - SIZE, _shorter_route(n, k).as_job
    points = len(compositions(SIZE, anchors + 1, least=0))
    anchored_sums = math.factorial(anchors) * points * len(_places_of_longest())
    calls = points * math.comb(n, anchors)
    each = costs.ANCHORED_CALL + n * (costs.ANCHORED_POINT[k] + n * costs.ANCHORED_PAIR[k])
    memory = costs.SWEEP_BYTES[SIZE] * n + costs.ANCHORED_SUM_BYTES * anchored_sums
    seconds = calls * each + shorter.cost.seconds
    cost = Cost(seconds, memory, costs.ANCHORED_SUM * anchored_sums, "sweep")
    name = f"the {k}-profile by anchors and {load_plan('sweep', SIZE).name}"
    job = Job(name, n, functools.partial(_part, k), cost, shorter.width + anchored_sums)
    finish = functools.partial(_finish, n, k)
    return Route(job, finish, costs.SOLVE[k], setup=Setup(costs.ANCHORED_SETUP))


def _shorter_route(n: int, k: int) -> Route:
    return (pivots.profile_route if k - 1 == SIZE else profile_route)(n, k - 1)


def _part(k: int, ranks: Permutation, first: int, last: int) -> Integers:
    n, anchors = len(ranks), k - SIZE
    points = np.array(interpolation(SIZE, anchors + 1)[0])
    corners, others = _equations(False)
    totals = arithmetic.WideTotals(math.factorial(anchors), len(points), len(corners) + len(others))
    for start in (anchor_of(unit, n) for unit in range(first, last)):
        upward = np.argsort(ranks[:start])
        for later in itertools.combinations(range(start + 1, n), anchors - 1):
            heights = ranks[[start, *later]]
            order = classical.pattern_index(heights.tolist())
            colours = np.sort(heights).searchsorted(ranks[:start])
            for i, weights in enumerate(points[:, colours]):
                if len(kept := upward[weights[upward] != 0]):
                    places = np.empty(start, np.int32)
                    places[kept] = np.arange(len(kept))
                    is_kept = weights != 0
                    totals.add((order, i), _sums(places[None, is_kept], weights[None, is_kept])[0])
    shorter = _shorter_route(n, k).as_job.part(ranks, first, last)
    return np.concatenate([shorter, totals.integers().ravel()])


def anchor_of(unit: int, n: int) -> int:
    """The position of a unit's anchor: from both ends in turn, which evens out the parts."""
    return n - 1 - unit // 2 if unit % 2 == 0 else unit // 2


def _sums(batch: Permutation, weights: Int64s) -> NDArray[np.uint64]:
    """The values of the equations of size 7 on each weighted row, as wide integers."""
    is_weighted, mass = bool((weights != 1).any()), int(np.abs(weights).sum(axis=1).max())
    scans, program = _prepared(is_weighted, mass, native.instruction_set())
    given = weights if is_weighted else NO_WEIGHTS
    swept = native.sweep(batch, given, program, 0, batch.shape[1])
    return np.hstack([scans.wides(batch, given), swept])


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
    return [i for i, e in enumerate(plan.corners + plan.others) if degree(e) == SIZE - 1]


@functools.cache
def _equations(is_weighted: bool) -> tuple[tuple[Formula, ...], ...]:
    plan = load_plan("sweep", SIZE)
    chosen = ([e for e in kind if degree(e) == SIZE - 1] for kind in (plan.corners, plan.others))
    return tuple(tuple(map(weighted, kind) if is_weighted else kind) for kind in chosen)


def _finish(n: int, k: int, sums: Integers, _: Options) -> Integers:
    anchors, plan, shorter_route = k - SIZE, load_plan("sweep", SIZE), _shorter_route(n, k)
    shorter_sums, own = np.split(sums, [shorter_route.as_job.width])
    shorter, longest = shorter_route.finish(shorter_sums, ONE_THREAD), _places_of_longest()
    inverse, denominator = interpolation(SIZE, anchors + 1)[1:]
    by_order = own.reshape(math.factorial(anchors), -1, len(longest))
    terms = divided(np.vstack([exact_product(inverse, rows) for rows in by_order]), denominator)
    values = np.zeros((len(terms), len(plan.equations)), object)
    values[:, longest] = terms - Coincidences().terms(_uses(shorter, n, anchors, len(terms)))
    return checked(plan.solver.longest(values)[_places(anchors, (1,) * SIZE)], shorter, n, k)


def _uses(counts: Integers, n: int, anchors: int, rows: int) -> Integers:
    """How often each word occurs left of the anchors, as the shorter profile determines it."""
    columns = []
    for length in range(SIZE - 1, 0, -1):
        for repeats in reversed(compositions(SIZE, length)):
            columns.append(np.zeros((rows, math.factorial(length)), object))
            np.add.at(columns[-1], _places(anchors, repeats), counts.astype(object))
        counts = project(counts, length + anchors) // (n - length - anchors + 1)
    uses = np.hstack(columns[::-1])
    assert uses.shape[1] == len(words(SIZE))
    return uses


def _places(anchors: int, repeats: tuple[int, ...]) -> tuple[Int64s, Int64s]:
    """For each pattern that ends in the anchors: its monomial's row, and its prefix's index."""
    patterns = classical.all_patterns(len(repeats) + anchors)
    left, ends = patterns[:, : len(repeats)], patterns[:, len(repeats) :]
    colours = (ends[:, None, :] < left[:, :, None]).sum(axis=2)
    exponents = np.array(compositions(SIZE, anchors + 1, least=0))
    codes = exponents @ (SIZE + 1) ** np.arange(anchors + 1)
    terms = np.zeros(codes.max() + 1, np.int64)
    terms[codes] = np.arange(len(codes))
    rows = pattern_indices(ends) * len(codes) + terms[(SIZE + 1) ** colours @ np.array(repeats)]
    return rows, pattern_indices(left)


@functools.cache
def interpolation(degree: int, variables: int) -> tuple[list[tuple[int, ...]], Integers, int]:
    """Small points that determine a homogeneous polynomial, and their inverse matrix as a fraction.

    Points with many zeros come first. Their order must stay, since checkpoints hold a sum for each.

    >>> interpolation(7, 2)[0]
    [(0, 1), (1, 0), (1, -1), (1, 1), (1, -2), (1, 2), (2, -1), (2, 1)]
    """
    every = itertools.product(range(-LARGEST_WEIGHT, LARGEST_WEIGHT + 1), repeat=variables)
    offered = [point for point in every if point > (0,) * variables and math.gcd(*point) == 1]
    offered.sort(key=lambda point: (-point.count(0), sum(map(abs, point))))
    terms = compositions(degree, variables, least=0)
    powers = np.array([[math.prod(map(pow, point, term)) for point in offered] for term in terms])
    chosen = arithmetic.independent_columns(powers)
    inverse = arithmetic.rational_solution(powers.T[chosen], np.eye(len(terms), dtype=np.int64))
    return [offered[i] for i in chosen], *inverse


def compositions(total: int, parts: int, least: int = 1) -> list[tuple[int, ...]]:
    """The ways to write a total as an ordered sum, of terms from `least` up."""
    extra = 1 - least
    end = total + extra * parts
    edges = ((0, *cuts, end) for cuts in itertools.combinations(range(1, end), parts - 1))
    return [tuple(b - a - extra for a, b in itertools.pairwise(ends)) for ends in edges]


@functools.cache
def words(size: int) -> list[_Word]:
    """The words of this size on fewer than seven points, by length, repeats and pattern."""
    return [
        (pattern, repeats)
        for length in range(1, min(size + 1, SIZE))
        for repeats in compositions(size, length)
        for pattern in itertools.permutations(range(length))
    ]


@functools.cache  # There is one instance.
class Coincidences:
    """The terms of the weighted equations in which some of the seven points coincide.

    They depend on how often each point is used. Such a use is a *word*: a pattern with its points
    repeated, as in 0 2 2 1. The coefficient of a word is a finite difference of the equation over
    its subwords, on which repeats become weights. Mirror images share one evaluation.
    """

    def __init__(self) -> None:
        blocks = np.array([block_of(e) for kind in _equations(False) for e in kind])
        everything = [word for size in range(1, SIZE + 1) for word in words(size)]
        images = [min((_image(word, m), m) for m in range(len(MIRRORS))) for word in everything]
        leaders = sorted({leader for leader, _ in images}, key=lambda word: (len(word[0]), word))
        number = {leader: i for i, leader in enumerate(leaders)}
        self._leaders = np.array([number[leader] for leader, _ in images])
        self._signs = CHARACTERS[:, [mirror for _, mirror in images]]
        self._columns = [np.flatnonzero(blocks == block) for block in range(len(CHARACTERS))]
        values = []
        for _, group in itertools.groupby(leaders, lambda word: len(word[0])):
            patterns, repeats = np.array(list(group)).swapaxes(0, 1).copy()
            for chunk in (slice(i, i + 64) for i in range(0, len(patterns), 64)):
                sums = _sums(patterns[chunk].astype(np.int32), repeats[chunk])
                values.append(from_wide(sums, SIZE**SIZE).astype(np.int32))
        self._values = [np.concatenate([v[:, chosen] for v in values]) for chosen in self._columns]

    def terms(self, uses: Integers) -> Integers:
        """The coinciding terms of each equation, for each row of counts of the words of size 7."""
        orders = [math.factorial(SIZE) // math.prod(map(math.factorial, r)) for _, r in words(SIZE)]
        levels = [uses.T * np.array(orders, object)[:, None]]
        for size in range(SIZE, 1, -1):
            sources, targets, ways = _subwords(size)
            shorter = np.zeros((len(words(size - 1)), len(uses)), object)
            np.add.at(shorter, targets, levels[0][sources] * ways[:, None])
            levels.insert(0, -shorter // (SIZE + 1 - size))
        factors = np.concatenate(levels)
        result = np.empty((len(uses), sum(map(len, self._columns))), object)
        for signs, columns, values in zip(self._signs, self._columns, self._values, strict=True):
            folded = np.zeros((len(values), len(uses)), object)
            np.add.at(folded, self._leaders, factors * signs[:, None])
            result[:, columns] = exact_product(folded.T, values)
        return divided(result, math.factorial(SIZE))


def _image(word: _Word, number: int) -> _Word:
    (pattern, repeats), mirror = word, MIRRORS[number]
    if mirror.complement:
        pattern = tuple([len(pattern) - 1 - rank for rank in pattern])
    return (pattern[::-1], repeats[::-1]) if mirror.reverse else (pattern, repeats)


@functools.cache
def _subwords(size: int) -> Int64s:
    """Three rows: a word, a word that is left when it loses one use, and in how many ways."""
    number, rows = {word: i for i, word in enumerate(words(size - 1))}, []
    for source, (pattern, repeats) in enumerate(words(size)):
        for i, (rank, count) in enumerate(zip(pattern, repeats, strict=True)):
            left = pattern if count > 1 else tuple([r - (r > rank) for r in pattern if r != rank])
            fewer = (*repeats[:i], *[count - 1] * (count > 1), *repeats[i + 1 :])
            rows.append((source, number[left, fewer], count))
    return np.array(rows).T


ANCHORS = Method(
    name="anchors",
    public="sweep",
    lengths=range(8, 10),
    most_points=dict.fromkeys((8, 9), MOST_ANCHORED_POINTS),
    routes=lambda task: [profile_route(task.n, task.k)],
    least_seconds=lambda task: costs.SOLVE[task.k],
)
