"""Checkpoints: resuming, refusing, and what earlier releases stored."""

import errno
import functools
import hashlib
import json
import shutil
from concurrent.futures import Executor, Future
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import permutation
from processes import start_python, wait_until

import permprofile as pp
from permprofile.methods.sweep import grades
from permprofile.planner import catalog, choice, plans
from permprofile.trees import PatternTree
from permprofile.trees.subtrees import Subtree

STORED = Path(__file__).parents[1] / "stored"
VALUES = [i * 389 % 1009 for i in range(1009)]
GAPPY = [None if value % 10 == 0 else value for value in VALUES]
TIED = [value % 50 for value in VALUES]
# Every kind of job that writes checkpoints. stored/ has one of each, stopped half way.
CALLS = {
    "direct": lambda **options: pp.profile(VALUES[:40], 5, method="direct", **options),
    "sweep4": lambda **options: pp.profile(VALUES, 4, method="sweep", **options),
    "sweep5": lambda **options: pp.profile(VALUES, 5, **options),
    "bands5": lambda **options: pp.profile([i * 389 % 3001 for i in range(3001)], 5, **options),
    "sweep6": lambda **options: pp.profile(VALUES, 6, **options),
    "sweep7": lambda **options: pp.profile(VALUES[:200], 7, **options),
    "subquadratic4": lambda **options: pp.profile(VALUES, 4, method="subquadratic", **options),
    "subquadratic5": lambda **options: pp.profile(VALUES, 5, method="subquadratic", **options),
    "trees": lambda **options: pp.profile(VALUES[:40], 4, method="trees", **options),
    "pattern-direct": lambda **options: pp.count(VALUES[:40], "24135", method="direct", **options),
    "pattern-trees": lambda **options: pp.count(VALUES[:60], "25314867", method="trees", **options),
    "pattern-corners": lambda **options: pp.count(VALUES, range(20), **options),
    "sweep8": lambda **options: pp.profile(VALUES[:12], 8, method="sweep", **options),
    "graded8": lambda **options: by_grades(VALUES[:24], **options),
    "pattern-narrow": lambda **options: pp.count(VALUES[:150], "15372846", **options),
    "subquadratic5-four-runs": lambda **options: pp.profile(
        VALUES, 5, method="subquadratic", **options
    ),
    "sweep9": lambda **options: pp.profile(VALUES[:10], 9, method="sweep", **options),
    "distribution": lambda **options: pp.distribution("1324", 9, **options),
    "mesh": lambda **options: pp.count(GAPPY, "2-41-3:(0,0)", nan_policy="omit", **options),
    "mesh-narrow": lambda **options: pp.count(VALUES[:400], "2-5-3-1-4-8-67", **options),
    "sum": lambda **options: pp.count(
        GAPPY, "2-4-1-3 + 3*3-1-4-2 + 13-24 + 1-2-3-4-5 + 2-5-3-1-4", nan_policy="omit", **options
    ),
    "sum-by-blocks": lambda **options: CALLS["sum"](**options),
    "mesh-distribution": lambda **options: pp.distribution("2-31 + 21-", 9, **options),
    "class-distribution": lambda **options: pp.distribution(
        "21-", 10, avoiding=["2341", "3241:(1,4)"], **options
    ),
    "bivincular": lambda **options: pp.count(VALUES, "2413:(0,2)(1,2)(2,2)(3,2)(4,2)", **options),
    "sum-of-walks": lambda **options: pp.count(
        VALUES[:60], "2,7,4,9,1,6,10,3,8,5 + 2*2-5-3-1-4-8-6-7 + 13-2-45:(0,0)", **options
    ),
    "plain-class-distribution": lambda **options: pp.distribution(
        "132 + 2*21-", 10, avoiding="1324", **options
    ),
    "vincular-class-distribution": lambda **options: pp.distribution(
        "21", 10, avoiding=["2-41-3", "3-14-2"], **options
    ),
    "tree": lambda **options: PatternTree.parse("g: 3214; a: 1; g -> a: a1.x < g2.x").count(
        VALUES, **options
    ),
}
# Up to 0.3, these rules were the defaults, and the stored checkpoints were made without them.
ON_TIES = {
    "tied-series": (functools.partial(pp.profile, TIED, 6), {"ties": "position"}),
    "tied-pairs": (functools.partial(pp.profile, TIED, 6, by=TIED[::-1]), {"seed": 0}),
    "tied-pattern": (functools.partial(pp.count, TIED[:150], "15372846"), {"ties": "position"}),
    "tied-pattern-pairs": (
        functools.partial(pp.count, TIED[:150], "15372846", by=TIED[150:300]),
        {"ties": "random", "seed": 0},
    ),
}


def by_grades(values, **options):
    """At a size that "auto" would enumerate, unless the checkpoint is of this method."""
    with pytest.MonkeyPatch.context() as patch:
        for name in ("GRADED_SETUP", "GRADED_PART", "GRADED_PART_POINT"):
            patch.setattr(grades.costs, name, 0)  # Half way should lie within the job.
        if not Path(options.get("checkpoint", "none")).exists():
            patch.setattr(catalog, "ALL_METHODS", [grades.GRADES])
        choice.blind_offers.cache_clear()
        plans.short_plan.cache_clear()
        return pp.profile(values, 8, **options)


def cases(*left_out):
    marks = {name: [pytest.mark.slow] * (name in ("sweep8", "sweep9", "graded8")) for name in CALLS}
    return [pytest.param(name, marks=marks[name]) for name in CALLS if name not in left_out]


class HalfWayError(Exception):
    pass


class InOrder(Executor):
    """With threads, the first part could end last, and so take a job from early on to its end."""

    def submit(self, function, *arguments):
        future = Future()
        future.set_result(function(*arguments))
        return future


def stop_half_way(call, path, monkeypatch):
    def stop(fraction):
        if fraction > 0.4:
            raise HalfWayError

    with monkeypatch.context() as patch:
        patch.setattr("permprofile.jobs.runner.SHORTEST_PART", 0)
        with pytest.raises(HalfWayError):
            call(checkpoint=path, progress=stop, executor=InOrder(), threads=2)


def read(path):
    return json.loads(path.read_text())


@pytest.mark.parametrize("name", cases())
def test_resuming(name, tmp_path, monkeypatch):
    for stage in ("SETUP", "SOLVE"):  # For so few points, these would take up nearly all progress.
        monkeypatch.setattr(f"permprofile.jobs.costs.GRADED_{stage}", 1e-3)
    path, fractions = tmp_path / "run.json", []
    stop_half_way(CALLS[name], path, monkeypatch)
    assert CALLS[name](checkpoint=path, threads=3, progress=fractions.append) == CALLS[name]()
    assert 0.4 < fractions[0] < 1
    assert read(path)["done"] == [[0, read(path)["units"]]]
    assert CALLS[name](checkpoint=str(path)) == CALLS[name]()
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("name", cases())
def test_a_stored_checkpoint_of_format_1(name, tmp_path):
    path, fractions = shutil.copy(STORED / f"checkpoint-1-{name}.json", tmp_path), []
    assert CALLS[name](checkpoint=path, progress=fractions.append) == CALLS[name]()
    assert 0 < fractions[0] < 1


@pytest.mark.parametrize(
    "name", cases("tree", *(name for name in CALLS if name.endswith("distribution")))
)
def test_a_checkpoint_decides_the_method(name, tmp_path, monkeypatch):
    """Whatever "auto" would choose today, and however long it thinks that the job takes."""
    expected, fractions = CALLS[name](), []
    path = shutil.copy(STORED / f"checkpoint-1-{name}.json", tmp_path)
    for call in (pp.profile, pp.count):
        monkeypatch.setattr(
            pp, call.__name__, lambda *a, call=call, **o: call(*a, **o | {"method": "auto"})
        )
    monkeypatch.setattr("permprofile.trees.gadgets.strip_width", lambda n: 7)
    monkeypatch.setattr("permprofile.methods.subquadratic.cycle_strip_width", lambda n: 7)
    result = CALLS[name](checkpoint=path, progress=fractions.append, max_hours=1e-12)
    assert (result, getattr(result, "method", None)) == (
        expected,
        getattr(expected, "method", None),
    )
    assert 0 < fractions[0] < 1


@pytest.mark.filterwarnings("ignore::permprofile.TiesWarning")
@pytest.mark.parametrize("name", ON_TIES)
def test_a_stored_checkpoint_of_tied_data(name, tmp_path):
    path, fractions = shutil.copy(STORED / f"checkpoint-1-{name}.json", tmp_path), []
    call, old_rule = ON_TIES[name]
    with pytest.raises(pp.CheckpointError, match=r"0\.3 .*'position'.*'random' and seed=0"):
        call(checkpoint=path)
    assert call(checkpoint=path, progress=fractions.append, **old_rule) == call(**old_rule)
    assert 0 < fractions[0] < 1


def test_other_shadings_and_other_gaps_are_refused(tmp_path):
    path = shutil.copy(STORED / "checkpoint-1-mesh.json", tmp_path)
    with pytest.raises(pp.CheckpointError, match="this is '2-41-3 by"):
        pp.count(GAPPY, "2-41-3", nan_policy="omit", checkpoint=path)
    with pytest.raises(pp.CheckpointError, match="other data"):
        pp.count([*GAPPY[1:], None], "2-41-3:(0,0)", nan_policy="omit", checkpoint=path)


def test_a_stored_count_that_the_data_settle(tmp_path):
    path = shutil.copy(STORED / "checkpoint-1-pattern-absent.json", tmp_path)
    assert pp.count(range(10**4), "253148679", checkpoint=path) == 0


def test_a_checkpoint_decides_the_root(tmp_path, monkeypatch):
    call = functools.partial(
        PatternTree.parse("u: 12; v: 21; u -> v: u2.x < v2.x").count, VALUES[:60]
    )
    old, new, cost = tmp_path / "old.json", tmp_path / "new.json", Subtree.cost
    stop_half_way(call, old, monkeypatch)
    root = int(read(old)["job"][-1]) - 1

    def changed(step, *arguments, **options):
        return cost(step, *arguments, **options)._replace(setup=9.0 * (step.vertex == root))

    monkeypatch.setattr(Subtree, "cost", changed)
    assert call(checkpoint=old) == call(checkpoint=new)
    assert read(old)["job"] != read(new)["job"]


def test_kill_9(tmp_path):
    path, values = tmp_path / "run.json", permutation("random", 6000)
    code = """
        from permprofile.jobs import runner
        runner.SAVE_EVERY, runner.LONGEST_PART = 0, 0.01
        pp.profile(np.random.default_rng([0, 6000]).permutation(6000), 6, checkpoint=sys.argv[1])
    """

    def done():
        try:
            return sum(last - first for first, last in read(path)["done"])
        except (FileNotFoundError, PermissionError):  # Windows opens no file while it replaces it.
            return 0

    for goal in (500, 2000):
        with start_python(code, path) as process:
            wait_until(lambda goal=goal: done() > goal)
            process.kill()
    assert done() < 6000
    assert pp.profile(values, 6, checkpoint=path, threads=1) == pp.profile(values, 6)


@pytest.mark.parametrize("call", ["profile(range(99), 4", "distribution('21', 25"])
def test_the_draft_of_a_killed_run_is_removed(call, tmp_path):
    code = f"""
        import os
        if sys.argv[2] == "killed":
            os.fsync = lambda _: os._exit(9)
        pp.{call}, checkpoint=sys.argv[1])
    """
    for name, end, files in [("a", "killed", 1), ("b", "killed", 2), ("a", "whole", 2)]:
        with start_python(code, tmp_path / name, end) as process:
            assert process.wait() == (9 if end == "killed" else 0)
        assert len([*tmp_path.iterdir()]) == files
    assert (tmp_path / "a").exists()


def signed(record):
    record = {key: value for key, value in record.items() if key != "sha256"}
    return json.dumps(record | {"sha256": hashlib.sha256(json.dumps(record).encode()).hexdigest()})


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: "my notes", "not a permprofile checkpoint"),
        (lambda text: "", "not a permprofile checkpoint"),
        (lambda text: pp.profile(VALUES, 5).to_json(), "not a permprofile checkpoint"),
        (lambda text: text[:-99], "is damaged"),
        (lambda text: text.replace('"sums": [', '"sums": [1'), "is damaged"),
        (lambda text: signed(json.loads(text) | {"done": [[0, 9], [5, 12]]}), "is damaged"),
        (lambda text: signed(json.loads(text) | {"sums": [1]}), "is damaged"),
        (lambda text: signed(json.loads(text) | {"format": 2}), "has format 2"),
        (
            lambda text: signed(json.loads(text) | {"job": "the 5-profile by sweep5-0"}),
            "is of 'the 5-profile by sweep5-0'",
        ),
    ],
)
def test_other_files_are_refused_and_left_alone(change, message, tmp_path):
    path = tmp_path / "run.json"
    path.write_text(text := change((STORED / "checkpoint-1-sweep5.json").read_text()))
    with pytest.raises(pp.CheckpointError, match=rf"run\.json .*{message}"):
        pp.profile(VALUES, 5, checkpoint=path)
    assert path.read_text() == text


@pytest.mark.parametrize(
    ("values", "k", "method", "message"),
    [
        (VALUES[::-1], 5, "auto", "other data"),
        (VALUES, 6, "auto", "this is 'the 6-profile"),
        (VALUES, 5, "subquadratic", "by subquadratic"),
    ],
    ids=["data", "k", "method"],
)
def test_other_jobs_are_refused(values, k, method, message, tmp_path):
    original = STORED / "checkpoint-1-sweep5.json"
    path = Path(shutil.copy(original, tmp_path))
    with pytest.raises(pp.CheckpointError, match=message):
        pp.profile(values, k, method=method, checkpoint=path)
    assert path.read_bytes() == original.read_bytes()


def test_paths_that_cannot_hold_one(tmp_path):
    with pytest.raises(pp.CheckpointError, match="not a regular file"):
        pp.profile(VALUES, 5, checkpoint=tmp_path)
    with pytest.raises(pp.CheckpointError, match="cannot write"):
        pp.profile(VALUES, 5, checkpoint=tmp_path / "nowhere" / "run.json", progress=pytest.fail)


def test_a_full_disk(tmp_path, monkeypatch):
    original = STORED / "checkpoint-1-sweep5.json"
    path = Path(shutil.copy(original, tmp_path))

    def fail(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("os.fsync", fail)
    with pytest.raises(pp.CheckpointError, match=r"No space left on device.*intact"):
        pp.profile(VALUES, 5, checkpoint=path)
    assert path.read_bytes() == original.read_bytes()
    assert list(tmp_path.iterdir()) == [path]


anything = st.recursive(
    st.none() | st.integers(-2, 1100) | st.floats() | st.text(max_size=3),
    lambda inner: st.lists(inner, max_size=3),
    max_leaves=5,
)


@given(st.data())
def test_any_damage_gives_the_counts_or_a_clear_error(tmp_path_factory, data):
    path, content = (
        tmp_path_factory.mktemp("damage") / "run.json",
        (STORED / "checkpoint-1-sweep4.json").read_bytes(),
    )
    if data.draw(st.booleans()):
        at = data.draw(st.integers(0, len(content)))
        content = (
            content[:at]
            + data.draw(st.binary(max_size=3))
            + content[at + data.draw(st.integers(0, 3)) :]
        )
    else:
        field = data.draw(st.sampled_from(["format", "job", "data", "units", "done", "sums"]))
        content = signed(json.loads(content) | {field: data.draw(anything)}).encode()
    path.write_bytes(content)
    try:
        result = CALLS["sweep4"](checkpoint=path)
    except pp.CheckpointError:
        assert path.read_bytes() == content
    else:
        assert result == CALLS["sweep4"]()
