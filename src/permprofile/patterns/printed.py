"""Lists of numbers as Python, NumPy, Permuta, Sage, GAP, Maple, Mathematica and R print them.

One parser serves files, cells, typed input and bases. The *rows* of a text are its innermost
lists. They stay text, so that the work here grows with the brackets and not with the numbers.
"""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NamedTuple, TypeVar

from permprofile.patterns.classical import parse_pattern
from permprofile.support.hints import Array

MAX_DEPTH = 32

_NAME = r"[A-Za-z][\w.]*+(?:\[(?:row|column)\])?"
_WORD = r"""(?:[\w.]++|"[^"\n]*+"|'[^'\n]*+')"""
_PROMPT = r"(?:gap>|sage:|>>>|>[ ]|In[ ]?\[\d++\]).*+|Out\[\d++\](?://\w++)?[=:]"
_KEY = rf"{_WORD}[ ]*+(?::=|<-|->|=>|[:=])(?=\s*+(?:{_NAME})?[\[({{])"
_TOKEN = re.compile(
    rf"""[\s,;]*+(?:
      (?P<remark> {_PROMPT} | (?:```|\#).*+ | dtype={_WORD} | shape=\([\d, ]*+\) )
    | (?P<name>{_NAME})? (?P<opener>[\[({{])
      (?: (?P<row> (?:[^][(){{}}"]++|"[^"]*+")*+ ) (?P<row_closer>[])}}]) )?
    | (?P<closer>[])}}])
    | (?P<label> {_KEY} | (?:=>|->|:)[ ]*+[-+\d./]++ )
    | (?P<gap> \.\.\.|…|<<\d++>>|«\d++» )
    | (?P<end>\Z) | (?P<other>) )""",
    re.VERBOSE,
)
_OPENING = (
    rf"(?:\s*+(?:{_PROMPT}))*+\s*+(?:(?:{_KEY})?\s*+(?:{_NAME}[\[({{](?![^\W\d]++[])])|[\[({{]|<\|)"
    r"|\$[\w.]++\s++\[1\]|>[A-Za-z].*+\s++[-+\d\s]++\$)"
)

_RESPELLINGS = [
    # A sign that shows the need, what to replace, and its replacement.
    ("\r", r"\r\n?", "\n"),
    ("\\\n", r"\\\n", ""),
    ("(", r"\b(?:np\.(?:u?int|float)\d++|Integer|Decimal|tensor)\('?([-+\w.]++)'?\)", r"\1"),
    ("(0)", r"\b(?:integer|numeric)\(0\)", "c()"),
    ("c(", r"(?<=\d)L\b", ""),
    ("`", r"(?<=[\d.])`[\d.]*+", ""),
    ("<|", r"<\|", "{"),
    ("|>", r"\|>", "}"),
    ("*^", r"\*\^", "e"),
]
_PERMUTA_ENTRIES = re.compile(r"(?<![)\w])(?:\(\d++\)){2,}+(?!\()")
_R_START = re.compile(r"(?m)^ *+(?:\[1\] ++(?!->)[-+\w.\"]|\[,1\])")
_R_LINE = re.compile(r" *+\[(,?)(\d{1,18})(,?)\](.*+)|\[\[\d++\]\].*+|\$.*+|> .*+|```.*+|\s*+")
_CLOSERS = {"[": "]", "(": ")", "{": "}"}
_LIST_NAMES = ("", "c", "list", "List", "Av")
_CONSTRUCTORS = re.compile(
    r"(?i)(\w+\.)*(|c|av|list|tuple|(frozen)?set|(as|masked_|nd|numeric)?array|tensor|series|cycles"
    r"|basis|perm(utation)?(list)?|(vector|matrix)(\[\w+\])?)"
)
"""The calls that may enclose a list, since they leave its order alone."""
_SORTED_DIGITS = {"0123456789"[first:last] for first in (0, 1) for last in range(first + 1, 11)}

_CYCLES = (
    "this looks like cycle notation; write the permutation in one-line notation, as its values "
    "in order and in square brackets: [3, 5, 1, 2, 4] for (1,3)(2,5,4)"
)
_RANGE = "this holds a range in place of its values; write them all out"
ABRIDGED = (
    "this list is abridged, so some of its values are not there; print it whole, as NumPy's "
    "tolist(), Mathematica's InputForm and R's write() do"
)


class PrintedLists(NamedTuple):
    rows: list[str]
    """What stands between the brackets of each, on one line."""
    are_labelled: bool = False
    """Whether they have names, keys or values beside them, and so are not the rows of a table."""


def parse_printed(text: str) -> PrintedLists | None:
    """The lists that make up a text, or None if it is something else.

    Cycles, ranges, abridged lists and lists that do not nest properly raise a ValueError.

    >>> parse_printed("[Perm((1, 0)), Perm(())]").rows, parse_printed("[1] 2 4\\n[3] 1 3").rows
    (['1, 0', ''], ['2 4 1 3'])
    """
    if not opens_as_lists(text):
        return None
    for sign, old, new in _RESPELLINGS:
        text = re.sub(old, new, text) if sign in text else text
    if ")(" in text:  # From length 11 on, Permuta puts each entry in brackets of its own.
        text = _PERMUTA_ENTRIES.sub(lambda run: f"[{run[0][1:-1].replace(')(', ',')}]", text)
    if re.match(r"\s*+>[A-Za-z]", text):  # GRIMM's signed permutations: ">name", then "2 -1 $".
        genomes = re.split(r"(?m)^>.*+", text)[1:]
        return PrintedLists([" ".join(genome.split()).rstrip(" $") for genome in genomes], True)
    printed = (_parse_r(text) if "1]" in text and _R_START.search(text) else None) or _parse(text)
    if printed:
        _check_whole("\n".join(printed.rows))
    return printed


def opens_as_lists(text: str) -> bool:
    """Whether a text begins as every printed one does, and a table headed "time(s)" does not."""
    return bool(re.match(_OPENING, text))


def _check_whole(text: str) -> None:
    if any(sign in text for sign in ("...", "…", "<<", "«")):
        raise ValueError(ABRIDGED)
    if ".." in text and re.search(r"\d *+\.\. *+-?\d", text):
        raise ValueError(_RANGE)


def is_compact(word: str) -> bool:
    """Whether a word is a permutation without separators, such as 2413 or 1302."""
    return len(word) <= 10 and "".join(sorted(word)) in _SORTED_DIGITS


def _is_permutation(values: list[int]) -> bool:
    first = min(values, default=0)
    return first in (0, 1) and sorted(values) == [*range(first, first + len(values))]


def are_numbered(rows: Sequence[Array]) -> bool:
    """Whether rows of integers are permutations that each follow their own number or length."""
    if len(rows) < 2 or max(map(len, rows)) < 4 or any(hasattr(row, "mask") for row in rows):
        return False
    firsts = [int(row[0]) for row in rows]
    counters = ([*range(start, start + len(rows))] for start in (0, 1))
    return (
        firsts in (*counters, [len(row) - 1 for row in rows])
        and all(_is_permutation(row[1:].tolist()) for row in rows)
        and not all(_is_permutation(row.tolist()) for row in rows)
    )


def _parse(text: str) -> PrintedLists | None:
    """The lists of a text in brackets. A fault in one counts only if the whole text is lists."""
    enclosing: list[tuple[str, str]] = []  # The name and the closer of each open list.
    rows, depths, tuples, labels, fault = [], [], 0, 0, ""
    for token in _TOKEN.finditer(text):
        kind = token.lastgroup
        if kind == "row_closer" and token[kind] == _CLOSERS[token["opener"]]:
            name, row = token["name"] or "", token["row"].replace("\n", " ").strip()
            rows.append(row)
            depths.append(len(enclosing))
            outer = [outer_name for outer_name, _ in enclosing[-2:]]
            tuples += token["opener"] == "(" and not name and not any(outer[-1:])
            if name or any(outer):
                fault = fault or _fault_in_call(name, row, outer)
        elif kind == "opener":
            enclosing.append((name := token["name"] or "", _CLOSERS[token[kind]]))
            if not fault and not _CONSTRUCTORS.fullmatch(name) and name != "Group":
                fault = f"{name!r:.40} may change the list that it encloses; print its result"
            if len(enclosing) > MAX_DEPTH:
                raise ValueError(f"the lists are nested more than {MAX_DEPTH} deep")
        elif kind == "closer" and enclosing and token[kind] == enclosing[-1][1]:
            enclosing.pop()
        elif kind in ("remark", "label", "gap"):
            labels += kind == "label"
            fault = ABRIDGED if kind == "gap" else fault
        elif enclosing:
            raise ValueError(fault or _fault_in_nesting(text, token))
        elif kind != "end":
            is_below_lists = "\n" in token[0] and tuples < len(rows) and not fault
            if is_below_lists and re.search(r"\d[, ]++-?\d", rows[0]):
                line = text.count("\n", 0, token.end()) + 1
                raise ValueError(f"line {line} is no list, as those above it are; leave it out")
            return None
    if tuples == len(rows) and all(re.fullmatch(r"[^\s,]++", row) for row in rows):
        return None  # Numbers in parentheses, as accounts write negative ones.
    if fault or (tuples and _are_cycles(rows, text, tuples == len(rows))):
        raise ValueError(fault or _CYCLES)
    # An empty list that stands above the rows is a group without rows.
    least = min((depth for row, depth in zip(rows, depths, strict=True) if row), default=0)
    rows = [row for row, depth in zip(rows, depths, strict=True) if row or depth >= least]
    return PrintedLists(rows, labels > 1)


def _fault_in_call(name: str, row: str, outer: list[str]) -> str:
    """What is wrong with a row that has this name, within lists of the `outer` names, or ""."""
    is_nested_in_permutation = len(outer) == 2 and outer[0] in ("Perm", "Permutation")
    if is_nested_in_permutation or name == "Permutation" or "Cycles" in (name, *outer):
        return _CYCLES
    if name.lower().endswith(("range", "seq")) or (name == "c" and re.search(r"\d:-?\d", row)):
        return _RANGE
    if name in _LIST_NAMES:
        return ""
    return f"the numbers after {name!r:.40} are its arguments, and no list; print the values"


def _fault_in_nesting(text: str, token: re.Match[str]) -> str:
    """Why the parser cannot go on from a token within a list."""
    if any(text.count(opener) != text.count(closer) for opener, closer in _CLOSERS.items()):
        line = text.rstrip().count("\n") + 1
        return f"the brackets do not pair up by the end of line {line}; the list may be cut short"
    line, rest = text.count("\n", 0, token.end()) + 1, text[token.start() :][:30].strip(", \n")
    if re.match(r"\d++ *+(?::|\.\.) *+\d", rest):
        return _RANGE
    return f"line {line}: a list holds both lists and other items, at {rest!r}; keep to one kind"


def _are_cycles(rows: list[str], text: str, are_all_tuples: bool) -> bool:
    """Whether rows in parentheses are cycles, which programs start at their least entry."""
    if re.search(r"\d\)\(", text):
        return True
    is_product, cycles = re.search(r"\d\) ++\(", text), []
    for row in rows:
        if not are_all_tuples or not re.fullmatch(r"(?:[\s,]*+[0-9]{1,9}+\b)*+,?", row):
            return False
        cycles.append(cycle := [*map(int, row.replace(",", " ").split())])
        if len({*cycle}) < len(cycle) or not (is_product or cycle[:1] == sorted(cycle)[:1]):
            return False
    if not is_product and not re.search(r"\d(?:,\d| \d)|\( ", text):  # Python's tuples.
        return sum(map(bool, cycles)) > 1 and _is_permutation([i for c in cycles for i in c])
    return (
        ([] in cycles and len(cycles) > 1) or "[ (" in text or not all(map(_is_permutation, cycles))
    )


def _parse_r(text: str) -> PrintedLists | None:
    """R's vectors, lists of them and matrices, whose lines start with an index such as [8]."""
    rows: list[list[str]] = []
    matrix_start, are_labelled = 0, False
    for line in text.split("\n"):
        if line.startswith(" [ reached"):
            raise ValueError(ABRIDGED)
        if not (match := _R_LINE.fullmatch("[1]" if line == "c()" else line)):
            return None
        names_columns, index, is_matrix_row, values = match.groups()
        if index is None:
            are_labelled |= line.startswith(("[[", "$"))
        elif not int(index):
            raise ValueError("R counts from 1, so a line that starts with [0] is none of its own")
        elif names_columns:  # A wide matrix goes on below, from a later column.
            matrix_start = len(rows) if index == "1" else matrix_start
        elif is_matrix_row and matrix_start + int(index) <= len(rows):
            rows[matrix_start + int(index) - 1] += values.split()
        elif is_matrix_row or index == "1":
            rows.append(values.split())
        elif rows and int(index) == len(rows[-1]) + 1:
            rows[-1] += values.split()
        else:
            raise ValueError(f"the line that starts with [{index}] does not go on from the last")
    return PrintedLists([*map(" ".join, rows)], are_labelled)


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
