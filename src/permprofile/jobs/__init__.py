"""Running a count as a sum of independent parts: on threads or a cluster, and with checkpoints."""

from permprofile.jobs.checkpoint import CheckpointError as CheckpointError
from permprofile.jobs.checkpoint import job_to_resume as job_to_resume
from permprofile.jobs.costs import Cost as Cost
from permprofile.jobs.job import Job as Job
from permprofile.jobs.job import Options as Options
from permprofile.jobs.job import Progress as Progress
from permprofile.jobs.limits import JobTooLargeError as JobTooLargeError
from permprofile.jobs.limits import admit as admit
from permprofile.jobs.limits import admit_cost as admit_cost
from permprofile.jobs.limits import require_memory as require_memory
from permprofile.jobs.runner import run as run
