"""Tests of independence for paired samples, built on pattern counts."""

from permprofile.stats.independence import IndependenceResult, bkr_r, hoeffding_d, tau_star
from permprofile.stats.screen import pairwise
from permprofile.stats.screen_result import PairwiseResult
from permprofile.stats.uniformity import Departure, PatternResult, pattern_test

__all__ = [
    "Departure",
    "IndependenceResult",
    "PairwiseResult",
    "PatternResult",
    "bkr_r",
    "hoeffding_d",
    "pairwise",
    "pattern_test",
    "tau_star",
]
