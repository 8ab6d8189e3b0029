"""What a kind of statistic must say about its null distribution, to be given p-values."""

from collections.abc import Sequence
from typing import Any, Protocol, TypeAlias

from numpy.typing import NDArray

from permprofile.jobs import Cost, Options
from permprofile.stats.null.resampling import Null
from permprofile.stats.sample.margins import Margin
from permprofile.stats.sample.paired import Pairs
from permprofile.stats.statistic.observations import Observation

Groups: TypeAlias = dict[tuple[Margin, Margin], list[Observation]]
"""Pairs by the margins that decide their null distribution."""


class Nulls(Protocol):
    """The null distributions of a statistic, for any margins. A score grows with the evidence."""

    def has_law(self, x: Margin, y: Margin) -> bool:
        """Whether there is a limit law at all."""

    def law_holds(self, x: Margin, y: Margin) -> bool:
        """Whether the limit law is accurate."""

    def has_few_ties(self, margin: Margin) -> bool:
        """Whether the shuffles of an untied column may serve this one."""

    def by_limit_law(self, groups: Groups) -> list[float]:
        """The p-values of the members of all groups."""

    def table_scores(self, x: Margin, y: Margin, counts: NDArray[Any]) -> NDArray[Any]:
        """The scores of contingency tables of two binary columns."""

    def table_bounds(self, members: Sequence[Observation]) -> list[Any]:
        """For each observation, the least of `table_scores` that reaches it."""

    def shuffle_cost(self, x: Margin, y: Margin, block: int | None) -> tuple[Cost, int]:
        """The cost of one shuffle, and how many go into a batch."""

    def shuffle_steps(self, x: Margin, y: Margin, block: int | None) -> int:
        """The work of one shuffle, in a unit that follows no table of costs."""

    def row_null(
        self, x: Margin, y: Margin, members: Sequence[Observation], alone: Pairs | None
    ) -> Null:
        """The null in which single rows are shuffled. `alone` is the sample of a single test."""

    def block_null(
        self, o: Observation, pairs: Pairs, block: int, seed: int, options: Options
    ) -> Null:
        """The null in which blocks of rows are shuffled."""

    def shown(self, observations: Sequence[Observation]) -> list[float]:
        """The statistic of each observation as a result shows it, or NaN if it has none."""

    def with_themselves(
        self, observations: Sequence[Observation], options: Options
    ) -> list[tuple[float, float]]:
        """For each observation, what `shown` would be for x against x, and for y against y."""


def members_of(groups: Groups) -> list[Observation]:
    """The observations of all groups, one group after the other."""
    return [o for members in groups.values() for o in members]
