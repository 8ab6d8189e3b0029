"""The paper's claims about the barrier vectors, and their orthogonality to plainly built trees."""

import itertools
import random
from collections import Counter

import numpy as np
import pytest

import permprofile as pp
from permprofile.trees import barrier_vector, is_nontrivial


@pytest.fixture(scope="module")
def vectors():
    return {k: {tuple(map(int, p)): sign for p, sign in barrier_vector(k).items()} for k in (4, 8)}


def factors(vector, move):
    """What a move multiplies the entries by. It must keep the support."""
    return {vector[move(pattern)] * sign for pattern, sign in vector.items()}


def rearrangement(places):
    return lambda pattern: tuple(pattern[i] for i in places) + pattern[len(places) :]


@pytest.mark.parametrize(("k", "half"), [(4, 8), (8, 1024)])
def test_the_support_is_the_nontrivial_patterns_with_half_of_each_sign(k, half):
    vector = barrier_vector(k)
    assert list(vector) == [pattern for pattern in pp.profile([], k) if is_nontrivial(pattern)]
    assert Counter(vector.values()) == {1: half, -1: half}


def test_the_papers_figure():
    assert all(map(is_nontrivial, ["15372846", "1342", "1324", "1423"]))
    assert is_nontrivial((0, 4, 2, 6, 1, 7, 3, 5))


@pytest.mark.parametrize(
    "pattern",
    [
        pytest.param("12345678", id="empty quadrants"),
        pytest.param("15372648", id="four ascending pairs"),
        pytest.param("13572846", id="trivial left half"),
        pytest.param("15372486", id="trivial right half"),
        pytest.param("15273846", id="trivial bottom half"),
        pytest.param("15362847", id="trivial top half"),
    ],
)
def test_each_condition_is_needed(pattern):
    assert not is_nontrivial(pattern)


@pytest.mark.parametrize(
    ("symmetry", "factor"),
    [
        pytest.param(lambda p: p[::-1], -1, id="reverse"),
        pytest.param(lambda p: tuple(len(p) + 1 - rank for rank in p), -1, id="complement"),
        pytest.param(lambda p: tuple(np.argsort(p) + 1), 1, id="inverse"),
    ],
)
def test_a_mirror_negates_v8_but_keeps_v4(vectors, symmetry, factor):
    assert factors(vectors[4], symmetry) == {1}
    assert factors(vectors[8], symmetry) == {factor}


@pytest.mark.parametrize(
    ("k", "places"),
    [(4, (1, 0)), (8, (1, 0)), (8, (2, 3, 0, 1)), (8, (3, 2, 1, 0))],
)
def test_swapping_the_first_points_or_pairs_negates_the_vector(vectors, k, places):
    assert factors(vectors[k], rearrangement(places)) == {-1}


def random_tree(pattern, max_size, rng):
    """The comparable pairs of a random tree on the points of a pattern."""
    points, vertices = rng.sample(range(len(pattern)), len(pattern)), []
    while points:
        size = rng.choice([1, max_size, max_size, max_size])
        vertices.append(points[:size])
        points = points[size:]
    bags = [vertices[v] + rng.choice(vertices[:v]) for v in range(1, len(vertices))]
    return {pair for bag in bags for pair in itertools.combinations(bag, 2)}


def tree_vector(pattern, pairs, orderings):
    """The vector of the tree that compares `pairs` as the pattern does, by linear extensions."""

    def extensions(ranks):
        agree = [(orderings[:, i] < orderings[:, j]) == (ranks[i] < ranks[j]) for i, j in pairs]
        return orderings[np.all(agree, axis=0)]

    xs, ys = extensions(range(len(pattern))), extensions(pattern)
    return Counter(tuple(y) for x in xs for y in ys[:, np.argsort(x)].tolist())


def products_with_random_trees(vector, max_size, trials):
    """Inner products with trees that each have a term in the support of the vector."""
    rng = random.Random(1)
    support = list(vector)
    orderings = np.array(list(itertools.permutations(range(1, len(support[0]) + 1))))
    for pattern in rng.choices(support, k=trials):
        terms = tree_vector(pattern, random_tree(pattern, max_size, rng), orderings)
        assert terms[pattern] > 0
        yield sum(vector.get(term, 0) * count for term, count in terms.items())


@pytest.mark.parametrize("k", [4, 8])
def test_orthogonal_to_trees_of_maximum_size_a_quarter_of_k(vectors, k):
    assert not any(products_with_random_trees(vectors[k], k // 4, trials=100))


@pytest.mark.parametrize("k", [4, 8])
def test_not_orthogonal_to_trees_with_larger_vertices(vectors, k):
    assert any(products_with_random_trees(vectors[k], k // 4 + 1, trials=100))


def test_other_lengths_are_refused():
    with pytest.raises(ValueError, match="k = 4 and k = 8"):
        barrier_vector(6)
    with pytest.raises(TypeError, match="must be an integer"):
        barrier_vector(4.0)
    with pytest.raises(ValueError, match="lengths 4 and 8"):
        is_nontrivial("132")
    with pytest.raises(ValueError, match="not a permutation"):
        is_nontrivial("1224")
