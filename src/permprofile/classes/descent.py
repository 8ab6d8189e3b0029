"""Distributions and sizes by a descent through the levels of states, with two levels in memory."""

import dataclasses
import functools
import itertools
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from permprofile import native
from permprofile.classes import costs, limits
from permprofile.classes.basis import Basis, for_kernel
from permprofile.classes.level_checkpoint import LevelCheckpoint
from permprofile.classes.statistic import Statistic, Tally
from permprofile.exact.integers import WORD_LIMIT, Integers
from permprofile.jobs import Cost, Job, Options, run
from permprofile.jobs.progress import reporter
from permprofile.patterns.symmetry import SYMMETRIES, Symmetry

_MOST_ON_ONE_THREAD = 4e6  # the effort of a level
_HEAVIEST_IN_A_POLYNOMIAL = 1000  # a weight beyond this leaves most coefficients 0


class Question(NamedTuple):
    """The joint distribution of some statistics over a class, or without any, its sizes."""

    basis: Basis
    statistics: tuple[Statistic, ...] = ()

    @property
    def pattern_lengths(self) -> list[int]:
        counted = (mesh for statistic in self.statistics for mesh, _ in statistic.terms)
        return [mesh.k for mesh in (*self.basis.patterns, *counted)]

    def name(self, n: int) -> str:
        """The job, as its checkpoints name it."""
        counted = " & ".join(statistic.text for statistic in self.statistics)
        subject = f"the distribution of {counted} over" if self.statistics else "the numbers of"
        return f"{subject} the avoiders of {self.basis.text} in S{n}, by states"

    @functools.lru_cache(maxsize=64)  # noqa: B019
    def simplified(self, n: int) -> "Question":
        """The same question for the length n, without what makes no difference there."""
        return Question(self.basis.up_to(n), tuple(s.simplified(n) for s in self.statistics))

    def image(self, symmetry: Symmetry) -> "Question":
        statistics = tuple(statistic.image(symmetry) for statistic in self.statistics)
        return Question(self.basis.image(symmetry), statistics)


@dataclasses.dataclass(frozen=True)
class Scheme:
    """One way to answer a question by a descent. cpp/classes/states.h explains the choices."""

    image: Question
    symmetry: Symmetry
    in_orthants: tuple[bool, ...]
    in_polynomial: int | None
    """The statistic that is not keyed."""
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
            patterns = (for_kernel(mesh) for mesh, _ in statistic.terms)
            terms = [*zip(patterns, weights, strict=True)]
            bound = None if bound is None or bound >= WORD_LIMIT else bound
            statistics.append((terms, bound, self.in_orthants[i], i != self.in_polynomial))
        return native.Descent(
            self.image.basis.for_kernel(), statistics, self.prunes, not statistics
        )

    def settings(self) -> dict[str, object]:
        """All but the question, for JSON. `resumed` reads it back."""
        names = [field.name for field in dataclasses.fields(self) if field.name != "image"]
        return {name: getattr(self, name) for name in names}

    @classmethod
    def resumed(cls, question: Question, checkpoint: LevelCheckpoint) -> "Scheme":
        """The scheme with which a checkpoint was begun."""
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
            cost = Cost(costs.DESCENT_EFFORT * last_effort, 0)
            job = Job("states", shards, functools.partial(_expand, kernel), cost)
            watcher = functools.partial(lambda level, done: report(level - done), level)
            run(job, None, Options(threads=threads if is_shared else 1, progress=watcher))
        else:
            kernel.expand(0, shards)
        kernel.close()
        last_effort = meter.effort - before
        yield meter.effort


def answer(
    scheme: Scheme,
    n: int,
    options: Options,
    checkpoint: LevelCheckpoint | None,
    what: str,
    pace: list[int] | None = None,
    most_effort: int = limits.NO_LIMIT,
) -> Tally:
    """Run a whole descent, or the rest of one. `pace` is from a trial, for the progress."""
    kernel, pace = scheme.kernel(), [0, *(pace or [1])]
    kernel.meter.most_effort = most_effort
    levels, shares = np.linspace(0, n, len(pace)), np.array(pace[::-1]) / max(pace[-1], 1)
    limits.limit_memory(kernel.meter)
    with limits.refusing_beyond_memory(kernel.meter, what), reporter(options.progress) as show:

        def report(level: float) -> None:
            if options.progress:
                show(min(float(np.interp(level, levels, shares)), 0.99))

        if checkpoint and checkpoint.exists():
            checkpoint.restore(kernel)
        else:
            kernel.start(n)
            if checkpoint:
                checkpoint.save(kernel, scheme.settings())
        if checkpoint:
            checkpoint.remove_drafts()
        report(kernel.level)
        for _ in descend(kernel, 1 if scheme.prunes else options.threads, report):
            if checkpoint:
                checkpoint.save(kernel, scheme.settings())
            report(kernel.level)
        show(1.0)
    return _outcomes(kernel, scheme)


def _outcomes(kernel: "native.Descent", scheme: Scheme) -> Tally:
    """The tally of a descent that has reached level 0."""
    rows, numbers = kernel.outcomes()
    units = [statistic.unit for statistic in scheme.image.statistics] or [1]
    counts = np.frombuffer(rows, np.int64).reshape(-1, len(units)).astype(object)
    counts *= np.array(units, object)
    size = 8 * kernel.words
    totals = (int.from_bytes(numbers[i : i + size], "little") for i in range(0, len(numbers), size))
    return dict(zip(map(tuple, counts.tolist()), totals, strict=True))


def _expand(kernel: "native.Descent", _: None, first: int, last: int) -> Integers:
    kernel.expand(first, last)
    return np.zeros(1, np.int64)
