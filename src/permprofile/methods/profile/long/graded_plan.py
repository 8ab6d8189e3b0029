"""A plan that is too long to factor as it stands, so that its equations go by grade.

The text file has the equations, grade after grade, and then the anchored ones. The NumPy archive
has the grades, the start of a probe for each equation, and the border. tools/plans writes both.
"""

import dataclasses
import functools
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from permprofile.formulas.notation import Formula
from permprofile.methods.profile.long.grading import Grade, Indices
from permprofile.methods.profile.sweep.plans import DATA, Equations, plan_name, read_equations


class Tier(NamedTuple):
    """The equations of one grade, and as many probes."""

    grade: Grade
    rows: slice
    starts: Indices


@dataclasses.dataclass(frozen=True, eq=False)
class GradedPlan:
    k: int
    equations: tuple[Formula, ...]
    tiers: list[Tier]
    """In order of their blocks."""
    anchored: tuple[Formula, ...]
    """Of size k − 1. Each is summed over all anchors, on the points to the anchor's left, where W
    is their side of it in y. They give what the grades lack, and the last few are spare."""
    free: Indices
    """Patterns that complete the probes to a basis."""
    border: NDArray[np.float64]
    """From what the anchored equations miss to the shares of those patterns. It only guesses."""

    @functools.cached_property
    def name(self) -> str:
        return plan_name(f"graded{self.k}", self.equations + self.anchored)

    @functools.cached_property
    def by_kernel(self) -> tuple[Equations, Equations]:
        """The graded equations, and the anchored ones."""
        return Equations(self.k, self.equations), Equations(self.k - 1, self.anchored)

    @property
    def width(self) -> int:
        """Its values: the equations on a permutation, then on the inverse, then the anchored."""
        return 2 * len(self.equations) + len(self.anchored)

    @classmethod
    def read(cls, stem: Path) -> "GradedPlan":
        equations = read_equations(stem)
        with np.load(stem.with_suffix(".npz"), allow_pickle=False) as archive:
            runs, ends, starts, free, border = (
                archive[name] for name in ("runs", "ends", "starts", "free", "border")
            )
        grades = [Grade(*(tuple(filter(None, axis)) for axis in own)) for own in runs.tolist()]
        spans = map(slice, [0, *ends.tolist()], ends.tolist())
        tiers = [
            Tier(grade, rows, starts[rows].astype(np.intp))
            for grade, rows in zip(grades, spans, strict=False)
        ]
        return cls(runs.shape[2], equations[: ends[-1]], tiers, equations[ends[-1] :], free, border)

    def write(self, stem: Path, header: str) -> None:
        lines = [header, *self.equations, "# Anchored", *self.anchored, ""]
        stem.with_suffix(".txt").write_text("\n".join(lines))
        runs = [
            [np.pad(axis, (0, self.k - len(axis))) for axis in tier.grade] for tier in self.tiers
        ]
        np.savez_compressed(
            stem.with_suffix(".npz"),
            runs=np.array(runs, np.int8),
            ends=[tier.rows.stop for tier in self.tiers],
            starts=np.concatenate([tier.starts for tier in self.tiers]).astype(np.int32),
            free=self.free,
            border=self.border,
        )


@functools.cache
def load_graded_plan(k: int) -> GradedPlan:
    return GradedPlan.read(DATA / f"graded{k}")
