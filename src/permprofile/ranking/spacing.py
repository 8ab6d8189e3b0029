"""A sample in which each omitted value keeps its place, for patterns with adjacent positions."""

import numpy as np
from numpy.typing import NDArray

from permprofile.ranking.ranks import GAP, Sample, levels_of


def width_of(sample: Sample) -> int:
    """The number of places in a sample: its points and its gaps. A missing `by` has no place."""
    values, *by = sample.columns
    return len(by[0].keys) if by else values.shape[0]


def spaced_ranks(sample: Sample) -> NDArray[np.int32]:
    """The ranks, with GAP for each omitted value."""
    if width_of(sample) == sample.n:
        return sample.ranks
    return np.insert(sample.ranks, _points_before_gaps(sample), GAP)


def _points_before_gaps(sample: Sample) -> NDArray[np.intp]:
    values, *by = sample.columns
    assert values.missing is not None
    is_gap = values.missing
    if by:
        levels = levels_of(by[0].keys, "by").of
        is_gap = is_gap if by[0].missing is None else is_gap[~by[0].missing]
        if source := sample.ranking.source(True, 2):
            points, gaps = np.sort(levels[~is_gap]), np.sort(levels[is_gap])
            first, last = points.searchsorted(gaps), points.searchsorted(gaps, "right")
            return first + (source.random_raw(len(gaps)) >> 1).astype(np.intp) % (last - first + 1)
        is_gap = is_gap[np.argsort(levels, kind="stable")]
    places = np.flatnonzero(is_gap)
    return places - np.arange(len(places))
