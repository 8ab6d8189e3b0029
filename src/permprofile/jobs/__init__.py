"""Running a count as a sum of independent parts: on threads or a cluster, and with checkpoints."""

from permprofile.jobs.checkpoint import CheckpointError
from permprofile.jobs.job import Cost, Job, Options, Progress
from permprofile.jobs.limits import JobTooLargeError, admit, require_memory
from permprofile.jobs.runner import run, run_parts

__all__ = [
    "CheckpointError",
    "Cost",
    "Job",
    "JobTooLargeError",
    "Options",
    "Progress",
    "admit",
    "require_memory",
    "run",
    "run_parts",
]
