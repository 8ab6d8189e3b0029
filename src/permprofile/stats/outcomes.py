"""What the results of all single tests share, and the result of τ*, D and R."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, fields
from fractions import Fraction
from typing import Any

from permprofile.ranking.ranks import Levels
from permprofile.ranking.ties import Ranking
from permprofile.stats.coefficients import STATISTICS, Coefficient, normalized
from permprofile.stats.intervals import ConfidenceInterval, interval_of
from permprofile.stats.margins import Pairs
from permprofile.stats.serial_rows import refusal
from permprofile.stored import pickled_as
from permprofile.support import arguments


@dataclass(frozen=True, repr=False)
class Outcome:
    """What the results of all single tests share. Like SciPy's, each is (statistic, p-value)."""

    statistic: float
    pvalue: float
    method: str
    resamples: int
    block: int | None
    n: int
    ties: int
    omitted: int

    def __iter__(self) -> Iterator[float]:
        return iter((self.statistic, self.pvalue))

    def __len__(self) -> int:
        return 2

    def __getitem__(self, index: int | slice) -> Any:
        return tuple(self)[index]

    def __repr__(self) -> str:
        names = [member.name for member in fields(self) if member.repr]
        shown = ", ".join(f"{name}={getattr(self, name)!r}" for name in names)
        floor = self._floor_remark()
        return f"{type(self).__name__}({shown}{floor and '; '}{floor})"

    def _floor_remark(self, form: str = "the p-value is the floor that {0:,} {1} set") -> str:
        """A remark that no shuffle reached the statistic, or "" if one did."""
        is_floor = self.resamples > 0 and self.pvalue == 1 / (1 + self.resamples)
        draws = "shuffles" if self.method == "permutation" else "draws"
        return form.format(self.resamples, draws) if is_floor else ""

    def _verdict(self) -> str:
        """The p-value, for the title of a plot."""
        if not self.pvalue > 0:
            return "no p-value" if self.pvalue else "p < 1e-300"
        return f"p = {self.pvalue:.2g}" + self._floor_remark(", the floor of its {1}")


@pickled_as("stats.IndependenceResult")
@dataclass(frozen=True, repr=False)
class IndependenceResult(Outcome):
    """The result of `stats.tau_star`, `stats.hoeffding_d` or `stats.bkr_r`.

    Like SciPy's results, it also unpacks and indexes as (statistic, p-value). It can be pickled.

    Attributes
    ----------
    statistic : float
        The value of the test's statistic.
    exact : fractions.Fraction
        The statistic before it is rounded to a float.
    pvalue : float
        The p-value, or NaN if the method is "none".
    method : {"asymptotic", "exact", "permutation", "none"}
        Where the p-value comes from.
    resamples : int
        The number of shuffles behind the p-value. It is 0 unless the method is "permutation".
    block : int or None
        How many consecutive rows the test and its interval keep together: 1 for independent rows.
        It is None if no length will do, which is refused unless `resamples` is 0.
    n, ties, omitted : int
        As in a `Profile`.
    """

    exact: Fraction
    _sample: dict[str, Any] | None = field(default=None, compare=False, repr=False)
    """The statistic's `name`, whether to `keep` ties, the levels `x` and `y`, `seed`, `threads`."""

    @property
    def normalized(self) -> float:
        """The statistic over √(that of x with x · that of y with y).

        Ties lower a statistic's greatest value, and this undoes that. It is NaN unless both factors
        are positive.

        Examples
        --------
        >>> from permprofile import stats
        >>> stats.tau_star([0, 0, 0, 1, 1, 1], [1, 1, 1, 0, 0, 0]).normalized
        1.0
        """
        if self._sample is None:
            return math.nan
        statistic, pairs = self._tested()
        return normalized(self.statistic, *map(statistic.with_itself, pairs.margins))

    def confidence_interval(self, confidence_level: float = 0.95) -> ConfidenceInterval:
        """Return a confidence interval for the population's τ*, D or R.

        It costs as much as 40 to 250 statistics. Near independence the interval is wider than it
        need be, so it is no test: use `pvalue` for that.

        Parameters
        ----------
        confidence_level : float
            How often such an interval holds the true value, between 0 and 1.

        Returns
        -------
        ConfidenceInterval
            The pair (low, high), which also has these two names.

        Raises
        ------
        ValueError
            If a column is constant, the sample has no pair to spare, or `block` is None.

        Examples
        --------
        >>> from permprofile import stats
        >>> result = stats.tau_star(range(60), [i + i * 7 % 19 for i in range(60)])
        >>> [round(value, 2) for value in (result.statistic, *result.confidence_interval())]
        [0.48, 0.42, 0.51]
        """
        if self._sample is None:
            raise ValueError(
                "this result holds no sample to work out an interval from; "
                "call tau_star, hoeffding_d or bkr_r on the data"
            )
        level = arguments.fraction("confidence_level", confidence_level)
        if self.block is None:
            raise refusal("x", "y")
        statistic, pairs = self._tested()
        seed = Ranking(seed=self._sample["seed"]).seed_for(pairs.y.of, pairs.x)
        return interval_of(statistic, pairs, self.block, seed, level, self._sample["threads"])

    def _tested(self) -> tuple[Coefficient, Pairs]:
        assert self._sample is not None
        x, y = (Levels.closing_gaps(self._sample[name]) for name in "xy")
        statistic = STATISTICS[self._sample["name"]]
        return statistic.under("keep" if self._sample["keep"] else None), Pairs.of(x, y)
