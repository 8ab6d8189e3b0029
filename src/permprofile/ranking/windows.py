"""Windows: stretches of one ranked array. The rows of a matrix are windows that do not overlap."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from permprofile import native
from permprofile.patterns.classical import Permutation
from permprofile.ranking.ranks import GAP
from permprofile.ranking.ties import NO_TIES, KeptTies
from permprofile.ranking.values import Missing, in_place
from permprofile.support.hints import Array, Floats, Indices, Int32s, Int64s, Mask


@dataclass(frozen=True)
class Windows:
    """Stretches of one array of entries, with the points, ties and omitted values of each."""

    entries: Int32s
    """Ranks, distinct within each window and in the order of its values. Omitted values have none.

    For consecutive patterns they are the codes of those, with GAP for one that is left out.
    """
    starts: Int64s
    stops: Int64s
    n: Int64s
    """The number of values."""
    ties: Int64s
    omitted: Int64s
    weights: Floats | None = None
    """The weight of each code, if the patterns are weighted or the codes are `tallied`."""
    delays: Int64s | None = None
    """The delay of each window, if they differ in it."""
    kept_ties: KeptTies = NO_TIES
    """With some, the windows are separate series, and each is a word of `ranks.as_word`."""

    @classmethod
    def joined(cls, parts: Sequence["Windows"]) -> "Windows":
        """The windows of all parts, over their entries laid end to end."""
        fields = zip(*([*vars(part).values()][:-1] for part in parts), strict=True)
        whole = cls(*(None if field[0] is None else np.concatenate(field) for field in fields))  # type: ignore[arg-type]
        sizes = [len(part.entries) for part in parts]
        offsets = np.repeat(np.cumsum([0, *sizes[:-1]]), [*map(len, parts)])
        return replace(whole, starts=whole.starts + offsets, stops=whole.stops + offsets)

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, chosen: slice | Indices) -> "Windows":
        """Some windows, with only the entries that they span."""
        starts, stops = self.starts[chosen], self.stops[chosen]
        first, last = (starts.min(), stops.max()) if len(starts) else (0, 0)
        return replace(
            self,
            entries=self.entries[first:last],
            starts=starts - first,
            stops=stops - first,
            n=self.n[chosen],
            ties=self.ties[chosen],
            omitted=self.omitted[chosen],
            weights=None if self.weights is None else self.weights[first:last],
            delays=None if self.delays is None else self.delays[chosen],
        )

    def tallied(self, counts: Array) -> "Windows":
        """Windows of consecutive patterns, with each code once and its count as its weight."""
        rows, codes = np.nonzero(counts)
        edges = rows.searchsorted(np.arange(len(self) + 1))
        entries, weights = codes.astype(np.int32), counts[rows, codes].astype(np.float64)
        return replace(self, entries=entries, starts=edges[:-1], stops=edges[1:], weights=weights)

    def with_gaps(self, missing: Mask, lengths: Int64s) -> "Windows":
        """The same separate series with GAP in the place of each omitted value, which n counts."""
        entries, stops = in_place(self.entries, missing, GAP), np.cumsum(lengths)
        return replace(self, entries=entries, starts=stops - lengths, stops=stops, n=lengths)

    def batches(
        self, most_entries: int, gaps: bool = False
    ) -> Iterator[tuple[Indices | slice, Permutation]]:
        """The windows in groups of equal size: which ones, and the permutation of each.

        With `gaps`, each GAP among the entries stays one.
        """
        gaps = gaps and bool((self.entries == GAP).any())
        order = None if np.ptp(self.n) == 0 else np.argsort(self.n, kind="stable")
        sizes = self.n if order is None else self.n[order]
        first = 0
        while first < len(self):
            n = int(sizes[first])
            last = min(first + max(most_entries // max(n, 1), 1), len(self))
            last = first + int(sizes[first:last].searchsorted(n, "right"))
            chosen = slice(first, last) if order is None else order[first:last]
            yield chosen, self._rows(self.starts[chosen], n, gaps)
            first = last

    def _rows(self, starts: Int64s, n: int, gaps: bool) -> Permutation:
        if self.kept_ties.where != "none":
            return np.asarray(sliding_window_view(self.entries, n)[starts])
        batch, ties = np.empty((len(starts), n), np.int32), np.empty(len(starts), np.int64)
        native.rank_windows(self.entries, starts, starts + n, False, batch.ravel(), ties)
        if gaps:  # They got the lowest ranks.
            counts = np.count_nonzero(sliding_window_view(self.entries, n)[starts] == GAP, axis=1)
            np.maximum(batch - counts[:, None], GAP, out=batch, casting="unsafe")
        return batch


def present_before(missing: Missing, places: Array) -> Int64s:
    """The index of each of some places once the missing entries are dropped."""
    return places if missing is None else np.concatenate([[0], np.cumsum(~missing)])[places]
