"""Corner-trees and pattern-trees, with their counts, vectors and symmetries."""

import abc
import functools
import os
from collections.abc import Mapping
from typing import Any, Self

from permprofile.arithmetic import Integers
from permprofile.formulas.notation import Formula, call, degree, halves, product
from permprofile.formulas.scans import ScanSums
from permprofile.jobs import Job, Options, Progress, admit, costs, job_to_resume, run
from permprofile.patterns.classical import SYMMETRIES, PatternLike, Permutation, Symmetry
from permprofile.ranking.sample import Sample
from permprofile.ranking.ties import Ranking
from permprofile.stored import pickled_as
from permprofile.trees import notation
from permprofile.trees.evaluation import counting_job
from permprofile.trees.structure import Structure
from permprofile.trees.vectors import vector_of


class Tree(abc.ABC):
    """The base of `CornerTree` and `PatternTree`: counts, vectors and symmetries."""

    _structure: Structure

    @classmethod
    @abc.abstractmethod
    def parse(cls, text: str) -> Self: ...

    @abc.abstractmethod
    def _text(self, structure: Structure) -> str: ...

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
        if (sample := Sample(values, by, ranking)).n < self.max_size:
            return 0
        job = self._job(sample.n, job_to_resume(options))
        what = f"counting this tree on {sample.n:,} points"
        admit(job, options, what, "Use fewer points or smaller vertices")
        return int(run(job, sample.ranks, options)[0])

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

    def _image(self, symmetry: Symmetry) -> Self:
        return self.parse(self._text(self._structure.image(symmetry)))

    def _stored(self) -> dict[str, str]:
        return {"text": str(self)}

    @classmethod
    def _loaded(cls, text: str) -> Self:
        return cls.parse(text)

    def __str__(self) -> str:
        return self._text(self._structure)

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and str(other) == str(self)

    def __hash__(self) -> int:
        return hash(str(self))

    def __repr__(self) -> str:
        return f"{type(self).__name__}.parse({str(self)!r})"


@pickled_as("trees.CornerTree")
class CornerTree(Tree):
    """A tree with a point on each vertex, and on each edge the quadrant in which the child lies.

    It has up to 60 points, and its count takes O(n log n) time. Trees can be compared, hashed and
    pickled. For the notation, see `docs/paper.md`.

    Parameters
    ----------
    text : str
        The children of the root, each as its quadrant followed by its own children in brackets.
        The empty text is a lone root.

    Examples
    --------
    >>> from permprofile import trees
    >>> trees.CornerTree("NW(SE,SW),NW").total_size
    5
    >>> trees.CornerTree("SE(NE)").vector()
    {'213': 1, '312': 1}
    """

    def __init__(self, text: str) -> None:
        self._structure = notation.read_corners(text)

    @classmethod
    def parse(cls, text: str) -> Self:
        """Read a tree from the text that `str` gives for it.

        Parameters
        ----------
        text : str
            As for `CornerTree` itself.
        """
        return cls(text)

    def _text(self, structure: Structure) -> str:
        return notation.write_corners(structure)

    def _job(self, n: int, resumed: str | None) -> Job:
        # Any root gives the same count. A central one keeps the numbers on the way smallest.
        formulas = [_formula(self._structure, root, root) for root in range(self.total_size)]
        formula = min(formulas, key=lambda formula: degree(halves(formula)[0]))
        cost = costs.of_scans(ScanSums((formula,), n))
        return Job(f"the corner-tree {self}", 1, functools.partial(_by_scans, formula), cost)


@pickled_as("trees.PatternTree")
class PatternTree(Tree):
    """A tree with a pattern on each vertex, and on each edge constraints between their points.

    It has up to 60 points. Its count takes Õ(n^s) time, where s is the size of its largest vertex.
    Trees can be compared, hashed and pickled. For the notation, see `docs/paper.md`.

    Parameters
    ----------
    vertices : mapping
        A pattern for each name. The points of a vertex u are u1, u2, ... from the left.
    edges : mapping, optional
        For each pair of names (parent, child), its constraints, separated by commas.

    Examples
    --------
    >>> from permprofile import trees
    >>> tree = trees.PatternTree(
    ...     {"u": "132", "v": "12", "w": "1"},
    ...     {("u", "v"): "v2 = u2", ("u", "w"): "u2.x < w1.x < u3.x, w1.y < u3.y"},
    ... )
    >>> tree.count([2, 4, 7, 1, 6, 3, 5])
    24
    >>> print(tree)
    u: 132; v: 12; w: 1; u -> v: u2 = v2; u -> w: u2.x < w1.x, w1.x < u3.x, w1.y < u3.y
    """

    def __init__(
        self,
        vertices: Mapping[str, PatternLike],
        edges: Mapping[tuple[str, str], str] | None = None,
    ) -> None:
        self._structure = notation.read_structure(vertices, {} if edges is None else edges)
        self._names = tuple(vertices)

    @classmethod
    def parse(cls, text: str) -> Self:
        """Read a tree from the text that `str` gives for it.

        Parameters
        ----------
        text : str
            Vertices and edges, separated by semicolons or on separate lines.

        Examples
        --------
        >>> from permprofile import trees
        >>> trees.PatternTree.parse("u: 21; v: 1; u -> v: u2.x < v1.x, u1.y < v1.y").vector()
        {'213': 1}
        """
        return cls(*notation.read_statements(text))

    def _text(self, structure: Structure) -> str:
        return notation.write_statements(self._names, structure)

    def _job(self, n: int, resumed: str | None) -> Job:
        return counting_job(self._structure, n, f"the tree {self}", resumed)


def _by_scans(formula: Formula, ranks: Permutation, first: int, last: int) -> Integers:
    return ScanSums((formula,), len(ranks))(ranks[None]).ravel()


def _formula(structure: Structure, vertex: int, parent: int) -> Formula:
    """The formula for the subtree at a vertex, without the branch towards `parent`."""
    scans = [
        call(notation.quadrant_of(relations, vertex), _formula(structure, other, vertex))
        for other, relations in structure.neighbours(vertex).items()
        if other != parent
    ]
    return product(*scans)
