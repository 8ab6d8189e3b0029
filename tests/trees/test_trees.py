"""Corner-trees and pattern-trees against a naive count of their embeddings."""

import itertools
import math
import pickle

import oracles
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import SHAPES, permutation

import permprofile as pp
from permprofile import native
from permprofile.trees import CornerTree, PatternTree

EXAMPLE = PatternTree(
    {"u": "132", "v": "12", "w": "1"},
    {("u", "v"): "v2 = u2", ("u", "w"): "u2.x < w1.x < u3.x, w1.y < u3.y"},
)


def embeddings(vertices, constraints, values):
    """`constraints` are (vertex, point, sign, vertex, point), where the sign is x, y or =."""
    choices = [
        [
            c
            for c in itertools.combinations(range(len(values)), len(label))
            if oracles.key(oracles.pattern_of([values[i] for i in c])) == label
        ]
        for label in vertices.values()
    ]
    holds = {
        "x": lambda a, b: a < b,
        "y": lambda a, b: values[a] < values[b],
        "=": lambda a, b: a == b,
    }
    placements = (
        dict(zip(vertices, choice, strict=True)) for choice in itertools.product(*choices)
    )
    return sum(
        all(holds[sign](at[u][i - 1], at[v][j - 1]) for u, i, sign, v, j in constraints)
        for at in placements
    )


def build(vertices, edges):
    def text(u, i, sign, v, j):
        return f"{u}{i} = {v}{j}" if sign == "=" else f"{u}{i}.{sign} < {v}{j}.{sign}"

    return PatternTree(
        vertices, {ends: ", ".join(text(*c) for c in rules) for ends, rules in edges.items()}
    )


@st.composite
def trees(draw):
    """Most constraints are read off one placement of the points, so that most trees can occur."""
    values = draw(st.permutations(range(7)))
    sizes = draw(st.lists(st.integers(1, 4), min_size=1, max_size=4).filter(lambda s: sum(s) <= 7))
    at = {
        name: sorted(draw(st.permutations(range(7)))[:size])
        for name, size in zip("abcd", sizes, strict=False)
    }
    vertices = {
        name: oracles.key(oracles.pattern_of([values[i] for i in places]))
        for name, places in at.items()
    }
    edges = {}
    for number, child in enumerate(list(at)[1:], 1):
        ends = draw(st.sampled_from(list(at)[:number])), child
        points = [(name, i) for name in ends for i in range(1, len(at[name]) + 1)]
        edges[ends] = []
        for (u, i), (v, j) in draw(
            st.lists(st.permutations(points).map(lambda p: p[:2]), max_size=5)
        ):
            a, b, sign = at[u][i - 1], at[v][j - 1], draw(st.sampled_from("xy"))
            in_order = (a < b if sign == "x" else values[a] < values[b]) ^ (
                draw(st.integers(0, 19)) == 7
            )
            sign = "=" if a == b else sign
            edges[ends].append((u, i, sign, v, j) if in_order else (v, j, sign, u, i))
    return vertices, edges, values


def by_vector(tree, values):
    vector = tree.vector()
    profiles = {k: pp.profile(values, k) for k in {len(pattern) for pattern in vector}}
    return sum(times * profiles[len(pattern)][pattern] for pattern, times in vector.items())


@settings(max_examples=150)
@given(trees())
def test_count_is_embeddings_is_vector_times_profile(case):
    vertices, edges, values = case
    tree = build(vertices, edges)
    assert (
        tree.count(values)
        == embeddings(vertices, [*itertools.chain(*edges.values())], values)
        == by_vector(tree, values)
    )
    assert PatternTree.parse(str(tree)) == tree


@given(trees(), st.sampled_from(SHAPES))
def test_count_on_larger_input(case, shape):
    tree, values = build(*case[:2]), permutation(shape, 32)
    assert tree.count(values) == by_vector(tree, values)


@given(trees())
def test_symmetries(case):
    tree, values = build(*case[:2]), case[2]
    inverse = [values.index(rank) for rank in range(7)]
    assert tree.reverse().count(values[::-1]) == tree.count(values)
    assert tree.complement().count([-value for value in values]) == tree.count(values)
    assert tree.inverse().count(inverse) == tree.count(values)
    assert tree.symmetries()[0] == tree
    assert set(tree.symmetries()) == set(tree.inverse().reverse().symmetries())


def test_the_papers_example():
    doubled = "12534 13524 21534 23514 31524 32514"
    single = "1423 2413 14523 24513 41523 42513"
    assert EXAMPLE.vector() == dict.fromkeys(doubled.split(), 2) | dict.fromkeys(single.split(), 1)
    assert EXAMPLE.count([2, 4, 7, 1, 6, 3, 5]) == 24
    assert (EXAMPLE.max_size, EXAMPLE.total_size) == (3, 6)
    assert len(set(EXAMPLE.symmetries())) == 8
    assert pickle.loads(pickle.dumps(EXAMPLE)) == EXAMPLE


@pytest.mark.parametrize(
    "edge",
    [
        "u1.x < v1.x < u1.x",
        "u2.x < u1.x",
        "u2.y < v1.y < u1.y",
        "u1 = v1, u2 = v1",
        "u1 = v1, u1.y < v1.y",
        "u1 = v2, u2 = v1",
        "v1.x < v1.x",
    ],
)
def test_a_tree_that_cannot_occur(edge):
    tree = PatternTree({"u": "12", "v": "12"}, {("u", "v"): edge})
    assert tree.count(permutation("random", 9)) == 0
    assert tree.vector() == {}


@pytest.mark.parametrize("shape", SHAPES)
def test_two_fully_constrained_pairs(shape):
    values = permutation(shape, 150)
    expected = pp.profile(values, 4)
    for pattern, u, v, x, y in [
        ("2413", "21", "21", "u1 v1 u2 v2", "u2 u1 v2 v1"),
        ("1234", "12", "12", "u1 v1 u2 v2", "u1 v1 u2 v2"),
    ]:
        edge = ", ".join(
            " < ".join(f"{p}.{axis}" for p in order.split()) for axis, order in [("x", x), ("y", y)]
        )
        assert PatternTree({"u": u, "v": v}, {("u", "v"): edge}).count(values) == expected[pattern]


def test_the_root_in_slices_and_parts(monkeypatch):
    values = permutation("random", 60)
    monkeypatch.setattr("permprofile.trees.evaluation.ROOT_SLICE", 50)
    monkeypatch.setattr("permprofile.jobs.runner.LONGEST_PART", 1e-5)
    monkeypatch.setattr("permprofile.jobs.runner._MOST_SETUP", 100)
    assert EXAMPLE.count(values, threads=3) == by_vector(EXAMPLE, values)


def test_counts_beyond_a_word():
    star = PatternTree(
        {"u": "132", **{f"v{i}_": "21" for i in range(9)}}, {("u", f"v{i}_"): "" for i in range(9)}
    )
    values = permutation("random", 90)
    assert star.count(values) == pp.count(values, "132") * pp.count(values, "21") ** 9 > 2**100
    path = CornerTree.parse("NE(" * 29 + "NE" + ")" * 29)
    assert path.count(range(3000)) == math.comb(3000, 31)


@pytest.mark.parametrize(
    "text",
    [
        "g: 3214",
        "g: 15432",
        "g: 3214; a: 1; g -> a: a1.x < g2.x, a1.y > g2.y",
        "r: 1; g: 4123; a: 1; b: 1; r -> g: g1.x < r1.x; g -> a: a1 = g3; a -> b: b1.y < a1.y",
        "r: 1; g: 43215; r -> g: g5.x > r1.x, g5.y < r1.y",
        "r: 1; g: 2341; r -> g: r1 = g1",
    ],
)
def test_gadget_vertices_are_not_listed(text, monkeypatch):
    tree, values = PatternTree.parse(text), permutation("random", 300)
    expected = by_vector(tree, values)
    monkeypatch.setattr(native, "list_occurrences", pytest.fail, raising=False)
    assert tree.count(values) == expected


def test_two_gadgets_in_one_tree(monkeypatch):
    values = permutation("random", 200)
    tree = PatternTree.parse("g: 3214; h: 1432; g -> h: g4 = h1")
    expected = pp.count(values, "3214765")
    monkeypatch.setattr(native, "list_occurrences", pytest.fail, raising=False)
    assert tree.count(values) == expected


corner_texts = st.recursive(
    st.sampled_from(["NE", "NW", "SE", "SW"]),
    lambda inner: (
        st.tuples(inner, inner).map(",".join)
        | st.tuples(st.sampled_from(["NE", "NW", "SE", "SW"]), inner).map("{0[0]}({0[1]})".format)
    ),
    max_leaves=4,
).filter(lambda text: text.count("N") + text.count("S") <= 6)


def corner_embeddings(text, values):
    def branches(tokens, i):
        ways = [1] * len(values)
        while i < len(tokens) and tokens[i] != ")":
            quadrant, below, i = tokens[i], [1] * len(values), i + 1
            if tokens[i : i + 1] == ["("]:
                below, i = branches(tokens, i + 1)
            for q in range(len(values)):
                side = [r for r in range(len(values)) if r != q and (r > q) == ("E" in quadrant)]
                ways[q] *= sum(
                    below[r] for r in side if (values[r] > values[q]) == ("N" in quadrant)
                )
        return ways, i + 1

    return sum(
        branches(text.replace("(", " ( ").replace(")", " ) ").replace(",", " ").split(), 0)[0]
    )


@given(corner_texts, st.sampled_from(SHAPES))
def test_corner_trees(text, shape):
    tree, values = CornerTree.parse(text), permutation(shape, 20).tolist()
    assert tree.count(values) == corner_embeddings(text, values) == by_vector(tree, values)
    assert str(tree) == text
    assert tree.reverse().count(values[::-1]) == tree.count(values)
    assert tree.inverse().count([values.index(rank) for rank in range(20)]) == tree.count(values)


def test_the_lone_root():
    assert CornerTree.parse("").vector() == {"1": 1}
    assert CornerTree.parse("").count([5, 3, 4]) == 3


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("NE(", "character 4: expected 'NE'"),
        ("NE(SW", "character 6"),
        ("NE)", "character 3"),
        ("NE,,SW", "character 4"),
        ("NE SW", "character 4"),
        ("NE(SW)(SW)", "character 7"),
        ("UP", "found 'UP'"),
        ("NE(" * 5000, "more than 60 vertices"),
        ("NE," * 10**6, "longer than the limit"),
    ],
    ids=lambda text: text[:12],
)
def test_malformed_corner_trees(text, message):
    with pytest.raises(ValueError, match=message):
        CornerTree.parse(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "from 1 to 60 points"),
        ("u: 13", "vertex u: the pattern"),
        ("u: 1; u: 12", "'u' is given twice"),
        ("u 1", "neither a vertex"),
        ("2u: 1", "short identifier"),
        ("u: 1; v: 1", "not connected"),
        ("u: 1; u -> u:", "closes a cycle"),
        ("u: 1; v: 1; u -> v:; v -> u:", "v -> u closes a cycle"),
        ("u: 1; v: 1; w: 1; u -> w:; v -> w:", "w has two parents"),
        ("u: 1; u -> z:", "names 'z'"),
        (
            "u: 12; v: 1; u -> v: u3.x < v1.x",
            r"edge u -> v, in 'u3.x < v1.x': 'u3.x' is not a point.*u1 to u2 and v1",
        ),
        ("u: 1; v: 1; u -> v: u1.x < v1.y", "same axis"),
        ("u: 1; v: 1; u -> v: u1.x <= v1.x", "strict"),
        ("u: 1; v: 1; u -> v: u1.x = v1.x", "between points"),
        ("u: 12; v: 1; u -> v: u1 = u2", "point of the parent to a point of the child"),
        ("u: 1; v: 1; u -> v: u1", "expected an inequality"),
        ("u: 1,2,3,4,5,6,7,8,9,10,11; u1: 1; u -> u1: u11 = u2", "either vertex"),
    ],
)
def test_malformed_pattern_trees(text, message):
    with pytest.raises(ValueError, match=message):
        PatternTree.parse(text)


def test_limits():
    with pytest.raises(ValueError, match="too large to list"):
        CornerTree.parse(",".join(["NE"] * 30)).vector()
    with pytest.raises(pp.JobTooLargeError):
        PatternTree({"u": "24153"}).count(range(10**6))


WORDS = [
    "u",
    "v",
    "u1",
    "u2.x",
    "v1.x",
    "v1",
    "12",
    "1",
    ":",
    ";",
    "->",
    "<",
    "=",
    ",",
    " ",
    "NE",
    "SW",
    "(",
    ")",
    "\n",
]


@settings(max_examples=300)
@given(
    st.sampled_from(["", "u: 12; v: 1; u -> v: "]),
    st.lists(st.sampled_from(WORDS) | st.text(max_size=2), max_size=8),
)
def test_any_text_is_a_tree_or_a_clear_error(start, words):
    for kind in (CornerTree, PatternTree):
        try:
            tree = kind.parse(start + "".join(words))
        except ValueError:
            continue
        assert kind.parse(str(tree)) == tree
        assert tree.count([2, 0, 3, 1]) == by_vector(tree, [2, 0, 3, 1])
