"""Exact counts of order patterns in permutations, time series and paired samples.

The algorithms are those of Beniamini and Lavee, "Counting Permutation Patterns with
Multidimensional Trees", arXiv:2407.04971.
"""

from permprofile.counting.exact import count, profile
from permprofile.ranks import TiesWarning
from permprofile.result import Profile

__all__ = ["Profile", "TiesWarning", "count", "profile"]
