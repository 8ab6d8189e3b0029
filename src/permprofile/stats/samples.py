"""Reading the two variables of a test: ordered values or classes, and the time of their rows."""

from typing import Any, NamedTuple

import numpy as np

from permprofile.jobs import admit_cost
from permprofile.ranking.containers import (
    check_sequence,
    is_frame,
    library_of,
    polars_type,
    unwrapped,
)
from permprofile.ranking.ranks import Levels, levels_with_gaps
from permprofile.ranking.sample import Sample
from permprofile.ranking.values import Column, Reader, Scale, as_arrow, is_missing, read_column
from permprofile.stats.margins import Margin, Observable, Observation, Pairs
from permprofile.stats.p_values import PValue, Settings
from permprofile.stats.serial_rows import (
    NO_BLOCK,
    Course,
    block_length,
    counts_rows,
    label_times,
    refusal,
    time_order,
)
from permprofile.support.hints import Array
from permprofile.support.system import usable_cores

_MOST_CLASSES = 100


class Variable(NamedTuple):
    """Values with what the command knows of them. A test takes one in place of x, y or a series."""

    values: object
    name: str
    """What errors and plots call it."""
    times: object = None
    """The time of each row, as any ordered values. It is `values` itself if those are the time."""

    @classmethod
    def of(cls, given: object, name: str, times: object = None) -> "Variable":
        return given if isinstance(given, Variable) else cls(given, name, times)

    def clocks(self) -> list[Array]:
        """A list of the ranks of the times, from `times` or an index; empty without a time."""
        if (times := label_times(self.values) if self.times is None else self.times) is None:
            return []
        return [levels_with_gaps(read_column(times, "the time"), "the time").of]


class PairedSample(Sample):
    """The x and y of a test, without their incomplete rows. They are ranked only on demand."""

    def __init__(self, x: object, y: object, settings: Settings, read: Reader) -> None:
        if x is None:
            raise TypeError("x must be a sequence, such as a list or an array, not None")
        self.settings, self._variables = settings, (Variable.of(y, "y"), Variable.of(x, "x"))
        values, by = self._variables
        names = values.name, by.name
        super().__init__(values.values, by.values, settings.ranking, names, read=read)

    def labels(self) -> tuple[tuple[str, tuple[str, ...]], ...]:
        """For x and for y, its name, and those of its levels if it holds classes."""
        classes = [
            tuple(names[code] for code in np.unique(self._kept(column))) if names else ()
            for column, names in zip(self.columns, map(class_names, self.columns), strict=True)
        ]
        return tuple(zip(self.names, classes, strict=True))[::-1]

    def ranked(self) -> tuple[Pairs, int]:
        """The pairs, in order of time if they have one, and the length of their blocks.

        Raises if no length will do, unless the call wants no p-value.
        """
        settings = self.settings
        ranked = self.levels(settings.options.threads or usable_cores())
        clocks = [ranks for variable in self._variables for ranks in variable.clocks()]
        if self._dropped is not None:
            clocks = [ranks[~self._dropped] for ranks in clocks]
        are_unordered, are_times = [], []
        for (values, name, times), column, levels in zip(
            self._variables, self.columns, ranked, strict=True
        ):
            are_unordered.append(bool(class_names(column)))
            settings.admit_column(name, levels.ties > 0, are_unordered[-1])
            is_clock = (times is values or holds_times(column)) and not levels.ties
            clocks += [levels.of] * is_clock
            are_times.append(is_clock or counts_rows(column.keys))
        if (order := time_order(clocks)) is not None:
            ranked = [Levels(levels.of[order], levels.distinct) for levels in ranked]
        y, x = map(Course, ranked, are_times)
        block = settings.block or block_length(x, y, order is not None)
        if block == NO_BLOCK and settings.resamples != 0:
            raise refusal(*self.names[::-1])
        return Pairs.of(x.levels, y.levels, are_unordered[::-1]), block

    def observed(self, statistic: Observable) -> tuple[Pairs, Observation, Observation]:
        """The pairs, the observation to test, and the one to show.

        Only the last has its ties broken, if the call asks for that: what it adds is no evidence.
        """
        settings, n = self.settings, self.n
        settings.admit_rows(n, statistic.least_points, statistic.name)
        cost, what = statistic.cost(Margin(n), Margin(n)), f"{statistic.name} of {n:,} pairs"
        admit_cost(cost, 1, settings.options, what, "Use fewer pairs")
        pairs, block = self.ranked()
        tested = shown = pairs.observed(statistic, 0, 1, block)
        if settings.breaks_ties and self.ties:
            shown = pairs.broken(self.ranking).observed(statistic, 0, 1)
        return pairs, tested, shown

    def facts(self, p: PValue, block: int) -> tuple[float, str, int, int | None, int, int, int]:
        """The fields of an `Outcome` that follow its statistic."""
        return *p, None if block == NO_BLOCK else block, self.n, self.ties, self.omitted


def holds_times(column: Column) -> bool:
    """Whether a column has dates, which are the time of the rows unless they repeat."""
    return column.scale.kind in ("dates", "dates or times", "periods")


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
    if len(sizes) > _MOST_CLASSES or (len(sizes) > 1 and sizes.max() == 1):
        raise TypeError(
            f"{name} has {len(sizes):,} different labels in {len(codes):,} rows, but classes must "
            f"repeat and be at most {_MOST_CLASSES}; merge some, leave the column out, or convert "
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
    is_ordered = getattr(dtype := getattr(values, "dtype", None), "ordered", None)
    if (arrow := as_arrow(values)) is not None:
        is_ordered = getattr(arrow.type, "ordered", None)
        if is_ordered or (is_ordered is None and "string" not in str(arrow.type)):
            return None
        entries = arrow.to_pylist()
    elif library_of(values) == "polars":
        return values.to_list() if polars_type(values) in ("String", "Categorical") else None
    elif is_ordered or getattr(dtype, "kind", "O") not in "OSUT":
        return None
    else:
        entries = values.tolist() if hasattr(values, "tolist") else list(values)
    if is_ordered is False:
        return list(entries)
    has_text = any(issubclass(kind, str | bytes) for kind in {*map(type, entries)})
    is_text = has_text and all(isinstance(e, str | bytes) or is_missing(e) for e in entries)
    return entries if is_text else None
