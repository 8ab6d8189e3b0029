"""Refusing a job that would take too long or not fit, before it starts."""

import math

import numpy as np

from permprofile import native
from permprofile.jobs.checkpoint import job_to_resume
from permprofile.jobs.costs import COUNTER_BYTES, SLOWDOWNS, Cost
from permprofile.jobs.job import Job, Options
from permprofile.jobs.workers import capacity_of, check_open, dask_client, dask_workers, is_local
from permprofile.support.hints import Array
from permprofile.support.system import available_memory, usable_cores

_NEGLIGIBLE_BYTES = 2**26
# A cluster without workers gets parts for this many, and is refused only what no cluster could do.
_AWAITED_WORKERS, _LARGEST_CLUSTER = 32, 10_000
LONGEST_WAIT = 10 * 365 * 86400
_MAX_THREADS_PER_CORE = 8


class JobTooLargeError(ValueError):
    """A job is estimated to take more time than `max_hours`, or more memory than is available."""

    __module__ = "permprofile"


def seconds_here(cost: Cost) -> float:
    """The estimated time on one core with the instruction set in use."""
    return cost.seconds * SLOWDOWNS[cost.kernels][native.instruction_set()]


def worker_count(cost: Cost, units: int, options: Options) -> int:
    """How many parts can be at work at once."""
    check_open(options.executor)
    if client := dask_client(options.executor):
        return sum(n for n, _, _ in dask_workers(client, cost.memory).values()) or _AWAITED_WORKERS
    cores = usable_cores()
    workers = capacity_of(options.executor) or options.threads or cores
    if options.executor is None:
        workers = min(workers, _MAX_THREADS_PER_CORE * cores, units)
    if is_local(options.executor) and workers * cost.memory > _NEGLIGIBLE_BYTES:
        workers = min(workers, int(available_memory() // cost.memory))
    return max(int(workers), 1)


def admit(job: Job, options: Options, what: str, advice: str) -> None:
    """Raise unless a job, which `what` describes, is within the limits.

    One that is being resumed was admitted when it began, so its time is not judged again.
    """
    is_resumed = job_to_resume(options) == job.name
    cost = job.cost._replace(seconds=0) if is_resumed else job.cost
    admit_cost(cost, job.units, options, what, advice)


def admit_cost(cost: Cost, units: int, options: Options, what: str, advice: str) -> None:
    """Raise unless work of this cost, which splits into so many units, is within the limits."""
    seconds, client = seconds_here(cost), dask_client(options.executor)
    check_open(options.executor)
    if options.max_hours is not None and seconds > 3600 * options.max_hours:
        workers = worker_count(cost, units, options)
        if is_local(options.executor):
            workers = min(workers, usable_cores())
        elif client and not dask_workers(client):
            workers = _LARGEST_CLUSTER
        seconds /= max(min(workers, units), 1)
        if seconds > 3600 * options.max_hours:
            patience = ", or raise max_hours" if seconds < LONGEST_WAIT else ""
            raise JobTooLargeError(
                f"{what} would take about {_duration(seconds)}, which is beyond "
                f"max_hours={options.max_hours:g}. {advice}{patience}."
            )
    if is_local(options.executor):
        require_memory(cost.memory, what, advice)
    elif client:
        largest = max((limit for _, _, limit in dask_workers(client).values()), default=math.inf)
        _require(cost.memory, largest, f"{what}, on one worker,", advice)


def has_memory(size: float) -> bool:
    return size <= _NEGLIGIBLE_BYTES or size <= available_memory()


def require_memory(size: float, what: str, advice: str, held: float = 0) -> None:
    """Raise unless `size` bytes are available, of which the job has `held` already."""
    if size > _NEGLIGIBLE_BYTES:
        _require(size, available_memory() + held, what, advice)


def new_table(shape: tuple[int, ...], dtype: type, what: str, advice: str) -> Array:
    """An array of zeros, if it fits in memory once it is filled with counts."""
    require_memory(math.prod(shape) * (COUNTER_BYTES if dtype is object else 8), what, advice)
    return np.zeros(shape, dtype)


def _require(size: float, available: float, what: str, advice: str) -> None:
    if size > available:
        raise JobTooLargeError(
            f"{what} would need about {size / 1e9:.3g} GB of memory, "
            f"and {available / 1e9:.3g} GB are available. {advice}."
        )


def _duration(seconds: float) -> str:
    if math.isinf(seconds):
        return "for ever"
    units = [("years", 365 * 86400), ("days", 86400), ("hours", 3600), ("minutes", 60)]
    name, length = next((unit for unit in units if seconds >= 2 * unit[1]), ("seconds", 1))
    return f"{seconds / length:.3g} {name}"
