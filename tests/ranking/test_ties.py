"""The default rules for ties and seeds, and strict counts against their definition on words."""

import collections
import itertools
import math
import warnings

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy.stats import rankdata

import permprofile as pp
from permprofile import trees
from permprofile.jobs import costs

quietly = pytest.mark.filterwarnings("ignore::permprofile.TiesWarning")


def strict_occurrences(values, text, by=None):
    """The definition: `by` rises strictly, and the values differ, in the pattern's order."""
    blocks = text.split("-") if "-" in text else [*text]
    ranks = [int(rank) for rank in "".join(blocks)]
    is_joined = [i > 0 for block in blocks for i in range(len(block))]
    xs = range(len(values)) if by is None else by
    rows = sorted(range(len(values)), key=xs.__getitem__)
    found = []
    for places in itertools.combinations(range(len(rows)), len(ranks)):
        points = [rows[place] for place in places]
        ys = [values[row] for row in points]
        if (
            None not in ys
            and all(xs[a] < xs[b] for a, b in itertools.pairwise(points))
            and all(places[i] == places[i - 1] + 1 for i, joined in enumerate(is_joined) if joined)
            and [1 + sum(other < y for other in ys) for y in ys] == ranks
        ):
            found.append(tuple(points))
    return found


def words(n, seed=0):
    random = np.random.RandomState(seed)
    noise = random.randint(n // 2, size=n)
    blocks = np.concatenate([np.sort(part)[::-1] for part in np.array_split(np.sort(noise), 3)])
    kinds = [noise, np.sort(noise), np.sort(noise)[::-1], blocks, noise % 3, 0 * noise]
    return [word.tolist() for word in kinds]


def all_patterns(*lengths):
    return ["".join(p) for k in lengths for p in itertools.permutations("123456789"[:k])]


CLASSICAL = [*all_patterns(1, 2, 3), "2413", "2143", "1324", "4321", "25314", "21354", "136425"]
VINCULAR = ["21-", "12-", "132-", "1-32", "2-13", "23-1", "2-41-3", "13-24", "25-3-14"]
CORNERS = [*all_patterns(1, 2, 3), "1234", "2134", "1243", "3421", "4312", "21354", "45312"]
BY_METHOD = {
    "walk": CLASSICAL,
    "narrow trees": CLASSICAL,
    "corner-trees": CORNERS,
}


@pytest.fixture
def alone(only, monkeypatch):
    """Leaves one method, and lets it look at the data however short the job is."""
    monkeypatch.setattr("permprofile.planner.choice._may_spend", lambda *_: True)
    return only


@pytest.mark.parametrize("tied", ["values", "by", "both"])
@pytest.mark.parametrize("method", BY_METHOD)
def test_strict_counts_by_each_method(method, tied, alone, simd):
    alone(method)
    for seed, values in enumerate(words(14)):
        by = None if tied == "values" else words(14, seed + 1)[0]
        values = rankdata(values, "ordinal").tolist() if tied == "by" else values
        for text in BY_METHOD[method]:
            expected = len(strict_occurrences(values, text, by))
            assert pp.count(values, text, by=by) == expected, (values, by, text)


@pytest.mark.parametrize("is_tabulated", [False, True])
@pytest.mark.parametrize("method", ["mesh walk", "narrow trees"])
def test_strict_counts_with_adjacent_positions(method, is_tabulated, alone, monkeypatch, simd):
    alone(method)
    monkeypatch.setattr("permprofile.methods.mesh_walk.is_tabulated", lambda *_: is_tabulated)
    for word in words(16):
        for values in (word, [*word[:5], None, *word[5:]]):
            for text in VINCULAR:
                expected = len(strict_occurrences(values, text))
                assert pp.count(values, text, nan_policy="omit") == expected, (values, text)


@pytest.mark.kernel
def test_strict_counts_across_the_strips_of_the_table(alone):
    values = words(140)[0]
    alone("mesh walk")
    assert pp.count(values, "2-13") == len(strict_occurrences(values, "2-13"))


@pytest.mark.parametrize("method", ["short rows", "auto"])
def test_strict_counts_in_batches(method, alone, simd):
    if method != "auto":
        alone(method)
    rows = [word for seed in range(7) for word in words(9, seed)] + [[*range(9)]]
    rows[3][4] = rows[7][0] = None
    texts = [*CLASSICAL[:12], *VINCULAR]
    expected = [[len(strict_occurrences(row, text)) for text in texts] for row in rows]
    assert pp.counts(rows, texts, nan_policy="omit").tolist() == expected


@pytest.mark.kernel
def test_strict_counts_in_batches_with_by():
    rows, by, texts = words(12), words(12, 1)[0], CLASSICAL
    rows[0][2] = None
    expected = [[len(strict_occurrences(row, text, by)) for text in texts] for row in rows]
    assert pp.counts(rows, texts, by=by, nan_policy="omit").tolist() == expected
    frame = pd.DataFrame({"id": np.repeat(range(6), 12), "t": by * 6, "y": [*np.ravel(rows)]})
    groups = frame.astype(float).groupby("id")["y"]
    assert pp.counts(groups, texts, by=frame["t"], nan_policy="omit").tolist() == expected


def test_a_word_without_a_long_chain(alone):
    alone("longest chains")
    assert pp.count([0, 1, 2] * 500, "12435", by=np.arange(1500) // 2) == 0


@pytest.mark.kernel
@pytest.mark.parametrize("by", [None, words(14, 1)[0]])
def test_strict_occurrences(by):
    for values in words(14):
        for text in CLASSICAL + VINCULAR * (by is None):
            expected = strict_occurrences(values, text, by)
            assert sorted(pp.occurrences(values, text, by=by)) == sorted(expected)
            assert pp.contains(values, text, by=by) == bool(expected)


@pytest.mark.kernel
@pytest.mark.parametrize("guesses", [True, False])
def test_a_rare_strict_occurrence_among_many_tied_ones(guesses, monkeypatch):
    """The walk is held up, so the occurrence comes from guesses, or from counts that close in."""
    monkeypatch.setattr("permprofile.search.Walk.advance", lambda *_: [])
    if not guesses:
        monkeypatch.setattr("permprofile.search.Walk.guess", lambda _, work: ((), work))
    by, values = [0] * 8 + [1] * 8 + [2], [0, 1] * 4 + [0, 1, 0, 3] * 2 + [2]
    expected = strict_occurrences(values, "132", by)
    found = [*itertools.islice(pp.occurrences(values, "132", by=by), 3)]
    assert len({*found}) == 3
    assert {*found} <= {*expected}


@pytest.mark.parametrize(("levels", "size"), [(3, 5), (40, 30_000)])
def test_strict_counts_on_both_sides_of_a_word(levels, size):
    values = np.repeat(np.arange(levels), size)
    assert pp.count(values, "123") == math.comb(levels, 3) * size**3
    assert pp.count(values[::-1], "54321") == math.comb(levels, 5) * size**5
    assert pp.count(values, "132") == pp.count(values, "21354") == 0
    assert pp.count(np.tile(values[::size], size), "123", by=values) == pp.count(
        values, "123", by=np.tile(values[::size], size)
    )


def test_equal_values_form_no_pattern():
    assert not pp.contains([1, 1, 1], "123")
    assert pp.contains([1, 1, 1], "123", ties="position")
    assert pp.counts([[1, 1, 1], [1, 2, 2]], "12").tolist() == [[0], [2]]


@pytest.mark.parametrize(
    "call", [pp.count, pp.contains, lambda x, *a, **o: pp.counts([x], *a, **o)]
)
@pytest.mark.parametrize(
    ("text", "by", "cause"),
    [("12:(1,1)", None, "edge of the shading"), ("21-", [1, 1, 2, 3], "which points are adjacent")],
)
def test_patterns_without_a_strict_meaning(call, text, by, cause):
    for ties in (None, "strict"):
        with pytest.raises(ValueError, match=rf"{cause}.*ties='position' or ties='random'"):
            call([3, 2, 2, 1], text, by=by, ties=ties)
    assert call([3, 2, 2, 1], text, by=by, ties="position") > 0


def test_a_sum_needs_a_choice():
    peaks = "132- + 231-"
    for call, values in ((pp.count, [3, 2, 2, 1]), (pp.counts, [[3, 2, 2, 1]])):
        with pytest.raises(ValueError, match=r"no one meaning.*ties='strict'"):
            call(values, peaks)
        assert (call(values, peaks, ties="strict"), call(values, peaks, ties="position")) == (0, 1)


def test_methods_that_cannot_keep_ties():
    with pytest.raises(ValueError, match="'sweep' cannot keep; use method='auto'"):
        pp.count([1, 2, 2], "12", method="sweep")
    assert pp.count([1, 2, 2], "12", method="direct") == 2
    with pytest.raises(ValueError, match="ties must be one of 'position', 'random', 'raise'"):
        pp.profile([1, 2, 2], 2, ties="strict")


def test_a_slow_strict_count_needs_a_choice(monkeypatch):
    values = np.random.RandomState(0).randint(1000, size=10**6)
    for call, data in ((pp.count, values), (pp.counts, [values])):
        with pytest.raises(ValueError, match=r"over a minute.*ties='strict'.*ties='random'"):
            call(data, "2413")
    for name in ("WALK_POSITION", "NARROW_ENTRY", "NARROW_POINT"):
        monkeypatch.setattr(costs, name, getattr(costs, name) * 10**6)
    with pytest.raises(ValueError, match="over a minute"):
        pp.count(few := values[:700] % 50, "2413", threads=1)
    assert 0 < pp.count(few, "2413", ties="strict") < pp.count(few, "2413", ties="position")


RANDOM = np.random.RandomState(0)
RATINGS, FLIPS, NOISE = RANDOM.randint(5, size=300), RANDOM.randint(2, size=300), RANDOM.rand(300)
BREAKING = {
    "profile": lambda x, **o: dict(pp.profile(x, 3, **o)),
    "profiles": lambda x, **o: pp.profiles([x], 3, **o).counts().tolist(),
    "rolling": lambda x, **o: pp.rolling(x, 3, 100, step=50, **o).counts().tolist(),
    "consecutive": lambda x, **o: dict(pp.consecutive(x, 3, **o)),
    "consecutive rows": lambda x, **o: pp.profiles([x], 3, delay=2, **o).counts().tolist(),
    "consecutive windows": lambda x, **o: pp.rolling(x, 3, 99, delay=1, **o).counts().tolist(),
    "multiscale": lambda x, **o: pp.multiscale(x, 3, 2, coarsen="delay", **o).counts().tolist(),
    "estimate": lambda x, **o: pp.estimate(x, 3, samples=500, **o).densities(),
    "tree": lambda x, **o: trees.CornerTree("SE(NE)").count(x, **o),
}


@pytest.mark.parametrize("call", BREAKING.values(), ids=BREAKING)
class TestBrokenTies:
    def test_the_default_is_random(self, call):
        with pytest.warns(pp.TiesWarning, match="depend on the draw"):
            result = call(RATINGS)
        with warnings.catch_warnings(action="error"):
            assert result == call(RATINGS, ties="random") != call(RATINGS, ties="position")
            assert result != call(RATINGS, ties="random", seed=0)

    def test_heavy_ties_are_refused(self, call):
        for values, by in ((FLIPS, None), (NOISE, FLIPS)):
            with pytest.raises(ValueError, match=r"\d\d% of the compared pairs.*ties='position'"):
                call(values, by=by)
            assert call(values, by=by, ties="random") != call(values, by=by, ties="position")

    def test_draws_depend_only_on_the_order(self, call):
        same = [[*RATINGS], np.exp(RATINGS), pd.Series(RATINGS, dtype="Int8"), pl.Series(RATINGS)]
        expected = call(RATINGS, ties="random")
        assert [call(values, ties="random") for values in same] == [expected] * 4

    def test_draws_do_not_depend_on_the_order_of_pairs(self, call):
        by, rows = RATINGS[::-1], np.argsort(NOISE)
        expected = call(RATINGS, by=by, ties="random")
        assert call(RATINGS[rows], by=by[rows], ties="random") == expected


def test_an_integer_seed_breaks_ties_by_its_raw_stream():
    ranks = np.lexsort([np.random.PCG64([7]).random_raw(300), RATINGS]).argsort()
    for name in BREAKING.keys() - {"estimate"}:
        assert BREAKING[name](RATINGS, ties="random", seed=7) == BREAKING[name](ranks), name


@pytest.mark.kernel
@pytest.mark.parametrize("dtype", [np.int32, np.int64, np.float64])
def test_random_ties_in_consecutive_patterns_with_gaps(dtype):
    gaps = np.arange(300) % 17 == 0
    ranks = np.zeros(300, int)
    ranks[~gaps] = np.lexsort([np.random.PCG64([1]).random_raw(282), RATINGS[~gaps]]).argsort()
    tied, untied = (np.ma.array(x, dtype, mask=gaps) for x in (RATINGS, ranks))
    for k, delay in ((2, 1), (4, 3), (7, 1)):
        options = {"delay": delay, "nan_policy": "omit", "ties": "random", "seed": 1}
        assert pp.consecutive(tied, k, **options) == pp.consecutive(untied, k, **options)


def test_the_draws_of_many_samples_average_out():
    samples = np.random.RandomState(0).randint(5, size=(400, 2, 50))
    densities = [pp.profile(y, 2, by=x, ties="random").densities()["12"] for x, y in samples]
    assert np.mean(densities) == pytest.approx(0.5, abs=0.01)


@pytest.mark.parametrize("options", [{}, {"delay": 1}, {"by": RATINGS[::-1]}])
def test_each_series_of_a_batch_gets_its_own_draws(options):
    counts = pp.profiles([RATINGS] * 3, 3, ties="random", **options).counts().tolist()
    assert len({*map(tuple, counts)}) == 3
    mixed = [RATINGS, 10.0 * RATINGS - 7, pd.Series(RATINGS)]
    assert pp.profiles(mixed, 3, ties="random", **options).counts().tolist() == counts


def tied_share(values, by, groups):
    pairs = [pair for group in groups for pair in itertools.combinations(group, 2)]
    return np.mean([values[a] == values[b] or by[a] == by[b] for a, b in pairs])


@pytest.mark.kernel
@quietly
def test_the_share_of_tied_pairs_decides():
    random, outcomes = np.random.RandomState(0), collections.Counter()
    for _ in range(60):
        values, by = random.randint(4, size=24), np.sort(random.randint(14, size=24))
        by = np.arange(24) if random.rand() < 0.5 else by
        runs = [range(i, i + 5, 2) for i in range(20)]
        windows = [range(i, i + 10) for i in range(0, 15, 3)]
        for groups, call, options in [
            ([range(24)], pp.profile, {}),
            (windows, pp.rolling, {"window": 10, "step": 3}),
            (runs, pp.consecutive, {"delay": 2}),
        ]:
            if call is not pp.profile and len({*by}) < 24:  # The draw decides who shares a window.
                continue
            share = tied_share(values, by, groups)
            outcomes[call, share > 1 / 3] += 1
            if share > 1 / 3:
                with pytest.raises(ValueError, match=f"^{share:.0%} of"):
                    call(values, 3, by=by, **options)
            else:
                call(values, 3, by=by, **options)
    assert len(outcomes) == 6


@quietly
@pytest.mark.parametrize("delay", [None, 1])
def test_one_flat_stretch_is_refused_with_its_place(delay):
    values = np.r_[NOISE[:150], np.zeros(30), NOISE[150:]]
    with pytest.raises(ValueError, match=r"^100% .* in the window of entries 151 to 180 "):
        pp.rolling(values, 3, 30, delay=delay)
    assert len(pp.rolling(values, 3, 29, delay=delay)) == 302
    with pytest.raises(ValueError, match=r"^100% .* in series 'flat' "):
        pp.profiles({"noise": NOISE, "flat": np.zeros(30)}, 3, delay=delay)


@quietly
def test_only_pairs_within_a_consecutive_pattern_count():
    sawtooth = [0, 1] * 100
    assert pp.consecutive(sawtooth, 2).entropy() == pytest.approx(1, abs=1e-3)
    with pytest.raises(ValueError, match=r"^100% .* in scale 20 "):
        pp.multiscale(np.tile(np.arange(20), 50), 3, [1, 20])


def test_members_are_drawn_afresh():
    members = pp.avoiders("132", 30)
    assert members.sample(2).tolist() != members.sample(2).tolist()
    assert members.sample(2, 0).tolist() == members.sample(2, seed=0).tolist()


def test_an_estimate_names_the_seed_that_repeats_it():
    first, other = (pp.estimate(x, 3, samples=100) for x in (NOISE, NOISE[::-1]))
    assert first.seed != other.seed
    assert pp.estimate(NOISE, 3, samples=100, seed=first.seed).densities() == first.densities()
