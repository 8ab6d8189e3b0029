"""Exact counts of order patterns in permutations, time series and paired samples.

The algorithms are those of Beniamini and Lavee, "Counting Permutation Patterns with
Multidimensional Trees", arXiv:2407.04971.
"""

import permprofile.support.startup  # noqa: F401

# isort: split
from typing import TYPE_CHECKING

from permprofile import moved
from permprofile.support import lazy
from permprofile.support.release import __version__ as __version__

moved.keep_old_names()

if TYPE_CHECKING:
    from permprofile import rectangles, stats, trees
    from permprofile.algebra.solve import ExactnessError
    from permprofile.counting.avoiding import Avoiders, avoiders
    from permprofile.counting.distributions import distribution
    from permprofile.counting.estimates import Estimate, estimate
    from permprofile.counting.many import consecutive, profiles, rolling
    from permprofile.counting.profiles import Profiles
    from permprofile.counting.row_counts import counts
    from permprofile.counting.scales import multiscale
    from permprofile.counting.search import contains, occurrences
    from permprofile.counting.single import count, profile
    from permprofile.jobs import CheckpointError, JobTooLargeError
    from permprofile.meshes.mesh_pattern import MeshPattern
    from permprofile.ranking.ranks import TiesWarning
    from permprofile.result import ConsecutivePatterns, Profile
else:
    __getattr__, __dir__ = lazy.exports(
        __name__,
        {
            "Avoiders": "counting.avoiding",
            "CheckpointError": "jobs",
            "ConsecutivePatterns": "result",
            "Estimate": "counting.estimates",
            "ExactnessError": "algebra.solve",
            "JobTooLargeError": "jobs",
            "MeshPattern": "meshes.mesh_pattern",
            "Profile": "result",
            "Profiles": "counting.profiles",
            "TiesWarning": "ranking.ranks",
            "avoiders": "counting.avoiding",
            "consecutive": "counting.many",
            "contains": "counting.search",
            "count": "counting.single",
            "counts": "counting.row_counts",
            "distribution": "counting.distributions",
            "estimate": "counting.estimates",
            "multiscale": "counting.scales",
            "occurrences": "counting.search",
            "profile": "counting.single",
            "profiles": "counting.many",
            "rectangles": "rectangles",
            "rolling": "counting.many",
            "stats": "stats",
            "trees": "trees",
        },
    )

__all__ = [
    "Avoiders",
    "CheckpointError",
    "ConsecutivePatterns",
    "Estimate",
    "ExactnessError",
    "JobTooLargeError",
    "MeshPattern",
    "Profile",
    "Profiles",
    "TiesWarning",
    "avoiders",
    "consecutive",
    "contains",
    "count",
    "counts",
    "distribution",
    "estimate",
    "multiscale",
    "occurrences",
    "profile",
    "profiles",
    "rectangles",
    "rolling",
    "stats",
    "trees",
]
