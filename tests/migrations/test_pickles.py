"""What earlier releases pickled still loads, whole. stored/ has these objects, by release."""

import dataclasses
import io
import itertools
import operator
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import permprofile as pp
from permprofile import stats
from permprofile.trees import CornerTree, PatternTree, certify_span

STORED = Path(__file__).parents[1] / "stored"
VALUES = [i * 389 % 1009 for i in range(1009)]
GAPPY = [None if i % 7 == 3 else value % 23 for i, value in enumerate(VALUES[:40])]
AS_THEN = {"block": 1, "seed": 0}
CALLS = {
    "profile": lambda: pp.profile(VALUES, 4),
    "short-profile": lambda: pp.profile([2, 1, 3], 5),
    "profiles": lambda: pp.profiles([VALUES[:10], VALUES[10:20], VALUES[20:30]], 3),
    "rolling": lambda: pp.rolling(GAPPY, 3, 12, step=5, ties="position", nan_policy="omit")[1:],
    "estimate": lambda: pp.estimate(VALUES, 4, samples=1000, seed=0),
    "independence": lambda: stats.tau_star(range(300), VALUES[:300], **AS_THEN),
    "patterns": lambda: stats.pattern_test(range(30), VALUES[:30], 3, **AS_THEN),
    "corner-tree": lambda: CornerTree.parse("NW(SE,SW),NW"),
    "pattern-tree": lambda: PatternTree.parse(
        "u: 132; v: 12; w: 1; u -> v: v2 = u2; u -> w: u2.x < w1.x < u3.x, w1.y < u3.y"
    ),
    "certificate": lambda: certify_span(1, 4),
    "errors": lambda: [
        pp.ExactnessError("a"),
        pp.JobTooLargeError("b"),
        pp.CheckpointError("c"),
        pp.TiesWarning("d"),
    ],
}
SINCE_THE_SECOND = {
    "consecutive": lambda: pp.consecutive(GAPPY, 3, delay=2, ties="position", nan_policy="omit"),
    "rolling-consecutive": lambda: pp.rolling(VALUES[:40], 3, 12, step=5, delay=2),
    "ragged-profiles": lambda: pp.profiles([VALUES[:10], VALUES[10:12], VALUES[20:27]], 3),
    "pairwise": lambda: stats.pairwise(
        {"a": VALUES[:300], "b": VALUES[300:600], "c": range(300)}, **AS_THEN
    ),
    "tied-independence": lambda: stats.hoeffding_d(
        range(300), [v % 7 for v in VALUES[:300]], **AS_THEN
    ),
    "interval": lambda: stats.tau_star(range(300), VALUES[:300], **AS_THEN).confidence_interval(),
}
SINCE_THE_THIRD = {
    "avoiders": lambda: pp.avoiders(["2341", "3241:(1,4)"], 6, threads=1),
    "counted-avoiders": lambda: counted(pp.avoiders(["1324", "2-41-3"], 7)),
    "mesh-pattern": lambda: pp.MeshPattern("2-41-3", [(0, 0)]),
    "weighted": lambda: pp.consecutive(VALUES[:40], 3, weighted=True),
    "rolling-weighted": lambda: pp.rolling(VALUES[:40], 3, 12, step=5, delay=1, weighted=True),
    "epochs": lambda: pp.profiles(np.reshape(VALUES[:60], (2, 3, 10)), 3, delay=1),
    "named-profiles": lambda: pp.profiles({"a": VALUES[:10], "b": VALUES[10:25]}, 3),
    "scales-by-mean": lambda: pp.multiscale(VALUES[:90], 3, 4, ties="position"),
    "scales-by-delay": lambda: pp.multiscale(
        GAPPY, 3, [1, 3], coarsen="delay", ties="position", nan_policy="omit"
    ),
    "screen-against": lambda: stats.pairwise(
        {"a": VALUES[:300], "b": VALUES[300:600], "c": range(300)},
        "hoeffding",
        against="c",
        **AS_THEN,
    ),
    "blocks": lambda: stats.bkr_r(range(300), VALUES[:300], block=10, seed=0),
    "binary": lambda: stats.tau_star(
        [v % 2 for v in VALUES[:60]], [v > 500 for v in VALUES[:60]], **AS_THEN
    ),
}
SINCE_THE_FOURTH = {
    "smooth": lambda: stats.smooth_test(range(300), VALUES[:300], **AS_THEN),
    "smooth-classes": lambda: stats.smooth_test(
        ["abc"[v % 3] for v in VALUES[:300]], VALUES[:300], **AS_THEN
    ),
    "smooth-screen": lambda: stats.pairwise(
        {"a": VALUES[:300], "b": VALUES[300:600], "c": range(300)}, "smooth", **AS_THEN
    ),
    "serial": lambda: stats.serial_test(VALUES[:200], 3, delay=[1, 2, 5], resamples=199, seed=0),
}
SINCE_THE_FIFTH = {
    "points": lambda: pp.point_profiles(GAPPY, 3, ties="position", nan_policy="omit"),
    "expanding": lambda: pp.expanding(np.reshape(VALUES[:20], (2, 10)), 3, axis=1),
    "densities": lambda: stats.densities(VALUES[:100], 3, by=VALUES[100:200], block=1),
    "comparison": lambda: stats.compare(
        *(stats.densities(VALUES[:300], 3, delay=delay) for delay in (1, 2))
    ),
}
ADDED = [CALLS, SINCE_THE_SECOND, SINCE_THE_THIRD, SINCE_THE_FOURTH, SINCE_THE_FIFTH]
BY_RELEASE = dict(enumerate(itertools.accumulate(ADDED, operator.or_), 1))
CASES = [(release, name) for release, calls in BY_RELEASE.items() for name in calls]


def counted(avoiders):
    assert avoiders.size
    return avoiders


def content(item):
    match item:
        case pp.ConsecutivePatterns():
            return dict(item), item.n, item.ties, item.omitted, item.delay
        case stats.PairwiseResult():
            return item.to_pandas().round(9).to_dict()
        case tuple():
            return round(item.low, 2), round(item.high, 2)
        case pp.Profile():
            return dict(item), item.n, item.ties, item.omitted, dict(item.lower(2))
        case pp.Profiles():
            entropies, labels = np.nan_to_num(item.entropy()), item.to_pandas().index
            return [content(profile) for profile in item], entropies.tolist(), labels.tolist()
        case pp.Avoiders():
            return repr(item), item.sizes, list(item)
        case pp.PointProfiles():
            return repr(item), item.to_pandas().to_dict()
        case stats.Densities():
            return repr(item), item.to_pandas().round(9).to_dict()
        case pp.Estimate():
            return repr(item), item.intervals()
        case stats.IndependenceResult() | stats.PatternResult():
            fields = {name: value for name, value in vars(item).items() if name != "_sample"}
            densities = {d.pattern: d.density for d in fields.pop("departures", [])}
            return fields | {"pvalue": round(item[1], 9)}, densities
        case stats.SerialResult():
            return (
                round(item.statistic, 9),
                *dataclasses.astuple(item)[1:-1],
                item.plot(Figure().subplots()).get_title(),
            )
        case CornerTree() | PatternTree():
            return item, item.count(VALUES[:30])
        case list():
            return [*map(str, item)]
        case _ if hasattr(item, "pvalue"):
            return repr(item), item.k, item.n, item.ties, item.plot(Figure().subplots()).get_title()
    return item


@pytest.mark.parametrize(("release", "name"), CASES)
def test_old_and_new_pickles(release, name):
    fresh = BY_RELEASE[release][name]()
    stored = (STORED / f"pickle-{release}-{name}.pickle").read_bytes()
    for pickled in (stored, pickle.dumps(fresh)):
        loaded = pickle.loads(pickled)
        assert (type(loaded), content(loaded)) == (type(fresh), content(fresh))


def test_a_stored_result_still_has_its_sample():
    loaded = pickle.loads((STORED / "pickle-2-independence.pickle").read_bytes())
    assert loaded.confidence_interval() == CALLS["independence"]().confidence_interval()
    assert loaded.normalized == pytest.approx(1.5 * loaded.statistic)
    blocks = pickle.loads((STORED / "pickle-3-blocks.pickle").read_bytes())
    assert (loaded.block, blocks.block) == (1, 10)
    assert blocks.confidence_interval() == SINCE_THE_THIRD["blocks"]().confidence_interval()
    patterns = pickle.loads((STORED / "pickle-4-patterns.pickle").read_bytes())
    assert patterns.departures == CALLS["patterns"]().departures
    ranked = pickle.loads((STORED / "pickle-4-pairwise.pickle").read_bytes())
    assert ranked.to_pandas(True).kendall.equals(
        SINCE_THE_SECOND["pairwise"]().to_pandas(True).kendall
    )
    screen = pickle.loads((STORED / "pickle-2-pairwise.pickle").read_bytes())
    assert screen.normalized == pytest.approx(SINCE_THE_SECOND["pairwise"]().normalized)


def test_a_pickle_imports_the_package_by_itself():
    code = "import pickle, sys; print(pickle.load(open(sys.argv[1], 'rb')).samples)"
    line = [sys.executable, "-c", code, STORED / "pickle-1-estimate.pickle"]
    assert subprocess.check_output(line, text=True) == "1000\n"


@pytest.mark.parametrize("name", BY_RELEASE[5])
def test_a_pickle_is_plain_data_with_the_fields_of_its_version(name):
    def contents(pickled):
        named, fields = set(), []

        class Reader(pickle.Unpickler):
            def find_class(self, module, name):
                named.add(module)
                if (module, name) == ("permprofile.stored", "load"):
                    return lambda kind, version, own: fields.append((kind, version, keys(own)))
                return super().find_class(module, name)

        Reader(io.BytesIO(pickled)).load()
        return {module for module in named if not module.startswith(("numpy", "tblib"))}, fields

    def keys(own):
        return {key: keys(own[key]) for key in own} if isinstance(own, dict) else None

    modules, fields = contents(pickle.dumps(BY_RELEASE[5][name]()))
    assert modules <= {"permprofile", "permprofile.stored", "builtins", "fractions"}
    assert fields == contents((STORED / f"pickle-5-{name}.pickle").read_bytes())[1]


def test_a_later_version_is_refused(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("permprofile.stored.VERSION", 2)
        pickled = pickle.dumps(pp.MeshPattern("12"))
    with pytest.raises(ValueError, match="format version 2"):
        pickle.loads(pickled)
