"""Refusing a job that would take too long or not fit, before it starts."""

import math

from permprofile import native
from permprofile.jobs.checkpoint import job_to_resume
from permprofile.jobs.costs import SLOWDOWN, Cost
from permprofile.jobs.job import Job, Options
from permprofile.jobs.machine import available_memory, usable_cores
from permprofile.jobs.workers import capacity_of

_NEGLIGIBLE_BYTES = 2**26
_LONGEST_WAIT = 10 * 365 * 86400
_MAX_THREADS_PER_CORE = 8


class JobTooLargeError(ValueError):
    """A job is estimated to take more time than `max_hours`, or more memory than is available."""


def seconds_here(cost: Cost) -> float:
    return cost.seconds * SLOWDOWN[native.instruction_set()]


def worker_count(cost: Cost, units: int, options: Options) -> int:
    """How many parts can be at work at once."""
    if options.executor is not None:
        return capacity_of(options.executor) or options.threads or usable_cores()
    cores = usable_cores()
    workers = min(options.threads or cores, _MAX_THREADS_PER_CORE * cores, units)
    if workers * cost.memory > _NEGLIGIBLE_BYTES:
        workers = min(workers, int(available_memory() // cost.memory))
    return max(int(workers), 1)


def admit(job: Job, options: Options, what: str, alternatives: str) -> None:
    """Raise unless a job, which `what` describes, is within the limits.

    One that is being resumed was admitted when it began, so its time is not judged again.
    """
    is_resumed = job_to_resume(options) == job.name
    cost = job.cost._replace(seconds=0) if is_resumed else job.cost
    admit_cost(cost, job.units, options, what, alternatives)


def admit_cost(cost: Cost, units: int, options: Options, what: str, alternatives: str) -> None:
    seconds = seconds_here(cost)
    if options.max_hours is not None and seconds > 3600 * options.max_hours:
        workers = worker_count(cost, units, options)
        if options.executor is None:
            workers = min(workers, usable_cores())
        seconds /= max(min(workers, units), 1)
        if seconds > 3600 * options.max_hours:
            patience = ", or raise max_hours" if seconds < _LONGEST_WAIT else ""
            raise JobTooLargeError(
                f"{what} would take about {_duration(seconds)}, which is beyond "
                f"max_hours={options.max_hours:g}. {alternatives}{patience}."
            )
    if options.executor is None:
        require_memory(cost.memory, what, alternatives)


def require_memory(size: float, what: str, alternatives: str) -> None:
    if size > _NEGLIGIBLE_BYTES and size > (available := available_memory()):
        raise JobTooLargeError(
            f"{what} would need about {size / 1e9:.3g} GB of memory, "
            f"and {available / 1e9:.3g} GB are available. {alternatives}."
        )


def _duration(seconds: float) -> str:
    if math.isinf(seconds):
        return "for ever"
    units = [("years", 365 * 86400), ("days", 86400), ("hours", 3600), ("minutes", 60)]
    name, length = next((unit for unit in units if seconds >= 2 * unit[1]), ("seconds", 1))
    return f"{seconds / length:.3g} {name}"
