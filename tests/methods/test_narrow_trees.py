"""Long patterns by narrow trees, and the estimates that choose among the routes."""

import itertools
import math

import numpy as np
import oracles
import pytest
from oracles import SHAPES, permutation
from planning import route_for

import permprofile as pp
from permprofile import native
from permprofile.methods import narrow_trees
from permprofile.methods.method import Task
from permprofile.methods.narrow_trees import find_narrow_trees, tree_fixing
from permprofile.patterns.classical import parse_pattern
from permprofile.patterns.parse import read_mesh


def count_by(route, values):
    ranks, middle = np.asarray(values, np.int32), route.job.units // 3
    spans = [(0, middle), (middle, route.job.units)] if middle else [(0, route.job.units)]
    return sum(route.job.part(ranks, *span)[0] for span in spans)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("k", [1, 2, 4, 5, 7, 9, 12])
def test_every_choice_of_few_fixed_points(simd, shape, k):
    values = permutation(shape, 16)
    counts = oracles.subset_counts(values, k).most_common()
    absent = oracles.pattern_of(permutation("random", k))
    for ranks, count in [*counts[:2], *counts[-3:], (absent, dict(counts).get(absent, 0))]:
        pattern = parse_pattern(ranks)
        sets = (own for size in range(min(k, 4)) for own in itertools.combinations(range(k), size))
        trees = list(
            itertools.islice(filter(None, (tree_fixing(pattern, own) for own in sets)), 12)
        )
        assert trees
        for tree in trees:
            assert (
                count_by(narrow_trees._route(Task.of(read_mesh(pattern), 16), tree, None), values)
                == count
            )


def inflated_count(outer, inner, pattern):
    known = oracles.Known.small(outer, len(pattern))
    return sum(
        known.counts[outline] * math.prod(inner(block) for block in blocks)
        for outline, blocks in oracles._cuts(pattern)
    )


@pytest.mark.parametrize("pattern", ["25314867", "15372846", "2,7,4,9,1,6,10,3,8,5"])
def test_beyond_enumeration(pattern):
    ranks = tuple(rank + 1 for rank in parse_pattern(pattern))
    outer = oracles.pattern_of([*ranks, 2.5, 6.5, 0.5])
    inner = permutation("random", 11)
    expected = inflated_count(outer, oracles.Known.small(inner, 8).counts.__getitem__, ranks)
    values = np.add.outer((np.array(outer) - 1) * 11, inner).ravel()
    route = route_for(pattern, len(values))
    assert "narrow" in route.job.name
    assert pp.count(values, pattern) == count_by(route, values) == expected > 0


@pytest.mark.parametrize("run", [5, 12, 20])
def test_counts_beyond_a_word(simd, run):
    """Some placements stay within a word, and the others need primes."""
    outer = (2, 4, 1, 3, 5)
    pattern = tuple(5 * (rank - 1) + i + 1 for rank in outer for i in range(5))
    values = np.add.outer((np.array(outer) - 1) * run, np.arange(run)).ravel()
    routes = narrow_trees.pattern_routes(Task.of(read_mesh(pattern), len(values)), None)
    assert {count_by(route, values) for route in routes} == {math.comb(run, 5) ** 5}
    assert pp.count(values, pattern) == math.comb(run, 5) ** 5


def test_exponents():
    def exponent(pattern):
        return min(tree.exponent for tree in find_narrow_trees(parse_pattern(pattern), 10))

    assert [*map(exponent, ["25314867", "15372846", "2,7,4,9,1,6,10,3,8,5"])] == [3, 4, 4]
    assert max(exponent(permutation("random", 8, seed)) for seed in range(100)) == 4


@pytest.mark.parametrize("shape", ["random", "sorted", "layered"])
@pytest.mark.parametrize("seed", range(4))
def test_probes_foresee_the_walk(shape, seed):
    """A probe that is wide enough to keep every node measures the walk exactly."""
    ranks = permutation(shape, 40).astype(np.int32)
    pattern = np.argsort(np.argsort(ranks[np.sort(permutation("random", 40, seed)[:5])])).astype(
        np.int32
    )
    search = native.ClassicalSearch(ranks, pattern)
    exact, probed = (np.sum(search.probe(width), axis=0) for width in (10**6, 64))
    assert probed == pytest.approx(exact, rel=0.6)


def test_a_long_pattern_in_a_short_text_is_not_refused():
    values = permutation("random", 100)
    pattern = oracles.pattern_of(values[::5].tolist())
    assert pp.count(values, pattern, max_hours=0.01) >= 1
    assert pp.count(range(10**4), pattern, max_hours=0.01) == 0


@pytest.mark.parametrize(("k", "mentions_estimate"), [(10, True), (24, False)])
def test_advice_that_works(k, mentions_estimate):
    with pytest.raises(pp.JobTooLargeError) as refusal:
        pp.count(permutation("random", 10**5), permutation("random", k))
    assert ("estimate" in str(refusal.value)) == mentions_estimate
    assert "raise max_hours" not in str(refusal.value)
    with pytest.raises(pp.JobTooLargeError, match="'auto' is within the limits"):
        pp.count(permutation("random", 1000), "25314867", method="direct")
