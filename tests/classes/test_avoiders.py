"""Sizes, members and samples against filtering all permutations, and against known sequences."""

import collections
import itertools
import math
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import oracles
import pytest
from class_oracles import FISHBURN, catalan, everything, filtered, random_basis

import permprofile as pp
from permprofile.classes import listing
from permprofile.classes.question import read_basis
from permprofile.classes.table import StateTable, cheapest_table
from permprofile.jobs import Options

pytestmark = pytest.mark.kernel

KNOWN = [
    (["1324"], [1, 2, 6, 23, 103, 513, 2762, 15793]),
    (["3412", "2413"], [1, 2, 6, 22, 90, 395, 1823, 8741]),
    (["1-23"], [1, 2, 5, 15, 52, 203, 877, 4140]),
    (["1-23-4"], [1, 2, 6, 23, 105, 549, 3207, 20577]),
    (["2-41-3"], [1, 2, 6, 23, 104, 530, 2958, 17734]),
    (["2-41-3", "3-14-2"], [1, 2, 6, 22, 92, 422, 2074, 10754]),
    (["2341", "3241:(1,4)"], [1, 2, 6, 22, 91, 408, 1938, 9614]),
    ([FISHBURN], [1, 2, 5, 15, 53, 217, 1014, 5335]),
]


def table_of(basis, n, prunes=False):
    table = StateTable(read_basis(basis, n), prunes)
    assert len([*table.sizes_up_to(n, Options())]) == n + 1
    return table


@pytest.mark.parametrize("kind", ["classical", "vincular", "mesh"])
def test_random_bases(kind):
    for seed in range(50):
        basis = random_basis(kind, seed)
        members = [filtered(basis, n) for n in range(8)]
        avoiders = pp.avoiders(basis, 7)
        assert [*avoiders] == members[7], basis
        assert bool(pp.avoiders(basis, 7)) == bool(members[7])
        assert avoiders.sizes == [*map(len, members)], basis
        assert [*pp.avoiders(basis, seed % 7)] == members[seed % 7], basis
        descents = collections.Counter(int(np.sum(np.diff(row) < 0)) for row in members[7])
        expected = [descents[i] for i in range(max(descents, default=-1) + 1)]
        assert pp.distribution("21-", 7, avoiding=basis) == expected, basis
        if members[7]:
            assert {*map(tuple, avoiders.sample(20, seed).tolist())} <= {*members[7]}, basis
        for row in map(tuple, everything(7)[seed::500].tolist()):
            assert (row in avoiders) == (row in members[7])


@pytest.mark.parametrize("kind", ["classical", "vincular", "mesh"])
def test_every_place_has_its_member_in_every_image(kind):
    for seed in range(12):
        for image in read_basis(random_basis(kind, seed), 7).images():
            basis = [mesh.text for mesh in image.patterns]
            members = filtered([*map(pp.MeshPattern, basis)], 7)
            table = table_of(basis, 7)
            assert table.sizes[7] == len(members)
            assert [*map(tuple, table.members_at(range(len(members))).tolist())] == members


@pytest.mark.parametrize(("basis", "sizes"), KNOWN)
def test_known_sequences(basis, sizes):
    assert pp.avoiders(basis, 8).sizes == [1, *sizes]


@pytest.mark.parametrize("threads", [1, 2, 5])
def test_a_table_that_threads_share(threads):
    avoiders = pp.avoiders("1324", 18, threads=threads)
    assert avoiders.size == len(avoiders) == 3421888118907
    assert avoiders.sample(5, 1).tolist() == pp.avoiders("1324", 18).sample(5, 1).tolist()


def test_sizes_of_several_words():
    assert pp.avoiders("132", 150).sizes == [*map(catalan, range(151))]
    gessel = sum(
        math.comb(2 * j, j) * math.comb(46, j + 1) * math.comb(47, j + 1) for j in range(46)
    )
    assert pp.avoiders("1234", 45).size == gessel // (46**2 * 47)
    with pytest.raises(OverflowError, match="use its size"):
        len(pp.avoiders("132", 40))


def test_places_beyond_a_word():
    """The avoiders of 132 that begin with their greatest value come last."""
    table, size, last_ones = table_of("132", 80), catalan(80), catalan(79)
    rows = table.members_at([0, size - last_ones - 1, size - last_ones, size - 1]).tolist()
    assert rows == [
        [*range(80)],
        [78, 79, *range(77, -1, -1)],
        [79, *range(79)],
        [*range(79, -1, -1)],
    ]


def test_samples_of_a_vast_class_are_uniform():
    """Of the avoiders of 132, Catalan(j) · Catalan(n − 1 − j) have their top at j."""
    n, count = 70, 20_000
    rows = pp.avoiders("132", n).sample(count)
    assert not pp.counts(rows, "132").any()
    shares = np.array([catalan(j) * catalan(n - 1 - j) / catalan(n) for j in range(n)])
    seen = np.bincount(rows.argmax(axis=1), minlength=n)
    assert np.all(np.abs(seen - count * shares) < 4.5 * np.sqrt(count * shares))


@pytest.mark.parametrize("basis", [["1342"], ["2341", "3241:(1,4)"], [FISHBURN]])
def test_samples_are_uniform_and_depend_on_the_seed_alone(basis):
    avoiders = pp.avoiders(basis, 5)
    rows = avoiders.sample(200 * avoiders.size, seed=3)
    seen = collections.Counter(map(tuple, rows.tolist()))
    assert sorted(seen) == [*avoiders]
    assert 140 < min(seen.values()) <= max(seen.values()) < 260
    assert pp.avoiders(basis[::-1], 5, threads=1).sample(7, seed=3).tolist() == rows[:7].tolist()
    assert avoiders.sample(7, seed=4).tolist() != rows[:7].tolist()


def test_the_cheapest_image_is_chosen():
    images = [*read_basis("1342", 25).images()]
    efforts = {image: table_of(image.text, 14).efforts.at(14) for image in images}
    assert efforts[cheapest_table(images, 25).basis] < 1.2 * min(efforts.values())
    assert min(efforts.values()) < max(efforts.values()) / 5


def test_the_first_members_need_no_size():
    members = iter(pp.avoiders(["1324", "2-41-3"], 300))
    assert [next(members), next(members)] == [(*range(300),), (*range(298), 299, 298)]
    assert next(iter(pp.avoiders("1234", 100))) == (0, 1, *range(99, 1, -1))


def test_mesh_classes_beyond_all_listing():
    """The second class is A117106, and the third has the Fishburn numbers, A022493."""
    west = 2 * math.factorial(54) // math.factorial(19) // math.factorial(37)
    assert pp.avoiders(["2341", "3241:(1,4)"], 18).size == west == 275750636070
    assert pp.avoiders("2143:(2,2)", 18).size == 8520041699078
    series, total = np.eye(19, dtype=object)[0], np.zeros(19, object)
    for i in range(1, 20):
        factor = [0] + [(-1) ** (j + 1) * math.comb(i, j) for j in range(1, 19)]
        total, series = total + series, np.convolve(series, np.array(factor, object))[:19]
    assert pp.avoiders(FISHBURN, 18).sizes == total.tolist()


def test_a_class_of_one_member_among_very_many():
    lone, falling = pp.avoiders("12:(0,0)", 60), [*range(59, -1, -1)]
    assert (lone.size, [*lone], lone.sample(1).tolist()) == (1, [(*falling,)], [falling])


@pytest.mark.parametrize("kind", ["classical", "vincular", "mesh"])
def test_pruning_leaves_no_dead_state(kind):
    pruned_away = 0
    for seed in range(25):
        basis = random_basis(kind, seed)
        whole, pruned = table_of(basis, 9), table_of(basis, 9, prunes=True)
        assert pruned.sizes == whole.sizes
        assert pruned.kernel.dead_states == 0
        assert pruned.kernel.states == whole.kernel.states - whole.kernel.dead_states
        pruned_away += whole.kernel.dead_states
    assert pruned_away > 100


def test_classes_whose_states_are_mostly_dead():
    sizes = [1 + math.comb(n, 2) + math.comb(n + 2, 5) for n in range(41)]
    assert pp.avoiders(["321", "1324"], 40).sizes == sizes
    assert cheapest_table(read_basis(["4231", "4123"], 30).images(), 30).prunes
    assert not cheapest_table(read_basis(["2-41-3", "3-14-2"], 20).images(), 20).prunes
    rows = np.concatenate([*pp.avoiders(["321", "1324"], 26).batches()])
    assert len(rows) == len(np.unique(rows, axis=0)) == sizes[26]
    assert not pp.counts(rows[::50], ["321", "1324"]).any()
    assert next(iter(pp.avoiders(["1234", "1432"], 100)))[0] == 95


@pytest.mark.parametrize(
    "basis", [["123", "321"], ["123456789", "987654321"], ["12-", "21-"], ["1-23", "32-1"]]
)
def test_a_finite_class_is_empty_at_once(basis):
    n = 2000
    assert next(iter(pp.avoiders(basis, n)), None) is None
    assert pp.distribution("21", n, avoiding=basis) == []
    with pytest.raises(ValueError, match="none to sample"):
        pp.avoiders(basis, n).sample(1)
    if len(basis[0]) < 9:
        sizes = pp.avoiders(basis, n).sizes
        assert sizes[:8] == [len(filtered([*map(pp.MeshPattern, basis)], m)) for m in range(8)]
        assert sizes[8:] == [0] * (n - 7)


def test_a_listing_in_the_shortest_turns(monkeypatch):
    """Each turn is cut short within the search for a living state."""
    monkeypatch.setattr(listing, "_TURN", 4)
    monkeypatch.setattr(listing, "has_ended_by", lambda *_: False)
    rows = np.concatenate([*pp.avoiders(["321", "1324"], 14).batches()])
    assert rows.tolist() == table_of(["321", "1324"], 14).members_at(range(4460)).tolist()


def test_a_listing_that_forgets_its_states(monkeypatch):
    monkeypatch.setattr(listing, "_BYTES_BEFORE_FORGETTING", 0)
    monkeypatch.setattr(listing, "RANKS_AT_ONCE", 100)
    basis = [pp.MeshPattern("2-41-3"), pp.MeshPattern("1234")]
    assert [*pp.avoiders(basis, 7)] == filtered(basis, 7)


def test_ordinary_edge_cases():
    assert pp.avoiders([], 25).sizes == [*map(math.factorial, range(26))]
    assert [*pp.avoiders(set(), 3)] == [*itertools.permutations(range(3))]
    assert pp.avoiders(["132", "1432", (0, 2, 1), "123456789"], 6).size == 132
    assert pp.avoiders((0, 2, 1), 6).size == pp.avoiders({"132"}, 6).size == 132
    nothing = pp.avoiders("1", 0)
    assert (nothing.sizes, [*nothing], () in nothing) == ([1], [()], True)
    assert nothing.sample(2).shape == (2, 0)
    assert pp.avoiders("12", 4).sample(0).shape == (0, 4)
    assert pp.distribution("21", 0, avoiding="12") == [1]
    assert pp.distribution("21", 3, avoiding=[]) == [1, 2, 2, 1]


@pytest.mark.parametrize("basis", [["123", "321"], ["1"], ["12:(0,0)", "21:(0,2)"]])
def test_an_empty_class(basis):
    avoiders = pp.avoiders(basis, 6)
    assert (bool(avoiders), [*avoiders], avoiders.size) == (False, [], 0)
    assert pp.distribution("21", 6, avoiding=basis) == []
    with pytest.raises(ValueError, match="none to sample"):
        avoiders.sample(1)


def test_a_class_need_not_be_closed_under_deletion():
    """A permutation avoids the first pattern unless it has a single point."""
    alone = pp.MeshPattern("1", oracles.lines(1, [0, 1]))
    assert pp.avoiders(alone, 4).sizes == [1, 0, 2, 6, 24]
    basis = [pp.MeshPattern("1:(0,1)(1,0)")]
    assert pp.avoiders(basis, 6).sizes == [len(filtered(basis, n)) for n in range(7)]


def test_membership():
    avoiders = pp.avoiders("132", 4)
    assert all(row in avoiders for row in [(0, 1, 2, 3), [4, 3, 2, 1], "2341", np.arange(4)])
    assert not any(row in avoiders for row in [(0, 2, 1, 3), (0, 1, 2), (0, 0, 1, 2), None, "x", 7])


def test_distributions_over_a_class():
    assert pp.distribution("21-", 6, avoiding="132") == [1, 15, 50, 50, 15, 1]
    narayana = [math.comb(13, j) * math.comb(13, j + 1) // 13 for j in range(13)]
    assert pp.distribution("21-", 13, avoiding="132") == narayana
    with ThreadPoolExecutor(2) as pool:
        assert pp.distribution("21-", 13, avoiding="231", executor=pool) == narayana
    assert pp.distribution("2143", 500, avoiding="12") == [1]
    assert pp.distribution("21", 200, avoiding=["132", "213", "231", "321"]) == [1] + [0] * 198 + [
        1
    ]


def test_pickles_keep_the_sizes_and_drop_what_cannot_travel():
    avoiders = pp.avoiders([FISHBURN, "4321"], 6, progress=lambda _: None)
    sizes, copy = avoiders.sizes, pickle.loads(pickle.dumps(avoiders))
    assert (copy._sizes, [*copy], repr(copy)) == (sizes, [*avoiders], repr(avoiders))


def test_the_heat_map_shows_the_shares():
    from matplotlib.figure import Figure

    shown = pp.avoiders("312", 3).plot(Figure().subplots()).images[0].get_array()
    assert (5 * shown).round().tolist() == [[2, 1, 2], [2, 2, 1], [1, 2, 2]]
    axes = pp.avoiders("132", 30).plot(Figure().subplots())
    assert axes.images[0].get_array()[29, 0] == pytest.approx(catalan(29) / catalan(30), abs=0.01)
    assert "samples" in axes.get_title()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: pp.avoiders("132 + 21", 4), "sum"),
        (lambda: pp.avoiders({"132": 2}, 4), "sum"),
        (lambda: pp.avoiders("133", 4), "not a permutation"),
        (lambda: pp.avoiders("132", -1), "n must"),
        (lambda: pp.avoiders("132", 2001), "n must"),
        (lambda: pp.avoiders(range(300), 400), "at most 256"),
        (lambda: pp.avoiders("132", 4).sample(-1), "count must"),
        (lambda: pp.avoiders("132", 4).sample(10**14), "Draw fewer"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()


def test_a_permutation_of_sympy_may_be_a_member():
    from sympy.combinatorics import Permutation

    members = pp.avoiders("123", 3)
    assert [Permutation(ranks) in members for ranks in ([1, 0, 2], [0, 1, 2])] == [True, False]
