"""Windows: stretches of one ranked array. The rows of a matrix are windows that do not overlap."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from permprofile import native
from permprofile.patterns.classical import Permutation
from permprofile.ranking.ranks import GAP

PerWindow: TypeAlias = NDArray[np.int64]


@dataclass(frozen=True)
class Windows:
    """Stretches of one array of entries, with the points, ties and omitted values of each."""

    entries: NDArray[np.int32]
    """Ranks, distinct within each window and in the order of its values. Omitted values have none.

    For consecutive patterns they are the codes of those, with GAP for one that is left out.
    """
    starts: PerWindow
    stops: PerWindow
    n: PerWindow
    """The number of values."""
    ties: PerWindow
    omitted: PerWindow
    weights: NDArray[np.float64] | None = None
    """The weight of each code, if the patterns are weighted or the codes are `tallied`."""
    delays: PerWindow | None = None
    """The delay of each window, if they differ in it."""

    @classmethod
    def joined(cls, parts: Sequence["Windows"]) -> "Windows":
        """The windows of all parts, over their entries laid end to end."""
        fields = zip(*(vars(part).values() for part in parts), strict=True)
        whole = cls(*(None if field[0] is None else np.concatenate(field) for field in fields))  # type: ignore[arg-type]
        sizes = [len(part.entries) for part in parts]
        offsets = np.repeat(np.cumsum([0, *sizes[:-1]]), [*map(len, parts)])
        return replace(whole, starts=whole.starts + offsets, stops=whole.stops + offsets)

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, chosen: slice) -> "Windows":
        """Some windows, with only the entries that they span."""
        starts, stops = self.starts[chosen], self.stops[chosen]
        first, last = (starts.min(), stops.max()) if len(starts) else (0, 0)
        return Windows(
            self.entries[first:last],
            starts - first,
            stops - first,
            self.n[chosen],
            self.ties[chosen],
            self.omitted[chosen],
            None if self.weights is None else self.weights[first:last],
            None if self.delays is None else self.delays[chosen],
        )

    def tallied(self, counts: NDArray[Any]) -> "Windows":
        """One window of consecutive patterns, with each code once and its count as its weight."""
        codes = np.flatnonzero(counts).astype(np.int32)
        starts, stops = np.array([[0], [len(codes)]], np.int64)
        weights = counts[codes].astype(np.float64)
        return replace(self, entries=codes, starts=starts, stops=stops, weights=weights)

    def with_gaps(self, missing: NDArray[np.bool_], lengths: PerWindow) -> "Windows":
        """The same separate series with GAP in the place of each omitted value, which n counts."""
        entries, stops = np.full(len(missing), GAP, np.int32), np.cumsum(lengths)
        entries[~missing] = self.entries
        return Windows(entries, stops - lengths, stops, lengths, self.ties, self.omitted)

    def without_gaps(self) -> "Windows":
        """The same windows with each GAP removed."""
        if not (missing := self.entries == GAP).any():
            return self
        starts, stops = (present_before(missing, ends) for ends in (self.starts, self.stops))
        n = stops - starts
        return Windows(self.entries[~missing], starts, stops, n, self.ties, self.omitted)

    def batches(self, most_entries: int) -> Iterator[tuple[NDArray[np.intp] | slice, Permutation]]:
        """The windows in groups of equal size: which ones, and the permutation of each."""
        order = None if np.ptp(self.n) == 0 else np.argsort(self.n, kind="stable")
        sizes = self.n if order is None else self.n[order]
        first = 0
        while first < len(self):
            n = int(sizes[first])
            last = min(first + max(most_entries // max(n, 1), 1), len(self))
            last = first + int(sizes[first:last].searchsorted(n, "right"))
            chosen = slice(first, last) if order is None else order[first:last]
            batch, ties = np.empty((last - first, n), np.int32), np.empty(last - first, np.int64)
            native.rank_windows(
                self.entries, self.starts[chosen], self.stops[chosen], batch.ravel(), ties
            )
            yield chosen, batch
            first = last


def present_before(missing: NDArray[np.bool_] | None, places: NDArray[Any]) -> PerWindow:
    """Where some places end up when the missing entries are dropped."""
    return places if missing is None else np.concatenate([[0], np.cumsum(~missing)])[places]
