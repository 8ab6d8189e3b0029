"""Distributions and sizes by a descent through the levels of states, with two levels in memory."""

import contextlib
import functools
import itertools
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias

import numpy as np

from permprofile import native
from permprofile.arithmetic import WORD_LIMIT
from permprofile.classes import costs
from permprofile.classes.level_checkpoint import LevelCheckpoint
from permprofile.classes.question import Question, Tally
from permprofile.classes.race import Contestant, most_trial_effort, next_length, race
from permprofile.jobs import Options
from permprofile.jobs.job import reporter
from permprofile.jobs.runner import run_each
from permprofile.patterns.classical import SYMMETRIES, Symmetry

_MOST_ON_ONE_THREAD = 4e6  # the effort of a level
_HEAVIEST_IN_A_POLYNOMIAL = 1000  # a weight beyond this leaves most coefficients 0
_SURPRISE = 2  # times the most that a trial should take, at which it is cut short
_MOST_TRIAL_BYTES = 2**29


class Scheme(NamedTuple):
    """One way to answer a question by a descent. cpp/classes/states.h explains the choices."""

    image: Question
    symmetry: Symmetry
    in_orthants: tuple[bool, ...]
    in_polynomial: int | None
    """The statistic whose counts are a polynomial in each state. The others are part of its key."""
    prunes: bool

    def kernel(self) -> "native.Descent":
        """A new kernel, which counts each statistic in its unit."""
        statistics = []
        for i, statistic in enumerate(self.image.statistics):
            unit = statistic.unit
            bound = None if statistic.bound is None else statistic.bound // unit
            weights = [weight // unit for _, weight in statistic.terms]
            if bound is not None:
                weights = [min(weight, bound + 1) for weight in weights]
            if max(map(abs, weights), default=0) >= WORD_LIMIT:
                raise OverflowError
            patterns = ((mesh.ranks, [*mesh.shading]) for mesh, _ in statistic.terms)
            terms = [*zip(patterns, weights, strict=True)]
            bound = None if bound is None or bound >= WORD_LIMIT else bound
            statistics.append((terms, bound, self.in_orthants[i], i != self.in_polynomial))
        return native.Descent(
            self.image.basis.for_kernel(), statistics, self.prunes, not statistics
        )

    def settings(self) -> dict[str, object]:
        """The choices of this scheme, as a checkpoint stores them."""
        return dict(zip(self._fields[1:], self[1:], strict=True))

    @classmethod
    def resumed(cls, question: Question, checkpoint: LevelCheckpoint) -> "Scheme":
        settings = checkpoint.settings()
        symmetry, in_orthants = Symmetry(*settings["symmetry"]), tuple(settings["in_orthants"])
        image = question.image(symmetry)
        return cls(image, symmetry, in_orthants, settings["in_polynomial"], settings["prunes"])


def schemes(question: Question, n: int) -> Iterator[Scheme]:
    """All ways to answer a question, with the likeliest first."""
    statistics = question.statistics
    bounded = [statistic.bound is not None for statistic in statistics]
    ranged = tuple(any(bounded) and not is_bounded for is_bounded in bounded)
    forms = dict.fromkeys([(True,) * len(statistics), ranged])
    pruning = (False, True) if question.basis.may_have_dead_states else (False,)
    image_under = functools.cache(question.image)
    for prunes, in_orthants in itertools.product(pruning, forms):
        widths = {
            i: (statistic.bound or statistic.spread(n)) // statistic.unit
            for i, statistic in enumerate(statistics)
            if in_orthants[i] or not bounded[i]
            if all(abs(w) <= _HEAVIEST_IN_A_POLYNOMIAL * statistic.unit for _, w in statistic.terms)
        }
        widest, seen = max(widths, key=widths.__getitem__, default=None), set()
        for symmetry in SYMMETRIES:
            if (image := image_under(symmetry)) not in seen:
                seen.add(image)
                yield Scheme(image, symmetry, in_orthants, widest, prunes)


def descend(
    kernel: "native.Descent", threads: int | None, report: Callable[[float], object] = float
) -> Iterator[int]:
    """Go down to level 0, and give the effort so far after each step.

    `report` gets the level, less the share of it that is done.
    """
    meter, last_effort = kernel.meter, 0
    while level := kernel.level:
        before, shards = meter.effort, kernel.shards
        is_shared = threads != 1 and shards > 1 and last_effort > _MOST_ON_ONE_THREAD
        kernel.open(is_shared)
        if last_effort > _MOST_ON_ONE_THREAD:
            watcher = functools.partial(lambda level, done: report(level - done), level)
            options = Options(threads if is_shared else 1, watcher)
            seconds = costs.EFFORT * last_effort
            run_each(lambda i: kernel.expand(i, i + 1), range(shards), seconds, options)
        else:
            kernel.expand(0, shards)
        kernel.close()
        last_effort = meter.effort - before
        yield meter.effort


def answer(
    scheme: Scheme,
    n: int,
    options: Options,
    checkpoint: LevelCheckpoint | None = None,
    pace: list[int] | None = None,
    most_effort: int = costs.NO_LIMIT,
) -> Tally:
    """Run a whole descent, or the rest of one. `pace` is from a trial, for the progress."""
    kernel, pace = scheme.kernel(), [0, *(pace or [1])]
    kernel.meter.most_effort, what = most_effort, scheme.image.description(n)
    levels, shares = np.linspace(0, n, len(pace)), np.array(pace[::-1]) / max(pace[-1], 1)
    costs.limit_memory(kernel.meter)
    with costs.refusing_beyond_memory(kernel.meter, what), reporter(options.progress) as show:

        def report(level: float) -> None:
            if options.progress:
                show(min(float(np.interp(level, levels, shares)), 0.99))

        if checkpoint:
            checkpoint.begin(kernel, n, scheme.settings())
        else:
            kernel.start(n)
        report(kernel.level)
        for _ in descend(kernel, 1 if scheme.prunes else options.threads, report):
            if checkpoint:
                checkpoint.save(kernel, scheme.settings())
            report(kernel.level)
        show(1.0)
    return _outcomes(kernel, scheme)


def _outcomes(kernel: "native.Descent", scheme: Scheme) -> Tally:
    rows, numbers = kernel.outcomes()
    units = [statistic.unit for statistic in scheme.image.statistics] or [1]
    counts = np.frombuffer(rows, np.int64).reshape(-1, len(units)).astype(object)
    counts *= np.array(units, object)
    size = 8 * kernel.words
    totals = (int.from_bytes(numbers[i : i + size], "little") for i in range(0, len(numbers), size))
    return dict(zip(map(tuple, counts.tolist()), totals, strict=True))


class Trial(NamedTuple):
    """A descent at one length. If it was cut short, its figures are lower bounds."""

    effort: int
    peak_bytes: int
    pace: list[int]
    """The effort so far after each level."""
    is_whole: bool


KnownTrials: TypeAlias = dict[tuple[Scheme, int], Trial]


class Trials(Contestant):
    """The trials of one scheme. Those that are `known` are not run again."""

    def __init__(self, scheme: Scheme, known: KnownTrials) -> None:
        kind = scheme.prunes, scheme.in_orthants
        super().__init__(scheme.image.pattern_lengths, scheme.prunes, kind)
        self.scheme, self._known, self.last = scheme, known, Trial(0, 0, [], True)

    def try_length(self, length: int, most_effort: float) -> bool:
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
        self.peaks.measured[length] = self.last.peak_bytes
        return self.last.is_whole


def best_trials(
    question: Question,
    n: int,
    options: Options,
    known: KnownTrials,
    rival_seconds: float = math.inf,
    is_thorough: bool = False,
) -> Trials:
    """The trials of the best scheme, far enough to tell whether it is within the limits at n.

    They take a small share of `rival_seconds`, the time of another method. Unless they are
    thorough, they end early if their projection is within the limits.
    """
    lengths, rival_effort = question.pattern_lengths, rival_seconds / costs.EFFORT
    contestants = (Trials(scheme, known) for scheme in schemes(question, n))
    trials = race(contestants, lengths, n, rival_effort, is_thorough)
    most = min(most_trial_effort(options), rival_effort / 20)
    while trials.last.is_whole and trials.efforts.last < n:
        needs, length = trials.needs(n), next_length(trials.efforts, lengths, n)
        has_met_all_patterns = trials.efforts.last > max(lengths, default=0) + 1
        is_chosen = needs.seconds < rival_seconds and needs.are_met(options)
        # The leading term of the growth shows late, so the trials reach a hundredth of the job.
        is_early = 100 * trials.last.effort < trials.efforts.at(n) and not trials.efforts.falls(n)
        is_enough = is_chosen and has_met_all_patterns and not (is_thorough or is_early)
        if is_enough or trials.efforts.at(length) > most:
            break
        trials.try_length(length, _SURPRISE * most)
    return trials
