"""g(s, k) against a literal reading of the paper's appendix, and certificates that can fail."""

import functools
import itertools
import math
from collections import Counter, defaultdict

import numpy as np
import pytest
from flint import fmpz_mat, nmod_mat

import permprofile as pp
from permprofile.formulas.mirror_blocks import COPIES, blocks_of_length
from permprofile.patterns.classical import all_patterns, pattern_index
from permprofile.trees import barrier_vector
from permprofile.trees.span import CertificationError, certify_span, corners, span_rank
from permprofile.trees.span.corners import ForestVectors, block_of_forest, signed_forests
from permprofile.trees.span.modular import MAX_COLUMNS, PRIME, Echelon
from permprofile.trees.span.pairs import (
    Template,
    TemplateTrees,
    coarsest_templates,
    is_barrier,
    reach_rank,
)

TABLE = {1: [1, 2, 6, 23, 100, 463, 2323], 2: [1, 2, 6, 24, 120, 720, 5040]}


def labelled_trees(count):
    for edges in itertools.combinations(itertools.combinations(range(count), 2), count - 1):
        reached = {0}
        for _ in edges:
            reached = reached.union(*(edge for edge in edges if reached.intersection(edge)))
        if len(reached) == count:
            yield edges


def appendix_templates(max_size, k):
    for count in range(1, k + 1):
        for sizes in itertools.product(range(1, max_size + 1), repeat=count):
            if sum(sizes) == k:
                yield from (Template(sizes, edges) for edges in labelled_trees(count))


def related_points(template):
    homes = [v for v, size in enumerate(template.sizes) for _ in range(size)]
    return [
        (i, j)
        for i, j in itertools.combinations(range(len(homes)), 2)
        if homes[i] == homes[j] or (homes[i], homes[j]) in template.edges
    ]


@functools.cache
def index_of_quotient(tau, sigma):
    return pattern_index([y for _, y in sorted(zip(sigma, tau, strict=True))])


@functools.cache
def appendix_vectors(template):
    """For each σ and τ, add 1 at τσ⁻¹ to the vector of the tree whose constraints they write."""
    orderings = list(itertools.permutations(range(sum(template.sizes))))
    pairs = related_points(template)
    constraints = {order: tuple(order[i] < order[j] for i, j in pairs) for order in orderings}
    vectors = defaultdict(lambda: [0] * len(orderings))
    for sigma, tau in itertools.product(orderings, repeat=2):
        vectors[constraints[sigma], constraints[tau]][index_of_quotient(tau, sigma)] += 1
    return set(map(tuple, vectors.values()))


def appendix_matrix(max_size, k):
    return sorted(set().union(*map(appendix_vectors, appendix_templates(max_size, k))))


def rational_rank(rows):
    rows = np.array(rows, np.int64)
    return fmpz_mat((rows.T @ rows).tolist()).rank()


def family_of(templates):
    return [TemplateTrees(template) for template in templates]


@pytest.mark.parametrize("k", range(1, 8))
@pytest.mark.parametrize("max_size", TABLE)
def test_the_papers_table(max_size, k):
    fractions = []
    certificate = certify_span(max_size, k, progress=fractions.append)
    assert certificate.rank == TABLE[max_size][k - 1]
    assert f"at least {certificate.rank}" in certificate.lower
    assert str(certificate.rank) in certificate.upper
    assert fractions == sorted(fractions)
    assert (fractions[0], fractions[-1]) == (0, 1)


@pytest.mark.parametrize("k", range(1, 6))
@pytest.mark.parametrize("max_size", TABLE)
def test_the_rank_is_that_of_the_appendix(max_size, k):
    assert span_rank(max_size, k) == rational_rank(appendix_matrix(max_size, k))


@pytest.mark.parametrize("k", range(1, 6))
def test_signed_forests_span_what_corner_trees_span(k):
    forests = ForestVectors(all_patterns(k)).of(signed_forests(k)).T.tolist()
    trees = appendix_matrix(1, k)
    assert rational_rank(forests) == rational_rank(trees) == rational_rank(forests + trees)


def test_forest_vectors_are_sums_over_bijections():
    def edges(tree, root, names):
        for axes, child in tree:
            yield root, (name := next(names)), axes
            yield from edges(child, name, names)

    patterns = all_patterns(5)
    places = {"x": patterns[None], "y": patterns[:, patterns]}
    forests = signed_forests(5)
    for forest, vector in zip(forests, ForestVectors(patterns).of(forests).T, strict=True):
        names, weights = itertools.count(), np.ones((120, 120))
        for tree in forest:
            for i, j, axes in edges(tree, next(names), names):
                for axis in axes:
                    weights *= np.sign(places[axis][..., j] - places[axis][..., i])
        assert np.array_equal(vector, weights.sum(axis=1))


def test_each_forest_lies_in_its_block():
    forests = signed_forests(5)
    whole, short = (
        ForestVectors(p).of(forests) for p in (all_patterns(5), blocks_of_length(5).representatives)
    )
    for block in COPIES:
        inside = np.array([block_of_forest(forest) == block for forest in forests])
        blocks = blocks_of_length(5)
        sizes = blocks.orbit_sizes[blocks.unknowns[0], None]
        assert np.array_equal(blocks.folded(whole.T, block).T, sizes * short * inside)


@pytest.mark.parametrize("k", range(1, 6))
def test_template_vectors_are_those_of_the_appendix(k):
    for template in coarsest_templates(k):
        trees = TemplateTrees(template)
        found = [trees.vectors(x, all_patterns(k)).toarray() for x in range(trees.orientations)]
        assert set(map(tuple, np.hstack(found).T.tolist())) == appendix_vectors(template)


@pytest.mark.parametrize("k", range(2, 9))
def test_every_template_fits_inside_a_coarsest_one(k):
    """Some numbering of the points makes its comparable pairs a subset of a coarsest template's."""

    def masks(template, numberings):
        bits = np.zeros((k, k), np.int64)
        bits[np.triu_indices(k, 1)] = 1 << np.arange(math.comb(k, 2))
        bits += bits.T
        return sum(bits[numberings[:, i], numberings[:, j]] for i, j in related_points(template))

    hosts = np.unique([masks(template, all_patterns(k)) for template in coarsest_templates(k)])
    for pairs in range(k // 2 + 1):
        count = k - pairs
        for sizes in set(itertools.permutations([2] * pairs + [1] * (count - pairs))):
            for parents in itertools.product(*map(range, range(1, count))):
                template = Template(sizes, tuple(zip(parents, itertools.count(1), strict=False)))
                assert not np.all(masks(template, all_patterns(k)[:1]) & ~hosts)


def test_v4_is_a_barrier_to_corner_trees_only():
    corner_trees = family_of(appendix_templates(1, 4))
    assert is_barrier(barrier_vector(4), corner_trees)
    assert not is_barrier(barrier_vector(4), family_of(coarsest_templates(4)))
    assert not is_barrier({"1324": 0}, corner_trees)
    for pattern in pp.profile([], 4):
        wrong = Counter(barrier_vector(4))
        wrong[pattern] += 1
        assert not is_barrier(wrong, corner_trees)


@pytest.mark.slow
def test_v8_is_a_barrier_to_a_path_of_pairs_but_not_with_one_sign_changed():
    path = family_of([Template((2, 2, 2, 2), ((0, 1), (1, 2), (2, 3)))])
    vector = barrier_vector(8)
    assert is_barrier(vector, path)
    assert not is_barrier(vector | {"15372846": -vector["15372846"]}, path)


@pytest.mark.parametrize("ceiling", [22, 24])
def test_a_sample_certifies_no_ceiling_but_the_rank(ceiling):
    corner_trees = family_of(appendix_templates(1, 4))
    reach_rank(23, corner_trees, 4, lambda fraction: None)
    with pytest.raises(CertificationError, match=f"lower is 23 and the upper is {ceiling}"):
        reach_rank(ceiling, corner_trees, 4, lambda fraction: None)


def test_a_rank_that_holds_only_modulo_the_prime_is_refused(monkeypatch):
    class Spoiled(ForestVectors):
        def of(self, forests):
            matrix = super().of(forests)
            matrix[0] += PRIME
            return matrix

    monkeypatch.setattr(corners, "ForestVectors", Spoiled)
    with pytest.raises(CertificationError, match="do not lift"):
        span_rank(1, 5)


def test_relations_are_checked_exactly_or_not_at_all():
    rows = np.array([[2.0, 1], [6, 3]])
    echelon = Echelon.empty(2).extended(rows)
    assert corners.relations_hold(rows, echelon, np.array([[3.0]]), 6)
    assert not corners.relations_hold(rows, echelon, np.array([[3.0 + PRIME]]), 6)
    with pytest.raises(CertificationError, match="too large"):
        corners.relations_hold(rows * 2**50, echelon, np.array([[3.0]]), 6)


@pytest.mark.parametrize(("rows", "rank", "columns"), [(5, 0, 4), (90, 37, 70), (60, 60, 150)])
def test_elimination_agrees_with_flint(rows, rank, columns):
    rng = np.random.default_rng(rank)
    matrix = rng.integers(PRIME, size=(rows, rank)) @ rng.integers(PRIME, size=(rank, columns))
    matrix[:, 1] = -3 * matrix[:, 0]
    echelon = Echelon.empty(columns)
    for batch in np.array_split(matrix.astype(float), 3):
        echelon = echelon.extended(batch)
    reduced, expected_rank = nmod_mat(matrix.tolist(), PRIME).rref()
    assert echelon.rank == expected_rank == rank
    expected = np.array([[int(entry) for entry in row] for row in reduced.tolist()])
    tail = echelon.tail[np.argsort(echelon.pivots)]
    assert np.array_equal(tail % PRIME, expected[:rank, echelon.free])


def test_elimination_refuses_a_width_that_could_round():
    with pytest.raises(ValueError, match="exact up to"):
        Echelon.empty(MAX_COLUMNS + 1)


@pytest.mark.parametrize(
    ("max_size", "k", "error", "message"),
    [
        (0, 4, ValueError, "max_size must be at least 1"),
        (3, 4, ValueError, "max_size must be at most 2"),
        (1, 0, ValueError, "k must be at least 1"),
        (2, 9, ValueError, "k must be at most 8"),
        (True, 4, TypeError, "max_size must be an integer"),
        (2, 4.0, TypeError, "k must be an integer"),
        (2, "4", TypeError, "k must be an integer"),
    ],
)
def test_bad_arguments_are_refused(max_size, k, error, message):
    with pytest.raises(error, match=message):
        span_rank(max_size, k)


def test_progress_is_as_in_other_calls():
    assert span_rank(1, 4, progress=True) == 23
    with pytest.raises(TypeError, match="progress"):
        span_rank(1, 4, progress="yes")


def test_numpy_integers_are_accepted():
    assert span_rank(np.int8(1), np.int64(4)) == 23
