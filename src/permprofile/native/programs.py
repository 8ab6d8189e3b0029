"""The programs that Python compiles for the kernels. The C++ headers explain their fields."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class SweepProgram:
    """A sweep over the pivots: SweepProgram in cpp/sweep/sweep.h."""

    fixed_steps: NDArray[np.int32]
    fixed_columns: int
    broadcast: list[int]
    passes: list[list[int]]
    """The code of each pass over the points. The fused kernel needs none."""
    terms: NDArray[np.int32]
    tiles: int
    carries: int
    slots: int
    trees: int
    sums: int
    equations: int
    in_words: bool
    fold_every: int
    group_fits_word: bool
    split: int


class LaneProgram(NamedTuple):
    """A sweep for short permutations: LaneProgram in cpp/sweep/small_batches.h."""

    steps: NDArray[np.int32]
    columns: int
    pivot_columns: list[int]
    inner_steps: NDArray[np.int32] = np.zeros((0, 8), np.int32)
    inner_columns: int = 0
    steps_once: int = 0


class MeshProgram(NamedTuple):
    """A walk over a mesh pattern's points: MeshProgram in cpp/pattern/mesh_program.h."""

    steps: NDArray[np.int32]
    boxes: NDArray[np.int32]
    summed: int
    order: tuple[int, ...]
    """The point of the pattern that each step handles, counted from 0."""
    pins: tuple[int, ...]
