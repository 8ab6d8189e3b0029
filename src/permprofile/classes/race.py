"""Choosing among the ways to go through states, by trying each at short lengths.

The images of a job under the symmetries differ in effort by orders of magnitude, and so do the two
forms of a statistic, and pruning. No rule is known for any of these. Effort is counted, not timed,
so the winner is the same on every machine.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Protocol, TypeVar

from permprofile.classes.growth import Growth
from permprofile.jobs import Options

# In units of effort, which are about nanoseconds: what is not worth a race, what tells contestants
# apart, and the most that a race takes, or a trial that is to tell whether a job is within limits.
_NEGLIGIBLE, _TELLING, _MOST_IN_A_RACE, _MOST_IN_A_TRIAL = 4e5, 1e5, 6e8, 1e9
_SHARE = 0.03  # of the job, that its race may take
_STRIDE = 2.5  # the factor of effort from one trial to the next
_LOOKAHEAD = 5  # lengths; a projection further ahead would multiply the accidents of short ones
# A contestant drops out when it is so many times behind: the best of its kind, or the best of all.
_BEHIND_ITS_KIND, _BEHIND_ALL = 2.5, 10
_ONE_THREAD_HANDICAP = 1.5


class Contestant(Protocol):
    """One way to do a job."""

    efforts: Growth

    @property
    def kind(self) -> object:
        """What it has in common with its images."""

    @property
    def prunes(self) -> bool: ...

    def try_length(self, length: int, most_effort: float) -> bool:
        """Measure a length. Returns False if that was cut short, and so is only a lower bound."""


_Contestant = TypeVar("_Contestant", bound=Contestant)


def race(
    contestants: Iterator[_Contestant],
    pattern_lengths: Sequence[int],
    n: int,
    most_effort: float = math.inf,
) -> _Contestant:
    """The contestant that promises the least effort at length n.

    The others are not even made if the first is quick. `most_effort` is that of some other method,
    beyond which the winner is of no use.
    """
    first = next(contestants)
    lengths: list[int] = []
    while first.efforts.at(first.efforts.last) < _TELLING or len(lengths) < 3:
        if first.efforts.last >= n:
            return first
        lengths.append(next_length(first.efforts, pattern_lengths, n))
        if not first.try_length(lengths[-1], _MOST_IN_A_TRIAL):
            return first
    if first.efforts.last >= n or (
        first.efforts.at(n) < _NEGLIGIBLE and lengths[-1] > max(pattern_lengths, default=0)
    ):
        return first

    def promise(contestant: _Contestant) -> float:
        ahead = min(n, lengths[-1] + _LOOKAHEAD)
        return contestant.efforts.at(ahead) * (_ONE_THREAD_HANDICAP if contestant.prunes else 1)

    field, spent = [first], 0.0
    for other in contestants:
        most = _BEHIND_ALL * first.efforts.at(lengths[-1])
        if spent < _MOST_IN_A_RACE and all(other.try_length(m, most) for m in lengths[-3:]):
            field.append(other)
        spent += _last_effort(other)
    while True:
        field = _survivors({contestant: promise(contestant) for contestant in field})
        leader = field[0]
        length = next_length(leader.efforts, pattern_lengths, n)
        budget = min(_SHARE * min(leader.efforts.at(n), most_effort), _MOST_IN_A_RACE)
        if lengths[-1] <= max(pattern_lengths, default=0):
            budget = min(_SHARE * most_effort, _MOST_IN_A_RACE)
        if length >= n or spent + sum(other.efforts.at(length) for other in field) > budget:
            return leader
        lengths.append(length)
        if not leader.try_length(length, _MOST_IN_A_TRIAL):
            return leader
        most = _BEHIND_ALL * max(_last_effort(leader), _TELLING)
        finished = [other for other in field[1:] if other.try_length(length, most)]
        spent += sum(map(_last_effort, field))
        field = [leader, *finished]


def next_length(efforts: Growth, pattern_lengths: Iterable[int], n: int) -> int:
    """The length for the next trial. It stops before and at each pattern's length, and at n."""
    last = efforts.last
    stops = [n, *(m for k in pattern_lengths for m in (k - 1, k) if m > max(last, 2))]
    if last < 0:
        return min(stops) if len(stops) > 1 else min(n, 3)
    length, furthest = last + 1, min(last + (last - efforts.origin) // 4, *stops)
    while length < furthest and efforts.at(length + 1) <= _STRIDE * efforts.at(last):
        length += 1
    return length


def most_trial_effort(options: Options) -> float:
    """The effort to spend on one trial before its projection is trusted to refuse a job."""
    return min(_MOST_IN_A_TRIAL, 3600e9 * (options.max_hours or 1))


def _last_effort(contestant: Contestant) -> float:
    return contestant.efforts.at(contestant.efforts.last)


def _survivors(promises: dict[_Contestant, float]) -> list[_Contestant]:
    """From the best down. Of those that are level, as mirror images often are, only one goes on."""
    survivors: list[_Contestant] = []
    for contestant in sorted(promises, key=promises.__getitem__):
        promise = promises[contestant]
        alike = [promises[other] for other in survivors if other.kind == contestant.kind]
        if promise <= _BEHIND_ALL * min(promises.values()) and (
            not alike or 1.02 * alike[-1] < promise <= _BEHIND_ITS_KIND * alike[0]
        ):
            survivors.append(contestant)
    return survivors
