"""The search for a graded plan: a square system for each grade, and then a border for the rest."""

import collections
import dataclasses
import itertools
import math
import random
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import scipy.linalg
import scipy.sparse

from permprofile.formulas.mirror_blocks import blocks_of_length
from permprofile.formulas.notation import (
    Formula,
    degree,
    depends_on_pivot,
    nested_factors,
    read_equation,
)
from permprofile.formulas.small_values import SmallValues
from permprofile.methods.sweep.graded_plan import Grade, GradedPlan, Probes, Tier
from permprofile.methods.sweep.grades import Triangle, anchored_values
from permprofile.support.hints import Indices
from tools.plans import families
from tools.plans.grades import grade_of
from tools.plans.search import SPARES
from tools.plans.vectors import Matrix

# By how much better an equation must be conditioned to be worth a new integrand, or a new scan.
GRADED_PRICES, ANCHORED_PRICES = (32, 60), (30, 300)
SCAN_SHARES = {"X": 1, "Y": 1.5, "D": 3}
ANCHORED_ROUNDS, ANCHORED_DRAWS = 5, 6000
_FAINT = 1e-5  # Less than this may be the noise of rounding.


def in_parallel(function: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
    with ThreadPoolExecutor(2) as pool:
        return [*pool.map(function, items)]


class Chooser:
    """A greedy choice of independent equations, which prefers what the sweep computes already."""

    def __init__(self, integrand_price: float, scan_price: float) -> None:
        self._integrand_price, self._scan_price = integrand_price, scan_price
        self.paid: set[Formula] = set()

    def choose(self, equations: Sequence[Formula], vectors: Matrix) -> list[int]:
        """The indices of equations whose vectors are a basis. The vectors must span their space."""
        needs = [self._needs(equation) for equation in equations]
        items = {item: price for needed in needs for item, price in needed.items()}
        places = {item: i for i, item in enumerate(items)}
        entries = [(row, places[item]) for row, needed in enumerate(needs) for item in needed]
        rows, columns = np.array(entries, int).reshape(-1, 2).T
        uses = scipy.sparse.csr_array(
            (np.ones(len(rows)), (rows, columns)), (len(needs), len(items))
        )
        prices = np.array([price * (item not in self.paid) for item, price in items.items()], float)
        fees = np.array([1 + bool(needed) for needed in needs])
        # In these coordinates the candidates point evenly in all directions.
        even = _unit_rows(np.linalg.qr(_unit_rows(vectors)).Q)
        outside, basis, chosen = np.ones(len(even)), np.zeros((even.shape[1],) * 2), []
        for i in range(len(basis)):
            best = int(np.argmax(outside * (outside > _FAINT) / (fees + uses @ prices) ** 2))
            basis[i] = _unit_rows(even[best] - basis[:i] @ even[best] @ basis[:i])
            outside -= (even @ basis[i]) ** 2
            prices[[places[item] for item in needs[best]]] = 0
            self.paid.update(needs[best])
            chosen.append(best)
        return chosen

    def has_paid_for(self, equation: Formula) -> bool:
        return self.paid >= self._needs(equation).keys()

    def _needs(self, equation: Formula) -> dict[Formula, float]:
        """The integrand and the scans that an equation needs from the sweep, with their prices."""
        if "P(" not in equation:
            return {}
        integrand = read_equation(equation).integrand
        scans = (
            f for f in nested_factors(integrand) if f[0] in SCAN_SHARES and depends_on_pivot(f)
        )
        # A short integrand serves many more equations.
        price = self._integrand_price * 2.0 ** (degree(integrand) + 1 - degree(equation))
        return {f"P({integrand})": price} | {f: self._scan_price * SCAN_SHARES[f[0]] for f in scans}


def _unit_rows(vectors: Matrix) -> Matrix:
    return np.asarray(vectors / np.linalg.norm(vectors, axis=-1, keepdims=True))


def graded_search(k: int, seed: int) -> GradedPlan:
    """A graded plan for length k, which the seed determines."""
    generator = np.random.default_rng(seed)
    squares = _squares(k, generator)
    equations: list[Formula] = []
    tiers = []
    for grade in sorted(squares, key=lambda grade: (grade.block, grade.height, grade)):
        chosen, starts = squares[grade]
        tiers.append(Tier(grade, slice(len(equations), len(equations) + len(chosen)), starts))
        equations += chosen
    plan = GradedPlan(k, tuple(equations), tiers, (), np.zeros(0, np.intp), np.zeros((0, 0)))
    free, unseen = _unseen(plan, generator)
    anchored = _anchored(k, np.linalg.qr(unseen.T).Q, random.Random(seed))
    *_, values = anchored_values(anchored[: len(free)], k)
    border = np.asarray(np.linalg.inv(values @ unseen.T), np.float64)
    return dataclasses.replace(plan, anchored=anchored, free=free, border=border)


def _squares(k: int, generator: np.random.Generator) -> dict[Grade, tuple[list[Formula], Indices]]:
    """The equations of each grade, and the starts of its probes."""
    candidates: dict[Grade, list[Formula]] = collections.defaultdict(list)
    integrands = families.integrands(families.pivot_scans(k), k)
    swept = (e for f in integrands for e in families.sweep_equations(f, k, by_grade=True))
    for equation in [*families.corner_equations(k, by_grade=True), *swept]:
        if (grade := grade_of(equation)) and grade.x <= grade.y:
            candidates[grade].append(equation)
    probes, leaders = Probes(k), blocks_of_length(k).representatives
    chooser, squares = Chooser(*GRADED_PRICES), {}
    # The finer grades come last, when most integrands have been paid for.
    for grade in sorted(candidates, key=lambda grade: grade.height, reverse=True):
        values = SmallValues(candidates[grade])(leaders)
        if len(starts := _starts(probes, grade, values, generator)):
            products = values @ probes.matrix(grade, starts).T
            seen = np.rint(products.astype(np.float64) / 2**grade.degree)
            is_useful = seen.any(axis=1)
            useful = [*itertools.compress(candidates[grade], is_useful)]
            squares[grade] = [useful[i] for i in chooser.choose(useful, seen[is_useful])], starts
    return squares


def _starts(probes: Probes, grade: Grade, values: Any, generator: np.random.Generator) -> Indices:
    """The starts of probes that tell a grade's equations apart, by elimination on mixtures."""
    blocks, count = blocks_of_length(sum(grade.x)), len(values) // 12 + 4
    while True:
        mixtures = values.T @ generator.standard_normal((len(values), count))
        seen = mixtures[blocks.orbit] * blocks.signs[grade.block, :, None] / 2.0**grade.degree
        for runs in grade:
            for move in reversed(probes.commutators(runs)):
                seen -= seen[move]
            seen = seen[blocks.inverse]
        order, _, upper = scipy.linalg.lu(seen, p_indices=True)
        if (rank := np.sum(np.abs(upper.diagonal()) > _FAINT)) < count:
            return np.argsort(order)[:rank]
        count *= 2


def _unseen(plan: GradedPlan, generator: np.random.Generator) -> tuple[Indices, Matrix]:
    """The free patterns, and for each the profile with it that no graded equation sees."""
    size = math.factorial(plan.k)
    missing = size - sum(grade.sides * len(starts) for grade, _, starts in plan.tiers)
    patterns = generator.choice(size, 2 * missing, replace=False)
    start = (np.arange(size) == patterns[:, None]).astype(np.float64)
    zeros = np.zeros((2, len(start), len(plan.equations)))
    unseen = Triangle(plan, in_parallel).solve(zeros, start, in_parallel)
    best = scipy.linalg.qr(unseen.T, mode="r", pivoting=True)[1][:missing]
    return patterns[best], unseen[best]


def _anchored(k: int, unseen: Matrix, generator: random.Random) -> tuple[Formula, ...]:
    """Anchored equations that span what the grades do not see, followed by spare ones.

    Each round draws its candidates from the scans that the round before has taken.
    """

    def see(equations: Sequence[Formula]) -> Matrix:
        *_, values = anchored_values(equations, k)
        return np.asarray(values @ unseen / np.maximum(np.linalg.norm(values, axis=1), 1)[:, None])

    pool = families.anchored_pool()
    chosen = families.anchored_corners(k - 1, ANCHORED_DRAWS, generator)
    for _ in range(ANCHORED_ROUNDS):
        drawn = (families.anchored_equations(pool, k - 1, generator) for _ in range(ANCHORED_DRAWS))
        candidates = sorted({*chosen}.union(*drawn))
        batches = [candidates[i : i + 1000] for i in range(0, len(candidates), 1000)]
        seen = np.vstack(in_parallel(see, batches))
        is_useful = np.linalg.norm(seen, axis=1) > _FAINT
        useful = [*itertools.compress(candidates, is_useful)]
        chooser = Chooser(*ANCHORED_PRICES)
        chosen = [useful[i] for i in chooser.choose(useful, seen[is_useful])]
        pool = [f for f in pool if f in chooser.paid or not depends_on_pivot(f)]
    free = [e for e in useful if "P(" in e and e not in chosen and chooser.has_paid_for(e)]
    return (*chosen, *generator.sample(free, SPARES))
