"""The sweep for k = 5 by bands, against its definition and the formula for inflations."""

import json

import numpy as np
import oracles
import pytest
from oracles import SHAPES, permutation
from pivot_definitions import Definition

import permprofile as pp
from permprofile import native
from permprofile.arithmetic import from_wide
from permprofile.formulas.scans import PointValues
from permprofile.jobs import runner
from permprofile.methods.sweep import bands, pivots
from permprofile.methods.sweep.bands import is_triangle
from permprofile.methods.sweep.plans import load_plan

pytestmark = pytest.mark.kernel

STRIP, RUN, DIGIT = 128, native.LONGEST_PIVOT_RUN, 4096
SIGNS = ("", "H*", "V*", "H*V*")


def check(ranks, first, last, in_two_words=False):
    """Compare the kernel with the definition on some pivots, and return its largest sum."""
    n, expected = len(ranks), np.zeros((3, len(SIGNS)), object)
    weights = np.array([np.full(n, -n), np.random.default_rng(n).integers(-n, n, n)])
    for pivot in range(first, last):
        definition = Definition(ranks, pivot)
        for i, sign in enumerate(SIGNS):
            terms = definition.product(f"{sign}X(V)*Y(H)").astype(object)
            expected[:2, i] += weights[:, pivot].astype(object) * terms.sum()
            expected[2, i] += terms @ definition.factor("X(V)").astype(object)
    sums = native.band_sweep(ranks.astype(np.int32), weights, in_two_words, first, last)
    assert from_wide(sums).tolist() == expected.tolist()
    return abs(expected).max()


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("n", [STRIP - 1, STRIP, 2 * STRIP + 1])
@pytest.mark.parametrize("in_two_words", [False, True])
def test_ranges_of_pivots(simd, shape, n, in_two_words):
    for first, last in [(0, 1), (5, 38), (STRIP - 20, n), (n - 1, n)]:
        check(permutation(shape, n), first, last, in_two_words)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("n", [DIGIT // 2, DIGIT // 2 + 2])
def test_on_both_sides_of_a_second_digit(simd, shape, n):
    check(permutation(shape, n), 0, 3)


def check_against_the_pivot_sweep(ranks, last):
    """Compare the sums over pairs for the pivots from 1 on."""
    n, plan = len(ranks), load_plan("sweep", 5)
    chosen = [not is_triangle(equation) for equation in plan.others]
    jobs = bands.profile_route(n).job, pivots.profile_route(n, 5).job
    found, expected = (job.part(ranks.astype(np.int32), 1, last) for job in jobs)
    start = len(plan.corners)
    assert found[start:][chosen].tolist() == expected[start:][chosen].tolist()


@pytest.mark.parametrize("shape", SHAPES)
def test_whole_runs(simd, shape):
    """On sorted input the longest run takes γ to its limit. One more pivot starts another run."""
    for last in (RUN + 1, RUN + 2):
        check_against_the_pivot_sweep(permutation(shape, RUN + 3 * STRIP + 5), last)


@pytest.mark.large
@pytest.mark.parametrize("shape", ["sorted", "reversed"])
def test_sums_past_64_bits(simd, shape):
    assert check(permutation(shape, 10**5), 0, 1) > 2**64


@pytest.mark.slow
@pytest.mark.parametrize(
    ("n", "shape"),
    [
        *((n, shape) for n in (2**21 - 1, 2**21) for shape in ("sorted", "random")),
        (9 * 10**6, "reversed"),
    ],
)
def test_a_part_of_a_huge_job(n, shape):
    """From 2²¹ points a pivot's sums take two words, and from 2²³ A takes a third digit."""
    check_against_the_pivot_sweep(permutation(shape, n), 10)


@pytest.mark.slow
@pytest.mark.parametrize("n", [2**21 - 1, 3 * 2**21])
def test_triangles_on_both_sides_of_two_words(n):
    """A weight at one pivot alone picks out its sum."""
    leaves, weights = PointValues(np.arange(n, dtype=np.int32)), np.zeros((1, n), np.int64)
    weights[0, n // 2] = 1
    sums = native.sum_triangles(
        leaves.ranks, leaves["D(1)"], weights, bands._in_two_words(leaves.ranks)
    )
    expected = Definition(leaves.ranks, n // 2).product("H*V*X(V)").sum().item() * (n - 1)
    assert from_wide(sums)[0, 1] == expected
    assert (abs(expected) > 2**63) == bands._in_two_words(leaves.ranks)


@pytest.mark.large
@pytest.mark.parametrize("sizes", [(12, 11, 10, 20), (13, -2000), (-400, 9, 8)])
def test_inflations_with_default_options(sizes, monkeypatch):
    monkeypatch.setattr(native, "sweep", None, raising=False)
    known = oracles.nested(5, *sizes)
    assert sum(known.profile().values()) > 2**64
    assert pp.profile(known.values, 5) == known.profile()


def test_ties_and_threads(only):
    tied = permutation("random", 700) % 9
    expected = pp.profile(tied, 5, ties="position", method="subquadratic")
    only("band sweep")
    for threads in (1, 3):
        assert pp.profile(tied, 5, ties="position", threads=threads) == expected


def test_a_checkpoint_resumes(tmp_path, monkeypatch):
    def stop(done):
        if done > 0.3:
            raise KeyboardInterrupt

    monkeypatch.setattr(runner, "LONGEST_PART", 1e-9)
    monkeypatch.setattr(runner, "_MOST_SETUP", 1)
    values, path, seen = permutation("random", 6000), tmp_path / "run.json", []
    with pytest.raises(KeyboardInterrupt):
        pp.profile(values, 5, checkpoint=path, threads=1, progress=stop)
    stored = json.loads(path.read_text("utf-8"))
    assert stored["job"] == "the 5-profile by sweep5-349ea233 in bands"
    assert stored["done"] == [[0, 2000]]
    resumed = pp.profile(values, 5, checkpoint=path, progress=seen.append)
    assert resumed == pp.profile(values, 5, method="subquadratic")
    assert seen[0] > 0.3
