"""The patterns or permutations in a short text: a basis, a typed argument or a cell."""

import re
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

from permprofile.patterns.classical import parse_pattern
from permprofile.patterns.printed import is_compact, parse_printed

_Parsed = TypeVar("_Parsed")

_CLASS = re.compile(r"(?s)Av *+\((.*)\)|[{\[]([^][{}]*+)[]}]")
_SEPARATORS = (r"[_;\n]|\band\b", ",", r"\s")
"""In the order in which they are tried. A later one may stand within a pattern."""


def parse_several(text: str, parse: Callable[[str], _Parsed]) -> list[_Parsed]:
    """Parse each pattern of a text. Whatever `parse` reads as one pattern is that pattern.

    >>> [parse_several(text, parse_pattern) for text in ("2,1,3", "Av(21, 012)", "[[1], [2, 1]]")]
    [[(1, 0, 2)], [(1, 0), (0, 1, 2)], [(0,), (1, 0)]]
    """
    patterns, pending = [], [(text, 0)]
    while pending:
        part, depth = pending.pop()
        try:
            patterns.append(parse(part))
        except ValueError as error:
            try:
                parts = _parts(part.strip()) if depth < 8 else []
            except ValueError as cause:
                raise ValueError(f"cannot read {part!r:.60}: {cause}") from None
            if not parts:
                raise error from None
            pending += [(inner, depth + 1) for inner in reversed(parts)]
    return patterns


def entries_of(text: str) -> str | None:
    """The entries of one list or permutation, with commas between them; None for other text."""
    if text == "ε":  # Permuta's empty permutation.
        return ""
    if (digits := text.removesuffix(".0")).isdigit():  # pandas may have held them as floats.
        return ",".join(digits) if is_compact(digits) else None
    with suppress(ValueError):
        if (printed := parse_printed(text)) and len(printed.rows) == 1:
            row = printed.rows[0]
            return row.removesuffix(",") if "," in row else ",".join(row.split())
        return ",".join(str(rank + 1) for rank in parse_pattern(text))
    return None


def _parts(text: str) -> list[str]:
    """What a text is made of, one level down; nothing if it can only be one pattern."""
    if match := _CLASS.fullmatch(text) or re.fullmatch(r"'([^']*+)'|\"([^\"]*+)\"", text):
        return [match[1] or match[2] or ""]
    if ":" not in text and (printed := parse_printed(text)):  # A colon comes before boxes.
        return printed.rows
    for separator in _SEPARATORS:
        outside_brackets = rf"\([^()]*+\)|\[[^][]*+\]|({separator})"
        marked = re.sub(outside_brackets, lambda found: "\0" if found[1] else found[0], text)
        if "\0" in marked:
            parts = [part.strip() for part in marked.split("\0") if part.strip()]
            is_ranks = {*parts} <= {"0", "1"} or not {*parts}.isdisjoint("23456789")
            return [] if is_ranks else parts
    return []
