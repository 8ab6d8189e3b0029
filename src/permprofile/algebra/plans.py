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

from permprofile.algebra.formulas import SCAN_SIGNS, WEIGHT, Formula, factors, parts
from permprofile.algebra.mirror_blocks import block_of, blocks_of_length
from permprofile.algebra.small_values import SmallValues, vectors_from
from permprofile.algebra.solve import Solver, for_blocks

DATA = Path(__file__).with_name("data")


class Equations:
    def __init__(self, k: int, equations: tuple[Formula, ...]) -> None:
        self.k, self.equations = k, equations
        is_corner = np.array([_is_corner_tree(equation) for equation in equations])
        self.corners = tuple(itertools.compress(equations, is_corner))
        """Those that take O(n log n) time."""
        self.others = tuple(itertools.compress(equations, ~is_corner))
        self.places = np.argsort(np.argsort(~is_corner, kind="stable"))
        """Where each stands among `corners`, followed by `others`."""


class Plan(Equations):
    def __init__(self, method: str, k: int, directory: Path = DATA) -> None:
        self._stem = directory / f"{method}{k}"
        super().__init__(k, read_equations(self._stem))
        self.name = plan_name(self._stem.name, self.equations)
        self.blocks = 4 if method == "sweep" else 1
        self._solver: Solver | None = None

    def rows(self) -> list[NDArray[np.intp]]:
        """The equations of each block, by their numbers."""
        blocks = np.array([block_of(e) if self.blocks > 1 else 0 for e in self.equations])
        return [np.flatnonzero(blocks == block) for block in range(self.blocks)]

    def matrices(self) -> list[NDArray[np.int16]]:
        """For each block, a row for each of its equations, with the unknowns in order of length."""
        if self.blocks == 1:
            with np.load(self._stem.with_suffix(".npz"), allow_pickle=False) as archive:
                return [archive["block0"]]
        program, rows = SmallValues(self.equations), self.rows()
        values = [program(blocks_of_length(j).representatives) for j in range(1, self.k + 1)]
        return for_blocks(
            lambda b: vectors_from([own[rows[b]] for own in values], b), self.blocks, self.k
        )

    @property
    def solver(self) -> Solver:
        """It takes the values of `corners`, followed by those of `others`."""
        if self._solver is None:
            self._solver = Solver(self.k, self.matrices(), [self.places[r] for r in self.rows()])
        return self._solver


def read_equations(stem: Path) -> tuple[Formula, ...]:
    lines = stem.with_suffix(".txt").read_text().splitlines()
    return tuple(line for line in lines if not line.startswith("#"))


def plan_name(stem: str, equations: tuple[Formula, ...]) -> str:
    """For checkpoints, whose sums are worth nothing under other equations."""
    return f"{stem}-{zlib.crc32(' '.join(equations).encode()):08x}"


def _is_corner_tree(equation: Formula) -> bool:
    return all(parts(factor)[0] in (*SCAN_SIGNS, WEIGHT) for factor in factors(equation))


@functools.cache
def load_plan(method: str, k: int, is_retired: bool = False) -> Plan:
    """A retired plan has been replaced, and serves only the checkpoints that name it."""
    return Plan(method, k, DATA / "retired" if is_retired else DATA)
