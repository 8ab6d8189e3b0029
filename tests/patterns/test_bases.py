"""The spellings of a basis, in Python and in the shell."""

import permuta
import pytest
from sympy.combinatorics import Permutation

import permprofile as pp
from permprofile.cli import main

CLASS = permuta.Av.from_string("231_4321")
TEXTS = [
    *("231,4321", "231_4321", "231 4321", "120, 3210", "231; 4321", "231 and 4321"),
    *("Av(231, 4321)", "{231, 4321}", "['231', '4321']", "2,3,1_4,3,2,1", "Av(2-3-1, 4-3-2-1)"),
    *("[[2,3,1],[4,3,2,1]]", "{{1, 2, 0}, {3, 2, 1, 0}}", "Av([2, 3, 1], [4, 3, 2, 1])"),
    *("(2,3,1), (4,3,2,1)", str(CLASS), repr(CLASS), str(CLASS.basis), repr([*CLASS.basis])),
]
SIZES = [CLASS.count(n) for n in range(7)]


@pytest.mark.parametrize(
    "basis",
    [*TEXTS, CLASS, CLASS.basis, pp.avoiders(["231", "4321"], 4), [Permutation([1, 2, 0]), "4321"]],
    ids=lambda basis: basis if isinstance(basis, str) else type(basis).__name__,
)
def test_spellings(basis):
    assert list(pp.avoiders(basis, 6).sizes) == SIZES
    assert sum(pp.distribution("21", 6, avoiding=basis)) == SIZES[6]


@pytest.mark.parametrize("text", ["231_4321", "Av(231, 4321)", "[[2,3,1],[4,3,2,1]]"])
def test_in_the_shell(text, capsys):
    assert main(["avoiders", text, "-n", "6", "--format", "csv"]) == 0
    assert capsys.readouterr().out.split()[-1] == f"6,{SIZES[6]}"
    assert main(["distribution", "21", "-n", "6", "--avoiding", text, "--format", "csv"]) == 0
    assert sum(int(row.split(",")[1]) for row in capsys.readouterr().out.split()[1:]) == SIZES[6]


@pytest.mark.parametrize(
    ("basis", "patterns"),
    [
        ("2,1,3", ["213"]),
        ("Av(2,1,3)", ["213"]),
        ("0,1", ["12"]),
        ("1,21", ["1", "21"]),
        ("2-41-3,3-14-2", ["2-41-3", "3-14-2"]),
        ("Av(12:(1,1))", ["12:(1,1)"]),
        ("Av(12:(0,0)(1,1), 321-)", ["321-", "12:(0,0)(1,1)"]),
        (str(permuta.Av([permuta.Perm(range(11)), permuta.Perm((1, 0))])), ["21", range(11)]),
        (Permutation([1, 0, 2]), ["213"]),
        ([CLASS, "12"], ["12", "231", "4321"]),
        ((), []),
    ],
)
def test_what_a_basis_holds(basis, patterns):
    expected = [str(pp.MeshPattern(pattern)) for pattern in patterns]
    assert repr(pp.avoiders(basis, 11)) == f"Avoiders({expected}, n=11)"


@pytest.mark.parametrize(
    ("basis", "cause"),
    [
        ("1324,2243", "'2243' is not a permutation"),
        ("2,1,2", "'2,1,2' is not a permutation"),
        ("[[1,1],[2,1]]", "'1,1' is not a permutation"),
        ("[ (1,2), (2,3) ]", "cycle notation"),
        ("[[1..3], [2,1]]", "range"),
        ("12 + 21", "sum"),
        ("[" * 99 + "]" * 99, "nested"),
        (permuta.Perm(()), "empty"),
        ([permuta.Perm(())], "empty"),
    ],
)
def test_refusals(basis, cause):
    with pytest.raises(ValueError, match=cause):
        pp.avoiders(basis, 3)


def test_avoiders_stand_for_their_basis():
    assert pp.distribution("21", 4, avoiding=pp.avoiders("132", 4)) == [1, 1, 2, 3, 3, 3, 1]


def test_long_runs_of_spaces():
    text = "_Av_(_2-1-3_,_[1,_2]_,_21_)_".replace("_", " " * 10**5)
    assert repr(pp.avoiders(text, 3)) == "Avoiders(['12', '21', '213'], n=3)"
