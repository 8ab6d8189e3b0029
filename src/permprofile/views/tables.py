"""A profile as a table for the eye: its extremes if it is long, and HTML for notebooks."""

import html
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from permprofile.patterns.classical import all_patterns, format_pattern
from permprofile.patterns.mesh import Mesh, as_svg

MOST_ROWS = 24


def extremes(densities: ArrayLike, each: int) -> tuple[list[int], list[int]]:
    """The indices of the most frequent patterns, and of the least frequent, most extreme first."""
    values = np.asarray(densities)
    most = np.argsort(-values, kind="stable")[:each].tolist()
    least = [i for i in np.argsort(values, kind="stable")[: 2 * each].tolist() if i not in most]
    return most, least[:each]


_EACH_END = 8


def to_html(counts: Sequence[float], k: int, caption: str) -> str:
    """A table of all patterns, or of the most and least frequent if there are many."""
    subsets, caption = sum(counts) or 1, html.escape(caption)
    densities = [count / subsets for count in counts]

    def row(index: int) -> str:
        pattern, density = all_patterns(k)[index].tolist(), densities[index]
        cells = [
            as_svg(Mesh(tuple(pattern)), 28),
            format_pattern(pattern),
            format(counts[index], ",.6g" if isinstance(counts[index], float) else ","),
            f"{density:.4g}",
            f"{density * len(counts):.3f}",
        ]
        return f"<tr>{''.join(f'<td>{cell}</td>' for cell in cells)}</tr>"

    def heading(text: str) -> str:
        return f'<tr><th colspan="5" style="text-align:left">{text}</th></tr>'

    if len(counts) <= MOST_ROWS:
        rows = [row(index) for index in range(len(counts))]
    else:
        most, least = extremes(densities, _EACH_END)
        rows = [
            heading("Most frequent"),
            *map(row, most),
            heading("Least frequent"),
            *map(row, least),
        ]
        caption += f"; to_pandas() has all {len(counts):,} patterns"
    header = "".join(
        f"<th>{name}</th>" for name in ("", "pattern", "count", "density", "× uniform")
    )
    head = f"<caption>{caption}</caption><thead><tr>{header}</tr></thead>"
    return f"<table>{head}<tbody>{''.join(rows)}</tbody></table>"
