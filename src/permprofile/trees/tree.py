"""What corner-trees and pattern-trees have in common."""

import abc
import os
from typing import Any, Self

from permprofile.jobs import Job, Options, Progress, admit, job_to_resume, run
from permprofile.patterns.symmetry import SYMMETRIES, Symmetry
from permprofile.ranking.sample import Sample
from permprofile.ranking.ties import Ranking
from permprofile.trees.structure import Structure
from permprofile.trees.vectors import vector_of


class Tree(abc.ABC):
    """The base of `CornerTree` and `PatternTree`: counts, vectors and symmetries."""

    _structure: Structure

    @abc.abstractmethod
    def _image(self, symmetry: Symmetry) -> Self: ...

    @abc.abstractmethod
    def _job(self, n: int, resumed: str | None) -> Job:
        """A job whose one sum is the count on n points. `resumed` names a checkpoint's job."""

    @property
    def max_size(self) -> int:
        """The number of points in the largest vertex, which is the paper's s(T)."""
        return max(map(len, self._structure.labels))

    @property
    def total_size(self) -> int:
        """The number of points in all vertices together, which is the paper's Σ(T)."""
        return sum(map(len, self._structure.labels))

    def count(
        self,
        values: object,
        *,
        by: object = None,
        ties: str | None = None,
        seed: int | None = None,
        nan_policy: str = "raise",
        threads: int | None = None,
        progress: Progress = False,
        max_hours: float | None = 24,
        executor: Any = None,
        checkpoint: str | os.PathLike[str] | None = None,
    ) -> int:
        """Count the occurrences of the tree, in which several of its points may coincide.

        It takes Õ(n^s) time, where s is `max_size`.

        Parameters
        ----------
        values : array_like
            A 1-D sequence of ordered values.
        by, ties, seed, nan_policy, threads, progress, max_hours, executor, checkpoint
            As in `pp.profile`.

        Raises
        ------
        JobTooLargeError, CheckpointError, ExactnessError
            As in `pp.profile`.

        Examples
        --------
        >>> from permprofile import trees
        >>> trees.CornerTree("SE(NE)").count([2, 4, 7, 1, 6, 3, 5])
        12
        """
        options = Options(threads, progress, max_hours, executor, checkpoint)
        ranking = Ranking(ties=ties, seed=seed, nan_policy=nan_policy)
        return count_tree(self, Sample(values, by, ranking), options)

    def vector(self) -> dict[str, int]:
        """Return the combination of pattern counts that equals the tree's count on every input.

        It is a dictionary from patterns to their coefficients, with the shortest patterns first.

        Raises
        ------
        ValueError
            If the tree's points have more than some millions of orders.

        Examples
        --------
        >>> from permprofile import trees
        >>> trees.CornerTree("NE,NE").vector()
        {'12': 1, '123': 2, '132': 2}
        """
        return vector_of(self._structure)

    def reverse(self) -> Self:
        """Return the tree's mirror image from left to right."""
        return self._image(Symmetry(reverse=True))

    def complement(self) -> Self:
        """Return the tree's mirror image from top to bottom."""
        return self._image(Symmetry(complement=True))

    def inverse(self) -> Self:
        """Return the tree's image with the two axes swapped."""
        return self._image(Symmetry(inverse=True))

    def symmetries(self) -> list[Self]:
        """Return the tree's images under all eight symmetries of the square, itself first.

        Examples
        --------
        >>> from permprofile import trees
        >>> [str(tree) for tree in trees.CornerTree("SE(NE)").symmetries()[:4]]
        ['SE(NE)', 'NE(SE)', 'SW(NW)', 'NW(SW)']
        """
        return [self._image(symmetry) for symmetry in SYMMETRIES]

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and str(other) == str(self)

    def __hash__(self) -> int:
        return hash(str(self))

    def __repr__(self) -> str:
        return f"{type(self).__name__}.parse({str(self)!r})"


def count_tree(tree: Tree, sample: Sample, options: Options) -> int:
    """The number of occurrences of a tree in a sample, if the job is within the limits."""
    if sample.n < tree.max_size:
        return 0
    job = tree._job(sample.n, job_to_resume(options))
    what = f"counting this tree on {sample.n:,} points"
    admit(job, options, what, "Use fewer points or smaller vertices")
    return int(run(job, sample.ranks, options)[0])
