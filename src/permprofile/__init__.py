"""Exact counts of order patterns in permutations, time series and paired samples.

The algorithms are those of Beniamini and Lavee, "Counting Permutation Patterns with
Multidimensional Trees", arXiv:2407.04971.
"""

import permprofile.support.startup  # noqa: F401

# isort: split
from permprofile import moved, rectangles, stats, trees
from permprofile.algebra.solve import ExactnessError
from permprofile.counting.distributions import distribution
from permprofile.counting.estimates import Estimate, estimate
from permprofile.counting.many import consecutive, profiles, rolling
from permprofile.counting.profiles import Profiles
from permprofile.counting.search import contains, occurrences
from permprofile.counting.single import count, profile
from permprofile.jobs import CheckpointError, JobTooLargeError
from permprofile.ranking.ranks import TiesWarning
from permprofile.result import ConsecutivePatterns, Profile
from permprofile.support.release import __version__ as __version__

moved.keep_old_names()

__all__ = [
    "CheckpointError",
    "ConsecutivePatterns",
    "Estimate",
    "ExactnessError",
    "JobTooLargeError",
    "Profile",
    "Profiles",
    "TiesWarning",
    "consecutive",
    "contains",
    "count",
    "distribution",
    "estimate",
    "occurrences",
    "profile",
    "profiles",
    "rectangles",
    "rolling",
    "stats",
    "trees",
]
