"""Tests of independence for paired samples and for series, built on pattern counts.

A call's data pass once through the folders `sample`, `statistic`, `null` and `results`.
"""

from permprofile.stats.independence import bkr_r, hoeffding_d, tau_star
from permprofile.stats.results.outcome import IndependenceResult, PatternResult
from permprofile.stats.results.screen_result import PairwiseResult
from permprofile.stats.screen import pairwise
from permprofile.stats.serial import serial_test
from permprofile.stats.smooth import smooth_test
from permprofile.stats.statistic.departures import Departure
from permprofile.stats.uniform_profile import pattern_test

__all__ = [
    "Departure",
    "IndependenceResult",
    "PairwiseResult",
    "PatternResult",
    "bkr_r",
    "hoeffding_d",
    "pairwise",
    "pattern_test",
    "serial_test",
    "smooth_test",
    "tau_star",
]
