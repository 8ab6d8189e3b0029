"""The search for a plan: few scans, few products, and a well-conditioned system.

Corner-trees come first, since they cost next to nothing. For what they leave, the sweep's scans are
thinned out, dearest first, for as long as the rank stays full. Products of the remaining scans are
then taken greedily, by the number of new equations that each brings.
"""

import itertools
import random
from collections.abc import Iterable, Sequence

import numpy as np

from permprofile.formulas.notation import Formula, degree, factors, halves, nested_factors, parts
from tools.plans import families
from tools.plans.span import NOISE, Span
from tools.plans.vectors import Matrix, Vectors

# An equation that is nearly dependent on the others would cost the solver digits. So the search
# goes round several times, and takes such equations only when nothing better is left.
MARGINS = (3e-2, 3e-3, 1e-4, NOISE)
SPARES = 4
BATCH = 32
SCAN_CYCLES = {"X": 7, "Y": 25, "D": 80}
SCAN_ORDERS_TRIED = 4


class Level:
    """The equations of `size` points chosen so far, and the span of their top-order parts."""

    def __init__(self, size: int, blocks: int) -> None:
        self.size = size
        self.chosen: list[Formula] = []
        self.offered: list[Formula] = []
        self._vectors = Vectors(size, blocks)
        self._spans = [Span(self._vectors.width(size, block)) for block in range(blocks)]
        self._tops: dict[Formula, Matrix] = {}

    @property
    def missing(self) -> int:
        return sum(span.missing for span in self._spans)

    def by_block(self, equations: Iterable[Formula]) -> list[list[Formula]]:
        """Some equations, divided by mirror block."""
        groups: list[list[Formula]] = [[] for _ in self._spans]
        for equation in equations:
            groups[self._vectors.block(equation)].append(equation)
        return groups

    def evaluate(self, equations: Iterable[Formula]) -> None:
        """Find and remember each equation's coefficients of the longest patterns."""
        for block, group in enumerate(self.by_block(e for e in equations if e not in self._tops)):
            vectors = self._vectors.of(group, block)
            tops = vectors[:, vectors.shape[1] - self._vectors.width(self.size, block) :]
            self._tops.update(zip(group, tops, strict=True))

    def outside(self, equations: Sequence[Formula], block: int) -> Matrix:
        """The part of each equation of a mirror block that the chosen ones do not span."""
        span = self._spans[block]
        tops = np.array([self._tops[equation] for equation in equations])
        return span.outside(tops.reshape(len(equations), span.complement.shape[1]))

    def gains(self, offers: Sequence[Sequence[Formula]], margin: float) -> list[int]:
        """How many dimensions each offer of equations would add."""
        gains = [0] * len(offers)
        for block, groups in enumerate(zip(*map(self.by_block, offers), strict=True)):
            if any(groups) and self._spans[block].missing:
                rows = self.outside(list(itertools.chain(*groups)), block)
                for i, offer in enumerate(np.split(rows, np.cumsum([*map(len, groups)])[:-1])):
                    gains[i] += int(np.sum(np.linalg.eigvalsh(offer @ offer.T) > margin**2))
        return gains

    def take(self, equations: Sequence[Formula]) -> None:
        """Choose, in the order given, those of the equations that add a dimension."""
        self.evaluate(equations)
        self.offered += equations
        for margin in MARGINS:
            self.take_above(equations, margin)

    def take_above(self, equations: Sequence[Formula], margin: float) -> None:
        """Choose the equations that stick out of the span by more than the margin."""
        for start in range(0, len(equations), BATCH):
            for block, group in enumerate(self.by_block(equations[start : start + BATCH])):
                lengths = np.linalg.norm(self.outside(group, block), axis=1)
                for equation in itertools.compress(group, lengths > margin):
                    if self._spans[block].add(self._tops[equation], margin):
                        self.chosen.append(equation)


def search(method: str, k: int, seed: int) -> tuple[list[Formula], list[Formula]]:
    """The equations of a plan, and its spare equations."""
    generator = random.Random(seed)
    levels = [Level(size, 4 if method == "sweep" else 1) for size in range(k, 0, -1)]
    for level in levels:
        level.take(families.corner_equations(level.size))
    if method == "subquadratic":
        for level in levels:
            level.take(families.gadget_equations(k, level.size))
    elif levels[0].missing:
        scans = _thin_out_scans(levels[0], generator)
        integrands: list[Formula] = []
        for level in levels:
            _take_integrands(level, scans, integrands)
    chosen = [equation for level in reversed(levels) for equation in level.chosen]
    return chosen, [spare for level in levels for spare in _spares(level, chosen, generator)]


def _thin_out_scans(level: Level, generator: random.Random) -> list[Formula]:
    """The cheapest set of scans with full rank that a few orders of elimination find."""
    pool = families.pivot_scans(level.size)
    candidates = families.integrands(pool, level.size)
    equations = [e for f in candidates for e in families.sweep_equations(f, level.size)]
    level.evaluate(equations)
    blocks = [
        (level.outside(group, block), np.array([[scan in e for scan in pool] for e in group]))
        for block, group in enumerate(level.by_block(equations))
    ]

    def cycles(scan: Formula) -> int:
        return SCAN_CYCLES[parts(scan)[0]] + degree(scan)

    def has_full_rank(kept: set[Formula]) -> bool:
        dropped = [scan not in kept for scan in pool]
        usable = (rows[~uses[:, dropped].any(axis=1)] for rows, uses in blocks)
        return all(np.all(np.linalg.eigvalsh(rows.T @ rows) > NOISE) for rows in usable)

    outcomes = []
    for _ in range(SCAN_ORDERS_TRIED):
        kept = set(pool)
        for scan in sorted(pool, key=lambda scan: -cycles(scan) * generator.uniform(1, 1.5)):
            if has_full_rank(kept - {scan}):
                kept.remove(scan)
        outcomes.append([scan for scan in pool if scan in kept])
    return min(outcomes, key=lambda scans: sum(map(cycles, scans)))


def _take_integrands(level: Level, scans: list[Formula], taken: list[Formula]) -> None:
    """Complete a level, with integrands that are `taken` already where they suffice."""
    paid_for = [f for f in taken if degree(f) <= level.size - 2]
    level.take([e for f in paid_for for e in families.sweep_equations(f, level.size)])
    # In this order, products that share their larger half come together, which suits the kernel.
    candidates = sorted(families.integrands(scans, level.size), key=_by_larger_half)
    equations = {f: families.sweep_equations(f, level.size) for f in candidates}
    level.evaluate(itertools.chain(*equations.values()))
    for margin in MARGINS:
        # A gain only ever shrinks, so a stale one is an upper bound.
        gains = {f: len(equations[f]) for f in candidates}
        while level.missing and (best := max(gains.values())):
            batch = [f for f in candidates if gains[f] == best][:BATCH]
            gains.update(
                zip(batch, level.gains([equations[f] for f in batch], margin), strict=True)
            )
            for f in batch:
                if gains[f] == best and level.gains([equations[f]], margin) == [best]:
                    level.take_above(equations[f], margin / 2)
                    level.offered += equations[f]
                    taken.append(f)
                    gains[f] = 0


def _by_larger_half(integrand: Formula) -> tuple[int, Formula, Formula]:
    large, small = halves(
        integrand.replace("V*", "", 1) if "V" in factors(integrand) else integrand
    )
    return len(factors(large)), large, small


def _spares(level: Level, chosen: list[Formula], generator: random.Random) -> list[Formula]:
    """A few more equations in each block, made of factors that the plan computes anyway."""
    computed = {factor for equation in chosen for factor in nested_factors(equation)}
    computed |= {*families.FIRST_SCANS}
    free = {e for e in level.offered if all(f in computed or f[0] == "P" for f in factors(e))}
    spares = []
    for group in level.by_block(sorted(free - set(chosen))):
        generator.shuffle(group)
        # Those from the dear kernels check the most.
        group.sort(key=lambda equation: not any(name in equation for name in ("P(", "CHAIN")))
        spares += group[:SPARES]
    return spares
