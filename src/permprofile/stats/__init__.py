"""Tests of independence for paired samples, built on pattern counts."""

from permprofile.stats.independence import IndependenceResult, bkr_r, hoeffding_d, tau_star
from permprofile.stats.patterns import Departure, PatternResult, pattern_test

__all__ = [
    "Departure",
    "IndependenceResult",
    "PatternResult",
    "bkr_r",
    "hoeffding_d",
    "pattern_test",
    "tau_star",
]
