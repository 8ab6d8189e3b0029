"""The two data structures, and the offline box sums, against plain loops."""

import itertools
import random

import numpy as np
import pytest
from oracles import SHAPES, permutation

import permprofile as pp
from permprofile import native
from permprofile.rectangles import PairRectangleTree, RectangleTree

pytestmark = pytest.mark.kernel


@pytest.mark.parametrize(
    ("n", "dims"), [(1, 1), (50, 1), (30, 2), (9, 4), (2, 12), (2**63 - 1, 3), (3, 200)]
)
def test_insertions_between_sums(n, dims):
    generator, tree, added = random.Random(dims), RectangleTree(n, dims), []
    for _ in range(400):
        point = [generator.randrange(n) for _ in range(dims)]
        weight = generator.choice(
            [1, -5, 2**62, -(2**62), 2**62 - 1, generator.randint(-(10**50), 10**50)]
        )
        tree.add(point, weight)
        added.append((point, weight))
        box = [(0, n)] * dims
        for dim in generator.sample(range(dims), min(dims, 3)):
            box[dim] = sorted(generator.randint(0, n) for _ in range(2))
        inside = (
            w
            for p, w in added
            if all(low <= c < high for c, (low, high) in zip(p, box, strict=True))
        )
        assert tree.sum(box) == sum(inside)


def test_ranges_are_clipped_like_slices():
    tree = RectangleTree(5, 1)
    tree.add([4])
    assert [tree.sum([side]) for side in [(-9, 99), (4, 5), (4, 4), (5, 0)]] == [1, 1, 0, 0]


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda t: t.add((1, 5), 1), ValueError, "at most 4"),
        (lambda t: t.add((1, -1), 1), ValueError, "at least 0"),
        (lambda t: t.add((1,), 1), ValueError, "2 coordinates"),
        (lambda t: t.add(1, 1), TypeError, "sequence"),
        (lambda t: t.add((1, 1), 0.5), TypeError, "weight must be an integer"),
        (lambda t: t.sum([(0, 5)]), ValueError, "2 ranges"),
        (lambda t: t.sum([0, 5]), TypeError, "pair"),
        (lambda t: RectangleTree(5, 0), ValueError, "dims"),
        (lambda t: PairRectangleTree([1, 2], strip=0), ValueError, "strip"),
        (lambda t: PairRectangleTree([1, None]), ValueError, "missing"),
        (lambda t: PairRectangleTree(range(10**6), strip=1), pp.JobTooLargeError, "wider strip"),
    ],
)
def test_bad_arguments(call, error, message):
    with pytest.raises(error, match=message):
        call(RectangleTree(5, 2))


@pytest.mark.parametrize("dims", [2, 3, 5])
@pytest.mark.parametrize("n", [1, 7, 600])
def test_offline_box_sums(dims, n):
    generator = np.random.default_rng(dims)
    points = generator.integers(0, n, (900, dims), np.int32)
    weights = generator.integers(-99, 99, 900)
    lows, highs = np.sort(generator.integers(0, n + 1, (2, 700, dims), np.int32), axis=0)
    lows[::2] //= 4
    inside = np.all((lows[:, None] <= points) & (points < highs[:, None]), axis=2)
    assert np.array_equal(native.box_sums(n, points, weights, lows, highs), inside @ weights)


def pairs_in(values, xs, ys):
    inside = [value for value in values[slice(*xs)] if ys[0] <= value < ys[1]]
    ascending = sum(a < b for a, b in itertools.combinations(inside, 2))
    return ascending, len(inside) * (len(inside) - 1) // 2 - ascending


@pytest.mark.parametrize("shape", SHAPES)
def test_every_rectangle_at_every_strip_width(shape):
    values = permutation(shape, 9).tolist()
    sides = list(itertools.combinations_with_replacement(range(10), 2))
    expected = [pairs_in(values, xs, ys) for xs in sides for ys in sides]
    for strip in (*range(1, 11), None):
        tree = PairRectangleTree(values, strip)
        assert [
            (tree.ascending(xs, ys), tree.descending(xs, ys)) for xs in sides for ys in sides
        ] == expected


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("strip", [3, None, 150])
def test_larger_rectangles(shape, strip):
    values, generator = permutation(shape, 400).tolist(), random.Random(0)
    tree = PairRectangleTree(values, strip)
    for _ in range(15):
        xs, ys = (sorted(generator.sample(range(401), 2)) for _ in range(2))
        assert (tree.ascending(xs, ys), tree.descending(xs, ys)) == pairs_in(values, xs, ys)


def test_sums_beyond_32_bits_and_no_points():
    values = permutation("random", 150_000)
    tree = PairRectangleTree(values, strip=20_000)
    assert tree.ascending((5, 150_000), (0, 150_000)) == pp.count(values[5:], "12") > 2**32
    assert PairRectangleTree([]).descending((0, 5), (0, 5)) == 0
