"""Counts as tables: data frames, HTML for notebooks, and the extremes of a long profile."""

import html
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from permprofile.patterns.classical import all_patterns, format_pattern, pattern_keys
from permprofile.patterns.mesh import Mesh, as_svg
from permprofile.support import extras
from permprofile.support.hints import Array, DataFrame

MOST_ROWS, _EACH_END = 24, 8


def data_frame(columns: Mapping[str, Any], k: int | None = None) -> DataFrame:
    """A data frame of some columns. With k, it has a row for each pattern of that length."""
    extras.require("pandas", "pandas", "to_pandas")
    import pandas as pd

    index = None if k is None else pd.Index(pattern_keys(k), name="pattern")
    # Without the type, pandas would try Python's integers as floats.
    typed = {n: pd.Series(c, index, getattr(c, "dtype", None)) for n, c in columns.items()}
    return pd.DataFrame(typed, index)


def frame_of_counts(counts: Array, labels: Any, k: int) -> DataFrame:
    """A data frame with a column for each pattern. Labels with several columns make levels."""
    patterns = data_frame({}, k).index
    import pandas as pd

    if getattr(labels, "ndim", 1) == 2:
        labels = pd.MultiIndex.from_arrays(labels.T)
    index = pd.Index(labels) if isinstance(labels, list) else labels
    return pd.DataFrame(counts, index, patterns, dtype=counts.dtype, copy=False)


def extremes(densities: ArrayLike, each: int) -> tuple[list[int], list[int]]:
    """The indices of the most frequent patterns, and of the least frequent, most extreme first."""
    values = np.asarray(densities)
    most = np.argsort(-values, kind="stable")[:each].tolist()
    least = [i for i in np.argsort(values, kind="stable")[: 2 * each].tolist() if i not in most]
    return most, least[:each]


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
        rows = [heading("Most frequent"), *map(row, most)]
        rows += [heading("Least frequent"), *map(row, least)]
        caption += f"; to_pandas() has all {len(counts):,} patterns"
    header = "".join(
        f"<th>{name}</th>" for name in ("", "pattern", "count", "density", "× uniform")
    )
    head = f"<caption>{caption}</caption><thead><tr>{header}</tr></thead>"
    return f"<table>{head}<tbody>{''.join(rows)}</tbody></table>"
