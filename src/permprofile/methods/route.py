"""A way to a result."""

from collections.abc import Callable
from typing import NamedTuple

from permprofile.algebra.integers import Integers
from permprofile.jobs import Job


class Route(NamedTuple):
    method: str
    job: Job
    finish: Callable[[Integers], Integers] = lambda sums: sums
    """From the job's sums to counts."""
    finish_seconds: float = 0.0

    @property
    def seconds(self) -> float:
        return self.job.cost.seconds + self.finish_seconds
