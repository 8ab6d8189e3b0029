"""What a descent will take, from trials of it at shorter lengths."""

import contextlib
import math
from typing import NamedTuple, TypeAlias

from permprofile import native
from permprofile.classes import costs, limits
from permprofile.classes.descent import Question, Scheme, descend, schemes
from permprofile.classes.growth import Growth
from permprofile.classes.race import most_trial_effort, next_length, race
from permprofile.jobs import Options

_SURPRISE = 2  # times the most that a trial should take, at which it is cut short
_MOST_TRIAL_BYTES = 2**29


class Trial(NamedTuple):
    """A descent at one length. If it was cut short, its figures are lower bounds."""

    effort: int
    peak_bytes: int
    pace: list[int]
    """The effort so far after each level."""
    is_whole: bool


KnownTrials: TypeAlias = dict[tuple[Scheme, int], Trial]


class Trials:
    """The trials of one scheme. Those that are `known` are not run again."""

    def __init__(self, scheme: Scheme, known: KnownTrials) -> None:
        self.scheme, self._known = scheme, known
        self.prunes, self.kind = scheme.prunes, (scheme.prunes, scheme.in_orthants)
        lengths = scheme.image.pattern_lengths
        self.efforts, self._peaks = Growth(lengths), Growth(lengths)
        self.last = Trial(0, 0, [], True)

    def try_length(self, length: int, most_effort: float) -> bool:
        """Add a trial, on one thread. Returns False if it was cut short."""
        if (key := (self.scheme, length)) not in self._known:
            kernel, pace = self.scheme.kernel(), []
            meter = kernel.meter
            meter.most_effort, meter.most_bytes = int(most_effort), _MOST_TRIAL_BYTES
            with contextlib.suppress(native.OverLimitError):
                kernel.start(length)
                pace = [*descend(kernel, 1)]
            self._known[key] = Trial(meter.effort, meter.peak_bytes, pace, not kernel.level)
        self.last = self._known[key]
        self.efforts.measured[length] = self.last.effort
        self._peaks.measured[length] = self.last.peak_bytes
        return self.last.is_whole

    def needs(self, n: int) -> limits.Needs:
        """The projection to a length."""
        seconds = costs.DESCENT_EFFORT * self.efforts.at(n)
        return limits.Needs(seconds, self._peaks.at(n), self.prunes)


def best_trials(
    question: Question,
    n: int,
    options: Options,
    known: KnownTrials,
    rival_seconds: float = math.inf,
    is_thorough: bool = False,
) -> Trials:
    """The trials of the best scheme, far enough to tell whether it is within the limits at n.

    They stay short against `rival_seconds`, the time of another method that is within them. Unless
    they are to be thorough, they end as soon as their projection is.
    """
    lengths, rival_effort = question.pattern_lengths, rival_seconds / costs.DESCENT_EFFORT
    contestants = (Trials(scheme, known) for scheme in schemes(question, n))
    trials = race(contestants, lengths, n, rival_effort, is_thorough)
    most = min(most_trial_effort(options), rival_effort / 20)
    while trials.last.is_whole and trials.efforts.last < n:
        needs, length = trials.needs(n), next_length(trials.efforts, lengths, n)
        has_met_all_patterns = trials.efforts.last > max(lengths, default=0) + 1
        is_chosen = needs.seconds < rival_seconds and needs.are_met(options)
        if (is_chosen and has_met_all_patterns and not is_thorough) or trials.efforts.at(
            length
        ) > most:
            break
        trials.try_length(length, _SURPRISE * most)
    return trials
