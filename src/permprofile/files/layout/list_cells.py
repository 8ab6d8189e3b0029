"""Columns in which each cell is a whole row for --rows: a permutation, or a printed list."""

import re
from collections.abc import Sequence
from contextlib import suppress

from permprofile.files.cells.kinds import Kind, kind_of
from permprofile.patterns.classical import parse_pattern
from permprofile.patterns.several import entries_of

_LIST = rb"(?:[A-Za-z]++\()?[\[({] *+\d++[, ][\d, ]*+[])}]\)?"


def holds_lists(sample: Sequence[str]) -> bool:
    """Whether most cells of a column are lists or permutations, and not all of one entry."""
    rows = [entries_of(cell) for cell in sample if kind_of(cell) is not Kind.MISSING]
    return 2 * rows.count(None) < len(rows) and any("," in row for row in rows if row)


def permutation_columns(samples: Sequence[Sequence[str]]) -> list[int]:
    """The columns that hold only permutations, and too many to be numbers by chance."""

    def evidence(sample: Sequence[str]) -> int:
        with suppress(ValueError):
            present = (cell for cell in sample if kind_of(cell) is not Kind.MISSING)
            distinct = {parse_pattern(entries_of(cell) or "") for cell in present}
            return sum(len(ranks) for ranks in distinct if len(ranks) > 2)
        return 0

    return [i for i, sample in enumerate(samples) if evidence(sample) >= 3 * min(len(samples), 4)]


def with_lists_quoted(text: bytes) -> bytes:
    """The text with each list of integers in quotation marks, which make it one cell."""
    if not re.search(_LIST, text[:4096]):
        return text
    return re.sub(
        rb'"[^"]*+"|(?<!\w)(%s)' % _LIST, lambda m: b'"%s"' % m[1] if m[1] else m[0], text
    )
