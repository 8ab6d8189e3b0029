"""The members of a class in lexicographic order, a batch at a time."""

from collections.abc import Iterator, Sequence

import numpy as np

from permprofile import native
from permprofile.classes.question import Basis
from permprofile.classes.table import RANKS_AT_ONCE, cheapest_table, has_ended_by
from permprofile.jobs import JobTooLargeError, Options, require_memory
from permprofile.patterns.classical import Permutation

_BYTES_BEFORE_FORGETTING = 2**28
_TURN, _MOST_FRUITLESS_EFFORT = 2**25, 2e9  # A turn is one call of the kernel.


def members(basis: Basis, n: int, options: Options) -> Iterator[Permutation]:
    """All members of length n, in batches that are not empty.

    A search that has found nothing for some seconds goes on only if the table of all states, which
    is its worst case, is within the limits.
    """
    fruitless, is_admitted = 0, False
    for batch in () if has_ended_by(basis, n) else members_from(basis, range(n)):
        fruitless = 0 if len(batch) else fruitless + _turn_after(fruitless)
        if len(batch):
            yield batch
        elif fruitless == _TURN and has_ended_by(basis, n, _TURN):
            return
        elif fruitless >= _MOST_FRUITLESS_EFFORT and not is_admitted:
            try:
                cheapest_table([basis], n).foresee(n, options)
            except JobTooLargeError as refusal:
                message = f"some seconds of search found no member, and {refusal}"
                raise JobTooLargeError(message) from None
            is_admitted = True


def members_from(
    basis: Basis, start: Sequence[int], count: float = np.inf
) -> Iterator[Permutation]:
    """So many members, from a permutation on. A turn that finds none gives an empty batch."""
    n, patterns, rows, repeated, fruitless = len(start), basis.for_kernel(), 1, 0, 0
    lister = native.Lister(patterns, start)
    while count and not lister.is_done():
        batch = np.empty((int(min(rows, count)) + repeated, n), np.int32)
        listed = lister.list(batch.ravel(), len(batch), _turn_after(fruitless))
        yield (batch := batch[repeated:listed])
        fruitless = 0 if len(batch) else fruitless + _turn_after(fruitless)
        count, repeated = count - len(batch), repeated * (not listed)
        rows = min(8 * rows, RANKS_AT_ONCE // max(n, 1))
        if lister.bytes() > _BYTES_BEFORE_FORGETTING and len(batch) > n:
            lister, repeated = native.Lister(patterns, batch[-1].tolist()), 1
        require_memory(lister.bytes() / 2, "looking for the next member", "Use a smaller n")


def _turn_after(fruitless: int) -> int:
    """The effort for the next turn. It grows, since a step that is cut short is taken again."""
    return _TURN + fruitless // 4
