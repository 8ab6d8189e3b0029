"""Users' text, made fit to be shown in a message, a table or a plot."""

import re

import numpy as np

_ACTIVE = re.compile(
    r"[\x00-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)


def printable(text: str, limit: int | None = None) -> str:
    r"""Shorten text, and escape what would steer a terminal, break a line or spoil XML.

    >>> print(printable("a\x1b[2Jb"), printable("abcdefgh", limit=5))
    a\x1b[2Jb abcd…
    """
    if limit is not None and len(text) > limit:
        text = text[: limit - 1] + "…"
    return _ACTIVE.sub(lambda sign: sign[0].encode("unicode_escape").decode(), text)


def plot_label(label: object, limit: int = 24) -> str:
    """A user's label as text for any format of plot. Draw it with `parse_math=False`."""
    parts = label if isinstance(label, tuple | np.ndarray) else [label]
    return printable(", ".join(map(str, parts)), limit)
