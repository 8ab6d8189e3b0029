"""Projecting the effort or the memory of a job to a greater length, from shorter ones."""

import bisect
import math
from collections.abc import Iterable

_USUAL_PATTERN_LENGTH = 4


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

    def at(self, n: int) -> float:
        """The value at length n. Below the last length, it is scaled down from the next one.

        The model is c · n^b · g^n with g ≥ 1, through three of the last values. So it fits both the
        classes whose states grow by a steady factor and those for which they are a polynomial.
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
        exponent = power * math.log((n - origin) / places[0]) + rate * (n - last)
        return self.measured[last] * math.exp(min(max(exponent, 0), 600))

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
