"""Avoiders: the size, the members and samples of a class at one length."""

import dataclasses
import struct
import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from permprofile.classes import distributions, listing, sampling
from permprofile.classes.basis import Basis, read_basis
from permprofile.classes.states import StateTable, cheapest
from permprofile.jobs import (
    Cost,
    JobTooLargeError,
    Options,
    admit_cost,
    costs,
    require_memory,
)
from permprofile.jobs.progress import reporter
from permprofile.patterns.classical import Pattern, Permutation, parse_pattern
from permprofile.patterns.mesh import Mesh
from permprofile.patterns.symmetry import Symmetry
from permprofile.search.occurrences import exists
from permprofile.support import arguments, extras

if TYPE_CHECKING:
    from matplotlib.axes import Axes


_PLOTTED_MEMBERS, _PLOTTED_RANKS = 100_000, 10**7
_DRAWS_BEFORE_JUDGING = 200_000


class Avoiders:
    """A class of permutations at one length. Its members are tuples of ranks from 0.

    Iterating gives them in lexicographic order, and needs no size. What needs one raises
    `JobTooLargeError` if that is beyond the limits.
    """

    def __init__(self, basis: Basis, n: int, options: Options) -> None:
        """These come from `avoiders`."""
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
        """The number of members, exactly."""
        return self.sizes[-1]

    @property
    def sizes(self) -> list[int]:
        """The sizes for the lengths 0 to n."""
        return [*sizes_of(self)]

    def __len__(self) -> int:
        if self.size > sys.maxsize:
            raise OverflowError("the class has more members than len can tell; use its size")
        return self.size

    def __bool__(self) -> bool:
        return bool(self._sizes[-1]) if self._sizes else next(iter(self), None) is not None

    def __iter__(self) -> Iterator[Pattern]:
        for batch in batches_of(self):
            yield from struct.iter_unpack(f"{self._n}i", batch.data) if self._n else [()]

    def __contains__(self, permutation: Any) -> bool:
        try:
            ranks = parse_pattern(permutation) if len(permutation) else ()
        except (TypeError, ValueError):
            return False
        own, patterns = np.array(ranks, np.int32), self._basis.patterns
        quiet = dataclasses.replace(self._options, progress=False)
        return len(ranks) == self._n and not any(exists(own, mesh, quiet) for mesh in patterns)

    def sample(self, count: int, seed: int = 0) -> NDArray[np.int32]:
        """Independent members, each exactly uniform, as the rows of an array.

        Args:
            count: How many.
            seed: The result depends on it alone, and a larger count only adds rows.

        Raises:
            ValueError: If the class is empty.

        >>> import permprofile as pp
        >>> pp.avoiders(["132", "213", "231", "321"], 4).sample(3).shape
        (3, 4)
        """
        count, seed = arguments.integer("count", count, 0), arguments.integer("seed", seed, 0)
        n, options, what = self._n, self._options, f"drawing {count:,} members"
        require_memory(12 * count * n, what, "Draw fewer at a time, with other seeds")
        table = self._full_table()
        each = costs.DRAWN_POINT * n + listing.filter_seconds(table.basis, n)

        def judge(kept: int, drawn: int) -> None:
            draws = count * drawn / max(kept, 1) if drawn > _DRAWS_BEFORE_JUDGING else count
            if not table.sizes[n] or (not kept and drawn > _DRAWS_BEFORE_JUDGING and not self.size):
                raise ValueError(
                    f"no permutation of length {n} avoids {self._basis.text:.100}, so there is "
                    "none to sample"
                )
            admit_cost(Cost(each * draws, 0), 1, options, what, "Draw fewer, or use a smaller n")
            report(kept / max(count, 1))

        with reporter(options.progress) as report:
            judge(0, 0)
            rows = sampling.draw(table, count, seed, judge)
        return _undone(self._basis.images()[table.basis], rows)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw where the points of the members lie, as a heat map. A large class is sampled.

        Args:
            ax: Matplotlib axes to draw on, or None for new ones.
        """
        extras.require("matplotlib", "plot", "Plotting")
        from permprofile.views.class_map import plot_members

        most = min(_PLOTTED_MEMBERS, _PLOTTED_RANKS // max(self._n, 1))
        is_whole = self._full_table().sizes[-1] <= most
        none = np.empty((0, self._n), np.int32)
        rows = np.concatenate([none, *batches_of(self)]) if is_whole else self.sample(most)
        title = f"Avoiders of {self._basis.text:.50}, n = {self._n}"
        return plot_members(rows, title + ("" if is_whole else f": {most:,} samples"), ax)

    def _basis_patterns(self) -> tuple[Mesh, ...]:
        return self._basis.patterns

    def _full_table(self) -> StateTable:
        for _ in self._grown():
            pass
        assert self._table is not None
        return self._table

    def _grown(self) -> Iterator[int]:
        """The sizes before the filter. A table is kept only once it is whole."""
        table = self._table or cheapest([*self._basis.images()], self._n)
        yield from table.sizes_up_to(self._n, self._options)
        self._table = table

    def _filtered_sizes(self) -> Iterator[int]:
        """The class need not be closed under deletion, so each length is a job of its own."""
        images = [*self._basis.images()]
        table = cheapest(images, min(self._n, 8))
        distributions.admitted_job(table, (), self._n, self._options)
        for length in range(self._n + 1):
            options = (
                self._options
                if length == self._n
                else dataclasses.replace(self._options, progress=False)
            )
            yield sum(distributions.tally_within(table.basis.up_to(length), (), length, options))


def sizes_of(own: Avoiders) -> Iterator[int]:
    """Each as soon as it is known."""
    if own._sizes:
        yield from own._sizes
        return
    is_filtered = any(image.others for image in own._basis.images())
    sizes = []
    for size in own._filtered_sizes() if is_filtered else own._grown():
        sizes.append(size)
        yield size
    own._sizes = sizes


def batches_of(own: Avoiders) -> Iterator[Permutation]:
    """A fruitless search goes on only if going through the whole class is within the limits."""

    def judge() -> None:
        table = StateTable(own._basis)
        try:
            if own._basis.others:
                distributions.admitted_job(table, (), own._n, own._options)
            else:
                table.foresee(own._n, own._options)
        except JobTooLargeError as refusal:
            raise JobTooLargeError(
                f"some seconds of search found no member, and {refusal}"
            ) from None

    return listing.members(own._basis, own._n, judge)


def _undone(symmetry: Symmetry, rows: Permutation) -> Permutation:
    mirrored = symmetry._replace(inverse=False).of_array(rows)
    return Symmetry(inverse=symmetry.inverse).of_array(mirrored)


def _restored(
    texts: list[str], n: int, threads: int | None, max_hours: float | None, sizes: list[int]
) -> Avoiders:
    own = Avoiders(read_basis(texts, n), n, Options(threads=threads, max_hours=max_hours))
    own._sizes = sizes
    return own
