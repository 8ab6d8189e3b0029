"""Evaluating a tree as a job: enough moduli for an exact result, and the root's work in shares."""

import functools
import math
from collections.abc import Mapping
from fractions import Fraction

import numpy as np

from permprofile.exact.integers import Integers
from permprofile.exact.modular import from_residues, moduli_for, to_residues, total
from permprofile.jobs import Cost, Job
from permprofile.patterns.classical import Permutation
from permprofile.trees.evaluation import Evaluation
from permprofile.trees.steps import InfeasibleError, Step, hang
from permprofile.trees.structure import Point, Structure

_SHARES = 4096


def counting_job(structure: Structure, n: int, name: str, resumed: str | None) -> Job:
    """A job whose one sum is a tree's count: from the cheapest root, or that of job `resumed`."""
    try:
        roots = [hang(structure, vertex) for vertex in range(len(structure.labels))]
    except InfeasibleError:
        return Job(name, 1, _nothing, Cost(0, 0))
    # Any root gives the same count. Only the root's own work can be shared out among workers.
    jobs = {f"{name}, from vertex {root.vertex + 1}": root for root in roots}
    name = min(jobs, key=lambda j: (j != resumed, (cost := jobs[j].cost(n)).seconds + cost.setup))
    root = jobs[name]
    bounds = [math.comb(n, len(label)) for label in structure.labels]
    if root.gadget:
        bounds[root.vertex] = n * root.gadget.most_per_apex(n)
    return tree_job(root, n, math.prod(bounds), name)


def tree_job(
    root: Step, n: int, bound: int, name: str, weights: Mapping[Point, Integers] | None = None
) -> Job:
    """A job that counts from a given root, with results of up to `bound` in size.

    It has a sum for each position if the root has a needed point, and otherwise just one.
    """
    moduli, units = moduli_for(bound), 1 if root.is_chain else _SHARES
    seconds, memory, setup, _ = root.cost(n)
    cost = Cost(seconds * len(moduli), memory + 40 * n * len(moduli), setup * len(moduli))
    return Job(name, units, functools.partial(_part, root, moduli, weights or {}, units), cost)


def _part(
    root: Step,
    moduli: list[int],
    weights: Mapping[Point, Integers],
    units: int,
    ranks: Permutation,
    first: int,
    last: int,
) -> Integers:
    residues, share = [], (Fraction(first, units), Fraction(last, units))
    for modulus in moduli:
        reduced = {point: to_residues(row, modulus) for point, row in weights.items()}
        counts = Evaluation(ranks, modulus, reduced).by_position(root, share)
        residues.append(counts if root.needed else total(counts))
    return from_residues(residues, moduli)


def _nothing(ranks: Permutation, first: int, last: int) -> Integers:
    return np.zeros(1, np.int64)
