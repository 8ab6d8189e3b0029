"""Answering a question about a class: by a descent or an enumeration, or else with a refusal."""

import contextlib
import dataclasses
import functools
import itertools
import math
from collections.abc import Callable, Iterator

from permprofile import native
from permprofile.classes import costs, descent
from permprofile.classes.descent import KnownTrials, Scheme, Trials, best_trials
from permprofile.classes.enumeration import Enumeration, enumeration_of
from permprofile.classes.level_checkpoint import LevelCheckpoint, holds_states
from permprofile.classes.question import Basis, Question, Tally, check_moments
from permprofile.classes.race import most_trial_effort
from permprofile.classes.table import cheapest_table, has_ended_by
from permprofile.jobs import Job, JobTooLargeError, Options, admit, job_to_resume
from permprofile.jobs.limits import worker_count
from permprofile.support.system import usable_cores

# An enumeration of so many seconds is not worth a race: here, and on the caller's executor.
_QUICK, _QUICK_ON_AN_EXECUTOR = 0.02, 1.0
_SURPRISE, _ALWAYS_GRANTED = 4, 2e8  # times a descent's projected effort, and effort beyond that
_LONGEST_LOOK_AT_A_CLASS = 1e6  # seconds of enumeration, if max_hours sets no limit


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


def tally_of(question: Question, n: int, options: Options) -> Tally:
    """The answer to a question at length n, in increasing order.

    Without statistics, its keys are the lengths up to n.
    """
    basis, statistics = simple = question.simplified(n)
    if statistics and basis.patterns and has_ended_by(basis, n):
        return {}
    if statistics and not simple.pattern_lengths:
        return {(0,) * len(statistics): math.factorial(n)}
    try:
        if (tally := _resume(question, n, options)) is None:
            tally = _Choice(question, n, options, {}, options.checkpoint is not None).answer()
    except OverflowError:
        raise JobTooLargeError(
            f"{question.description(n)} is out of reach, since a count would pass 2^63. "
            "Use a smaller n, or smaller weights."
        ) from None
    if statistics and not basis.patterns and all(bound is None for _, bound in statistics):
        check_moments(tally, statistics, n)
    outcomes = sorted(tally)
    for i, (_, bound) in enumerate(question.statistics):
        if bound is not None:
            outcomes = [counts for counts in outcomes if counts[i] <= bound]
    return {counts: tally[counts] for counts in outcomes}


def _resume(question: Question, n: int, options: Options) -> Tally | None:
    """Finish the job in the checkpoint, if there is one, by the method that began it."""
    if options.checkpoint is None:
        return None
    checkpoint = LevelCheckpoint(options.checkpoint, question.name(n))
    if holds_states(options.checkpoint):
        scheme = Scheme.resumed(question.simplified(n), checkpoint)
        return descent.answer(scheme, n, options, checkpoint)
    if (name := job_to_resume(options)) is None:
        return None
    for filters in (False, True) if _can_enumerate(question) else ():
        enumeration = Enumeration(question, n, filters)
        if enumeration.name == name and (job := enumeration.job_within(math.inf)):
            admit(job, options, question.description(n), "Free some memory")
            return enumeration.answer(job, options)
    raise checkpoint.refusal(f"is of {name!r:.200}, and this is {question.name(n)!r:.200}")


class _Choice:
    """The choice of a method. `run` is the quickest that is within the limits, or None.

    Short trials can be far too hopeful. So unless the choice is thorough, its descent is given up
    once it has taken several times its projection, and a thorough choice is made.
    """

    def __init__(
        self, question: Question, n: int, options: Options, known: KnownTrials, is_thorough: bool
    ) -> None:
        self._is_thorough = is_thorough
        self._question, self._n, self._options, self._known = question, n, options, known
        self._enumeration = enumeration_of(question, n) if _can_enumerate(question) else None
        self._trials: Trials | None = None
        self.run = self._quickest()

    def _quickest(self) -> Callable[[], Tally] | None:
        n, options = self._n, self._options
        job_within = functools.partial(_admitted, self._enumeration, options=options)
        job = job_within(_QUICK if options.executor is None else _QUICK_ON_AN_EXECUTOR)
        if job is None:
            question = self._question.simplified(n)
            longest = 3600 * (options.max_hours or 0) or _LONGEST_LOOK_AT_A_CLASS
            job = None if question.basis.patterns else job_within(math.inf)
            if max(question.pattern_lengths, default=0) <= native.MAX_BASIS_LENGTH:
                rival = self._seconds_here(job) if job else math.inf
                length = min(n, native.MAX_CLASS_POINTS)
                trials = self._trials = best_trials(
                    question, length, options, self._known, rival, self._is_thorough
                )
                if n == length and (needs := trials.needs(n)).are_met(options):
                    job = job or job_within(needs.seconds)
                    if job is None or needs.seconds < self._seconds_here(job):
                        return functools.partial(self._descend, trials)
            job = job or job_within(longest * usable_cores())
        if job is None or self._enumeration is None:
            return None
        return functools.partial(self._enumeration.answer, job, options)

    def _seconds_here(self, job: Job) -> float:
        """The time of a job on its executor, as seconds of one core of this machine."""
        seconds = job.cost.seconds
        if self._options.executor is not None:
            seconds *= min(usable_cores() / worker_count(job.cost, job.units, self._options), 1)
        return seconds + job.cost.setup

    def _descend(self, trials: Trials) -> Tally:
        question, n, options = self._question, self._n, self._options
        path, most_effort, pace = options.checkpoint, costs.NO_LIMIT, trials.last.pace
        checkpoint = None if path is None else LevelCheckpoint(path, question.name(n))
        if not self._is_thorough and trials.last.effort < most_trial_effort(options) / 10:
            most_effort = min(int(_SURPRISE * trials.efforts.at(n) + _ALWAYS_GRANTED), most_effort)
        try:
            return descent.answer(trials.scheme, n, options, checkpoint, pace, most_effort)
        except native.OverLimitError:
            pass  # The traceback holds the states until this block ends.
        return _Choice(question, n, options, self._known, is_thorough=True).answer()

    def answer(self) -> Tally:
        """The result of `run`, or a refusal that advises a length which would be accepted."""
        if self.run:
            return self.run()
        question, n, options = self._question, self._n, self._options
        advised = min(n, max(question.pattern_lengths, default=1), native.MAX_CLASS_POINTS + 1) - 1
        if self._trials:
            beyond = min(n, native.MAX_CLASS_POINTS + 1)
            advised = costs.longest_within(self._trials.needs, beyond, options)
        plain = dataclasses.replace(options, checkpoint=None)
        if self._enumeration and not question.basis.patterns:
            while advised + 1 < n and _admitted(
                Enumeration(question, advised + 1), math.inf, plain
            ):
                advised += 1
        step = 1
        while advised > 0 and not all(
            _Choice(question, advised, options, self._known, is_thorough).run
            for is_thorough in (False, True)
        ):
            advised, step = max(advised - step, 0), 2 * step
        advice = f"Use n = {advised} or less"
        if question.statistics and not question.basis.patterns:
            advice = f"Use a smaller n, such as {advised}"
        if self._trials and n <= native.MAX_CLASS_POINTS:
            self._trials.needs(n).admit(options, question.description(n), advice)
        raise JobTooLargeError(
            f"{question.description(n)} is out of reach, since merged states take up to "
            f"{native.MAX_CLASS_POINTS:,} points and patterns of up to {native.MAX_BASIS_LENGTH}. "
            f"{advice}."
        )


def _admitted(enumeration: Enumeration | None, seconds: float, options: Options) -> Job | None:
    """The job of an enumeration, if it takes no longer than that and is within the limits."""
    with contextlib.suppress(JobTooLargeError):
        if enumeration and (job := enumeration.job_within(seconds)):
            admit(job, options, "", "")
            return job
    return None


def _can_enumerate(question: Question) -> bool:
    return bool(question.statistics) and not any(s.is_signed for s in question.statistics)
