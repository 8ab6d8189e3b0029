"""Members of a class, drawn independently and exactly uniformly."""

from collections.abc import Callable

import numpy as np

from permprofile.classes.listing import passing
from permprofile.classes.states import StateTable
from permprofile.patterns.classical import Permutation

_RANKS_AT_ONCE = 2**18


def draw(
    table: StateTable, count: int, seed: int, judge: Callable[[int, int], None]
) -> Permutation:
    """From the last length of a table that is not empty there.

    Members are drawn by their places, and those that fail the filter are rejected. `judge` gets the
    members kept and drawn so far, and may raise.
    """
    n, source = len(table.sizes) - 1, np.random.PCG64(seed)
    result, kept, drawn = np.empty((count, n), np.int32), 0, 0
    while kept < count:
        tries = min(2 * max(count - kept, drawn), _RANKS_AT_ONCE // max(n, 1))
        places = _places_below(table.sizes[n], tries, source)
        batch = passing(
            table.basis, table.members_at(places if table.basis.others else places[: count - kept])
        )
        batch = batch[: count - kept]
        result[kept : kept + len(batch)] = batch
        kept, drawn = kept + len(batch), drawn + len(places)
        judge(kept, drawn)
    return result


def _places_below(size: int, tries: int, source: np.random.PCG64) -> list[int]:
    """Half of the tries at least succeed. Only the raw stream is the same in every NumPy."""
    bits = (size - 1).bit_length()
    words = source.random_raw((tries, bits // 64 + 1)).astype("<u8")
    numbers = (int.from_bytes(row.tobytes(), "little") & 2**bits - 1 for row in words)
    return [number for number in numbers if number < size]
