"""The sweep for k = 8 with a plan of its own, in O(n³) time with a small constant.

One quadratic sweep of the permutation and its inverse gives all but 137 of the 40,320 dimensions.
The rest take a short sweep for each anchor. The solver's matrix is made at first use, and kept
while it is used.

An equation f of size k sees only k points at a time. So on n ≥ k points it is a combination of
pattern counts, and the matrix consists of its own values on the patterns:

    f(π) = Σ_{j ≤ k} (−1)^(k − j) C(n − j − 1, k − j) Σ_{τ ∈ S_j} f(τ) #τ(π)

In the basis of the probes the system is triangular, so a guess goes through the grades from the
lowest up, and factors only the small square of each. The anchored equations border that triangle: a
first pass shows what they miss, and a second starts from the free patterns that make up for it.
"""

import math
import operator
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from permprofile import native
from permprofile.arithmetic import Integers, WideTotals, limbs_of
from permprofile.formulas.mirror_blocks import TWINS, blocks_of_length
from permprofile.formulas.notation import Formula
from permprofile.formulas.scans import ScanSums
from permprofile.formulas.small_values import SmallValues
from permprofile.jobs import Cost, Job, Options, costs
from permprofile.jobs.runner import Mapper, in_rounds
from permprofile.jobs.workers import serial_blas
from permprofile.methods.method import ONE_THREAD, Method, Route, Setup
from permprofile.methods.sweep import pivots
from permprofile.methods.sweep.anchors import MOST_ANCHORED_POINTS, anchor_of
from permprofile.methods.sweep.compiler import compile_sweep
from permprofile.methods.sweep.graded_plan import GradedPlan, Probes, Tier, load_graded_plan
from permprofile.methods.sweep.solve import checked, solve_stages
from permprofile.patterns import classical
from permprofile.patterns.classical import Permutation, all_patterns, invert, project
from permprofile.support.hints import Floats, Int32s
from permprofile.support.lazy import ExpiringCache

_K, _COLUMNS_AT_ONCE = 8, 256
# The mirror blocks that are solved apart. Twins go together, and take as long as the other two.
_CHAINS = ((1, 2), (0,), (3,))
_BITS_PER_GUESS = 13  # as measured, with the first guess's fewer
_TRIANGLE: "ExpiringCache[Triangle]" = ExpiringCache(seconds=120)


class ValueMatrix:
    """The values of a graded plan's equations on all patterns of up to k points."""

    def __init__(self, plan: GradedPlan, each: Mapper) -> None:
        self._plan, lengths = plan, range(1, plan.k + 1)
        self.exact_bits = 53 - (plan.k**plan.k * sum(map(math.factorial, lengths))).bit_length()
        """Doubles hold all products with integers of this many bits, since no value exceeds k^k."""
        leaders = {j: blocks_of_length(j).representatives for j in lengths}
        shapes = {j: (len(plan.equations), len(leaders[j])) for j in lengths}
        self.graded = {j: np.empty(shape, np.float32) for j, shape in shapes.items()}
        """By length, a row for each graded equation and a column for each mirror orbit."""
        # The system takes longer to hand over fresh memory than the kernel takes to fill it. So one
        # thread claims it while another compiles.
        claims = [partial(rows.fill, 0) for rows in np.array_split(self.graded[plan.k], 15)]
        program, *_ = each(operator.call, [partial(SmallValues, plan.equations), *claims])

        def fill(j: int, first: int) -> None:
            program.fill(self.graded[j], first, leaders[j][first : first + _COLUMNS_AT_ONCE])

        starts = {j: range(0, len(leaders[j]), _COLUMNS_AT_ONCE) for j in lengths}
        fills = [partial(fill, j, first) for j in lengths for first in starts[j]]
        anchored = each(operator.call, [lambda: [*anchored_values(plan.anchored, plan.k)], *fills])
        self.anchored = dict(zip(lengths, anchored[0], strict=True))
        """For each length, the anchored equations in rows and the patterns in columns."""
        ends = {tier.grade.block: tier.rows.stop for tier in plan.tiers}.values()
        self._blocks = [*map(slice, [0, *ends], ends)]

    def times(self, counts: Floats, length: int, each: Mapper) -> Floats:
        """The product of the matrix for one length with each row of counts of its patterns."""
        unknowns, graded = both_sides(counts, length), self.graded[length]
        blocks = zip(unknowns, self._blocks, strict=True)
        pairs = [(np.vstack([*sides]), graded[rows]) for sides, rows in blocks]
        pairs.append((counts, self.anchored[length]))
        *by_block, anchored = each(lambda pair: native.widened_product(*pair), pairs)
        return np.hstack([*np.vsplit(np.hstack(by_block), 2), anchored])

    def shorter_terms(self, counts: Integers, n: int, each: Mapper) -> Integers:
        """The terms with j < k in the formula above, for each value, from the (k − 1)-profile."""
        k, terms, total = self._plan.k, [], np.zeros(self._plan.width, object)
        for j in range(k - 1, 0, -1):
            terms.append((-1) ** (k - j) * math.comb(n - j - 1, k - j) * counts.astype(object))
            counts = project(counts, j) // (n - j + 1) if j > 1 else counts
        ends = np.cumsum([*map(len, terms)])
        limbs = np.array([*limbs_of(np.concatenate(terms), self.exact_bits)])
        by_length = zip(np.split(limbs, ends[:-1], axis=1), range(k - 1, 0, -1), strict=True)
        products = [self.times(part.copy(), j, each) for part, j in by_length]
        for limb in np.sum(products, axis=0)[::-1]:
            total = (total << self.exact_bits) + limb.astype(np.int64).astype(object)
        return total


def both_sides(counts: Floats, length: int) -> Floats:
    """The unknowns of profiles (side 0) and their inverses (1), by block, side, row and orbit."""
    blocks = blocks_of_length(length)
    sides = counts, counts[:, blocks.inverse]
    return np.array([[blocks.folded(side, block) for side in sides] for block in range(4)])


def anchored_values(equations: Sequence[Formula], k: int) -> Iterator[NDArray[np.float32]]:
    """The values of anchored equations on all patterns of length 1, then 2, and so on up to k.

    The value on a pattern is that on its prefix, plus the term with its last point as the anchor.
    """
    program, values = SmallValues(equations), np.zeros((len(equations), 1), np.float32)
    for length in range(1, k + 1):
        prefixes, anchors = np.hsplit(all_patterns(length), [-1])
        values = values.take(classical.pattern_indices(prefixes), axis=1)
        values += program(prefixes, np.sign(prefixes - anchors))
        yield values


class _Square(NamedTuple):
    """The diagonal square of one grade: its equations against its probes, as LU factors."""

    tier: Tier
    probes: Any
    """A sparse matrix with a column for each probe."""
    factors: tuple[Floats, Int32s]


class Triangle:
    """The triangular system of the graded equations, without the anchored ones."""

    def __init__(self, plan: GradedPlan, each: Mapper) -> None:
        import scipy.linalg  # noqa: F401  It loads a BLAS, which `serial_blas` must find.

        self._k, self.matrix = plan.k, ValueMatrix(plan, each)
        with serial_blas():
            squares = each(partial(self._square, Probes(plan.k)), plan.tiers)
        squares = sorted(squares, key=lambda square: square.tier.grade.height)
        self._chains = [[s for s in squares if s.tier.grade.block in blocks] for blocks in _CHAINS]

    def solve(self, wanted: Floats, start: Floats, each: Mapper) -> Floats:
        """Each row of `start`, plus the probes that give it the values wanted[side, row]."""
        state = both_sides(start, self._k)
        each(partial(self._climb, wanted, state), self._chains)
        return blocks_of_length(self._k).unfolded([*state[:, 0]])

    def _climb(self, wanted: Floats, state: Floats, squares: list[_Square]) -> None:
        """Add the probes of some grades to their blocks of `state`, from the lowest grade up."""
        from scipy.linalg import lu_solve

        blocks = blocks_of_length(self._k)
        for (grade, rows, _), probes, (lu, swaps) in squares:
            unknowns = state[grade.block, : grade.sides]
            seen = native.widened_product(np.vstack([*unknowns]), self.matrix.graded[self._k][rows])
            missed = np.vstack([*wanted[: grade.sides, :, rows]]) - seen
            # SciPy renumbers the swaps in place while it solves, so threads may not share them.
            shares = lu_solve((lu, swaps.copy()), missed.T, check_finite=False)
            step = (probes @ shares).T.reshape(unknowns.shape)
            unknowns += step
            state[TWINS[grade.block], ::-1][: grade.sides] += blocks.inverted(step, grade.block)

    def _square(self, probes: Probes, tier: Tier) -> _Square:
        from scipy.linalg import lu_factor
        from scipy.sparse import csc_array

        dense, unit = probes.matrix(tier.grade, tier.starts), 2.0**tier.grade.degree
        square = np.rint(self.matrix.graded[self._k][tier.rows] @ dense.T / unit) * unit
        places = np.flatnonzero(dense != 0)
        firsts = places.searchsorted(np.arange(len(dense) + 1) * dense.shape[1]).astype(np.int32)
        entries = dense.take(places).astype(np.float64), places.astype(np.int32) % dense.shape[1]
        sparse = csc_array((*entries, firsts), dense.T.shape)
        return _Square(tier, sparse, lu_factor(square.astype(np.float64)))


class GradedSolver:
    """The exact solver of a graded plan: a single `System`, since shorter profiles are given."""

    first_row = 0

    def __init__(self, plan: GradedPlan, triangle: Triangle, each: Mapper) -> None:
        self._plan, self._triangle, self._each = plan, triangle, each
        is_needed = np.ones(plan.width, bool)
        is_needed[2 * len(plan.equations) + len(plan.free) :] = False
        for grade, rows, _ in plan.tiers:
            is_needed[len(plan.equations) :][rows] = grade.sides == 2
        self._order = np.argsort(~is_needed, kind="stable")
        """The order of the values with the spare equations last, as the refinement expects."""
        self.width, self.step_bits = int(is_needed.sum()), self._triangle.matrix.exact_bits

    def profile(self, values: Integers, shorter: Integers, n: int) -> Integers:
        """The k-profile of n points, from the plan's values and the (k − 1)-profile."""
        known = self._triangle.matrix.shorter_terms(shorter, n, self._each)
        residual = (values - known)[None, self._order]
        with serial_blas():
            counts = solve_stages([self], residual)[0]
        return checked(counts, shorter, n, self._plan.k)

    def guess(self, values: Floats) -> Floats:
        plan, wanted = self._plan, np.zeros((len(values), self._plan.width))
        wanted[:, self._order[: self.width]] = values
        *sides, anchored = np.hsplit(wanted, [len(plan.equations), 2 * len(plan.equations)])
        first = self._triangle.solve(np.array(sides), np.zeros_like(values), self._each)
        missed = anchored - native.widened_product(first, self._triangle.matrix.anchored[plan.k])
        start = np.zeros_like(values)
        start[:, plan.free] = missed[:, : len(plan.free)] @ plan.border.T
        return self._triangle.solve(np.array(sides), start, self._each)

    def effect(self, step: Floats) -> Floats:
        return self._triangle.matrix.times(step, self._plan.k, self._each)[:, self._order]


def profile_route(n: int) -> Route:
    """The route whose units are each a pivot and an anchor. Its sums start with those for k = 7."""
    plan, shorter = load_graded_plan(_K), pivots.profile_route(n, _K - 1).as_job
    seconds = n * (costs.GRADED_POINT + n * (costs.GRADED_PAIR + n * costs.GRADED_TRIPLE))
    memory = costs.GRADED_BYTES + n * costs.GRADED_POINT_BYTES
    per_part = costs.GRADED_PART + n * costs.GRADED_PART_POINT
    cost = Cost(seconds + shorter.cost.seconds, memory, per_part, "sweep")
    name = f"the {_K}-profile by {plan.name} and {shorter.name}"
    job = Job(name, n, _part, cost, shorter.width + plan.width, shorter.grain)
    setup = Setup(costs.GRADED_SETUP, _missing_bytes, _triangle)
    return Route(job, partial(_finish, n), costs.GRADED_SOLVE, True, setup)


def _part(ranks: Permutation, first: int, last: int) -> Integers:
    plan, sides = load_graded_plan(_K).by_kernel[0], np.array([ranks, invert(ranks)])
    swept = zip(sides, pivots.pivot_sums(plan, sides, first, last), strict=True)
    graded = [pivots.with_corners(plan, side, first, sums)[plan.places] for side, sums in swept]
    shorter = pivots.profile_route(len(ranks), _K - 1).as_job.part(ranks, first, last)
    return np.concatenate([shorter, *graded, _anchored_sums(ranks, first, last)])


def _anchored_sums(ranks: Permutation, first: int, last: int) -> Integers:
    plan, n = load_graded_plan(_K).by_kernel[1], len(ranks)
    totals, scans = WideTotals(len(plan.equations)), ScanSums(plan.corners, n)
    for anchor in filter(None, (anchor_of(unit, n) for unit in range(first, last))):
        left = ranks[None, :anchor]
        batch = invert(np.argsort(left)).astype(np.int32)
        sides = np.where(left > ranks[anchor], 1, -1)
        swept = native.sweep(batch, sides, compile_sweep(plan.others, anchor), 0, anchor)
        totals.add(..., np.hstack([scans.wides(batch, sides), swept])[0])
    return totals.integers()[plan.places]


def _missing_bytes() -> float:
    return 0 if _TRIANGLE.value else costs.GRADED_SETUP_BYTES


def _triangle(options: Options) -> Triangle:
    """The solver's matrix and factors. Making them takes three rounds."""
    with in_rounds(options, 3, costs.GRADED_SETUP) as each:
        return _TRIANGLE.get(lambda: Triangle(load_graded_plan(_K), each))


def _finish(n: int, sums: Integers, options: Options) -> Integers:
    route, triangle = pivots.profile_route(n, _K - 1), _triangle(ONE_THREAD)
    shorter_sums, graded = np.split(sums, [route.as_job.width])
    shorter = route.finish(shorter_sums, ONE_THREAD)
    guesses = 1 + (math.comb(n, _K) // math.factorial(_K)).bit_length() // _BITS_PER_GUESS
    rounds = _K - 1 + 3 * guesses  # One product for each shorter length, and three for each guess.
    with in_rounds(options, rounds, costs.GRADED_SOLVE) as each:
        return GradedSolver(load_graded_plan(_K), triangle, each).profile(graded, shorter, n)


GRADES = Method(
    name="grades",
    public="sweep",
    lengths=range(_K, _K + 1),
    most_points={_K: MOST_ANCHORED_POINTS},
    routes=lambda task: [profile_route(task.n)],
    least_seconds=lambda task: costs.GRADED_SOLVE,
)
