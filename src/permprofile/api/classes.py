"""The calls on all permutations of one length: classes, and distributions of counts."""

import dataclasses
import math
import os
import random
import struct
import sys
from collections.abc import Iterable, Iterator, Mapping, Set
from typing import Any

import numpy as np

from permprofile.classes import listing
from permprofile.classes.distributions import count_sizes, tally_of
from permprofile.classes.question import Basis, BasisLike, Question, read_basis, read_question
from permprofile.classes.table import StateTable, cheapest_table, has_ended_by
from permprofile.jobs import JobTooLargeError, Options, Progress, require_memory
from permprofile.patterns.classical import Pattern, Symmetry, parse_pattern
from permprofile.patterns.mesh import Mesh
from permprofile.patterns.parse import SumLike, one_or_many, read_sum
from permprofile.search import exists
from permprofile.stored import pickled_as
from permprofile.support import arguments
from permprofile.support.hints import Axes, Int32s

_PLOTTED_MEMBERS, _PLOTTED_RANKS = 100_000, 10**7


@pickled_as("Avoiders")
class Avoiders:
    """The permutations of one length that avoid a basis, as `pp.avoiders` returns them.

    Iterating gives the members one by one in lexicographic order, as tuples of ranks from 0, and
    does not need the size. `in` tells whether a permutation is a member, and `len` gives the size
    if that is below 2⁶³. Whatever needs the size raises `JobTooLargeError` if counting it is
    beyond `max_hours` or the memory. The object can be pickled.

    Examples
    --------
    >>> import permprofile as pp
    >>> members = pp.avoiders(["123", "132"], 3)
    >>> list(members)
    [(1, 0, 2), (1, 2, 0), (2, 0, 1), (2, 1, 0)]
    >>> len(members), (2, 1, 0) in members
    (4, True)
    """

    def __init__(self, basis: Basis, n: int, options: Options) -> None:
        self._basis, self._n, self._options = basis, n, options
        self._sizes: list[int] = []
        self._table: StateTable | None = None

    def _stored(self) -> dict[str, Any]:
        fields = {"basis": [mesh.text for mesh in self._basis.patterns], "n": self._n}
        options = {"threads": self._options.threads, "max_hours": self._options.max_hours}
        return fields | options | {"sizes": self._sizes}

    @classmethod
    def _loaded(
        cls, basis: list[str], n: int, threads: Any, max_hours: Any, sizes: list[int]
    ) -> "Avoiders":
        loaded = cls(read_basis(basis, n), n, Options(threads=threads, max_hours=max_hours))
        loaded._sizes = sizes
        return loaded

    def __repr__(self) -> str:
        return f"Avoiders({[mesh.text for mesh in self._basis.patterns]}, n={self._n})"

    @property
    def size(self) -> int:
        """The exact number of members."""
        return self.sizes[-1]

    @property
    def sizes(self) -> list[int]:
        """A list of the class's sizes at the lengths 0 to n."""
        return [*self.iter_sizes()]

    def iter_sizes(self) -> Iterator[int]:
        """Yield the sizes at the lengths 0 to n, each as soon as it is known."""
        sizes = []
        for size in self._sizes or count_sizes(self._basis, self._n, self._options):
            sizes.append(size)
            yield size
        self._sizes = sizes

    def batches(self) -> Iterator[Int32s]:
        """Yield the members in lexicographic order as the rows of arrays, which is quicker."""
        return listing.members(self._basis, self._n, self._options)

    def __len__(self) -> int:
        if self.size > sys.maxsize:
            raise OverflowError("the class has more members than len can tell; use its size")
        return self.size

    def __bool__(self) -> bool:
        return bool(self._sizes[-1]) if self._sizes else next(iter(self), None) is not None

    def __iter__(self) -> Iterator[Pattern]:
        for batch in self.batches():
            yield from struct.iter_unpack(f"{self._n}i", batch.data) if self._n else [()]

    def __contains__(self, permutation: Any) -> bool:
        permutation = getattr(permutation, "array_form", permutation)  # SymPy's has no length.
        try:
            ranks = parse_pattern(permutation) if len(permutation) else ()
        except (TypeError, ValueError):
            return False
        row, patterns = np.array(ranks, np.int32), self._basis.patterns
        quiet = dataclasses.replace(self._options, progress=False)
        return len(ranks) == self._n and not any(exists(row, mesh, quiet) for mesh in patterns)

    def sample(self, count: int, seed: int | None = None) -> Int32s:
        """Draw independent members, each exactly uniform, and return them as the rows of an array.

        Parameters
        ----------
        count : int
            The number of members to draw.
        seed : int, optional
            By default, each call draws afresh. With a seed, one release always gives the same
            rows, and a larger count only adds to them.

        Raises
        ------
        ValueError
            If the class is empty.

        Examples
        --------
        >>> import permprofile as pp
        >>> pp.avoiders(["132", "213", "231", "321"], 4).sample(3).shape
        (3, 4)
        """
        count = arguments.integer("count", count, 0)
        source = random.Random(None if seed is None else arguments.integer("seed", seed, 0))
        require_memory(12 * count * self._n, f"drawing {count:,} members", "Draw fewer at a time")
        if (table := self._table_to_draw_from()) is None:
            raise ValueError(
                f"no permutation of length {self._n} avoids {self._basis.text:.100}, so there is "
                "none to sample"
            )
        symmetry = self._basis.images()[table.basis]
        rows = symmetry._replace(inverse=False).of_array(table.sample(count, source, self._options))
        return Symmetry(inverse=symmetry.inverse).of_array(rows)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw a heat map of where the points of the members lie, and return the axes.

        A large class is drawn from a sample of up to 100,000 members. It needs the `plot` extra.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. By default, new ones are made.
        """
        from permprofile.plots.maps import plot_members

        most = min(_PLOTTED_MEMBERS, _PLOTTED_RANKS // max(self._n, 1))
        is_whole = self._table_to_draw_from() is None or self.size <= most
        none = np.empty((0, self._n), np.int32)
        rows = np.concatenate([none, *self.batches()]) if is_whole else self.sample(most, 0)
        title = f"Avoiders of {self._basis.text:.50}, n = {self._n}"
        return plot_members(rows, title + ("" if is_whole else f": {most:,} samples"), ax)

    def _basis_patterns(self) -> tuple[Mesh, ...]:
        return self._basis.patterns

    def _table_to_draw_from(self) -> StateTable | None:
        """The whole table of the class's cheapest image, or None for an empty class."""
        n = self._n
        if self._table is None and (self._sizes[-1:] == [0] or has_ended_by(self._basis, n)):
            return None
        if self._table is None:
            table = cheapest_table(self._basis.images(), n)
            self._sizes = [*table.sizes_up_to(n, self._options)]
            self._table = table
        return self._table if self._sizes[n] else None


_ENTRY_BYTES = 8


def avoiders(
    basis: BasisLike,
    n: int,
    *,
    threads: int | None = None,
    progress: Progress = False,
    max_hours: float | None = 24,
    checkpoint: str | os.PathLike[str] | None = None,
) -> Avoiders:
    """Make the class of the permutations of length n that avoid every pattern of a basis.

    Nothing is counted until the result is asked for its size, its members or a sample.

    Parameters
    ----------
    basis : pattern, or list or set of patterns
        Patterns as `pp.count` takes them, but no sums. It may also be text such as
        "Av(1324, 2143)", a Permuta `Av`, or an `Avoiders`.
    n : int
        The length of the permutations, from 0 to 2,000.
    threads, progress, max_hours
        As in `pp.profile`.
    checkpoint : str or path, optional
        A file in which the count of the sizes is saved as it goes. The same call resumes from it.

    Returns
    -------
    Avoiders
        The class, which can be counted, listed, sampled and drawn.

    Notes
    -----
    For the time and the memory that a class needs, see `docs/classes.md#cost`.

    Examples
    --------
    >>> import permprofile as pp
    >>> members = pp.avoiders("1324", 8)
    >>> members.size, members.sizes[:6]
    (15793, [1, 1, 2, 6, 23, 103])
    >>> next(iter(members))
    (0, 1, 2, 3, 4, 5, 6, 7)
    """
    options = Options(threads, progress, max_hours, checkpoint=checkpoint)
    return Avoiders(read_basis(basis, n), int(n), options)


def distribution(
    pattern: SumLike,
    n: int,
    *,
    avoiding: BasisLike | None = None,
    up_to: int | None = None,
    threads: int | None = None,
    progress: Progress = False,
    max_hours: float | None = 24,
    executor: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
) -> list[int]:
    """Count the permutations of length n that hold a pattern exactly 0, 1, 2, ... times.

    Parameters
    ----------
    pattern : str, sequence of int, MeshPattern or mapping
        A pattern or a sum, as `pp.count` takes it. No weight may be negative.
    n : int
        The length of the permutations, from 0 to 2,000.
    avoiding : basis, optional
        A basis, as `pp.avoiders` takes it. Only the members of its class are counted.
    up_to : int, optional
        The greatest count that is wanted. A small one makes much longer lengths possible.
    threads, progress, max_hours, executor, checkpoint
        As in `pp.profile`.

    Returns
    -------
    list of int
        Entry c is the number of permutations that hold the pattern exactly c times, so the first
        is the number of its avoiders. The list ends at the greatest count, or at `up_to` if that
        comes first. An empty class gives an empty list.

    Raises
    ------
    JobTooLargeError, CheckpointError, ExactnessError
        As in `pp.profile`.

    Notes
    -----
    It either merges the permutations into states or visits every one, whichever costs less. See
    `docs/classes.md#cost`.

    Examples
    --------
    >>> import permprofile as pp
    >>> pp.distribution("312", 6)
    [132, 84, 107, 82, 96, 55, 64, 37, 29, 22, 10, 0, 2]
    >>> pp.distribution("21-", 4)  # descents
    [1, 11, 11, 1]
    >>> pp.distribution("21", 40, avoiding="1324", up_to=6)
    [1, 2, 5, 10, 20, 36, 65]
    """
    options = Options(threads, progress, max_hours, executor, checkpoint)
    terms, n = read_sum(pattern), arguments.integer("n", n, 0)
    for mesh, weight in (term for term in terms if term[1] < 0):
        raise ValueError(
            f"a distribution is indexed by counts from 0, so it takes no negative weight, as in "
            f"{weight}*{mesh.text:.60}; use pp.counts instead, or weights such as '2*21'"
        )
    question = read_question([terms], n, avoiding, [up_to])
    tally = tally_of(question, n, options)
    (last,) = max(tally, default=(-1,))
    bound = question.simplified(n).statistics[0].bound
    if bound is not None and last < bound and _has_more(question, n, sum(tally.values()), options):
        last = bound
    advice = "Use a smaller n, or smaller weights"
    require_memory(_ENTRY_BYTES * min(last, 10**30), "the list of this distribution", advice)
    entries = [0] * (last + 1)
    for (count,), permutations in tally.items():
        entries[count] = permutations
    return entries


def _has_more(question: Question, n: int, members: int, options: Options) -> bool:
    """Whether the class is larger than `members`. If it cannot be counted, that is assumed."""
    if not question.basis.patterns:
        return members < math.factorial(n)
    quiet = dataclasses.replace(options, progress=False, checkpoint=None)
    try:
        return members < tally_of(Question(question.basis), n, quiet).get((n,), 0)
    except JobTooLargeError:
        return True


def joint_distribution(
    patterns: SumLike | Iterable[SumLike],
    n: int,
    *,
    avoiding: BasisLike | None = None,
    up_to: int | Iterable[int | None] | None = None,
    threads: int | None = None,
    progress: Progress = False,
    max_hours: float | None = 24,
    executor: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
) -> dict[tuple[int, ...], int]:
    """Count the permutations of length n that have each combination of counts of some patterns.

    Parameters
    ----------
    patterns : list
        Patterns or sums, each as `pp.count` takes it. Weights may be negative.
    n, avoiding
        As in `pp.distribution`.
    up_to : int or list, optional
        The greatest count that is wanted: one bound for all patterns, or a bound or None for each.
    threads, progress, max_hours, executor, checkpoint
        As in `pp.profile`.

    Returns
    -------
    dict
        Each key is a tuple with a count for each pattern, and its value is the number of
        permutations that have those counts. The keys are sorted, and no value is 0.

    Raises
    ------
    JobTooLargeError, CheckpointError, ExactnessError
        As in `pp.profile`.

    Notes
    -----
    The methods and their cost are those of `pp.distribution`.

    Examples
    --------
    >>> import permprofile as pp
    >>> pp.joint_distribution(["21-", "21"], 3)  # descents and inversions
    {(0, 0): 1, (1, 1): 2, (1, 2): 2, (2, 3): 1}
    >>> pp.joint_distribution(["123", "132"], 10, up_to=2)[2, 2]
    2732
    """
    options = Options(threads, progress, max_hours, executor, checkpoint)
    if isinstance(patterns, Set):
        raise TypeError("the patterns need an order, so give them as a list, and not as a set")
    sums, n = [*map(read_sum, one_or_many(patterns))], arguments.integer("n", n, 0)
    if not sums:
        raise ValueError("a joint distribution needs a pattern at least, as in ['21-', '21']")
    bounds: list[object] = [up_to] * len(sums)
    if isinstance(up_to, Iterable) and not isinstance(up_to, str | bytes | Set | Mapping):
        bounds = [*up_to]
    if len(bounds) != len(sums):
        raise ValueError(
            f"up_to has {len(bounds)} bounds for {len(sums)} patterns; give one bound for all, or "
            "a bound or None for each"
        )
    return tally_of(read_question(sums, n, avoiding, bounds), n, options)
