"""Running a job: cutting it into parts, keeping the workers fed, and collecting the results."""

import contextlib
import dataclasses
import functools
import itertools
import math
import operator
import queue
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from typing import Any, TypeAlias, TypeVar

import numpy as np

from permprofile import native
from permprofile.arithmetic import Integers
from permprofile.jobs.checkpoint import Checkpoint, Span, unwinding_on_termination
from permprofile.jobs.costs import Cost
from permprofile.jobs.job import Job, Options, in_stages, reporter
from permprofile.jobs.limits import seconds_here, worker_count
from permprofile.jobs.workers import Cluster, Pool, Threads, dask_client
from permprofile.support.hints import Array

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
_Results: TypeAlias = Generator[tuple[Span, Array] | None, None, None]
"""The units and the result of each part as it finishes, with a None now and then while waiting."""
Mapper: TypeAlias = Callable[[Callable[[Any], Any], Sequence[Any]], Sequence[Any]]
"""A function like `map` that returns a sequence, and may use several threads."""

LONGEST_PART = 0.5  # seconds: the most that a crash loses, and a progress bar waits
SHORTEST_PART = 0.002  # seconds: anything shorter is not worth a thread
SAVE_EVERY = 2.0  # seconds
_MOST_SETUP = 0.05  # the share of a part that may go to its set-up
_PATIENCE = 3.0  # seconds: what a part may take beyond twice its set-up, to keep to that share


def run(job: Job, data: Any, options: Options) -> Integers:
    """Run a job on some data, and return the sum of the results of all its parts."""
    if options.checkpoint is None:
        with contextlib.closing(_results(job, data, options, [(0, job.units)])) as results:
            return functools.reduce(operator.add, (sums for _, sums in filter(None, results)))
    checkpoint = Checkpoint(options.checkpoint, job, data)
    ledger = loaded = saved = checkpoint.load()
    due, results = 0.0, _results(job, data, options, ledger.remaining(job.units))
    with unwinding_on_termination(), contextlib.closing(results):
        try:
            for result in results:
                ledger = ledger.plus(*result) if result else ledger
                if ledger is not saved and time.monotonic() > due:
                    due, saved = time.monotonic() + SAVE_EVERY, ledger
                    checkpoint.save(ledger, is_interim=True)
        finally:
            if ledger is not loaded:
                checkpoint.save(ledger)
    assert ledger.sums is not None
    return ledger.sums


def gather(job: Job, data: Any, result: Array, options: Options) -> Array:
    """Run a job whose parts give an entry for each of their units, and put those into `result`."""
    with contextlib.closing(_results(job, data, options, [(0, job.units)])) as results:
        for (first, last), entries in filter(None, results):
            result[first:last] = entries
    return result


def run_each(
    function: Callable[[_Item], _Result], items: Sequence[_Item], seconds: float, options: Options
) -> list[_Result]:
    """The function's result for each item. All of them together take about so many seconds."""
    if not len(items):
        return []
    part = functools.partial(_apply, function)
    job = Job("each", len(items), part, Cost(seconds, 0), is_sliced=True)
    return [*gather(job, np.fromiter(items, object), np.empty(len(items), object), options)]


@contextlib.contextmanager
def in_rounds(options: Options, count: int, seconds: float) -> Iterator[Mapper]:
    """Gives a `Mapper` on this process's threads, for about `count` calls under one progress.

    All of them together take about so many seconds.
    """
    here = dataclasses.replace(options, executor=None, checkpoint=None)
    unwatched = dataclasses.replace(here, progress=False)
    with in_stages(here, [1] * count) as stages:
        rounds = iter(stages)
        yield lambda f, items: run_each(f, items, seconds / count, next(rounds, unwatched))


def _apply(function: Callable[[Any], Any], items: Array, *_: int) -> Array:
    results = np.empty(len(items), object)
    for i, item in enumerate(items):
        native.check_interrupt()
        results[i] = function(item)
    return results


def _results(job: Job, data: Any, options: Options, todo: list[Span]) -> _Results:
    seconds, executor = seconds_here(job.cost), options.executor
    is_small = seconds < 2 * SHORTEST_PART and executor is None
    count = 1 if is_small else worker_count(job.cost, job.units, options)
    left, spans = sum(last - first for first, last in todo), _cut(job, todo, seconds, count)
    if executor is not None:
        kind = Cluster if dask_client(executor) else Pool
        results = _in_parallel(kind(job, data, count, executor), spans)
    elif count > 1 or (not is_small and (options.progress or options.checkpoint is not None)):
        results = _in_parallel(Threads(job, data, count), spans)
    else:
        results = ((span, job.part(job.data_for(data, *span), *span)) for span in spans)
    with reporter(options.progress) as report, contextlib.closing(results):
        report(1 - left / job.units)
        for result in results:
            yield result
            if result:
                left -= result[0][1] - result[0][0]
            if result or options.progress is True:
                report(1 - left / job.units)


def _cut(job: Job, todo: list[Span], seconds: float, workers: int) -> Iterator[Span]:
    """The ranges of the parts. They shrink towards the end, so that the workers finish together."""
    per_second = job.units / max(seconds, 1e-9)
    left = sum(last - first for first, last in todo)
    least = max(SHORTEST_PART, job.cost.setup) * per_second
    patient = min(job.cost.setup / _MOST_SETUP, _PATIENCE + 2 * job.cost.setup)
    most = max(LONGEST_PART, patient) * per_second
    for first, last in todo:
        while first < last:
            share = left if workers == 1 else left / (2 * workers)
            size = math.ceil(max(min(max(share, least), most), 1) / job.grain) * job.grain
            end = min(first + min(size, job.most or size), last)
            yield first, end
            left, first = left - (end - first), end


def _in_parallel(workers: Threads | Pool | Cluster, spans: Iterator[Span]) -> _Results:
    running: dict[Any, Span] = {}
    finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
    try:
        while True:
            for span in itertools.islice(spans, max(workers.room() - len(running), 0)):
                running[future := workers.submit(*span)] = span
                future.add_done_callback(finished.put)
            if not running:
                return
            try:
                future = finished.get(timeout=0.2)
            except queue.Empty:
                yield None
            else:
                yield running.pop(future), future.result()
    finally:
        workers.close(running)
