"""Avoiders: the size, the members and samples of a class at one length."""

import dataclasses
import random
import struct
import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from permprofile.classes import listing
from permprofile.classes.distributions import count_sizes
from permprofile.classes.question import Basis, read_basis
from permprofile.classes.table import StateTable, cheapest_table, has_ended_by
from permprofile.jobs import Options, require_memory
from permprofile.patterns.classical import Pattern, Symmetry, parse_pattern
from permprofile.patterns.mesh import Mesh
from permprofile.search import exists
from permprofile.support import arguments, extras

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PLOTTED_MEMBERS, _PLOTTED_RANKS = 100_000, 10**7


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
        """Call `avoiders` to make one."""
        self._basis, self._n, self._options = basis, n, options
        self._sizes: list[int] = []
        self._table: StateTable | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        texts, options = [mesh.text for mesh in self._basis.patterns], self._options
        return _restored, (texts, self._n, options.threads, options.max_hours, self._sizes)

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

    def batches(self) -> Iterator[NDArray[np.int32]]:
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

    def sample(self, count: int, seed: int | None = None) -> NDArray[np.int32]:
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

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw a heat map of where the points of the members lie, and return the axes.

        A large class is drawn from a sample of up to 100,000 members. It needs the `plot` extra.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. By default, new ones are made.
        """
        extras.require("matplotlib", "plot", "Plotting")
        from permprofile.views.class_map import plot_members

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


def _restored(
    texts: list[str], n: int, threads: int | None, max_hours: float | None, sizes: list[int]
) -> Avoiders:
    """Pickles name this function."""
    avoiders = Avoiders(read_basis(texts, n), n, Options(threads=threads, max_hours=max_hours))
    avoiders._sizes = sizes
    return avoiders
