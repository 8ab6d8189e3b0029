"""Weighted, marked pattern counts."""

import math
import operator
from collections.abc import Iterable, Mapping, Set, Sized
from typing import Any, SupportsIndex

import numpy as np

from permprofile.arithmetic import Integers
from permprofile.jobs import Job, Options, Progress, admit, run
from permprofile.patterns.classical import Pattern, PatternLike, format_pattern, parse_pattern
from permprofile.ranking.sample import complete_sample
from permprofile.support import arguments
from permprofile.trees import rooted
from permprofile.trees.evaluation import tree_job
from permprofile.trees.structure import Point, Structure, split
from permprofile.trees.subtrees import hang


def marked_counts(
    values: object,
    pattern: PatternLike,
    mark: int,
    weights: Iterable[Iterable[SupportsIndex]] | None = None,
    *,
    ties: str | None = None,
    seed: int | None = None,
    threads: int | None = None,
    progress: Progress = False,
    max_hours: float | None = 24,
    executor: Any = None,
) -> list[int]:
    """Count, for each position, the occurrences of a pattern whose marked point stands there.

    Parameters
    ----------
    values : array_like
        A 1-D sequence of ordered values, with none missing.
    pattern : str or sequence of int
        The ranks of a classical pattern.
    mark : int
        The number of the marked point. Points are numbered from 1, from left to right.
    weights : k sequences of n integers, optional
        For each point of the pattern, its weight at each position. An occurrence counts as the
        product of the weights of its points. By default, all weights are 1.
    ties, seed, threads, progress, max_hours, executor
        As in `pp.profile`.

    Returns
    -------
    list of int
        The weighted count at each position.

    Raises
    ------
    JobTooLargeError
        If the job is beyond `max_hours` or the memory.

    Notes
    -----
    Without weights, patterns of length 3 take O(n log n) time, and those of length 4 at most O(n²).
    Otherwise, monotone patterns take O(n log n). The gadgets 3214 and 43215 and their mirror images
    take Õ(n^(5/3)) if the mark is on the point that stands apart, and in 43215 no other point has
    weights. The rest take Õ(n^⌈k/2⌉).

    Examples
    --------
    >>> from permprofile import trees
    >>> trees.marked_counts([3, 2, 1, 4, 5], "3214", mark=4)
    [0, 0, 0, 1, 1]
    >>> trees.marked_counts([1, 2, 3], "12", mark=2, weights=[[10, -1, 0], [1, 1, 2]])
    [0, 10, 18]
    """
    ranks = parse_pattern(pattern)
    place = arguments.integer("mark", mark, 1, len(ranks)) - 1
    options = Options(threads=threads, progress=progress, max_hours=max_hours, executor=executor)
    sample = complete_sample(values, ties, seed)
    rows = {} if weights is None else _read_weights(weights, len(ranks), sample.n)
    if sample.n < len(ranks):
        return [0] * sample.n
    if not rows and sample.n <= rooted.MOST_POINTS.get(k := len(ranks), 0):
        counts = rooted.counts_by_point(sample.n, lambda: sample.ranks, k, options, (ranks, place))
        return counts.ravel().tolist()
    job = _marking_job(ranks, place, rows, sample.n)
    what = f"{job.name} on {sample.n:,} points"
    admit(job, options, what, "Use fewer points or a shorter pattern")
    return list(run(job, sample.ranks, options).tolist())


def _read_weights(weights: Any, k: int, n: int) -> dict[int, Integers]:
    """The weights of each point of the pattern, by its place, unless they are all 1."""

    def sequence(items: Any, length: int, name: str, each: str) -> Any:
        if not isinstance(items, Sized) or isinstance(items, str | Set | Mapping):
            raise TypeError(f"{name} must be a sequence, not {items!r:.40}")
        if len(items) != length:
            raise ValueError(f"{name} must have {length} entries, one per {each}, not {len(items)}")
        return items

    rows = {}
    for place, row in enumerate(sequence(weights, k, "weights", "point of the pattern")):
        items = sequence(row, n, f"weights[{place}]", "position")
        plain = items.tolist() if isinstance(items, np.ndarray) else items
        try:
            exact = np.fromiter(map(operator.index, plain), object, n)
        except TypeError as error:
            raise TypeError(f"weights[{place}] must hold integers: {error}") from None
        if np.any(exact != 1):
            rows[place] = exact
    return rows


def _marking_job(pattern: Pattern, place: int, rows: dict[int, Integers], n: int) -> Job:
    """The job for a marked count: one vertex for a chain or a gadget, and otherwise two."""
    points = [Point(0, i) for i in range(len(pattern))]
    root = hang(Structure((pattern,), ()), 0, [place], [points[i] for i in rows])
    if root.is_listed:
        structure, points = split(pattern, in_root=(place,))
        root = hang(structure, 0, [points[place].place], [points[i] for i in rows])
    largest = math.prod(int(np.abs(row).max()) for row in rows.values())
    most = root.gadget.most_per_apex(n) if root.gadget else math.comb(n - 1, len(pattern) - 1)
    name = f"the marked count of {format_pattern(pattern):.60}"
    return tree_job(root, n, largest * most, name, {points[i]: row for i, row in rows.items()})
