"""Running a count as a sum of independent parts: on threads or a cluster, and with checkpoints."""

from permprofile.jobs.checkpoint import CheckpointError, job_to_resume
from permprofile.jobs.costs import Cost
from permprofile.jobs.job import Job, Options, Progress
from permprofile.jobs.limits import JobTooLargeError, admit, admit_cost, require_memory
from permprofile.jobs.runner import run

__all__ = [
    "CheckpointError",
    "Cost",
    "Job",
    "JobTooLargeError",
    "Options",
    "Progress",
    "admit",
    "admit_cost",
    "job_to_resume",
    "require_memory",
    "run",
]
