"""The method "subquadratic": the paper's second theorem, for k ≤ 5, in O(n) memory.

Beyond corner-trees, the 4-profile needs one count of 4-cycles, which takes Õ(n^(3/2)) time. The
5-profile needs a few weighted triples, in O(n log n) time, and one run of the gadget 43215 in each
quadrant, in Õ(n^(5/3)). Those runs also count the gadget 3214.
"""

import functools
import math
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from permprofile import arithmetic, native
from permprofile.arithmetic import WORD_LIMIT, WRAP, Integers, from_wide, moduli_for, to_residues
from permprofile.formulas.notation import ONE, SCAN_SIGNS, Formula, factors, parts, product
from permprofile.formulas.scans import PointValues, ScanSums
from permprofile.jobs import Cost, Job, costs
from permprofile.methods.method import Method, Route, Task
from permprofile.methods.sweep import pivots
from permprofile.methods.sweep.bands import triangle_sums
from permprofile.methods.sweep.plans import load_plan
from permprofile.patterns.classical import Permutation

if TYPE_CHECKING:
    from permprofile.trees.gadgets import Gadget


def profile_route(n: int, k: int, strip: int | None = None, is_retired: bool = False) -> Route:
    """The route whose units are strips of points. A checkpoint may name a width and an old plan."""
    if k <= 3:
        return pivots.profile_route(n, k)
    plan = load_plan("subquadratic", k, is_retired)
    if k == 4:
        strip = strip or cycle_strip_width(n)
        part: Callable[..., Integers]
        units, grain, part = -(-n // (strip * native.STRIPS_PER_BUNDLE)), 1, _cycles_part
        seconds = costs.CYCLES * n**1.5 + costs.CYCLES_POINT * n
        memory = costs.CYCLES_BYTES * (n + strip * native.STRIPS_PER_BUNDLE)
        cost = Cost(seconds, memory, costs.CYCLES_SETUP_POINT * n)
    else:
        from permprofile.trees import gadgets

        strip = strip or gadgets.strip_width(n)
        units, grain, part = -(-n // strip), 8, functools.partial(_gadgets_part, is_retired)
        runs = np.array([gadget.cost(n)[:3] for gadget, _ in _runs(plan.others)])
        passes = 1 + costs.PRIME_SLOWDOWN * (len(_moduli(n)) - 1)
        seconds, _, setup = passes * runs.sum(axis=0)
        cost = Cost(seconds + costs.TRIANGLES_POINT * n, costs.GADGET_BYTES * n, setup)
    name = f"the {k}-profile by {plan.name}, strips of {strip}"
    job = Job(name, units, functools.partial(part, strip), cost, len(plan.equations), grain)
    finish = functools.partial(pivots.solve, ("subquadratic", k, is_retired), n)
    kernel = functools.partial(_batch_of_cycles, strip) if k == 4 else None
    return Route(job, finish, costs.SOLVE[k - 1], kernel=kernel, call_seconds=costs.SOLVE[k - 1])


def _variants(task: Task, widths: list[int]) -> list[Route]:
    """The routes with strips of a width, by each plan that a checkpoint may name."""
    from permprofile.trees.gadgets import widest_strip

    n, k = task.n, task.k
    if k <= 3:
        return [profile_route(n, k)]
    widest = _widest_cycle_strip(n) if k == 4 else widest_strip(n)
    fitting = [width for width in widths[:1] if 1 <= width <= widest]
    return [profile_route(n, k, width, retired) for width in fitting for retired in {False, k == 5}]


def cycle_strip_width(n: int) -> int:
    """The width of the strips at which counting 4-cycles was measured to be fastest."""
    return max(min(math.isqrt(n), math.isqrt(n) // 2 + 8, _widest_cycle_strip(n)), 1)


def _widest_cycle_strip(n: int) -> int:
    """The widest strips for which the sums of cpp/subquadratic/cycles.h fit their words."""
    return min(native.MAX_CYCLE_STRIP, int((2**62 / n) ** (1 / 3)))


def _cycles_part(strip: int, ranks: Permutation, first: int, last: int) -> Integers:
    cycles = from_wide(native.count_cycles(ranks, strip, first, last))
    return pivots.with_corners(load_plan("subquadratic", 4, False), ranks, first, cycles)


def _batch_of_cycles(strip: int, batch: Permutation) -> Integers:
    """The 4-profile of each row. The rows share their corner-trees' program and one solve."""
    plan, n = load_plan("subquadratic", 4, False), batch.shape[1]
    bundles = -(-n // (strip * native.STRIPS_PER_BUNDLE))
    cycles = np.array([native.count_cycles(ranks, strip, 0, bundles) for ranks in batch])
    sums = [ScanSums(plan.corners, n)(batch), from_wide(cycles, n**4)]
    return plan.solver.profiles(np.hstack(sums), n)


def _gadgets_part(retired: bool, strip: int, ranks: Permutation, first: int, last: int) -> Integers:
    plan, values = load_plan("subquadratic", 5, retired), PointValues(ranks)
    sums = dict.fromkeys(plan.others, 0) | ({} if first else triangle_sums(plan.others, values))
    for (gadget, weights), equations in _runs(plan.others).items():
        moduli, passes = _moduli(len(ranks)), []
        for modulus in moduli:
            residues = [to_residues(values[weight], modulus) for weight in weights]
            positions, wides = gadget.evaluate(ranks, residues, modulus, strip, range(first, last))
            passes.append(from_wide(wides))
        counts = arithmetic.from_residues(passes, moduli) if len(moduli) > 1 else passes[0]
        for equation in equations:
            apex, _, chain = _read(equation)
            at_apex = values[apex][positions].astype(object)
            sums[equation] = counts[:, gadget.length - len(chain)] @ at_apex
    return pivots.with_corners(plan, ranks, first, np.array([*sums.values()], object))


def _moduli(n: int) -> list[int]:
    """Enough moduli: the chains from a point weigh at most n³/2, and those of an apex 16 n⁴."""
    return [WRAP] if n**3 // 2 < WORD_LIMIT else moduli_for(16 * n**4)


def _read(equation: Formula) -> tuple[Formula, str, tuple[Formula, ...]]:
    """An equation's weight at the root, and the name and arguments of its one gadget or sum."""
    (main,) = (factor for factor in factors(equation) if parts(factor)[0] not in SCAN_SIGNS)
    return product(*(factor for factor in factors(equation) if factor != main)), *parts(main)


@functools.cache
def _runs(equations: tuple[Formula, ...]) -> dict[tuple["Gadget", tuple[str, ...]], list[Formula]]:
    """Each run of a gadget, with the weights of its chain and the equations that it serves.

    CHAINSW(f,g,h) stands for the chains across the south-west, whose points weigh f, g and h.
    """
    from permprofile.trees.gadgets import Gadget

    runs: dict[tuple[Gadget, tuple[Formula, ...]], list[Formula]] = {}
    for equation in equations:
        _, name, chain = _read(equation)
        if name.startswith("CHAIN"):
            weights = chain if {*chain} != {ONE} else ()
            gadget = Gadget(name.removeprefix("CHAIN"), len(weights) or 4)
            runs.setdefault((gadget, weights), []).append(equation)
    return runs


SUBQUADRATIC = Method(
    name="subquadratic",
    public="subquadratic",
    lengths=range(1, 6),
    routes=lambda task: [profile_route(task.n, task.k)],
    least_seconds=lambda task: costs.SOLVE[max(task.k - 1, 1)],
    variants=_variants,
)
