"""Where a p-value comes from: the limit law, the exact law or shuffles."""

from dataclasses import dataclass

from permprofile.stats.sample.margins import Margin
from permprofile.support import arguments

DEFAULT_RESAMPLES = 9999
P_VALUE_METHODS = ("auto", "asymptotic", "permutation")

# benchmarks/level.py shows that the limit laws hold their level from here on.
LEAST_ROWS = 200
LEAST_OFF_BOTH_MODES = 25


@dataclass(frozen=True, kw_only=True)
class Calibration:
    """The arguments that say how a statistic becomes a p-value."""

    method: str = "auto"
    resamples: int | None = None
    block: int | None = None

    def __post_init__(self) -> None:
        arguments.one_of("method", self.method, P_VALUE_METHODS)
        if self.resamples is not None:
            resamples = arguments.integer("resamples", self.resamples, 0, 10**12)
            object.__setattr__(self, "resamples", resamples)
        if self.block is not None:
            object.__setattr__(self, "block", arguments.integer("block", self.block, 1))
        for name in ("resamples", "block"):
            if self.method == "asymptotic" and (value := getattr(self, name)):
                raise ValueError(
                    f"{name}={value} asks for shuffles, and method='asymptotic' for the limit "
                    "law; leave one of them out"
                )

    def admit(self, n: int, least: int, test: str) -> None:
        """Raise unless n pairs reach the `least` that a test needs, and fill two blocks of rows."""
        if n < least:
            raise ValueError(f"{test} needs at least {least} pairs, and there are {n}")
        if self.block is not None and 2 * self.block > n:
            raise ValueError(
                f"block={self.block} is longer than half of the {n:,} rows, which leaves nothing "
                f"to shuffle; use at most {n // 2:,}, and better under {max(n // 10, 2):,}"
            )

    def source(self, prefers_law: bool) -> str:
        """The `method` of the result. `prefers_law` says whether "auto" trusts the limit law."""
        if self.resamples == 0:
            return "none"
        if self.method != "auto":
            return self.method
        shuffles = self.resamples is not None or self.block is not None or not prefers_law
        return "permutation" if shuffles else "asymptotic"


def law_holds(x: Margin, y: Margin) -> bool:
    """Whether the limit law is accurate for two columns with these margins.

    In sparse data a statistic depends on the few rows that leave both commonest levels. Their
    number is far from normal unless enough of them are expected.
    """
    return x.n >= LEAST_ROWS and x.off_mode * y.off_mode >= LEAST_OFF_BOTH_MODES * x.n
