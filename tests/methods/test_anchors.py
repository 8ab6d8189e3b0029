"""The 8- and 9-profile by anchors, against enumeration and the formula for inflations."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import oracles
import pytest
from oracles import SHAPES, permutation

import permprofile as pp
from permprofile import native
from permprofile.arithmetic import WideTotals, exact_product, from_wide
from permprofile.formulas.scans import NO_WEIGHTS
from permprofile.jobs import Options
from permprofile.methods.sweep import anchors
from permprofile.methods.sweep.compiler import FLOATS, compile_sweep


def test_against_enumeration(simd):
    for shape, n in zip(SHAPES, (15, 8, 9, 14, 13), strict=True):
        values = permutation(shape, n)
        assert pp.profile(values, 8, method="sweep") == oracles.profile(values, 8)


@pytest.mark.slow
def test_beyond_enumeration():
    known = oracles.nested(8, 10, 11)
    with ThreadPoolExecutor(3) as pool:
        profile = pp.profile(known.values, 8, executor=pool)
    assert (profile.method, profile) == ("sweep", known.profile())
    tied = permutation("random", 30) % 7
    expected = pp.profile(tied, 8, ties="position", method="direct")
    assert pp.profile(tied, 8, ties="position", method="sweep") == expected


@pytest.mark.slow
def test_two_anchors():
    values = permutation("blocks", 19)
    assert pp.profile(values, 9, method="sweep") == pp.profile(values, 9, method="direct")


@pytest.mark.parametrize("mass", [768, 769])
@pytest.mark.parametrize("shape", ["sorted", "random"])
def test_the_greatest_weights_on_both_sides_of_the_change_to_floats(simd, mass, shape):
    """Doubling all weights multiplies an equation of size 7 by 2⁷."""
    batch = permutation(shape, -(-mass // 2)).astype(np.int32)[None]
    ones = np.ones(batch.shape, np.int64)
    plain = from_wide(anchors._sums(batch, ones))
    assert np.array_equal(from_wide(anchors._sums(batch, 2 * ones)), 2**7 * plain)
    program = compile_sweep(anchors._equations(False)[1], batch.size, FLOATS)
    in_floats = from_wide(native.sweep(batch, NO_WEIGHTS, program, 0, batch.size))
    assert np.array_equal(plain[:, -program.equations :], in_floats)


@pytest.mark.parametrize(("place", "change"), [(-1, 1), (-1, 2**40 * 3**9 * 35**3), (7, 1)])
def test_a_damaged_sum_is_caught(place, change):
    route = anchors.profile_route(12, 8)
    sums = route.job.part(permutation("random", 12).astype(np.int32), 0, 12)
    sums[place] += change
    with pytest.raises(pp.ExactnessError):
        route.finish(sums, Options())


def test_wide_arithmetic():
    numbers = [-(2**100), 2**64 - 1, -1, 3**70]
    wides = np.array(
        [[v >> shift & 2**64 - 1 for shift in (0, 64, 128)] for v in numbers], np.uint64
    )
    totals = WideTotals(4)
    for _ in range(5):
        totals.add(..., wides)
    assert totals.integers().tolist() == [5 * number for number in numbers]
    matrix = np.array(numbers, object).reshape(2, 2)
    assert np.array_equal(exact_product(matrix, matrix), matrix @ matrix)
