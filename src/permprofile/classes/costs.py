"""The time and memory of jobs on classes: constants, projections to a length, and refusals.

Times are in seconds of one core, as in `jobs/costs.py`. `benchmarks/classes.py` measures them.
"""

import bisect
import contextlib
import dataclasses
import math
from collections.abc import Callable, Iterable, Iterator

from permprofile import native
from permprofile.jobs import Cost, JobTooLargeError, Options, admit_cost, require_memory
from permprofile.support.system import available_memory

# Per unit of *effort*, which is the work that the kernels of states count as they go.
EFFORT = 2.5e-9
# The process's peak of memory against the bytes that the kernels count, and the share of a table's
# keys that are freed before its peak.
BYTES_SPARE, TABLE_KEYS_FREED = 1.2, 0.6
# Per point of a member that is listed or drawn, and for each part of a listing.
LISTED_POINT, DRAWN_POINT, LISTING_SETUP = 8e-10, 1.5e-7, 1e-3
# Per permutation for a classical pattern's kernel, and per point of a permutation that is made.
DISTRIBUTED, MADE_POINT = 4e-9, 2e-9

NO_LIMIT = 2**63 - 1
_ADVICE_MARGIN, _MOST_THREADS, _USUAL_PATTERN_LENGTH = 1.25, 256, 4


class Growth:
    """A quantity by the length of the permutations, measured at some increasing lengths.

    A long pattern adds nothing until the permutations are as long as it, and then it grows as a
    short one does from the start. So lengths count from just before the last pattern that joined.
    """

    def __init__(self, pattern_lengths: Iterable[int] = ()) -> None:
        self._pattern_lengths = {*pattern_lengths}
        self.measured: dict[int, float] = {}

    @property
    def last(self) -> int:
        """The greatest length measured, or −1."""
        return next(reversed(self.measured), -1)

    @property
    def origin(self) -> int:
        """The length that counts as 0."""
        joined = (k for k in self._pattern_lengths if k <= self.last)
        return max(max(joined, default=0) - _USUAL_PATTERN_LENGTH, 0)

    @property
    def is_long(self) -> bool:
        """Whether the measured lengths are so great that the growth must be slow."""
        return self.last - self.origin >= 30

    def at(self, n: int) -> float:
        """The value at length n. Below the last length, it is scaled down from the next one.

        The model is c · n^b · g^n with g ≥ 1, through three of the last values. A polynomial whose
        leading term is still taking over fits that with g near 1. So where g^n is small at a great
        length, the growth is taken for a power, whose exponent goes on rising for a while.
        """
        if n in self.measured:
            return self.measured[n]
        last, origin = self.last, self.origin
        if n <= last:  # Nothing here grows more slowly than the square.
            longer = min((length for length in self.measured if length > n), default=0)
            return self.measured[longer] * (n / longer) ** 2 if longer else 0
        # An even step, since some classes grow by turns more and less.
        lengths = self._spaced(2 * max((last - origin) // 16, 1), origin)
        lengths = lengths if len(lengths) == 3 else self._spaced(1, origin)
        if len(lengths) < 2:
            return self.measured.get(last, 0)
        logs = [math.log(max(self.measured[length], 1)) for length in lengths]
        places = [length - origin for length in lengths]
        rise, span, step = logs[0] - logs[1], math.log(places[0] / places[1]), last - lengths[1]
        power = 0.0
        if len(lengths) == 3:
            weight = step / (places[1] - places[2])
            earlier_rise, earlier_span = logs[1] - logs[2], math.log(places[1] / places[2])
            power = min(
                (weight * earlier_rise - rise) / (weight * earlier_span - span), rise / span
            )
        rate = (rise - power * span) / step
        reach, bend = math.log((n - origin) / places[0]), rate * places[1]
        exponent = power * reach + rate * (n - last)
        if self.is_long and bend < 4:
            exponent = (rise / span + min(bend * (span + reach) / 2, 0.8)) * reach
        return self.measured[last] * math.exp(min(max(exponent, 0), 600))

    def falls(self, n: int) -> bool:
        """Whether the last measurement halved the projection to n, which is then still too high."""
        earlier = Growth(self._pattern_lengths)
        earlier.measured = dict([*self.measured.items()][:-1])
        return 2 * self.at(n) < earlier.at(n)

    def _spaced(self, step: int, origin: int) -> list[int]:
        """Up to three of the lengths, from the last down, and at least a step apart."""
        measured, most = [*self.measured], self.last
        lengths: list[int] = []
        while len(lengths) < 3 and (place := bisect.bisect(measured, most)):
            if measured[place - 1] <= origin:
                break
            lengths.append(measured[place - 1])
            most = lengths[-1] - step
        return lengths


@dataclasses.dataclass(frozen=True)
class Needs:
    """What a job is projected to take. It runs in this process, whatever the executor."""

    seconds: float
    memory: float
    prunes: bool
    held: float = 0
    """The bytes that it has already."""

    def admit(self, options: Options, what: str, advice: str, margin: float = 1) -> None:
        """Raise JobTooLargeError unless these needs, times the margin, are within the limits."""
        here = dataclasses.replace(options, executor=None)
        threads = 1 if self.prunes else _MOST_THREADS
        admit_cost(Cost(margin * self.seconds, 0), threads, here, what, advice)
        require_memory(margin * BYTES_SPARE * self.memory, what, advice, self.held)

    def are_met(self, options: Options, margin: float = 1) -> bool:
        try:
            self.admit(options, "", "", margin)
        except JobTooLargeError:
            return False
        return True


def longest_within(needs: Callable[[int], Needs], n: int, options: Options) -> int:
    """The greatest length below n that is within the limits by a safe margin."""
    beyond = bisect.bisect(
        range(n), False, key=lambda m: not needs(m).are_met(options, _ADVICE_MARGIN)
    )
    return max(beyond - 1, 0)


def limit_memory(meter: "native.Meter") -> None:
    """Let a kernel stop before the memory is full. Only the first call looks at the system."""
    if meter.most_bytes == NO_LIMIT:
        meter.most_bytes = int((meter.bytes + available_memory()) / BYTES_SPARE)


@contextlib.contextmanager
def refusing_beyond_memory(meter: "native.Meter", what: str) -> Iterator[None]:
    """Raise JobTooLargeError if a kernel outgrows the memory, against its projection.

    One that passes its limit of effort still raises `native.OverLimitError`.
    """
    try:
        yield
    except (native.OverLimitError, MemoryError):
        if meter.effort > meter.most_effort:
            raise
        message = f"{what} needs more than the memory that is available. Use a smaller n."
        raise JobTooLargeError(message) from None
