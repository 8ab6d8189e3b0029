"""The table of a class's states, grown one length at a time. cpp/classes has its kernels."""

import dataclasses
import functools
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from permprofile import native
from permprofile.classes.basis import Basis
from permprofile.classes.growth import projected
from permprofile.exact.integers import Integers
from permprofile.jobs import Cost, Job, JobTooLargeError, Options, admit_cost, costs, run
from permprofile.jobs.limits import require_memory
from permprofile.jobs.progress import reporter
from permprofile.patterns.classical import Permutation

_MOST_ON_ONE_THREAD = 1000  # states of a level
_SECONDS_BEFORE_JUDGING = 1.0
_ADVICE_MARGIN = 1.25
# The images of a basis race until the best has done this much work. One that is so many times
# behind it drops out, once there is enough work to tell.
_RACE_WORK, _TELLING_WORK, _HOPELESS = 500_000, 20_000, 3


class StateTable:
    """Of the vincular patterns of a basis."""

    def __init__(self, basis: Basis) -> None:
        self.basis = basis
        self._kernel = native.ClassTable(*basis.shapes())
        self.sizes: list[int] = []
        self.work: list[int] = []
        self._held = 0
        self._peaks: list[float] = []
        """The bytes that each length would have needed as the last."""

    def lengthen(
        self, threads: int | None = 1, report: Callable[[int], object] = int, is_last: bool = False
    ) -> None:
        """`report` gets the work done. After an exception the table is of no more use."""
        kernel = self._kernel
        kernel.lengthen(is_last)
        while (pending := kernel.expand_down(_MOST_ON_ONE_THREAD))[0]:
            level, first, last = pending
            states, work, *_ = kernel.usage()
            cost = Cost(costs.CLASS_WORK * (last - first) * work / max(states - last + first, 1), 0)
            job = Job(
                "states", last - first, functools.partial(_expand, kernel, level, first), cost
            )
            run(job, None, Options(threads=threads, progress=lambda _: report(kernel.work())))
        self.sizes.append(sum(word << 64 * i for i, word in enumerate(kernel.count())))
        _, work, self._held, keys = kernel.usage()
        self.work.append(work)
        self._peaks.append(self._held - costs.CLASS_KEYS_FREED * keys)

    def sizes_up_to(self, n: int, options: Options) -> Iterator[int]:
        """Each as soon as it is known. The table then ends at n.

        Too large a job is refused once its growth is plain.
        """
        yield from self.sizes[: n + 1]
        done = 0.0
        with reporter(options.progress if len(self.sizes) <= n else False) as report:

            def report_work(work: int) -> None:
                nonlocal done
                total = projected(self.work, n) if self.work else 0
                report(done := max(done, min(work / max(total, 1), 0.99) * (work > _RACE_WORK)))

            while len(self.sizes) <= n:
                self._admit(n, options)
                self.lengthen(options.threads, report_work, is_last=len(self.sizes) == n)
                report_work(self.work[-1])
                yield self.sizes[-1]
            report(1.0)

    def members_at(self, places: Sequence[int]) -> Permutation:
        """Of the last length, by their places in lexicographic order."""
        size = 8 * (self.sizes[-1].bit_length() // 64 + 1)
        words = np.frombuffer(b"".join(place.to_bytes(size, "little") for place in places), "<u8")
        return self._kernel.unrank(words.reshape(-1, size // 8), len(self.sizes) - 1)

    def size_at(self, n: int, options: Options) -> int:
        """Without a progress bar, and the table may grow on."""
        while len(self.sizes) <= n:
            self._admit(n, options)
            self.lengthen(options.threads)
        return self.sizes[n]

    def foresee(self, n: int, options: Options) -> None:
        """Raise if length n is beyond the limits. It grows only until that is plain."""
        while len(self.sizes) <= n and not self._admit(n, options):
            self.lengthen(options.threads)

    def _admit(self, n: int, options: Options) -> bool:
        """Whether the growth tells about n. Until it does, only the next length is judged."""
        if not self.work:
            return False
        patience = min(_SECONDS_BEFORE_JUDGING, 3600 * (options.max_hours or 1))
        is_telling = costs.CLASS_WORK * self.work[-1] >= patience
        n = n if is_telling else len(self.sizes)
        if self._refusal(n, options):
            lengths = range(len(self.sizes), n)
            beyond = next((m for m in lengths if self._refusal(m, options, _ADVICE_MARGIN)), n)
            raise JobTooLargeError(
                self._refusal(n, options, advice=f"Use n = {beyond - 1} or less")
            )
        return is_telling

    def _refusal(self, n: int, options: Options, margin: float = 1, advice: str = "") -> str:
        what = f"counting the avoiders of length {n:,}"
        seconds = margin * costs.CLASS_WORK * projected(self.work, n)
        here = dataclasses.replace(options, executor=None)
        try:
            memory = margin * costs.CLASS_BYTES_SPARE * projected(self._peaks, n)
            require_memory(memory, what, advice, held=self._held)
            admit_cost(Cost(seconds, 0), _MOST_ON_ONE_THREAD, here, what, advice)
        except JobTooLargeError as refusal:
            return str(refusal)
        return ""


def cheapest(images: Sequence[Basis], n: int) -> StateTable:
    """The table of the image that promises the least work. That is counted, and not timed."""
    tables = [StateTable(image) for image in images]
    while len(tables) > 1 and len(tables[0].sizes) <= n:
        for table in tables:
            table.lengthen()
        least = min(table.work[-1] for table in tables)
        if least > _RACE_WORK:
            break
        tables = [own for own in tables if own.work[-1] <= _HOPELESS * max(least, _TELLING_WORK)]
    # A projection far ahead would multiply the accidents of small lengths.
    ahead = min(n, len(tables[0].sizes) + 5)
    return min(tables, key=lambda table: projected(table.work or [0], ahead))


def _expand(
    kernel: "native.ClassTable", level: int, start: int, _: None, first: int, last: int
) -> Integers:
    kernel.expand(level, start + first, start + last)
    return np.zeros(1, np.int64)
