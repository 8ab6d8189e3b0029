"""Columns of classes: text and unordered categoricals, which only the smooth test can take."""

from typing import Any

import numpy as np

from permprofile.ranking.containers import (
    check_sequence,
    is_frame,
    library_of,
    polars_type,
    unwrapped,
)
from permprofile.ranking.values import Column, Scale, as_arrow, is_missing, read_column

MOST_CLASSES = 100


def read_ordered(values: object, name: str, for_many: str = "") -> Column:
    """`read_column`, whose error on a column of classes names the test that takes it."""
    try:
        return read_column(values, name, for_many)
    except TypeError as error:
        if _labels(values, name) is None:
            raise
        raise TypeError(f"{error}. Only the smooth test takes classes without an order") from None


def read_ordered_or_classes(values: object, name: str, for_many: str = "") -> Column:
    """One series as a column. Text and unordered categoricals become classes.

    Classes are numbered by their size and then by their first row, so their names change nothing.
    """
    if (labels := _labels(values, name)) is None:
        return read_column(values, name, for_many)
    numbers: dict[object, int] = {}
    codes = np.array([numbers.setdefault(label, len(numbers)) for label in labels], np.intp)
    missing = np.array([*map(is_missing, numbers)], bool)[codes]
    present, codes, sizes = np.unique(codes[~missing], return_inverse=True, return_counts=True)
    if len(sizes) > MOST_CLASSES or (len(sizes) > 1 and sizes.max() == 1):
        raise TypeError(
            f"{name} has {len(sizes):,} different labels in {len(codes):,} rows, but classes must "
            f"repeat and be at most {MOST_CLASSES}; merge some, leave the column out, or convert "
            "it to numbers"
        )
    order, listed = np.argsort(sizes, kind="stable"), [*numbers]
    scale = Scale("classes", tuple(str(listed[code]) for code in present[order]))
    keys = np.argsort(order)[codes]
    return Column(keys, missing if missing.any() else None, (len(labels),), scale)


def class_names(column: Column) -> tuple[str, ...]:
    """The name of each of a column's classes, or () if it has an order."""
    kind, names = column.scale
    return names if kind == "classes" and isinstance(names, tuple) else ()


def _labels(values: Any, name: str) -> list[object] | None:
    """The entries of a column of text or of an unordered categorical, or None for any other."""
    values = unwrapped(values, name)
    if is_frame(values) or len(getattr(values, "shape", [0])) != 1 or isinstance(values, range):
        return None
    check_sequence(values, name)
    dtype: Any = getattr(values, "dtype", None)
    if (arrow := as_arrow(values)) is not None:
        is_ordered = getattr(arrow.type, "ordered", None)
        if is_ordered or (is_ordered is None and "string" not in str(arrow.type)):
            return None
        entries = arrow.to_pylist()
    elif library_of(values) == "polars":
        return values.to_list() if polars_type(values) in ("String", "Categorical") else None
    elif (is_ordered := getattr(dtype, "ordered", None)) or getattr(
        dtype, "kind", "O"
    ) not in "OSUT":
        return None
    else:
        entries = values.tolist() if hasattr(values, "tolist") else list(values)
    if is_ordered is False:
        return list(entries)
    has_text = any(issubclass(kind, str | bytes) for kind in {*map(type, entries)})
    is_text = has_text and all(isinstance(e, str | bytes) or is_missing(e) for e in entries)
    return entries if is_text else None
