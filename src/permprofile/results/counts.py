"""Profile and ConsecutivePatterns: the exact counts of all patterns of one length."""

import itertools
import math
from collections.abc import ItemsView, Iterator, Mapping, ValuesView
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import DTypeLike

from permprofile.arithmetic import exact_type
from permprofile.patterns.classical import (
    Pattern,
    PatternLike,
    parse_pattern,
    pattern_index,
    pattern_keys,
    project,
)
from permprofile.results import profile_json
from permprofile.results.entropy import complexities, entropies
from permprofile.results.noise import Noise
from permprofile.stored import pickled_as
from permprofile.support import arguments
from permprofile.support.hints import Array, Axes, DataFrame
from permprofile.tables import data_frame, to_html


@dataclass(frozen=True, eq=False, repr=False)
class PatternCounts(Mapping[str, int]):
    """A count for each of the k! patterns, in lexicographic order and with zeros included."""

    k: int
    n: int
    ties: int
    omitted: int
    _counts: tuple[int, ...]

    def __getitem__(self, pattern: PatternLike) -> int:
        try:
            ranks = parse_pattern(pattern)
        except (TypeError, ValueError):
            raise KeyError(pattern) from None
        if len(ranks) != self.k:
            raise KeyError(pattern)
        return self._counts[pattern_index(ranks)]

    def __iter__(self) -> Iterator[str]:
        return iter(pattern_keys(self.k))

    def __len__(self) -> int:
        return len(self._counts)

    def values(self) -> ValuesView[int]:
        return _Values(self)

    def items(self) -> ItemsView[str, int]:
        return _Items(self)

    def __repr__(self) -> str:
        shown = ", ".join(f"{key!r}: {count}" for key, count in itertools.islice(self.items(), 6))
        more = ", ..." if len(self) > 6 else ""
        return f"{type(self).__name__}(k={self.k}, n={self.n}, {{{shown}{more}}})"

    def densities(self) -> dict[str, float]:
        """Return a dictionary of each count divided by the total, which is C(n, k) in a profile.

        If the total is 0, so are all densities.

        Examples
        --------
        >>> import permprofile as pp
        >>> pp.profile([1, 3, 2, 4, 5], 2).densities()
        {'12': 0.9, '21': 0.1}
        """
        subsets = sum(self._counts) or 1
        return {key: count / subsets for key, count in self.items()}

    def entropy(self, normalize: bool = True) -> float:
        """Return the permutation entropy, −Σ p log₂ p over the densities p.

        It is NaN if all counts are 0. See `docs/series.md#entropy`.

        Parameters
        ----------
        normalize : bool
            If true, the entropy is divided by log₂ k!, so that it lies between 0 and 1. If false,
            it is in bits.

        Examples
        --------
        >>> import permprofile as pp
        >>> pp.profile([3, 4, 9, 8, 5, 2, 1, 6, 7], 3).entropy()
        1.0
        """
        return float(entropies(np.array([self._counts], float), normalize)[0])

    def complexity(self) -> float:
        """Return the statistical complexity of the densities, or NaN if all counts are 0.

        It is 0 if only one pattern occurs, and if all occur equally often. See
        `docs/series.md#weights-complexity-and-scales`.

        Examples
        --------
        >>> import permprofile as pp
        >>> round(pp.consecutive([4, 7, 9, 10, 6, 11, 3], 3).complexity(), 4)
        0.29
        """
        return float(complexities(np.array([self._counts], np.float64))[0])

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> Array:
        """The counts: int64 if that holds their sum, or else Python's integers, or weights."""
        counts = self._counts
        exact = float if isinstance(counts[0], float) else exact_type(sum(counts))
        return as_requested(np.array(counts, exact), dtype, copy)

    def to_pandas(self) -> DataFrame:
        """Return a data frame with a row for each pattern: its `count` and its `density`.

        Counts too large for int64 stay Python integers, so that they remain exact. It needs the
        `pandas` extra.

        Examples
        --------
        >>> import permprofile as pp
        >>> pp.profile([1, 3, 2, 4, 5], 2).to_pandas()
                 count  density
        pattern
        12           9      0.9
        21           1      0.1
        """
        densities = [*self.densities().values()]
        return data_frame({"count": np.asarray(self), "density": densities}, self.k)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the densities against the uniform 1/k! and the band of noise, and return the axes.

        The band is that of noise of the same length. Only patterns beyond it are highlighted, and
        about 95% of noise series have none. See `docs/series.md#the-band-of-noise`. It needs the
        `plot` extra.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. By default, new ones are made.
        """
        from permprofile.plots.densities import plot_densities

        band = Noise.density_band(*self._noise())
        return plot_densities(self.densities().values(), self.k, band, self._title(), ax)

    def _repr_html_(self) -> str:
        return to_html(self._counts, self.k, self._title())

    def _noise(self) -> tuple[Noise, int]:
        """The noise with which the counts are compared, and its size."""
        return Noise(self.k), self.n

    def _title(self) -> str:
        return f"{self.k}-profile of {self.n:,} points"


@pickled_as("Profile")
@dataclass(frozen=True, eq=False, repr=False)
class Profile(PatternCounts):
    """The exact count of each of the k! patterns, as `pp.profile` returns it.

    It is a read-only mapping from all patterns, in lexicographic order, to their counts, zeros
    included. A key may be in any notation. `np.asarray` gives the counts in the same order. A
    profile can be pickled, and a notebook shows it as a table.

    Attributes
    ----------
    k : int
        The length of the patterns.
    n, omitted : int
        The number of points counted, and that of the entries, or pairs, left out as missing.
    ties : int
        The number of points less that of distinct values, summed over both coordinates.
    method : str
        The method that did the counting.

    Examples
    --------
    >>> import permprofile as pp
    >>> profile = pp.profile([2, 4, 1, 3, 5], 3)
    >>> dict(profile)
    {'123': 3, '132': 1, '213': 4, '231': 1, '312': 1, '321': 0}
    >>> profile["213"], profile[1, 0, 2]
    (4, 4)
    """

    method: str
    _permutation: Pattern | None = None
    """The data itself if n < k, where the counts are all zero and tell nothing about it."""

    def lower(self, j: int) -> "Profile":
        """Return the profile of the same data for a shorter length.

        Parameters
        ----------
        j : int
            The length, which is less than k.

        Examples
        --------
        >>> import permprofile as pp
        >>> pp.profile([2, 4, 1, 3, 5], 4).lower(2)
        Profile(k=2, n=5, {'12': 7, '21': 3})
        """
        j, length, counts = (
            arguments.integer("j", j, 1, self.k - 1),
            min(self.k, self.n),
            self._counts,
        )
        if j > self.n:
            return replace(self, k=j, _counts=(0,) * math.factorial(j))
        if length < self.k:
            if self._permutation is None:
                raise ValueError(
                    "this profile has n < k and does not record its data, so it has no lower one"
                )
            index = pattern_index(self._permutation)
            counts = tuple(int(i == index) for i in range(math.factorial(length)))
        for k in range(length, j, -1):
            counts = tuple((project(np.array(counts, object), k) // (self.n - k + 1)).tolist())
        return replace(self, k=j, _counts=counts, _permutation=None)

    def to_json(self) -> str:
        """Return JSON text that `Profile.from_json` reads, in this release and every later one.

        See `docs/usage.md#stored-formats`.
        """
        return profile_json.dumps(self, self._permutation)

    @classmethod
    def from_json(cls, text: str | bytes) -> Self:
        """Read the JSON that `Profile.to_json` or the command wrote, and check that it is whole.

        Parameters
        ----------
        text : str or bytes
            The JSON itself, and not a path.

        Raises
        ------
        ValueError
            If the text is damaged, or is in a later format.

        Examples
        --------
        >>> import permprofile as pp
        >>> pp.Profile.from_json(pp.profile([2, 1, 3], 2).to_json())
        Profile(k=2, n=3, {'12': 2, '21': 1})
        """
        return cls(*profile_json.loads(text))

    def _repr_html_(self) -> str:
        return to_html(self._counts, self.k, f"{self._title()} ({self.method})")


@pickled_as("ConsecutivePatterns")
@dataclass(frozen=True, eq=False, repr=False)
class ConsecutivePatterns(PatternCounts):
    """The count of each pattern at positions `delay` apart, as `pp.consecutive` returns it.

    Like a `Profile`, it is a read-only mapping from all k! patterns to their counts, works with
    `np.asarray` and pickle, and shows as a table in a notebook. It is not an instance of `Profile`.
    If the patterns are weighted, each count is a float: the sum of its occurrences' variances.

    Attributes
    ----------
    k, n, omitted : int
        As in a `Profile`.
    ties : int
        The number of occurrences that hold equal values, plus the ties of `by`.
    delay : int
        The distance between the points of a pattern.
    """

    delay: int

    def _noise(self) -> tuple[Noise, int]:
        if isinstance(total := sum(self._counts), float):
            return Noise(self.k, self.delay, True), max(self.n - (self.k - 1) * self.delay, 0)
        return Noise(self.k, self.delay), total

    def _title(self) -> str:
        kind = "Weighted consecutive" if isinstance(self._counts[0], float) else "Consecutive"
        return f"{kind} patterns of {self.n:,} points, k = {self.k}, delay {self.delay}"


class _Values(ValuesView[int]):
    """The counts, read directly: the inherited view would parse every key to find its count."""

    _mapping: PatternCounts

    def __iter__(self) -> Iterator[int]:
        return iter(self._mapping._counts)


class _Items(ItemsView[str, int]):
    _mapping: PatternCounts

    def __iter__(self) -> Iterator[tuple[str, int]]:
        return zip(self._mapping, self._mapping.values(), strict=True)


def as_requested(counts: Array, dtype: DTypeLike | None, copy: bool | None) -> Array:
    """A newly made array as `__array__` must return it, for the dtype and copy asked for."""
    if copy is False:
        raise ValueError("the counts are not held in an array, so there is none without a copy")
    return counts if dtype is None else counts.astype(dtype)
