"""Reading patterns and sums of them, in every spelling that users may give."""

import collections
import contextlib
import functools
import numbers
import operator
import re
from collections.abc import Collection, Iterable, Mapping, Set
from typing import Any, Protocol, TypeAlias, cast

from permprofile.patterns.classical import SEPARATOR, Pattern, PatternLike, parse_pattern
from permprofile.patterns.mesh import MAX_MESH_LENGTH, GridBox, Mesh


class HasShading(Protocol):
    """A mesh pattern as an object, such as `MeshPattern` or Permuta's `MeshPatt`."""

    @property
    def pattern(self) -> PatternLike: ...
    @property
    def shading(self) -> Iterable[GridBox]: ...


MeshLike: TypeAlias = PatternLike | HasShading
SumLike: TypeAlias = MeshLike | Mapping[Any, int]
Sum: TypeAlias = tuple[tuple[Mesh, int], ...]
"""A weighted sum of patterns, as pairs of a pattern and its weight. No pattern comes twice."""

_BOX = r"\(\s*+(-?[0-9]{1,9})\s*+,\s*+(-?[0-9]{1,9})\s*+\)"
_SUM_EXAMPLE = "'1-32 + 2*2-31 + -1*21-'"


def read_mesh(pattern: MeshLike, shading: Iterable[GridBox] = ()) -> Mesh:
    """Read one pattern in any spelling, and add the boxes of `shading` to it.

    >>> read_mesh("2-41-3").columns, read_mesh("3241:(1,4)").boxes
    (frozenset({2}), frozenset({(1, 4)}))
    """
    if re.search("[+*]", pattern) if isinstance(pattern, str) else _has_weights(pattern):
        raise ValueError(
            f"the pattern {pattern!r:.60} is a sum, which only has counts and distributions; "
            "give one pattern, such as '2-41-3'"
        )
    if isinstance(pattern, str):
        ranks, boxes = _ranks_and_boxes(pattern)
    elif hasattr(pattern, "shading") and hasattr(pattern, "pattern"):
        ranks, boxes = parse_pattern(pattern.pattern), _as_boxes(pattern.shading)
    else:
        ranks, boxes = parse_pattern(pattern), []
    if not (boxes := boxes + _as_boxes(shading)):
        return Mesh(ranks)
    _check_length(k := len(ranks))
    for i, j in (box for box in boxes if not 0 <= min(box) <= max(box) <= k):
        raise ValueError(
            f"the box ({i},{j}) is off the grid of a pattern of length {k}: both numbers run from "
            f"0 to {k}, as in '{Mesh.shaded(ranks, [(0, k)]).text:.60}'"
        )
    return Mesh.shaded(ranks, boxes)


def read_sum(pattern: SumLike) -> Sum:
    """Read a weighted sum of patterns. One pattern is a sum of one term.

    >>> format_sum(read_sum({"1-32": 1, "21-": 2}))
    '1-32 + 2*21-'
    """
    if isinstance(pattern, str):
        return _sum_of_text(pattern)
    if isinstance(pattern, list | tuple):  # A tiny call would feel the other tests.
        return _classical_sum(parse_pattern(pattern))
    if not _has_weights(pattern):
        return ((read_mesh(cast(MeshLike, pattern)), 1),)
    pairs = [*cast(Mapping[Any, int], pattern).items()]
    terms = _like_terms_added((read_mesh(key), _weight(weight)) for key, weight in pairs)
    _check_dashes([key for key, _ in pairs if isinstance(key, str)])
    return terms


@functools.lru_cache(maxsize=1 << 13)
def _classical_sum(ranks: Pattern) -> Sum:
    return ((Mesh(ranks), 1),)


def read_basis_patterns(basis: Any) -> list[Mesh]:
    """The patterns of a basis: one pattern, a collection or a text of several, or a class.

    >>> [mesh.text for mesh in read_basis_patterns(["Av(0213, 2-41-3)", (2, 1)])]
    ['1324', '2-41-3', '21']
    """
    from permprofile.patterns.printed import parse_several

    if hasattr(basis, "_basis_patterns"):  # An `Avoiders` stands for its basis.
        return list(basis._basis_patterns())
    meshes = []
    for item in one_or_many(getattr(basis, "basis", basis)):  # So does Permuta's Av.
        if isinstance(item, str):
            meshes += parse_several(item, read_mesh)
        elif hasattr(item, "_basis_patterns") or hasattr(item, "basis"):
            meshes += read_basis_patterns(item)
        else:
            meshes.append(read_mesh(item))
    return meshes


def one_or_many(patterns: Any) -> list[Any]:
    """The items of a collection of patterns, or else the one pattern that was given."""
    is_single = isinstance(patterns, str | bytes | Mapping) or hasattr(patterns, "shading")
    if is_single or not isinstance(patterns, Iterable):
        return [patterns]
    if isinstance(patterns, range):
        return [patterns] if patterns else []
    items = list(patterns)
    if not items and hasattr(patterns, "inverse"):  # Permuta's empty Perm is no empty collection.
        return [patterns]
    if items and isinstance(items[0], numbers.Number):
        return [patterns if isinstance(patterns, Collection) else items]
    return items


def format_sum(terms: Sum) -> str:
    return " + ".join(f"{weight}*" * (weight != 1) + mesh.text for mesh, weight in terms)


def single_pattern(terms: Sum) -> Mesh | None:
    """The pattern of a sum that has just one term, of weight 1, and otherwise None."""
    return terms[0][0] if len(terms) == 1 and terms[0][1] == 1 else None


@functools.lru_cache(maxsize=1 << 13)
def _sum_of_text(text: str) -> Sum:
    terms = []
    for term in text.split("+"):
        weight, star, body = term.rpartition("*")
        if star and not re.fullmatch("-?[0-9]{1,1000}", weight.strip()):
            raise _weight_error(weight.strip())
        if term != text and not body.strip():
            raise ValueError(f"the sum {text!r:.60} lacks a pattern; write it as {_SUM_EXAMPLE}")
        terms.append((read_mesh(body), int(weight) if star else 1))
    written = [term.strip() for term in text.split("+")]
    _check_minus_signs(written)
    _check_dashes(written)
    return _like_terms_added(terms)


def _check_minus_signs(terms: list[str]) -> None:
    """Raise for a term of a sum whose leading dash may be meant to subtract it."""
    for term in terms if len(terms) > 1 else ():
        if term.startswith("-") and "*" not in term and not term.endswith("-"):
            added, body = read_mesh(term).text, term[1:].strip()
            raise ValueError(
                f"the dash in {term!r:.60} may be a minus sign, or mark adjacent positions; "
                f"write {'-1*' + body!r:.60} to subtract, or {added!r:.60} to add"
            )


def _check_dashes(terms: list[str]) -> None:
    """Raise for a term without dashes beside one such as 1-32, where papers mean 21-."""
    bodies = [term.rpartition("*")[2].strip() for term in terms]
    if any(re.search(r"\d\d-\d|\d-\d\d", body) and read_mesh(body).columns for body in bodies):
        for digits in dict.fromkeys(body.strip("() ") for body in bodies):
            if digits.isdigit() and len(digits) > 1:
                raise ValueError(
                    f"beside terms with dashes, '{digits}' may be a consecutive pattern or a "
                    f"classical one; write '{digits}-' for neighbours, or else '{'-'.join(digits)}'"
                )


def _has_weights(pattern: Any) -> bool:
    """Whether this maps patterns to weights: a mapping, or a pandas Series indexed by patterns."""
    if not hasattr(pattern, "items") or getattr(pattern, "ndim", None) != 1:
        return isinstance(pattern, Mapping)
    patterns = []
    for label in pattern.index:
        with contextlib.suppress(TypeError, ValueError):
            read_mesh(label)
            patterns.append(label)
    # One clear pattern is enough, so that a mistyped one beside it is refused.
    is_clear = any(isinstance(label, str) and len(label) > 2 for label in patterns)
    is_weight = all(isinstance(value, numbers.Number) for value in pattern)
    return is_weight and (is_clear or len(patterns) == len(pattern) > 0)


def _like_terms_added(terms: Iterable[tuple[Mesh, int]]) -> Sum:
    weights: dict[Mesh, int] = collections.defaultdict(int)
    for mesh, weight in terms:
        weights[mesh] += weight
    return tuple(weights.items())


def _weight(weight: object) -> int:
    if isinstance(weight, bool) or not isinstance(weight, numbers.Integral):
        raise _weight_error(weight)
    return int(weight)


def _weight_error(weight: object) -> ValueError:
    return ValueError(
        f"the weight of a pattern must be an integer, not {weight!r:.60}; write a sum as "
        f"{_SUM_EXAMPLE}, with all weights multiplied by their common denominator"
    )


def _ranks_and_boxes(text: str) -> tuple[Pattern, list[GridBox]]:
    head, _, tail = text.partition(":")
    if re.sub(rf"{_BOX}|[\s,]", "", tail):
        raise ValueError(
            f"cannot read the boxes of the pattern {text!r:.60}; write them as '3241:(1,4)(2,0)'"
        )
    boxes = [(int(i), int(j)) for i, j in re.findall(_BOX, tail)]
    if "-" not in head:
        return parse_pattern(head), boxes
    ranks, joined = _parse_vincular(head)
    return ranks, boxes + [(i, j) for i in joined for j in range(len(ranks) + 1)]


def _parse_vincular(text: str) -> tuple[Pattern, list[int]]:
    """The ranks of a vincular pattern, and the columns between its adjacent positions."""
    body = text.strip()
    if body[0] + body[-1] == "()":
        body = body[1:-1].strip()
    blocks = [block.strip() for block in body.removeprefix("-").removesuffix("-").split("-")]
    as_numbers = [*map(SEPARATOR.split, blocks)]
    for words in ([[*block] for block in blocks], as_numbers):
        flat = [word for block in words for word in block]
        if all(words) and all(re.fullmatch("[0-9]{1,10}", word) for word in flat):
            try:
                ranks = parse_pattern([*map(int, flat)])
            except ValueError:
                continue
            is_first = [i == 0 for block in words for i in range(len(block))]
            if joined := [i for i, first in enumerate(is_first) if not first]:
                _check_length(len(ranks))
            return ranks, joined
    if "[" in body or "]" in body:
        advice = "to fix a point at an end, shade that column, as in '1-23:(0,0)(0,1)(0,2)(0,3)'"
    elif " - " in body:
        advice = "to subtract, give a negative weight, as in '123 + -1*321'"
    else:
        advice = "it holds each rank once, as in '2-41-3', or '2,4-1,10-3,5,6,7,8,9' from length 10"
    raise ValueError(f"cannot read the pattern {text!r:.60}: {advice}")


def _check_length(k: int) -> None:
    if k > MAX_MESH_LENGTH:
        raise ValueError(
            f"a pattern with adjacencies or boxes has at most {MAX_MESH_LENGTH} points, not {k:,}"
        )


def _as_boxes(shading: Any) -> list[GridBox]:
    try:
        pairs = [(box, *box) for box in shading]
        if not isinstance(shading, str) and not any(isinstance(box, Set) for box, *_ in pairs):
            return [(operator.index(i), operator.index(j)) for _, i, j in pairs]
    except (TypeError, ValueError):
        pass
    raise TypeError(
        f"a shading is pairs of integers, as in MeshPattern('3241', [(1, 4)]), not {shading!r:.60}"
    )
