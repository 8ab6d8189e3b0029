"""The programs that Python compiles for the kernels. The C++ headers explain their fields."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from permprofile.support.hints import Int32s


@dataclass(frozen=True)
class SweepProgram:
    """A sweep over the pivots: SweepProgram in cpp/sweep/sweep.h."""

    fixed_steps: Int32s
    fixed_columns: int
    broadcast: list[int]
    passes: list[list[int]]
    """The code of each pass over the points. The fused kernel needs none."""
    terms: Int32s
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

    steps: Int32s
    columns: int
    pivot_columns: list[int]
    inner_steps: Int32s = np.zeros((0, 8), np.int32)
    inner_columns: int = 0
    steps_once: int = 0


class MeshProgram(NamedTuple):
    """A walk over a mesh pattern's points: MeshProgram in cpp/pattern/mesh_program.h."""

    steps: Int32s
    boxes: Int32s
    summed: int
    order: tuple[int, ...]
    """The point of the pattern that each step handles, counted from 0."""
    pins: tuple[int, ...]
