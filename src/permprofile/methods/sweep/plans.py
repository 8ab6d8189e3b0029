"""Plans: the equations that determine a profile, with their vectors. tools/plans writes them.

A plan is a text file in data/ with an equation per line, in order of size, and then the spare ones.
The sweep's vectors follow from the equations' values on the small permutations. Those of the
subquadratic method's gadgets are in a NumPy archive.
"""

import functools
import itertools
import zlib
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from permprofile.formulas.mirror_blocks import block_of
from permprofile.formulas.notation import Formula
from permprofile.formulas.small_values import vectors_of
from permprofile.methods.sweep.solve import Solver
from permprofile.support.hints import Indices
from permprofile.support.lazy import lazy_property

DATA = Path(__file__).with_name("data")


class Equations:
    """Some equations of up to k points, divided into corner-trees and the others."""

    def __init__(self, k: int, equations: tuple[Formula, ...]) -> None:
        self.k, self.equations = k, equations
        # The names that are no scans are P, CYCLE and those of chains.
        is_corner = np.array(["P" not in e and "C" not in e for e in equations])
        self.corners = tuple(itertools.compress(equations, is_corner))
        """The corner-trees, which take O(n log n) time."""
        self.others = tuple(itertools.compress(equations, ~is_corner))
        self.places = np.argsort(np.argsort(~is_corner, kind="stable"))
        """The index of each equation in `corners + others`."""


class SweepPlan(Equations):
    """The equations from which a method finds the k-profile, as read from their file."""

    def __init__(self, method: str, k: int, directory: Path = DATA) -> None:
        self._stem = directory / f"{method}{k}"
        super().__init__(k, read_equations(self._stem))
        self.name = plan_name(self._stem.name, self.equations)
        self.blocks = 4 if method == "sweep" else 1

    def rows(self) -> list[Indices]:
        """The indices of the equations of each mirror block."""
        return [np.flatnonzero(self._block_of == block) for block in range(self.blocks)]

    def matrices(self) -> list[NDArray[np.int16]]:
        """The matrix of each mirror block, with its unknowns in order of length."""
        return [*map(self._matrix, range(self.blocks))]

    @lazy_property
    def solver(self) -> Solver:
        """The plan's solver, which takes the values of `corners` followed by those of `others`."""
        return Solver(self.k, self._matrix, [self.places[rows] for rows in self.rows()])

    @lazy_property
    def _block_of(self) -> Indices:
        return np.array([block_of(e) if self.blocks > 1 else 0 for e in self.equations])

    def _matrix(self, block: int) -> NDArray[np.int16]:
        if self.blocks > 1:
            return vectors_of([self.equations[row] for row in self.rows()[block]], self.k, block)
        with np.load(self._stem.with_suffix(".npz"), allow_pickle=False) as archive:
            return np.asarray(archive["block0"])


def read_equations(stem: Path) -> tuple[Formula, ...]:
    lines = stem.with_suffix(".txt").read_text("utf-8").splitlines()
    return tuple(line for line in lines if not line.startswith("#"))


def plan_name(stem: str, equations: tuple[Formula, ...]) -> str:
    """A name that changes with the equations, so that no checkpoint is resumed under others."""
    return f"{stem}-{zlib.crc32(' '.join(equations).encode()):08x}"


@functools.cache
def load_plan(method: str, k: int, is_retired: bool = False) -> SweepPlan:
    """A shipped plan. A retired one was replaced, and serves only the checkpoints that name it."""
    return SweepPlan(method, k, DATA / "retired" if is_retired else DATA)
