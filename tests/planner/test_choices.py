"""The manual's table of the methods that "auto" takes is true of the public call."""

import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from oracles import permutation

import permprofile as pp

PAGE = (Path(__file__).parents[2] / "docs" / "performance.md").read_text("utf-8")
LINES = re.search(
    r"^\| k \|(.*)\n.*\n\| From n \|(.*)\n\| it uses \|(.*)", PAGE, re.MULTILINE
).groups()
CHANGES = [
    pytest.param(int(k), int(n), method, marks=[pytest.mark.slow] * (int(k) > 7))
    for k, n, method in zip(*(line.replace("|", " ").split() for line in LINES), strict=True)
]


def test_the_table_has_every_length():
    assert {change.values[0] for change in CHANGES} == {*range(2, 10)}


@pytest.mark.parametrize(("k", "n", "method"), CHANGES)
def test_on_both_sides_of_each_entry(k, n, method):
    earlier = [c.values[2] for c in CHANGES if c.values[0] == k and c.values[1] < n]
    for size, expected in [(n - 1, ["direct", *earlier][-1]), (n, method)]:
        values = permutation("random", size)
        assert pp.profile(values, k).method == expected
        assert k > 7 or pp.profile(range(size), k).method == expected


@pytest.mark.parametrize(("k", "n"), [(k, n) for k in (3, 4, 5) for n in (9, 22, 40, 190)])
def test_the_method_does_not_depend_on_how_the_count_is_run(k, n, tmp_path):
    values = permutation("random", n)
    with ThreadPoolExecutor(2) as pool:
        ways = [{}, {"progress": lambda _: None}, {"threads": 1}, {"executor": pool}]
        stored = {pp.profile(values, k, **how).to_json() for how in ways}
        items = {pp.profiles([values] * 3, k, **how)[0].to_json() for how in ways}
    stored.add(pp.profile(values, k, checkpoint=tmp_path / "saved").to_json())
    assert len(stored) == len(items) == 1


def test_a_short_count_in_lanes_reports_its_end():
    seen = []
    assert pp.profile(permutation("random", 20), 5, progress=seen.append).method == "sweep"
    assert seen == [1]


def test_no_limit_changes_the_method(monkeypatch):
    monkeypatch.setattr("permprofile.jobs.limits.available_memory", lambda: 10**8)
    with pytest.raises(pp.JobTooLargeError, match="GB of memory"):
        pp.profile(range(60), 9)
