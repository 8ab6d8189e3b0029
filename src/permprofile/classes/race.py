"""Choosing among the ways to make a job's states, by trying each at short lengths.

The images of a job under the symmetries differ in effort by orders of magnitude, and so do the two
forms of a statistic, and pruning. No rule is known for any of these. Effort is counted, not timed,
so the winner is the same on every machine.
"""

import abc
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import TypeVar

from permprofile.classes import costs
from permprofile.classes.costs import Growth, Needs
from permprofile.jobs import Options

# In units of effort, which are a few nanoseconds: a job that is not worth a race, a trial that
# tells contestants apart, and one that does so only roughly.
_NEGLIGIBLE, _TELLING, _EARLY = 4e5, 1e5, 5e5
_MOST_IN_A_RACE, _MOST_IN_A_TRIAL = 6e8, 1e9
_SHARE = 0.03  # of the job, that its race may take
_STRIDE = 2.5  # the factor of effort from one trial to the next
_LOOKAHEAD = 5  # lengths; a projection further ahead would multiply the accidents of short ones
_BEHIND, _FAR_BEHIND = 2, 10  # times the leader's effort, at which a contestant drops out
_ONE_THREAD_HANDICAP = 1.5


class Contestant(abc.ABC):
    """One way to do a job, with the effort and the bytes that it has taken at each length.

    If it `prunes`, it leaves out the states without a completion, and runs on one thread. Its
    `kind` is what it shares with its images under the symmetries.
    """

    def __init__(self, pattern_lengths: Sequence[int], prunes: bool, kind: object) -> None:
        self.prunes, self.kind = prunes, kind
        self.efforts, self.peaks = Growth(pattern_lengths), Growth(pattern_lengths)

    @abc.abstractmethod
    def try_length(self, length: int, most_effort: float) -> bool:
        """Measure a length. Returns False if that was cut short, and so is only a lower bound."""

    def needs(self, n: int, held: float = 0) -> Needs:
        effort, peak, last = self.efforts.at, self.peaks.at, self.efforts.last
        memory, origin = peak(n), self.efforts.origin
        if n > last and self.efforts.is_long:
            # Slowly growing peaks are too jagged for a fit. They are taken for a power of effort.
            half = min(m for m in self.efforts.measured if 2 * m >= last + origin)
            power = math.log(
                max(peak(last) / (peak(half) or 1), 1), max(effort(last) / effort(half), 2)
            )
            memory = peak(last) * (effort(n) / effort(last)) ** min(power, 1)
        return Needs(costs.EFFORT * effort(n), memory, self.prunes, held)


_Contestant = TypeVar("_Contestant", bound=Contestant)


def race(
    contestants: Iterator[_Contestant],
    pattern_lengths: Sequence[int],
    n: int,
    most_effort: float = math.inf,
    is_thorough: bool = False,
) -> _Contestant:
    """The contestant that promises the least effort at length n.

    The others are not even made if the first is quick. `most_effort` is that of some other method,
    beyond which the winner is of no use. A race takes a small share of the job's projected effort,
    but a thorough one does not trust that projection.
    """
    first, longest = next(contestants), max(pattern_lengths, default=0)
    lengths: list[int] = []
    while first.efforts.last < n and (len(lengths) < 3 or _last_effort(first) < _TELLING):
        lengths.append(next_length(first.efforts, pattern_lengths, n))
        if not first.try_length(lengths[-1], _MOST_IN_A_TRIAL):
            return first
    is_quick = lengths[-1] > longest and first.efforts.at(n) < _NEGLIGIBLE and not is_thorough
    if is_quick or lengths[-1] == n:
        return first

    field, spent = [first], 0.0
    for other in contestants:
        if spent < _MOST_IN_A_RACE and all(_keeps_up(other, first, m) for m in lengths[-3:]):
            field.append(other)
        spent += _last_effort(other)
    estimate = math.inf
    while True:
        leader, *others = field = _survivors(field, min(n, lengths[-1] + _LOOKAHEAD))
        # An estimate that is still falling is far too high, and one that lacks a pattern too low.
        before, estimate = estimate, leader.efforts.at(n)
        trend = min(estimate / before, 1) if before < math.inf else 1
        likely = (
            estimate * max(trend**2, 0.1) if lengths[-1] > longest and not is_thorough else math.inf
        )
        budget = min(_SHARE * min(likely, most_effort), _MOST_IN_A_RACE)
        length = next_length(leader.efforts, pattern_lengths, n)
        if length == n or spent + sum(runner.efforts.at(length) for runner in field) > budget:
            return leader
        lengths.append(length)
        if not leader.try_length(length, _MOST_IN_A_TRIAL):
            return leader
        finished = [other for other in others if _keeps_up(other, leader, length)]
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
    return min(_MOST_IN_A_TRIAL, 3600 * (options.max_hours or 1) / costs.EFFORT)


def _last_effort(contestant: Contestant) -> float:
    return contestant.efforts.at(contestant.efforts.last)


def _keeps_up(contestant: Contestant, leader: Contestant, length: int) -> bool:
    return contestant.try_length(length, _FAR_BEHIND * leader.efforts.at(length) + _TELLING)


def _survivors(field: list[_Contestant], ahead: int) -> list[_Contestant]:
    """Those that may yet win, from the best down, by their projections to a length.

    Short lengths flatter some kinds, so the best of each kind may be far behind at first. Of two
    that are level, as mirror images often are, only one goes on.
    """
    promises = {
        runner: runner.efforts.at(ahead) * (_ONE_THREAD_HANDICAP if runner.prunes else 1)
        for runner in field
    }
    leader, *others = sorted(field, key=promises.__getitem__)
    is_early, survivors = _last_effort(leader) < _EARLY, [leader]
    for runner in others:
        alike = [promises[other] for other in survivors if other.kind == runner.kind]
        behind = _FAR_BEHIND if is_early and not alike else _BEHIND
        is_level = bool(alike) and promises[runner] < 1.02 * alike[-1]
        if promises[runner] <= behind * promises[leader] and not is_level:
            survivors.append(runner)
    return survivors
