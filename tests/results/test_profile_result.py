"""Profile: the mapping, what follows from it, its stored form and its views."""

import copy
import json
import math
import pickle
import sys
from pathlib import Path
from xml.etree import ElementTree

import oracles
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure
from matplotlib.offsetbox import AnnotationBbox
from oracles import permutation

import permprofile as pp

STORED = Path(__file__).parents[1] / "stored"


@pytest.fixture
def profile():
    return pp.profile([2, 4, None, 1, 3, 5, 5], 3, ties="position", nan_policy="omit")


def test_a_read_only_mapping(profile):
    assert list(profile) == ["123", "132", "213", "231", "312", "321"]
    assert all(type(count) is int for count in profile.values())
    assert "12" not in profile
    assert 123 not in profile
    assert ("321", 0) in profile.items()
    with pytest.raises(TypeError):
        profile["123"] = 0
    with pytest.raises(AttributeError):
        profile.n = 0
    assert len(repr(pp.profile(range(20), 7))) < 160


@pytest.mark.parametrize("n", range(8))
def test_lower_profiles_even_when_n_is_below_k(n):
    values = permutation("random", n)
    top = pp.Profile.from_json(pp.profile(values, 5).to_json())
    for j in range(1, 5):
        assert top.lower(j) == oracles.profile(values, j)
    assert top.lower(4).lower(2) == top.lower(2)
    with pytest.raises(ValueError, match="at most 4"):
        top.lower(5)


def test_entropy(profile):
    expected = -sum(c / 20 * math.log2(c / 20) for c in profile.values() if c)
    assert profile.entropy(normalize=False) == pytest.approx(expected)
    assert profile.entropy() == pytest.approx(expected / math.log2(6))
    for k in (1, 3):
        assert repr(pp.profile(range(9), k).entropy()) == "0.0"
    assert math.isnan(pp.profile([1], 2).entropy())


@pytest.mark.parametrize(
    "clone",
    [
        copy.deepcopy,
        lambda p: pickle.loads(pickle.dumps(p)),
        lambda p: pp.Profile.from_json(p.to_json()),
    ],
)
def test_round_trips(profile, clone):
    twin = clone(profile)
    assert twin == profile
    assert (twin.n, twin.k, twin.ties, twin.omitted, twin.method) == (6, 3, 1, 1, profile.method)


def test_a_stored_profile_of_format_1():
    stored = pp.Profile.from_json((STORED / "profile-1.json").read_bytes())
    assert list(stored.values()) == [1069982, 842258, 967191, 725873, 648937, 615393]
    assert (stored.n, stored.ties, stored.omitted, stored.method) == (309, 53, 0, "sweep")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format": 2}, "format version 2"),
        ({"format": True}, "format version True"),
        ({"k": 99}, "k must be at most 10"),
        ({"k": 2}, "each of the 2 patterns"),
        ({"n": 7}, r"add up to C\(7, 3\)"),
        ({"n": "6"}, "n must be an integer"),
        ({"ties": -1}, "ties must be at least 0"),
        ({"counts": dict.fromkeys("abcdef", 1)}, "count of 123"),
        (
            {"counts": dict.fromkeys(["123", "132", "213", "231", "312", "321"], 1.0)},
            "count of 123",
        ),
        ({"permutation": "21"}, "does not have n = 6"),
    ],
)
def test_from_json_validates(profile, change, message):
    with pytest.raises(ValueError, match=message):
        pp.Profile.from_json(json.dumps(json.loads(profile.to_json()) | change))


@given(
    st.sampled_from(["", "[]", "{}", "[" * 10**5, '{"format": 1}', '{"format": 1, "format": 1}'])
    | st.binary()
)
def test_from_json_on_anything_else(text):
    with pytest.raises(ValueError, match="not the JSON of a profile"):
        pp.Profile.from_json(text)


def test_pandas_keeps_large_counts_exact():
    frame = pp.profile(range(5000), 6).to_pandas()
    assert frame.loc["123456"].tolist() == [math.comb(5000, 6), 1.0]
    assert pp.profile(range(5), 2).to_pandas()["count"].dtype == "int64"


def test_html_is_short_and_keeps_text_as_text(profile):
    fields = json.loads(profile.to_json()) | {"method": "<script>"}
    table = ElementTree.fromstring(pp.Profile.from_json(json.dumps(fields))._repr_html_())
    assert "<script>" in table.find("caption").text
    assert [row[2].text for row in table.find("tbody")] == [
        str(count) for count in profile.values()
    ]
    assert len(ElementTree.fromstring(pp.profile(range(9), 7)._repr_html_()).find("tbody")) < 20


@pytest.mark.parametrize(("k", "n"), [(1, 5), (3, 2), (3, 30), (4, 30), (5, 2), (5, 9), (7, 200)])
def test_plots(k, n):
    result, ax = pp.profile(permutation("random", n), k), Figure().subplots()
    assert result.plot(ax) is ax
    ax.figure.draw_without_rendering()
    assert any(isinstance(artist, AnnotationBbox) for artist in ax.artists) == (k <= 4)
    assert ax.lines[-1].get_ydata()[0] == 1 / math.factorial(k)
    if k <= 4:
        assert [bar.get_height() for bar in ax.patches] == list(result.densities().values())
    else:
        assert sum(len(line.get_xdata()) for line in ax.lines[:-1]) == len(result)


@pytest.mark.parametrize(
    ("module", "extra", "call"), [("matplotlib", "plot", "plot"), ("pandas", "pandas", "to_pandas")]
)
def test_a_missing_extra(profile, monkeypatch, module, extra, call):
    monkeypatch.setitem(sys.modules, module, None)
    for name in [name for name in sys.modules if name.startswith("permprofile.plots")]:
        monkeypatch.delitem(sys.modules, name)
    with pytest.raises(ImportError, match=rf'pip install "\.\[{extra}\]"'):
        getattr(profile, call)()
