"""The members of a class in lexicographic order, a batch at a time."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from permprofile import native
from permprofile.classes.basis import Basis
from permprofile.jobs import costs, require_memory
from permprofile.patterns.classical import Permutation
from permprofile.planner.sums import SumCounter

_MOST_RANKS, _TURN = 2**18, 2**22
_BYTES_BEFORE_FORGETTING, _MOST_FRUITLESS_SECONDS = 2**28, 5.0


def vincular_members(
    basis: Basis, start: Sequence[int], count: float = np.inf
) -> Iterator[Permutation]:
    """So many, from a permutation on, without the filter. A fruitless turn gives an empty batch."""
    n, shapes, rows, repeated = len(start), basis.shapes(), 1, 0
    lister = native.Lister(*shapes, start)
    while count and not lister.is_done():
        batch = np.empty((int(min(rows, count)) + repeated, n), np.int32)
        listed = lister.list(batch.ravel(), len(batch), _TURN)
        yield (batch := batch[repeated:listed])
        count, repeated = count - len(batch), repeated * (not listed)
        rows = min(8 * rows, _MOST_RANKS // max(n, 1))
        if lister.bytes() > _BYTES_BEFORE_FORGETTING and len(batch) > n:
            lister, repeated = native.Lister(*shapes, batch[-1].tolist()), 1
        require_memory(lister.bytes() / 2, "looking for the next member", "Use a smaller n")


def passing(basis: Basis, batch: Permutation) -> Permutation:
    """The rows that avoid the other patterns too."""
    if not basis.others or not len(batch):
        return batch
    return batch.compress(SumCounter((basis.filter,), "auto").of_batch(batch)[:, 0] == 0, axis=0)


def filter_seconds(basis: Basis, n: int) -> float:
    """For each row."""
    return SumCounter((basis.filter,), "auto").cost(1, n).seconds


def members(basis: Basis, n: int, judge: Callable[[], object]) -> Iterator[Permutation]:
    """`judge` is called, and may raise, when some seconds of search have found nothing."""
    fruitless = 0.0
    for candidates in vincular_members(basis, range(n)):
        if len(batch := passing(basis, candidates)):
            fruitless = 0
            yield batch
        elif fruitless < _MOST_FRUITLESS_SECONDS:
            each = costs.LISTED_POINT * n + filter_seconds(basis, n)
            fruitless += each * len(candidates) or costs.CLASS_WORK * _TURN
            if fruitless >= _MOST_FRUITLESS_SECONDS:
                judge()
