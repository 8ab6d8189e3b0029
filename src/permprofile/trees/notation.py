"""Reading and writing the trees of docs/paper.md, with errors that point at the faulty part."""

import itertools
import re
from collections.abc import Mapping, Sequence
from typing import Any

from permprofile.patterns.classical import MAX_TREE_POINTS, Pattern, format_pattern, parse_pattern
from permprofile.trees.structure import Edge, Point, Relation, Structure

_MAX_TEXT, _QUADRANTS = 100_000, ("NE", "NW", "SE", "SW")
_NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_]{0,39}")


def _check_text(text: object, what: str) -> str:
    """The argument, if it is text of a sane length. `what` names it in errors."""
    if not isinstance(text, str):
        raise TypeError(f"{what} must be text, not {text!r:.60}")
    if len(text) > _MAX_TEXT:
        raise ValueError(f"{what} is longer than the limit of {_MAX_TEXT:,} characters")
    return text


def read_statements(text: str) -> tuple[dict[str, str], dict[tuple[str, str], str]]:
    """The vertices and the edges of a tree's text, as `PatternTree` takes them."""
    vertices: dict[str, str] = {}
    edges: dict[tuple[str, str], str] = {}
    for statement in filter(str.strip, re.split(r"[;\n]", _check_text(text, "a tree"))):
        head, colon, body = statement.partition(":")
        parent, arrow, child = (part.strip() for part in head.partition("->"))
        if not colon:
            raise ValueError(
                f"{statement.strip()!r:.60} is neither a vertex, such as 'u: 132', "
                "nor an edge, such as 'u -> v: u1.x < v1.x'"
            )
        if (parent, child) in edges or (not arrow and parent in vertices):
            raise ValueError(f"{head.strip()!r:.60} is given twice")
        if arrow:
            edges[parent, child] = body
        else:
            vertices[parent] = body
    return vertices, edges


def read_structure(vertices: Any, edges: Any) -> Structure:
    """The tree that `PatternTree`'s arguments describe, after checking them."""
    if not isinstance(vertices, Mapping) or not isinstance(edges, Mapping):
        raise TypeError(
            "a tree takes two mappings: vertices, such as {'u': '12', 'v': '1'}, "
            "and edges, such as {('u', 'v'): 'u2.x < v1.x'}"
        )
    labels = tuple(_read_label(name, label) for name, label in vertices.items())
    if not 1 <= (size := sum(map(len, labels))) <= MAX_TREE_POINTS:
        raise ValueError(
            f"a tree must have from 1 to {MAX_TREE_POINTS} points, and this has {size}"
        )
    names = list(vertices)
    _check_shape(names, list(edges))
    read = []
    for (parent, child), text in edges.items():
        numbers = {name: names.index(name) for name in (parent, child)}
        ends = {name: (number, len(labels[number])) for name, number in numbers.items()}
        text = _check_text(text, f"the edge {parent} -> {child}")
        constraints = text.split(",") if text.strip() else []
        relations = set()
        for constraint in constraints:
            try:
                relations.update(_read_constraint(constraint, ends))
            except ValueError as error:
                raise ValueError(
                    f"edge {parent} -> {child}, in {constraint.strip()!r:.60}: {error}"
                ) from None
        read.append(Edge(numbers[parent], numbers[child], frozenset(relations)))
    return Structure(labels, tuple(sorted(read, key=lambda edge: edge.child)))


def _read_label(name: object, label: Any) -> Pattern:
    if not isinstance(name, str) or not _NAME.fullmatch(name):
        raise ValueError(f"the vertex name {name!r:.60} must be a short identifier, such as 'u'")
    try:
        return parse_pattern(label)
    except (TypeError, ValueError) as error:
        raise type(error)(f"vertex {name}: {error}") from None


def _check_shape(names: list[str], edges: list[Any]) -> None:
    """Raise unless the edges join the named vertices into one rooted tree."""
    parents: dict[str, str] = {}
    for edge in edges:
        if not isinstance(edge, tuple) or len(edge) != 2:
            raise TypeError(f"the edge {edge!r:.60} must be a pair (parent, child)")
        parent, child = edge
        if unknown := [name for name in edge if name not in names]:
            raise ValueError(
                f"the edge {edge!r:.90} names {unknown[0]!r:.40}, which is not a vertex"
            )
        if child in parents:
            raise ValueError(f"vertex {child} has two parents, {parents[child]} and {parent}")
        ancestor = parent
        while ancestor != child and ancestor in parents:
            ancestor = parents[ancestor]
        if ancestor == child:
            raise ValueError(f"the edge {parent} -> {child} closes a cycle")
        parents[child] = parent
    if len(roots := [name for name in names if name not in parents]) > 1:
        raise ValueError(
            f"the tree is not connected: neither {roots[0]} nor {roots[1]} has a parent"
        )


def _read_constraint(text: str, ends: dict[str, tuple[int, int]]) -> list[Relation]:
    """The relations in a chain such as `a1.x < b1.x < a2.x`, or in `a1 = b2`.

    `ends` has the number and the size of the edge's two vertices, by name.
    """
    words = [word.strip() for word in re.split(r"(<=|>=|==|[<>=])", text)]
    if len(words) < 3:
        raise ValueError(
            "expected an inequality, such as 'u1.x < v2.x', or an equality, such as 'u1 = v2'"
        )
    relations = []
    for (left, right), sign in zip(itertools.pairwise(words[::2]), words[1::2], strict=True):
        (a, a_axis), (b, b_axis) = _read_point(left, ends), _read_point(right, ends)
        if sign in ("<=", ">="):
            raise ValueError("inequalities are strict; use < or >")
        if sign in ("<", ">"):
            if a_axis != b_axis or not a_axis:
                raise ValueError("both sides of an inequality need the same axis, .x or .y")
            relations.append(Relation(a_axis, a, b) if sign == "<" else Relation(a_axis, b, a))
        elif a_axis or b_axis:
            raise ValueError("an equality is between points, without .x or .y")
        elif a.vertex == b.vertex:
            raise ValueError("an equality must join a point of the parent to a point of the child")
        else:
            relations.append(Relation("=", min(a, b), max(a, b)))
    return relations


def _read_point(word: str, ends: dict[str, tuple[int, int]]) -> tuple[Point, str]:
    """The point that a word such as `u2.x` names, and its axis, which is empty in `u2`."""
    stem, axis = (word[:-2], word[-1]) if word.endswith((".x", ".y")) else (word, "")
    found = [
        Point(vertex, place)
        for name, (vertex, size) in ends.items()
        for place in range(size)
        if stem == f"{name}{place + 1}"
    ]
    if len(found) > 1:
        raise ValueError(f"{stem} could be a point of either vertex; rename one of them")
    if not found:
        known = " and ".join(
            f"{n}1" if size == 1 else f"{n}1 to {n}{size}" for n, (_, size) in ends.items()
        )
        raise ValueError(f"{word!r:.40} is not a point of this edge, which has {known}")
    return found[0], axis


def write_statements(names: Sequence[str], structure: Structure) -> str:
    """The text of a pattern-tree."""

    def write(relation: Relation) -> str:
        a, b = (f"{names[point.vertex]}{point.place + 1}" for point in (relation.a, relation.b))
        axis = relation.kind
        return f"{a} = {b}" if axis == "=" else f"{a}.{axis} < {b}.{axis}"

    statements = [
        f"{names[i]}: {format_pattern(label)}" for i, label in enumerate(structure.labels)
    ]
    for parent, child, relations in structure.edges:
        constraints = ", ".join(map(write, sorted(relations)))
        statements.append(f"{names[parent]} -> {names[child]}: {constraints}".strip())
    return "; ".join(statements)


def read_corners(text: str) -> Structure:
    """The corner-tree that a text describes."""
    _check_text(text, "a corner-tree")
    edges: list[Edge] = []
    parents, previous = [0], "start"
    tokens = [(match.start(), match[0].upper()) for match in re.finditer(r"\w+|\S", text)]
    for place, token in [*tokens, (len(text), "")]:
        where = f"corner-tree, at character {place + 1}"
        if previous in ("start", "(", ","):
            allowed = [*_QUADRANTS, *([""] if previous == "start" else [])]
        else:
            allowed = [*(["("] if previous != ")" else []), ",", ")" if len(parents) > 1 else ""]
        if token not in allowed:
            expected = " or ".join(f"'{word}'" if word else "the end" for word in allowed)
            found = f"{text[place:]!r:.20}" if token else "the end"
            raise ValueError(f"{where}: expected {expected}, found {found}")
        if token in _QUADRANTS:
            edges.append(_edge(parents[-1], len(edges) + 1, token))
            if len(edges) == MAX_TREE_POINTS:
                raise ValueError(f"{where}: more than {MAX_TREE_POINTS} vertices")
        elif token == "(":
            parents.append(len(edges))
        elif token == ")":
            parents.pop()
        previous = token
    return Structure(((0,),) * (len(edges) + 1), tuple(edges))


def _edge(parent: int, child: int, quadrant: str) -> Edge:
    u, v = Point(parent, 0), Point(child, 0)
    horizontal = Relation("x", u, v) if "E" in quadrant else Relation("x", v, u)
    vertical = Relation("y", u, v) if "N" in quadrant else Relation("y", v, u)
    return Edge(parent, child, frozenset({horizontal, vertical}))


def quadrant_of(relations: frozenset[Relation], vertex: int) -> str:
    """Where the other end of an edge lies, as seen from this vertex."""
    beyond = {relation.kind for relation in relations if relation.a.vertex == vertex}
    return ("N" if "y" in beyond else "S") + ("E" if "x" in beyond else "W")


def write_corners(structure: Structure, vertex: int = 0) -> str:
    branches = []
    for edge in (edge for edge in structure.edges if edge.parent == vertex):
        below = write_corners(structure, edge.child)
        branches.append(quadrant_of(edge.relations, vertex) + (f"({below})" if below else ""))
    return ",".join(branches)
