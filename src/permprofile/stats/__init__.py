"""Tests of independence for paired samples and for series, built on pattern counts.

A test reads its `settings` and its `samples`, asks `serial_rows` whether the rows are independent,
computes its statistic, and hands that to `p_values`.
"""

from permprofile.stats.coefficient_tests import bkr_r, hoeffding_d, tau_star
from permprofile.stats.comparison import ComparisonResult, compare
from permprofile.stats.intervals import ConfidenceInterval
from permprofile.stats.outcomes import IndependenceResult
from permprofile.stats.population import Densities, densities
from permprofile.stats.screen import PairwiseResult, pairwise
from permprofile.stats.serial import SerialResult, serial_test
from permprofile.stats.smooth import SmoothResult, smooth_test
from permprofile.stats.uniform_profile import Departure, PatternResult, pattern_test

__all__ = [
    "ComparisonResult",
    "ConfidenceInterval",
    "Densities",
    "Departure",
    "IndependenceResult",
    "PairwiseResult",
    "PatternResult",
    "SerialResult",
    "SmoothResult",
    "bkr_r",
    "compare",
    "densities",
    "hoeffding_d",
    "pairwise",
    "pattern_test",
    "serial_test",
    "smooth_test",
    "tau_star",
]
