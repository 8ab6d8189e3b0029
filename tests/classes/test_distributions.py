"""Distributions over all permutations, against enumeration and the OEIS."""

import itertools
import math
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import oracles
import pytest

import permprofile as pp


@pytest.mark.parametrize("n", range(7))
def test_against_enumeration(up_to_avx2, n):
    for k in range(1, 7):
        profiles = [oracles.subset_counts(p, k) for p in itertools.permutations(range(n))]
        for pattern in list(itertools.permutations(range(1, k + 1)))[:: 1 if k < 6 else 11]:
            tally = Counter(profile[pattern] for profile in profiles)
            assert pp.distribution(pattern, n) == [tally[c] for c in range(max(tally) + 1)]


@pytest.mark.parametrize("k", [3, 4, 5])
def test_against_batches(k):
    counts = pp.profiles(itertools.permutations(range(8)), k).to_pandas()
    for pattern in counts.columns[::5]:
        assert pp.distribution(pattern, 8) == np.bincount(counts[pattern]).tolist()


def test_known_values(tmp_path):
    assert pp.distribution("2413", 7) == [2740, 402, 612, 384, 466, 94, 232, 42, 60, 8]
    fractions = []
    tally = pp.distribution("1324", 10, threads=3, progress=fractions.append)
    assert (tally[0], fractions[-1], len(fractions) > 2) == (591_950, 1, True)
    assert pp.distribution("231", 10)[0] == math.comb(20, 10) // 11
    with ProcessPoolExecutor(2) as pool:
        assert pp.distribution("1324", 10, executor=pool, checkpoint=tmp_path / "a") == tally
    assert pp.distribution("1324", 10, checkpoint=tmp_path / "a") == tally


@pytest.mark.parametrize("n", [18, 21, 10**18])
def test_an_impossible_n(n):
    with pytest.raises(pp.JobTooLargeError, match="smaller n"):
        pp.distribution("1324", n)
    with pytest.raises(ValueError, match="n must be at least 0"):
        pp.distribution("12", -n)
