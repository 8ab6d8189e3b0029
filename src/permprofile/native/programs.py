"""What Python compiles for a kernel to run."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class SweepProgram:
    """SweepProgram in cpp/sweep/sweep.h."""

    fixed_steps: NDArray[np.int32]
    fixed_columns: int
    broadcast: list[int]
    passes: list[list[int]]
    """Empty for the fused kernel."""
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


@dataclass(frozen=True)
class LaneProgram:
    """LaneProgram in cpp/sweep/small_batches.h."""

    steps: NDArray[np.int32]
    columns: int
    pivot_columns: list[int]
    terms: NDArray[np.int64]
    patterns: int
    shift: int
    word_bits: int = 64


class MeshProgram(NamedTuple):
    """MeshProgram in cpp/pattern/mesh_program.h."""

    steps: NDArray[np.int32]
    boxes: NDArray[np.int32]
    summed: int
    order: tuple[int, ...]
    """The point of each step, from 0."""
    pins: tuple[int, ...]
