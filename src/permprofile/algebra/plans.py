"""Plans: the equations that determine a profile, with their vectors. tools/plans writes them.

A plan is two files in data/. The text file has an equation per line, in order of size, and then
the spare ones. The NumPy archive has a matrix per block, with a row for each of its equations.
"""

import functools
import zlib
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from permprofile.algebra.formulas import SCAN_SIGNS, Formula, factors, parts
from permprofile.algebra.mirror_blocks import block_of
from permprofile.algebra.solve import Solver, for_blocks

DATA = Path(__file__).with_name("data")


class Plan:
    def __init__(self, method: str, k: int, directory: Path = DATA) -> None:
        self.k = k
        self.blocks = 4 if method == "sweep" else 1
        self._stem = directory / f"{method}{k}"
        lines = self._stem.with_suffix(".txt").read_text().splitlines()
        self.equations = tuple(line for line in lines if not line.startswith("#"))
        self.name = f"{method}{k}-{zlib.crc32(' '.join(self.equations).encode()):08x}"
        is_corner = np.array([_is_corner_tree(equation) for equation in self.equations])
        self.corners = tuple(
            e for e, corner in zip(self.equations, is_corner, strict=True) if corner
        )
        """The equations that take O(n log n) time."""
        self.others = tuple(
            e for e, corner in zip(self.equations, is_corner, strict=True) if not corner
        )
        self._places = np.argsort(np.argsort(~is_corner, kind="stable"))
        self._solver: Solver | None = None

    def rows(self) -> list[NDArray[np.intp]]:
        """The equations of each block, by their numbers."""
        blocks = np.array([block_of(e) if self.blocks > 1 else 0 for e in self.equations])
        return [np.flatnonzero(blocks == block) for block in range(self.blocks)]

    def matrices(self) -> list[NDArray[np.int16]]:
        return for_blocks(self._matrix, self.blocks, self.k)

    def _matrix(self, block: int) -> NDArray[np.int16]:
        with np.load(self._stem.with_suffix(".npz"), allow_pickle=False) as archive:
            return np.asarray(archive[f"block{block}"])

    @property
    def solver(self) -> Solver:
        """It takes the values of `corners`, followed by those of `others`."""
        if self._solver is None:
            self._solver = Solver(self.k, self.matrices(), [self._places[r] for r in self.rows()])
        return self._solver


def _is_corner_tree(equation: Formula) -> bool:
    return all(parts(factor)[0] in SCAN_SIGNS for factor in factors(equation))


@functools.cache
def load_plan(method: str, k: int, is_retired: bool = False) -> Plan:
    """A retired plan has been replaced, and serves only the checkpoints that name it."""
    return Plan(method, k, DATA / "retired" if is_retired else DATA)
