"""Cutting a job into parts, keeping the workers fed, and adding up what comes back."""

import contextlib
import itertools
import math
import queue
import time
from collections.abc import Generator, Iterator
from typing import TYPE_CHECKING, Any, TypeAlias

from numpy.typing import NDArray

from permprofile.exact.integers import Integers
from permprofile.jobs.checkpoint import Checkpoint
from permprofile.jobs.job import Job, Options
from permprofile.jobs.ledger import Ledger, Span
from permprofile.jobs.limits import seconds_here, worker_count
from permprofile.jobs.progress import reporter
from permprofile.jobs.stopping import unwinding_on_termination
from permprofile.jobs.workers import submitter

if TYPE_CHECKING:
    from concurrent.futures import Future

Results: TypeAlias = Generator[tuple[Span, NDArray[Any]], None, None]

LONGEST_PART = 0.5  # seconds: the most that a crash loses, and a progress bar waits
SHORTEST_PART = 0.002  # seconds: anything shorter is not worth a thread
SAVE_EVERY = 2.0  # seconds
_MOST_SETUP = 0.05  # the share of a part that may go to its set-up
_PATIENCE = 3.0  # seconds: what a part may take beyond twice its set-up, to keep to that share


def run(job: Job, data: Any, options: Options) -> Integers:
    """Run a job on some data, and return the sum of the results of all its parts."""
    ledger = Ledger()
    if options.checkpoint is None:
        with contextlib.closing(run_parts(job, data, options)) as results:
            for span, sums in results:
                ledger = ledger.plus(span, sums)
    else:
        checkpoint = Checkpoint(options.checkpoint, job, data)
        with unwinding_on_termination():
            ledger = _run_with_checkpoint(job, data, options, checkpoint)
    assert ledger.sums is not None
    return ledger.sums


def _run_with_checkpoint(job: Job, data: Any, options: Options, checkpoint: Checkpoint) -> Ledger:
    ledger = saved = checkpoint.load()
    if not ledger.done:
        checkpoint.save(ledger)  # A path that cannot be written should fail now, not in an hour.
    due, results = 0.0, _results(job, data, options, ledger.remaining(job.units))
    try:
        with contextlib.closing(results):
            for result in results:
                if result is not None:
                    ledger = ledger.plus(*result)
                if ledger is not saved and time.monotonic() > due:
                    due, saved = time.monotonic() + SAVE_EVERY, ledger
                    checkpoint.save(ledger)
    finally:
        if ledger is not saved:
            checkpoint.save(ledger)
    return ledger


def run_parts(job: Job, data: Any, options: Options) -> Results:
    """Run a job, and yield the range of units and the result of each part as it finishes."""
    with contextlib.closing(_results(job, data, options, [(0, job.units)])) as results:
        yield from filter(None, results)


def _results(
    job: Job, data: Any, options: Options, todo: list[Span]
) -> Generator[tuple[Span, NDArray[Any]] | None, None, None]:
    """The results of the parts that `todo` is cut into, with a None now and then while waiting."""
    seconds = seconds_here(job.cost)
    is_small = seconds < 2 * SHORTEST_PART and options.executor is None
    workers = 1 if is_small else worker_count(job.cost, job.units, options)
    left = sum(last - first for first, last in todo)
    spans = _cut(job, todo, seconds, workers)
    watched = options.progress or options.checkpoint is not None
    if options.executor is None and workers == 1 and (is_small or not watched):
        results: Any = ((span, job.part(job.data_for(data, *span), *span)) for span in spans)
    else:
        results = _in_parallel(job, data, options, spans, workers)
    with reporter(options.progress) as report, contextlib.closing(results):
        report(1 - left / job.units)
        for result in results:
            yield result
            if result is not None:
                left -= result[0][1] - result[0][0]
            if result is not None or options.progress is True:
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


def _in_parallel(
    job: Job, data: Any, options: Options, spans: Iterator[Span], workers: int
) -> Generator[tuple[Span, NDArray[Any]] | None, None, None]:
    running: dict[Future[Any], Span] = {}
    finished: queue.SimpleQueue[Future[Any]] = queue.SimpleQueue()
    with submitter(job, data, options.executor, workers) as pool:
        try:
            while True:
                for span in itertools.islice(spans, max(pool.room(workers) - len(running), 0)):
                    future = pool.submit(*span)
                    running[future] = span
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
            for future in running:
                future.cancel()
            if running:
                pool.stop()
