"""The pair-rectangle-tree, and the choice of its strips."""

import math

from permprofile import native
from permprofile.jobs import require_memory
from permprofile.ranking.sample import complete_sample
from permprofile.rectangles.ranges import read_range
from permprofile.support import arguments

_MOST_DEFAULT_STRIPS = 128


class PairRectangleTree:
    """A structure that counts the ascending and descending pairs of points in any rectangle.

    With strips of q points, building it takes Õ(n²/q) time, and a query takes Õ(q).

    Parameters
    ----------
    values : array_like
        A 1-D sequence of ordered values, with none missing.
    strip : int, optional
        q. The default is √n, or n/128 if that is more, which keeps the tables below 200 MB.
    ties, seed
        As in `pp.profile`.

    Raises
    ------
    JobTooLargeError
        If the tables would not fit in memory.

    Examples
    --------
    >>> from permprofile import rectangles
    >>> pairs = rectangles.PairRectangleTree([2, 4, 7, 1, 6, 3, 5])
    >>> pairs.ascending((0, 7), (0, 7)), pairs.descending((1, 6), (2, 7))
    (12, 4)
    """

    def __init__(
        self,
        values: object,
        strip: int | None = None,
        *,
        ties: str | None = None,
        seed: int | None = None,
    ) -> None:
        sample = complete_sample(values, ties, seed)
        n = self._n = sample.n
        if strip is None:
            strip = max(math.isqrt(n), -(-n // _MOST_DEFAULT_STRIPS), 1)
        self._strip = min(arguments.integer("strip", strip, 1), max(n, 1))
        strips = n // self._strip + 1
        entries = min(n, strips**2) * strips.bit_length() / 2
        memory = 16 * strips * entries + n * (48 + 4 * n.bit_length())
        what = f"a pair-rectangle-tree of {n:,} points with strip={strip}"
        require_memory(memory, what, "Use a wider strip")
        self._tree = native.PairRectangleTree(sample.ranks, self._strip)

    @property
    def strip(self) -> int:
        """The number of points in a strip, which is the paper's q."""
        return self._strip

    def ascending(self, positions: tuple[int, int], ranks: tuple[int, int]) -> int:
        """Count the pairs in a rectangle whose later point is the higher one.

        Parameters
        ----------
        positions, ranks : (int, int)
            The sides of the rectangle, each a half-open range (low, high), from 0.
        """
        return self._tree.ascending(*self._rectangle(positions, ranks))

    def descending(self, positions: tuple[int, int], ranks: tuple[int, int]) -> int:
        """Count the pairs in a rectangle whose later point is the lower one.

        Parameters
        ----------
        positions, ranks : (int, int)
            The sides of the rectangle, each a half-open range (low, high), from 0.
        """
        rectangle = self._rectangle(positions, ranks)
        return math.comb(self._tree.points(*rectangle), 2) - self._tree.ascending(*rectangle)

    def _rectangle(self, positions: object, ranks: object) -> tuple[int, int, int, int]:
        return *read_range("positions", positions, self._n), *read_range("ranks", ranks, self._n)
