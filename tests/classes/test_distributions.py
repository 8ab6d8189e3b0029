"""Distributions by every method, against the definition and against known results."""

import itertools
import json
import math
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import oracles
import pytest
from class_oracles import (
    MAJOR_INDEX,
    catalan,
    everything,
    filtered,
    joint_tally,
    random_basis,
    random_question,
)

import permprofile as pp
from permprofile.classes import costs, descent, distributions
from permprofile.classes.descent import best_trials
from permprofile.classes.enumeration import Enumeration
from permprofile.classes.question import check_moments, read_question
from permprofile.cli import main
from permprofile.jobs import Options
from permprofile.patterns.parse import read_sum
from permprofile.plots.figures import distribution_figure

pytestmark = pytest.mark.kernel


@pytest.mark.parametrize("n", range(7))
def test_against_enumeration(up_to_avx2, n):
    for k in range(1, 7):
        profiles = [oracles.subset_counts(p, k) for p in itertools.permutations(range(n))]
        for pattern in list(itertools.permutations(range(1, k + 1)))[:: 1 if k < 6 else 11]:
            tally = Counter(profile[pattern] for profile in profiles)
            assert pp.distribution(pattern, n) == [tally[c] for c in range(max(tally) + 1)]


@pytest.mark.parametrize("k", [3, 4, 5])
def test_against_batches(k):
    patterns = [*itertools.permutations(range(k))]
    counts = pp.profiles(everything(8), k).counts()
    for pattern, column in zip(patterns[::5], counts.T[::5], strict=True):
        assert pp.distribution(pattern, 8) == np.bincount(column).tolist()


def test_known_values():
    assert pp.distribution("2413", 7) == [2740, 402, 612, 384, 466, 94, 232, 42, 60, 8]
    fractions = []
    tally = pp.distribution("1324", 10, threads=3, progress=fractions.append)
    assert (tally[0], fractions[-1], len(fractions) > 2) == (591_950, 1, True)
    assert pp.distribution("231", 10)[0] == math.comb(20, 10) // 11


@pytest.mark.large  # QEMU can abort when a process that has threads forks.
def test_on_a_pool_of_processes(tmp_path):
    tally = pp.distribution("1324", 10)
    with ProcessPoolExecutor(2) as pool:
        assert pp.distribution("1324", 10, executor=pool, checkpoint=tmp_path / "a") == tally
    assert pp.distribution("1324", 10, checkpoint=tmp_path / "a") == tally


def question_of(patterns, n, basis=None, bounds=None):
    return read_question([*map(read_sum, patterns)], n, basis, bounds or [None] * len(patterns))


@pytest.mark.parametrize("n", [1, 4, 7])
def test_every_method_against_the_definition(n):
    for seed in range(60):
        sums, basis, bounds = random_question(seed)
        expected, question = (
            joint_tally(sums, n, basis, bounds),
            question_of(sums, n, basis, bounds),
        )
        for scheme in descent.schemes(question.simplified(n), n):
            assert descent.answer(scheme, n, Options()) == expected, scheme
        enumeration = Enumeration(question, n)
        tally = enumeration.answer(enumeration.job_within(math.inf), Options())
        assert tally == joint_tally(sums, n, basis), question
        answer = pp.joint_distribution(sums, n, avoiding=basis, up_to=bounds)
        assert [*answer.items()] == sorted(expected.items())


@pytest.mark.parametrize("kind", ["classical", "vincular", "mesh"])
def test_sizes_by_a_descent(kind):
    for seed in range(15):
        basis = random_basis(kind, seed)
        sizes = {(n,): size for n in range(8) if (size := len(filtered(basis, n)))}
        for scheme in descent.schemes(question_of([], 7, basis), 7):
            assert descent.answer(scheme, 7, Options()) == sizes, scheme


@pytest.mark.parametrize("quick", [0, 1], ids=["states", "enumeration"])
def test_up_to_gives_the_first_entries(quick, monkeypatch):
    monkeypatch.setattr(distributions, "_QUICK", quick)
    monkeypatch.setattr(costs, "EFFORT", 1e-15)
    for pattern, basis in [("2*21", None), ("132", None), ("3*21-", "123"), ("132", "132")]:
        whole = pp.distribution(pattern, 6, avoiding=basis)
        for bound in [*range(14), 10**30]:
            assert pp.distribution(pattern, 6, avoiding=basis, up_to=bound) == whole[: bound + 1]


def q_factorial(n):
    coefficients = np.ones(1, object)
    for length in range(2, n + 1):
        coefficients = np.convolve(coefficients, np.ones(length, object))
    return coefficients.tolist()


@pytest.mark.parametrize("n", [20, 21, 34, 35, 50])
def test_counts_on_both_sides_of_each_word(n):
    assert pp.distribution(MAJOR_INDEX, n) == pp.distribution("21", n) == q_factorial(n)


def test_known_distributions():
    """Descents are Eulerian, and the inversions over Av(321) sum to A008549."""
    eulerian = [
        sum((-1) ** j * math.comb(41, j) * (d + 1 - j) ** 40 for j in range(d + 1))
        for d in range(40)
    ]
    assert pp.distribution("21-", 40) == eulerian
    inversions = pp.distribution("21", 40, avoiding="321")
    assert sum(inversions) == catalan(40)
    assert np.dot(inversions, np.arange(len(inversions), dtype=object)) == 4**39 - math.comb(79, 39)
    partition_pairs = [1, 2, 5, 10, 20, 36, 65, 110, 185, 300, 481]
    assert pp.distribution("21", 30, avoiding="1324", up_to=10) == partition_pairs
    assert pp.distribution("132", 20, up_to=2) == [6564120420, 15905368710, 38511326040]
    twos = [pp.joint_distribution(["123", "132"], n, up_to=2)[2, 2] for n in range(5, 11)]
    assert twos == [6, 26, 94, 306, 934, 2732]


@pytest.mark.large
def test_the_records_of_conway_and_guttmann():
    assert pp.distribution("1324", 17, up_to=1)[1] == 208281537572
    assert pp.distribution("2413", 17, up_to=1)[1] == 91064282806
    assert pp.distribution("1324", 15, up_to=2)[2] == 6492322934


def test_the_manuals_distribution_at_15_has_its_total_and_mean():
    lines = (Path(__file__).parents[2] / "docs/data/1324-n15.csv").read_text("utf-8").split()[1:]
    tally = dict(map(int, line.split(",")) for line in lines)
    assert sum(tally.values()) == math.factorial(15)
    assert 24 * sum(map(math.prod, tally.items())) == math.factorial(15) * math.comb(15, 4)
    assert tally[2] == 6492322934


@pytest.mark.parametrize("threads", [1, 2, 5])
def test_levels_that_threads_share(threads):
    """The kernel of the enumeration has nothing in common with the states."""
    question, options = question_of(["1324"], 11), Options(threads=threads)
    enumeration = Enumeration(question, 11)
    expected = enumeration.answer(enumeration.job_within(math.inf), Options())
    assert descent.answer(next(descent.schemes(question, 11)), 11, options) == expected


def test_the_major_index_and_inversions_are_symmetric():
    """A theorem of Foata and Schützenberger."""
    joint = pp.joint_distribution([MAJOR_INDEX, "21"], 14)
    assert joint == {(b, a): permutations for (a, b), permutations in joint.items()}
    assert [sum(p for (a, _), p in joint.items() if a == c) for c in range(92)] == q_factorial(14)


def test_weights_of_any_sign_and_size():
    rise, descent_, peak = map(pp.MeshPattern, ["12", "21-", "132-"])
    sums = [{rise: 1, descent_: -3}, {peak: 10**12, descent_: 1}]
    assert pp.joint_distribution(sums, 7) == joint_tally(sums, 7)
    assert pp.joint_distribution(sums, 7, up_to=2) == joint_tally(sums, 7, (), [2, 2])
    assert pp.joint_distribution([{"21": 10**30}], 2) == {(0,): 1, (10**30,): 1}
    assert pp.distribution({"12": 10**30, "21": 1}, 30, up_to=435) == [0] * 435 + [1]
    for weight in (2**62, 2**63):
        with pytest.raises(pp.JobTooLargeError, match="smaller weights"):
            pp.joint_distribution([{"21": weight, "12": 1}], 30)


def test_patterns_that_cannot_occur_or_must():
    assert pp.joint_distribution(["1234", "0*21"], 3) == {(0, 0): 6}
    assert pp.joint_distribution("21", 0) == {(0,): 1}
    assert pp.distribution("1", 25) == [0] * 25 + [math.factorial(25)]
    assert pp.distribution("1", 25, up_to=2) == [0, 0, 0]
    assert pp.distribution(range(40), 41, avoiding="21") == [0] * 41 + [1]


def test_a_wrong_total_or_mean_is_caught():
    statistics = question_of(["21-"], 4).statistics
    check_moments({(0,): 1, (1,): 11, (2,): 11, (3,): 1}, statistics, 4)
    with pytest.raises(pp.ExactnessError, match="mean"):
        check_moments({(0,): 1, (1,): 12, (2,): 10, (3,): 1}, statistics, 4)
    with pytest.raises(pp.ExactnessError, match="total"):
        check_moments({(0,): 2, (1,): 11, (2,): 11, (3,): 1}, statistics, 4)


@pytest.mark.parametrize(
    ("pattern", "n", "bound", "expected"),
    [
        ("2-31", 40, None, lambda scheme: scheme.symmetry.reverse),
        ("1324", 18, 1, lambda scheme: scheme.in_orthants == (False,)),
        (MAJOR_INDEX, 50, None, lambda scheme: scheme.in_orthants == (True,)),
    ],
)
def test_the_race_finds_the_way(pattern, n, bound, expected):
    trials = best_trials(question_of([pattern], n, None, [bound]), n, Options(), {})
    assert expected(trials.scheme)
    assert trials.needs(n).seconds < 10


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: pp.distribution("12", -1), "n must be at least 0"),
        (lambda: pp.distribution("12", 4, up_to=-1), "up_to must be at least 0"),
        (lambda: pp.distribution("12", 4, up_to=[1]), "up_to must be an integer"),
        (lambda: pp.joint_distribution([], 4), "needs a pattern"),
        (lambda: pp.joint_distribution({"12", "21"}, 4), "need an order"),
        (lambda: pp.joint_distribution(["12", "21"], 4, up_to=[1]), "1 bounds for 2 patterns"),
        (lambda: pp.joint_distribution(["12", "21"], 4, up_to="12"), "up_to must be an integer"),
        (lambda: pp.joint_distribution(["12", "21"], 4, up_to=[1, 0.5]), "must be an integer"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()


def test_the_command(capsys, tmp_path):
    def run(line, status=0):
        assert main(["distribution", *line.split()]) == status
        return "".join(capsys.readouterr())

    assert run("21 -n 30 --up-to 1 --format csv") == "occurrences,permutations\n0,1\n1,29\n"
    lines = run("21- 21 -n 3 --format csv").split()
    assert lines == ["21-,21,permutations", "0,0,1", "1,1,2", "1,2,2", "2,3,1"]
    assert json.loads(run("21- 21 -n 3 --avoiding 231 --up-to 2 --format json")) == {
        "patterns": ["21-", "21"],
        "n": 3,
        "occurrences": [[0, 0], [1, 1], [1, 2]],
        "permutations": [1, 2, 1],
        "avoiding": ["231"],
        "up_to": 2,
    }
    for line in ("21- -n 30", "21- 21 -n 6", "21 12 -n 6 --avoiding 1"):
        run(f"{line} --plot {tmp_path / 'plot.svg'}")
        picture = (tmp_path / "plot.svg").read_text("utf-8")
        assert f"n = {line.split('-n ')[1].split()[0]}" in picture
    assert "or of two" in run(f"12 21 132 -n 4 --plot {tmp_path / 'plot.svg'}", 2)


def test_the_plots_show_the_shares():
    (ax,) = distribution_figure([[0, 10**400], [1, 0], [2, 3 * 10**400]], ["21"], "").axes
    assert ax.patches[0].get_data().values.tolist() == [0.25, 0, 0.75]
    ax, _ = distribution_figure([[0, 5, 1], [2, 6, 3]], ["12", "21"], "").axes
    assert ax.collections[0].get_array().filled(0).tolist() == [[0.25, 0, 0], [0, 0, 0.75]]
