"""A paired sample as the tests see it: two columns of levels, with or without their ties."""

import functools
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from permprofile.patterns.classical import invert
from permprofile.ranking.ranks import Levels, sorted_rows
from permprofile.ranking.sample import Sample, with_ties_broken
from permprofile.ranking.ties import Ranking
from permprofile.ranking.values import Reader
from permprofile.stats.sample.classes import class_names, read_ordered
from permprofile.stats.sample.margins import Margin
from permprofile.stats.sample.ties import TieRule
from permprofile.support.system import usable_cores


@dataclass(frozen=True, eq=False)
class Pairs:
    """The levels of x and of y, with the rows in the order of the input."""

    x: Levels
    y: Levels
    are_unordered: tuple[bool, bool] = (False, False)
    """Whether x, and whether y, holds classes."""

    @property
    def n(self) -> int:
        return len(self.x.of)

    @property
    def ties(self) -> int:
        return self.x.ties + self.y.ties

    @functools.cached_property
    def margins(self) -> tuple[Margin, Margin]:
        return Margin.of(self.x, self.are_unordered[0]), Margin.of(self.y, self.are_unordered[1])

    @property
    def has_constant(self) -> bool:
        return any(margin.is_constant for margin in self.margins)

    def y_by_x(self) -> NDArray[np.int32]:
        """The levels of y, in order of x."""
        return self.y.of[sorted_rows(self.x, None)]

    def broken(self, ranking: Ranking) -> "Pairs":
        """The pairs with their ties broken, as `pp.profile` would break them."""
        if not self.ties:
            return self
        order, ranks = with_ties_broken(ranking, self.y, self.x)
        assert order is not None
        places = invert(order)
        return Pairs(Levels(places, self.n), Levels(ranks[places], self.n))


class PairedSample(Sample):
    """The user's x and y, with the test's rule for ties."""

    def __init__(
        self,
        x: object,
        y: object,
        rule: TieRule,
        names: tuple[str, str] = ("x", "y"),
        read: Reader = read_ordered,
    ) -> None:
        if x is None:
            raise TypeError("x must be a sequence, such as a list or an array, not None")
        super().__init__(y, x, rule.ranking, names[::-1], read=read)
        self.rule = rule
        for column, name in zip(self.columns, self.names, strict=True):
            if class_names(column):
                rule.admit_classes(name)

    @property
    def class_names(self) -> list[tuple[str, ...]]:
        """For y and for x, the name of each level if it holds classes, and otherwise ()."""
        return [
            tuple(names[code] for code in np.unique(self._kept(column))) if names else ()
            for column, names in zip(self.columns, map(class_names, self.columns), strict=True)
        ]

    def pairs(self, threads: int | None) -> Pairs:
        """The levels that the test sees, with the ties broken if the rule does that first."""
        y, x = self.levels(threads or usable_cores())
        of_y, of_x = (bool(class_names(column)) for column in self.columns)
        pairs = Pairs(x, y, (of_x, of_y))
        return pairs.broken(self.ranking) if self.rule.breaks_first else pairs
