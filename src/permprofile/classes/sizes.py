"""The sizes of a class: from its table where that fits, and otherwise by a descent."""

import contextlib
import itertools
from collections.abc import Iterator

from permprofile.classes.basis import Basis
from permprofile.classes.descent import Question
from permprofile.classes.distributions import tally_of
from permprofile.classes.table import cheapest_table
from permprofile.jobs import JobTooLargeError, Options


def count_sizes(basis: Basis, n: int, options: Options) -> Iterator[int]:
    """The sizes for the lengths 0 to n, as they become known. Only a descent takes a checkpoint."""
    longest, given = min(n, basis.longest_member), 0
    if options.checkpoint is None:
        with contextlib.suppress(JobTooLargeError):
            for size in cheapest_table(basis.images(), longest).sizes_up_to(longest, options):
                yield size
                given += 1
                if not size and basis.stays_empty:
                    break
            yield from itertools.repeat(0, n + 1 - given)
            return
    tally = tally_of(Question(basis), longest, options)
    yield from (tally.get((length,), 0) for length in range(given, n + 1))
