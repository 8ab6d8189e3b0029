"""Exact counts of order patterns in permutations, time series and paired samples.

The algorithms are those of Beniamini and Lavee, "Counting Permutation Patterns with
Multidimensional Trees", arXiv:2407.04971.
"""

from permprofile import rectangles, stats, trees
from permprofile.counting.exact import count, profile
from permprofile.counting.sampling import Estimate, estimate
from permprofile.counting.sequence import Profiles
from permprofile.counting.series import profiles, rolling
from permprofile.counting.solve import ExactnessError
from permprofile.jobs import CheckpointError, JobTooLargeError
from permprofile.ranks import TiesWarning
from permprofile.result import Profile

__version__ = "0.1.0"

__all__ = [
    "CheckpointError",
    "Estimate",
    "ExactnessError",
    "JobTooLargeError",
    "Profile",
    "Profiles",
    "TiesWarning",
    "count",
    "estimate",
    "profile",
    "profiles",
    "rectangles",
    "rolling",
    "stats",
    "trees",
]
