"""Reporting the fraction done, to a callback or as a bar on standard error."""

import contextlib
import dataclasses
import itertools
import time
from collections.abc import Callable, Iterator, Sequence

from permprofile.jobs.job import Options, Progress

_QUIET_SECONDS = 0.3


@contextlib.contextmanager
def reporter(progress: Progress) -> Iterator[Callable[[float], object]]:
    """Gives the function to call with the fraction done, for a value of the argument `progress`."""
    if callable(progress):
        yield progress
    elif not progress:
        yield lambda fraction: None
    else:
        with contextlib.ExitStack() as stack:
            yield _LateBar(stack).update


class _LateBar:
    """A bar with the time remaining, which short jobs never get to show."""

    def __init__(self, stack: contextlib.ExitStack) -> None:
        self._stack = stack
        self._due = time.monotonic() + _QUIET_SECONDS
        self._draw: Callable[[float], None] | None = None

    def update(self, fraction: float) -> None:
        if self._draw is None and fraction < 1 and time.monotonic() > self._due:
            self._draw = self._open(fraction)
        if self._draw is not None:
            self._draw(fraction)

    def _open(self, fraction: float) -> Callable[[float], None]:
        from rich import console, progress

        bar = progress.Progress(
            "counting",
            progress.BarColumn(),
            progress.TaskProgressColumn(),
            progress.TimeRemainingColumn(),
            "left",
            console=console.Console(stderr=True),
            transient=True,
            redirect_stdout=False,
        )
        task = bar.add_task("", total=1000, completed=int(1000 * fraction))
        self._stack.enter_context(bar)
        return lambda done: bar.update(task, completed=1000 * done)


@contextlib.contextmanager
def in_stages(options: Options, sizes: Sequence[float]) -> Iterator[list[Options]]:
    """Gives the options for jobs of these relative sizes, which run in turn under one progress."""
    if not options.progress:
        yield [options] * len(sizes)
        return
    total, starts = sum(sizes), itertools.accumulate(sizes, initial=0)
    with reporter(options.progress) as report:
        yield [within(report, next(starts) / total, size / total, options) for size in sizes]
        report(1.0)


def within(
    report: Callable[[float], object], start: float, size: float, options: Options
) -> Options:
    """The options for a job that is the share from `start` to `start + size` of a longer one."""
    watcher = (lambda done: report(min(start + size * done, 1))) if options.progress else False
    return dataclasses.replace(options, progress=watcher)
