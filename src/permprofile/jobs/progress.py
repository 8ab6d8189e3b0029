"""Reporting the fraction done, to a callback or as a bar on standard error."""

import contextlib
import dataclasses
import itertools
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from permprofile.jobs.job import Options, Progress

_QUIET_SECONDS = 0.3  # A shorter job shows no bar.


@contextlib.contextmanager
def reporter(progress: Progress) -> Iterator[Callable[[float], object]]:
    """Gives the function to call with the fraction done, for a value of the argument `progress`."""
    if callable(progress):
        yield progress
    elif not progress:
        yield lambda fraction: None
    else:
        with contextlib.ExitStack() as stack:
            due, bar = time.monotonic() + _QUIET_SECONDS, None

            def report(fraction: float) -> None:
                nonlocal bar
                if bar is None and fraction < 1 and time.monotonic() > due:
                    bar = stack.enter_context(_new_bar(fraction))
                if bar is not None:
                    bar.update(bar.task_ids[0], completed=1000 * fraction)

            yield report


def _new_bar(fraction: float) -> Any:
    from rich import console, progress

    columns = progress.BarColumn(), progress.TaskProgressColumn(), progress.TimeRemainingColumn()
    stderr = console.Console(stderr=True)
    bar = progress.Progress(
        "counting", *columns, "left", console=stderr, transient=True, redirect_stdout=False
    )
    bar.add_task("", total=1000, completed=int(1000 * fraction))
    return bar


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
