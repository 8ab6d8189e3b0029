"""Marked counts, and the kernels that work strip by strip, at every strip width."""

import itertools
import math
import random

import numpy as np
import oracles
import pytest
from oracles import SHAPES, nested, permutation

import permprofile as pp
from permprofile import native
from permprofile.arithmetic import from_wide, moduli_for
from permprofile.jobs import Options
from permprofile.methods import subquadratic
from permprofile.trees import marked_counts
from permprofile.trees.gadgets import GADGETS, Gadget


def key(gadget):
    return oracles.key(oracles.pattern_of(gadget.pattern))


def signed_weights(k, n, size):
    generator = random.Random(k * n)
    return [[generator.randint(-size, size) for _ in range(n)] for _ in range(k)]


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("gadget", GADGETS.values(), ids=key)
def test_every_strip_width(up_to_avx2, shape, gadget):
    n = 19
    ranks = permutation(shape, n).astype(np.int32)
    chain = signed_weights(3, n, 1000) if gadget.length == 3 else []
    weights = [*chain[: gadget.apex], [1] * n, *chain[gadget.apex :]] if chain else None
    expected = oracles.marked(ranks, key(gadget), gadget.apex + 1, weights)
    expected = np.array([expected], object).T
    if gadget.length == 4:
        shorter = Gadget(gadget.quadrant, 3)
        by_product = oracles.marked(ranks, key(shorter), shorter.apex + 1)
        expected = np.column_stack([expected, by_product])
    for strip, modulus in itertools.product(range(1, n + 1), (0, 1009)):
        counts = np.zeros(expected.shape, object)
        for index in range(-(-n // strip)):
            positions, wides = gadget.evaluate(
                ranks, chain, modulus, strip, range(index, index + 1)
            )
            np.add.at(counts, positions, from_wide(wides))
        errors = counts - expected
        assert not np.any(errors % modulus if modulus else errors)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("k", [4, 5])
def test_profiles_at_every_strip_width(simd, shape, k):
    ranks = permutation(shape, 37).astype(np.int32)
    expected = list(pp.profile(ranks, k, method="direct").values())
    for strip in range(1, 38):
        route = subquadratic.profile_route(37, k, strip)
        sums = sum(route.job.part(ranks, unit, unit + 1) for unit in range(route.job.units))
        assert route.finish(sums, Options()).tolist() == expected


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(("k", "n"), [(4, 9000), (5, 1500)])
def test_the_two_methods_agree(shape, k, n):
    values = permutation(shape, n)
    assert pp.profile(values, k, method="subquadratic") == pp.profile(values, k, method="sweep")


@pytest.mark.slow
@pytest.mark.parametrize("shape", ["sorted", "random"])
def test_the_widest_strip_for_cycles(simd, shape):
    ranks = permutation(shape, 16 * native.MAX_CYCLE_STRIP).astype(np.int32)
    route = subquadratic.profile_route(len(ranks), 4, native.MAX_CYCLE_STRIP)
    assert route.run(ranks, Options()).tolist() == list(pp.profile(ranks, 4).values())


def cycles_by_point(ranks, strip):
    bundles = range(-(-len(ranks) // (strip * native.STRIPS_PER_BUNDLE)))
    return sum(native.count_cycles_by_point(ranks, strip, i, i + 1) for i in bundles)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("n", [1, 16, 17, 53])
def test_cycles_by_point_at_every_strip_width(simd, shape, n):
    ranks = permutation(shape, n).astype(np.int32)
    left, below = (np.less.outer(axis, axis).astype(int) for axis in (np.arange(n), ranks))
    expected = np.einsum("rp,rq,sq,sp->p", left, below, left, below, optimize=True)
    for strip in range(1, n + 1):
        assert cycles_by_point(ranks, strip).tolist() == expected.tolist()


@pytest.mark.slow
@pytest.mark.parametrize("shape", ["sorted", "random"])
def test_the_widest_strip_for_cycles_by_point(simd, shape):
    ranks = permutation(shape, 17 * native.MAX_CYCLE_STRIP).astype(np.int32)
    assert np.array_equal(*(cycles_by_point(ranks, m) for m in (native.MAX_CYCLE_STRIP, 128)))


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("n", [1, 16, 17])
@pytest.mark.kernel
def test_triangles(shape, n):
    ranks, (f, *weights) = permutation(shape, n), np.random.default_rng(n).integers(-n, n, (3, n))
    x, y = (np.sign(np.subtract.outer(axis, axis)) for axis in (np.arange(n), ranks))
    expected = np.einsum("wp,q,sqp,qp,qr,rp->ws", weights, f, [x**0, x], y, x, y)
    for in_two_words in (False, True):
        sums = native.sum_triangles(ranks.astype(np.int32), f, np.array(weights), in_two_words)
        assert from_wide(sums).tolist() == expected.tolist()


def test_the_retired_plan_still_counts():
    ranks, route = (
        permutation("blocks", 90).astype(np.int32),
        subquadratic.profile_route(90, 5, 7, True),
    )
    assert route.run(ranks, Options()).tolist() == [*pp.profile(ranks, 5).values()]


def test_the_share_of_a_strip_stays_within_its_bound():
    """Each part is put together from its own residues, so the bound must hold for it alone."""
    ranks, gadget = permutation("reversed", 6).astype(np.int32), GADGETS[3, 2, 1, 0, 4]
    for values, strip in itertools.product(itertools.permutations(ranks), (3, 6)):
        _, wides = gadget.evaluate(np.array(values), [], 0, strip, range(1))
        assert np.abs(from_wide(wides)).max() <= gadget.most_per_apex(6)


def test_the_five_profile_modulo_primes(monkeypatch):
    """Beyond 2.6 million points, the chains from one point no longer fit a word."""
    assert (len(subquadratic._moduli(2_642_245)), len(subquadratic._moduli(2_642_246))) == (1, 2)
    monkeypatch.setattr(subquadratic, "_moduli", lambda n: moduli_for(2**100))
    known = nested(5, 9, 8, 7)
    assert pp.profile(known.values, 5, method="subquadratic") == known.profile()


@pytest.mark.parametrize("k", range(1, 6))
def test_every_pattern_and_mark(k):
    values = permutation("random", 11).tolist()
    weights = signed_weights(k, 11, 9)
    for pattern, mark in itertools.product(oracles.profile([], k), range(1, k + 1)):
        assert marked_counts(values, pattern, mark, weights) == oracles.marked(
            values, pattern, mark, weights
        )


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("size", [None, 2**12, 2**15, 2**63, 10**40])
def test_weights_of_any_size(shape, size):
    values = permutation(shape, 14).tolist()
    for pattern, mark in [
        ("3214", 4),
        ("4123", 1),
        ("43215", 5),
        ("15432", 1),
        ("321", 2),
        ("2413", 3),
        ("213546", 2),
    ]:
        weights = size and signed_weights(len(pattern), 14, size)
        assert marked_counts(values, pattern, mark, weights) == oracles.marked(
            values, pattern, mark, weights
        )


@pytest.mark.parametrize(
    ("pattern", "weights"), [("3214", None), ("43215", None), ("3214", [[-(2**40)] * 3000] * 4)]
)
def test_gadgets_are_used(pattern, weights, monkeypatch):
    monkeypatch.setattr(native, "list_occurrences", pytest.fail, raising=False)
    counts = marked_counts([*range(2999, 0, -1), 5000], pattern, len(pattern), weights)
    assert counts == [0] * 2999 + [math.comb(2999, len(pattern) - 1) * (2**160 if weights else 1)]


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"mark": 0}, ValueError, "mark must be at least 1"),
        ({"mark": 3}, ValueError, "mark must be at most 2"),
        ({"weights": [[1, 2, 3]]}, ValueError, "2 entries, one per point"),
        ({"weights": [[1, 2, 3], [1]]}, ValueError, r"weights\[1\] must have 3 entries"),
        ({"weights": np.ones((2, 3))}, TypeError, "must hold integers"),
        ({"weights": [1, 2]}, TypeError, "must be a sequence"),
        ({"values": [1, None, 2]}, ValueError, "missing entries"),
    ],
)
def test_bad_arguments(arguments, error, message):
    with pytest.raises(error, match=message):
        marked_counts(**({"values": [1, 2, 3], "pattern": "12", "mark": 1} | arguments))
