"""The paper's two data structures. Coordinates start at 0, and ranges are half-open."""

import math
from collections.abc import Sequence, Sized
from typing import Any

from permprofile import native
from permprofile.jobs import require_memory
from permprofile.ranking.sample import complete_sample
from permprofile.support import arguments

__all__ = ["PairRectangleTree", "RectangleTree"]

_DIGIT_BITS, _MOST_DEFAULT_STRIPS = 62, 128


class RectangleTree:
    """A structure that holds integer weights on a grid, and sums them exactly over any box.

    `add` and `sum` take O(log^dims n) amortised time. Memory is proportional to the number of
    insertions, up to the same factor, whatever n is.

    Parameters
    ----------
    n : int
        The side of the grid. Each coordinate runs from 0 to n − 1.
    dims : int
        The number of coordinates.

    Examples
    --------
    >>> from permprofile import rectangles
    >>> boxes = rectangles.RectangleTree(10, 2)
    >>> boxes.add((1, 2), 10**30)
    >>> boxes.add((4, 7), -1)
    >>> boxes.sum([(0, 5), (0, 10)])
    999999999999999999999999999999
    """

    def __init__(self, n: int, dims: int) -> None:
        self._n = arguments.integer("n", n, 0, 2**63 - 1)
        self._dims = arguments.integer("dims", dims, 1, 2**31 - 1)
        # One native tree for each digit of the weights.
        self._digits: dict[int, native.RectangleTree] = {}

    def add(self, point: Sequence[int], weight: int = 1) -> None:
        """Add to the weight that a point already has.

        Parameters
        ----------
        point : sequence of int
            The coordinates of the point.
        weight : int
            An integer of any size and sign.
        """
        self._check_length("point", point, "coordinates")
        coordinates = [arguments.integer("a coordinate", c, 0, self._n - 1) for c in point]
        weight = arguments.integer("weight", weight)
        sign, size = (1, weight) if weight > 0 else (-1, -weight)
        for shift in range(0, size.bit_length(), _DIGIT_BITS):
            if digit := (size >> shift) % 2**_DIGIT_BITS:
                if shift not in self._digits:
                    self._digits[shift] = native.RectangleTree(self._n, self._dims)
                self._digits[shift].add(coordinates, sign * digit)

    def sum(self, box: Sequence[tuple[int, int]]) -> int:
        """Return the total weight in a box.

        Parameters
        ----------
        box : sequence of (int, int)
            A half-open range (low, high) for each dimension.
        """
        self._check_length("box", box, "ranges")
        sides = [_read_range("a side of the box", side, self._n) for side in box]
        lows, highs = zip(*sides, strict=True)
        return sum(tree.sum(lows, highs) << shift for shift, tree in list(self._digits.items()))

    def _check_length(self, name: str, items: Any, of_what: str) -> None:
        wanted = f"{self._dims} {of_what}"
        if not isinstance(items, Sized):
            raise TypeError(f"{name} must be a sequence of {wanted}, not {items!r:.60}")
        if len(items) != self._dims:
            raise ValueError(f"{name} must have {wanted}, one per dimension, not {len(items)}")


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
        return *_read_range("positions", positions, self._n), *_read_range("ranks", ranks, self._n)


def _read_range(name: str, side: Any, n: int) -> tuple[int, int]:
    """The part of a half-open range that lies within 0..n. As in `range`, it may be empty."""
    try:
        low, high = side
    except (TypeError, ValueError):
        raise TypeError(f"{name} must be a pair (low, high), not {side!r:.60}") from None
    low, high = (min(max(arguments.integer(f"an end of {name}", end), 0), n) for end in (low, high))
    return low, max(low, high)
