"""The table of all states of a class, grown one length at a time. It gives sizes and members."""

import functools
import random
from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np

from permprofile import native
from permprofile.classes import costs
from permprofile.classes.question import Basis, Question
from permprofile.classes.race import Contestant, most_trial_effort, race
from permprofile.jobs import Cost, Options, admit_cost
from permprofile.jobs.job import reporter
from permprofile.jobs.runner import run_each
from permprofile.patterns.classical import Permutation

RANKS_AT_ONCE = 2**18
_MOST_ON_ONE_THREAD = 1000  # states of a level
_SLIGHT_EFFORT = 5e6  # too little to fill the memory, or to project a progress bar from
_SHORT = 8  # a length at which any class is quick, finite or not
_SURPRISE = 3  # times the most for a trial, at which a length is cut short and the job judged anew


class StateTable(Contestant):
    """The states of a class, with their edges and their numbers of completions."""

    def __init__(self, basis: Basis, prunes: bool = False) -> None:
        super().__init__([mesh.k for mesh in basis.patterns], prunes, prunes)
        self.basis = basis
        self._begin()

    def _begin(self) -> None:
        self.kernel = native.ClassTable(self.basis.for_kernel(), self.prunes)
        self.sizes: list[int] = []

    def lengthen(
        self, threads: int | None = 1, report: Callable[[], object] = int, is_last: bool = False
    ) -> None:
        """Add the next length. After an exception the table is of no more use."""
        kernel, meter, length = self.kernel, self.kernel.meter, len(self.sizes)
        if meter.effort > _SLIGHT_EFFORT:
            costs.limit_memory(meter)
        kernel.lengthen(is_last)
        while (pending := kernel.expand_down(_MOST_ON_ONE_THREAD))[0]:
            level, first, last = pending
            effort = (last - first) * meter.effort / max(kernel.states - last + first, 1)
            step = max((last - first) // 1024, _MOST_ON_ONE_THREAD // 4)
            spans = [(level, i, min(i + step, last)) for i in range(first, last, step)]
            options = Options(threads, lambda _: report())
            run_each(lambda span: kernel.expand(*span), spans, costs.EFFORT * effort, options)
        self.sizes.append(sum(word << 64 * i for i, word in enumerate(kernel.count())))
        self.efforts.measured[length] = meter.effort
        self.peaks.measured[length] = meter.bytes - costs.TABLE_KEYS_FREED * kernel.key_bytes

    def try_length(self, length: int, most_effort: float) -> bool:
        """Grow up to a length, on one thread. A table that is cut short is emptied."""
        self.kernel.meter.most_effort = int(min(most_effort, costs.NO_LIMIT))
        try:
            while len(self.sizes) <= length:
                self.lengthen()
        except native.OverLimitError:
            self._give_up()
            return False
        return True

    def _give_up(self) -> None:
        """Keep what the unfinished length has taken so far, as a lower bound."""
        length, meter = len(self.sizes), self.kernel.meter
        self.efforts.measured[length], self.peaks.measured[length] = meter.effort, meter.bytes
        self._begin()

    def sizes_up_to(self, n: int, options: Options, is_last: bool = True) -> Iterator[int]:
        """The sizes for the lengths 0 to n, each as soon as it is known.

        With `is_last` the table cannot grow on, and takes less memory. Too large a job is refused
        once its growth is plain.
        """
        given, done = min(len(self.sizes), n + 1), 0.0
        yield from self.sizes[:given]
        with reporter(options.progress if given <= n else False) as report:

            def report_effort() -> None:
                nonlocal done
                if options.progress and (effort := self.kernel.meter.effort) > _SLIGHT_EFFORT:
                    done = max(done, min(effort / max(self.efforts.at(n), 1), 0.99))
                report(done)

            while given <= n:
                self._grow_towards(n, options, report_effort, is_last)
                yield from self.sizes[given:]
                given = max(given, len(self.sizes))
                report_effort()
            report(1.0)

    def foresee(self, n: int, options: Options) -> None:
        """Raise if length n is beyond the limits. The table grows only until that is plain."""
        while len(self.sizes) <= n and not self._admit(n, options):
            self._grow_towards(n, options)

    def members_at(self, places: Sequence[int]) -> Permutation:
        """The members of the last length, by their places in lexicographic order."""
        size = 8 * (self.sizes[-1].bit_length() // 64 + 1)
        words = np.frombuffer(b"".join(place.to_bytes(size, "little") for place in places), "<u8")
        return self.kernel.unrank(words.reshape(-1, size // 8), len(self.sizes) - 1)

    def _grow_towards(
        self, n: int, options: Options, report: Callable[[], object] = int, is_last: bool = False
    ) -> None:
        length, meter = len(self.sizes), self.kernel.meter
        is_free = self._admit(n, options) or length == n
        most = _SURPRISE * most_trial_effort(options)
        meter.most_effort = costs.NO_LIMIT if is_free else int(most)
        try:
            with costs.refusing_beyond_memory(meter, Question(self.basis).description(n)):
                self.lengthen(options.threads, report, is_last and length == n)
        except native.OverLimitError:
            self._give_up()

    def _admit(self, n: int, options: Options) -> bool:
        """Raise if n is beyond the limits, and return whether the table is large enough to tell.

        Until it is, only the next length is judged.
        """
        following, most = self.efforts.last + 1, most_trial_effort(options)
        if self.efforts.at(following - 1) < min(most / 100, _SLIGHT_EFFORT):
            return False
        is_telling = self.efforts.at(following) >= most
        needs = functools.partial(self.needs, held=self.kernel.meter.bytes)
        if not needs(n if is_telling else min(following, n)).are_met(options):
            advice = f"Use n = {costs.longest_within(needs, n, options)} or less"
            needs(n).admit(options, Question(self.basis).description(n), advice)
        return is_telling

    def sample(self, count: int, source: random.Random, options: Options) -> Permutation:
        """Uniformly random members of the last length, which must have some."""
        n, size = len(self.sizes) - 1, self.sizes[-1]
        cost = Cost(costs.DRAWN_POINT * n * count, 0)
        admit_cost(cost, 1, options, f"drawing {count:,} members", "Draw fewer, or use a smaller n")
        rows, at_once = np.empty((count, n), np.int32), RANKS_AT_ONCE // max(n, 1)
        with reporter(options.progress) as report:
            for start in range(0, count, at_once):
                batch = rows[start : start + at_once]
                batch[:] = self.members_at([source.randrange(size) for _ in range(len(batch))])
                report((start + len(batch)) / count)
        return rows


def cheapest_table(images: Iterable[Basis], n: int) -> StateTable:
    """A table of one of the images, with or without pruning, that promises the least effort."""
    images = [*images]
    choices = (False, True) if images[0].may_have_dead_states else (False,)
    tables = (StateTable(image, prunes) for prunes in choices for image in images)
    if len(images) * len(choices) == 1:
        return next(tables)
    return race(tables, [mesh.k for mesh in images[0].patterns], n)


def has_ended_by(basis: Basis, n: int, most_effort: float = 1e6) -> bool:
    """Whether the class is found to be empty from some length up to n on, with so much effort."""
    if n > basis.longest_member:
        return True
    if n <= _SHORT or not (basis.may_have_dead_states and basis.stays_empty):
        return False
    table = StateTable(basis)
    while len(table.sizes) <= n and table.try_length(len(table.sizes), most_effort):
        if not table.sizes[-1]:
            return True
    return False
