"""The method "subquadratic": the paper's second theorem, for k ≤ 5, in O(n) memory.

Beyond corner-trees, the 4-profile needs one count of 4-cycles, which takes Õ(n^(3/2)) time. The
5-profile needs the gadgets 3214 and 43215 in all four quadrants, which take Õ(n^(5/3)).
"""

import functools
import math
import re

import numpy as np

from permprofile import native
from permprofile.algebra.formulas import ONE, Formula, degree, factors, parts, product
from permprofile.algebra.integers import (
    WORD_LIMIT,
    WRAP,
    Integers,
    Words,
    from_residues,
    from_wide,
    moduli_for,
    to_residues,
)
from permprofile.algebra.plans import load_plan
from permprofile.algebra.scans import scan
from permprofile.jobs import Cost, Job, costs
from permprofile.methods import sweep
from permprofile.methods.route import Route
from permprofile.patterns import Permutation
from permprofile.trees.gadgets import Gadget, strip_width, widest_strip


def profile_route(n: int, k: int, strip: int | None = None) -> Route:
    if k <= 3:
        return sweep.profile_route(n, k)._replace(method="subquadratic")
    plan = load_plan("subquadratic", k)
    if k == 4:
        strip = strip or cycle_strip_width(n)
        units, grain, part = -(-n // (strip * native.STRIPS_PER_BUNDLE)), 1, _cycles_part
        seconds = costs.CYCLES * n**1.5 + costs.CYCLES_POINT * n
        memory = costs.CYCLES_BYTES * (n + strip * native.STRIPS_PER_BUNDLE)
        cost = Cost(seconds, memory, costs.CYCLES_SETUP_POINT * n)
    else:
        strip = strip or strip_width(n)
        units, grain, part = -(-n // strip), 8, _gadgets_part
        runs = np.array([_gadget(chain).cost(n) for chain in _chains(plan.others)])
        passes = 1 + costs.PRIME_SLOWDOWN * (len(_moduli(n)) - 1)
        seconds, _, setup = passes * runs.sum(axis=0)
        cost = Cost(seconds, costs.GADGET_BYTES * n, setup)
    job = Job(
        f"the {k}-profile by {plan.name}, strips of {strip}",
        units,
        functools.partial(part, strip),
        cost,
        len(plan.equations),
        grain,
    )
    return Route("subquadratic", job, functools.partial(sweep.solve, plan, n), costs.SOLVE[k - 1])


def resumed_route(n: int, k: int, job_name: str | None) -> Route | None:
    """With the strip width that a checkpoint names, if the kernel can take it."""
    match = re.fullmatch(rf"the {k}-profile by .*, strips of ([1-9]\d{{0,8}})", job_name or "")
    widest = _widest_cycle_strip(n) if k == 4 else widest_strip(n)
    return profile_route(n, k, int(match[1])) if match and int(match[1]) <= widest else None


def cycle_strip_width(n: int) -> int:
    """The fastest width, by measurement."""
    return max(min(math.isqrt(n) // 2, _widest_cycle_strip(n)), 1)


def _widest_cycle_strip(n: int) -> int:
    """The bound of cpp/subquadratic/cycles.h."""
    return min(native.MAX_CYCLE_STRIP, int((2**62 / n) ** (1 / 3)))


def _cycles_part(strip: int, ranks: Permutation, first: int, last: int) -> Integers:
    cycles = from_wide(native.count_cycles(ranks, strip, first, last))
    return np.concatenate([sweep.corner_sums(load_plan("subquadratic", 4), ranks, first), cycles])


def _gadgets_part(strip: int, ranks: Permutation, first: int, last: int) -> Integers:
    plan, n = load_plan("subquadratic", 5), len(ranks)
    ones = np.ones(n, np.int64)

    @functools.cache
    def leaf(formula: Formula) -> Words:
        return ones if formula == ONE else scan(ranks, parts(formula)[0], ones)

    sums = {}
    for chain, equations in _chains(plan.others).items():
        weights = [leaf(formula) for formula in parts(chain)[1]]
        positions, counts = _exact_chains(_gadget(chain), ranks, weights, strip, range(first, last))
        for equation in equations:
            apex = product(*(factor for factor in factors(equation) if factor != chain))
            assert degree(apex) <= 1
            sums[equation] = counts @ leaf(apex)[positions].astype(object)
    gadgets = np.array([sums[equation] for equation in plan.others], object)
    return np.concatenate([sweep.corner_sums(plan, ranks, first), gadgets])


def _exact_chains(
    gadget: Gadget, ranks: Permutation, weights: list[Words], strip: int, strips: range
) -> tuple[Permutation, Integers]:
    moduli, passes = _moduli(len(ranks)), []
    for modulus in moduli:
        residues = [to_residues(row, modulus) for row in weights if gadget.length == 3]
        positions, counts = gadget.evaluate(ranks, residues, modulus, strip, strips)
        passes.append(from_wide(counts))
    return positions, from_residues(passes, moduli) if len(moduli) > 1 else passes[0]


def _moduli(n: int) -> list[int]:
    """The chains from one point weigh at most n³/2, and a run's share at one apex at most 16 n⁴."""
    return [WRAP] if n**3 // 2 < WORD_LIMIT else moduli_for(16 * n**4)


def _chains(equations: tuple[Formula, ...]) -> dict[Formula, list[Formula]]:
    """Each gadget, with the equations that use it."""
    users: dict[Formula, list[Formula]] = {}
    for equation in equations:
        (chain,) = (factor for factor in factors(equation) if factor.startswith("CHAIN"))
        users.setdefault(chain, []).append(equation)
    return users


def _gadget(chain: Formula) -> Gadget:
    """CHAINSW(f,g,h) stands for the chains across the south-west, whose points weigh f, g and h."""
    name, weights = parts(chain)
    return Gadget(name.removeprefix("CHAIN"), len(weights))
