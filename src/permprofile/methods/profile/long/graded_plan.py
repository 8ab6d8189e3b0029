"""A plan that is too large to factor whole, and whose equations are therefore sorted by grade.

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
from permprofile.support.lazy import lazy_property


class Tier(NamedTuple):
    """The equations of one grade, and the permutations from which as many probes start."""

    grade: Grade
    rows: slice
    starts: Indices


@dataclasses.dataclass(frozen=True, eq=False)
class GradedPlan:
    """The equations for the k-profile, by grade, and the anchored ones that complete them."""

    k: int
    equations: tuple[Formula, ...]
    tiers: list[Tier]
    """The grades, in order of their mirror blocks."""
    anchored: tuple[Formula, ...]
    """Equations of size k − 1 that give what the grades lack. The last few are spare.

    Each is summed over all anchors, on the points to the anchor's left, whose weight W is 1 above
    the anchor and −1 below it.
    """
    free: Indices
    """Patterns that complete the probes to a basis."""
    border: NDArray[np.float64]
    """A guess, in floats, of the map from the anchored residuals to the free patterns' counts."""

    @lazy_property
    def name(self) -> str:
        return plan_name(f"graded{self.k}", self.equations + self.anchored)

    @lazy_property
    def by_kernel(self) -> tuple[Equations, Equations]:
        """The graded and the anchored equations, each divided into corner-trees and others."""
        return Equations(self.k, self.equations), Equations(self.k - 1, self.anchored)

    @property
    def width(self) -> int:
        """The number of values: on a permutation, on its inverse, and then the anchored ones."""
        return 2 * len(self.equations) + len(self.anchored)

    @classmethod
    def read(cls, stem: Path) -> "GradedPlan":
        """The plan in the text file and the archive with this stem."""
        equations = read_equations(stem)
        with np.load(stem.with_suffix(".npz"), allow_pickle=False) as archive:
            runs, ends, starts, free, border = (
                archive[name] for name in ("runs", "ends", "starts", "free", "border")
            )
        grades = [Grade(*(tuple(filter(None, axis)) for axis in axes)) for axes in runs.tolist()]
        spans = map(slice, [0, *ends.tolist()], ends.tolist())
        tiers = [
            Tier(grade, rows, starts[rows].astype(np.intp))
            for grade, rows in zip(grades, spans, strict=False)
        ]
        return cls(runs.shape[2], equations[: ends[-1]], tiers, equations[ends[-1] :], free, border)

    def write(self, stem: Path, header: str) -> None:
        lines = [header, *self.equations, "# Anchored", *self.anchored, ""]
        stem.with_suffix(".txt").write_text("\n".join(lines), "utf-8", newline="\n")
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
