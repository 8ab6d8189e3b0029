"""The arguments that the tests share, and their checks."""

import itertools
from collections.abc import Iterable

from permprofile.jobs import Options
from permprofile.ranking.ties import TIES, Ranking
from permprofile.support import arguments

TEST_TIES = ("average", "keep", *TIES)
P_VALUE_METHODS = ("auto", "asymptotic", "permutation")
_MOST_SETTINGS = 10**4


class Settings:
    """The checked arguments of a test, under their public names."""

    def __init__(
        self,
        ties: str | None,
        seed: int | None,
        nan_policy: str,
        method: str,
        resamples: int | None,
        block: int | None,
        options: Options,
    ) -> None:
        self.ties = None if ties is None else arguments.one_of("ties", ties, TEST_TIES)
        self.breaks_ties = ties in ("position", "random")
        # The p-values allow for ties, so even heavy ones need neither a warning nor a refusal.
        rule = ties if self.breaks_ties else "random"
        self.ranking = Ranking(ties=rule, seed=seed, nan_policy=nan_policy)
        self.method = arguments.one_of("method", method, P_VALUE_METHODS)
        if resamples is not None:
            resamples = arguments.integer("resamples", resamples, 0, 10**12)
        if block is not None:
            block = arguments.integer("block", block, 1)
        self.resamples, self.block, self.options = resamples, block, options
        if method == "asymptotic" and (resamples or (block or 1) > 1):
            asking = f"resamples={resamples}" if resamples else f"block={block}"
            raise ValueError(
                f"{asking} asks for shuffles, and method='asymptotic' for the limit law; leave "
                "one of them out"
            )

    def admit_rows(self, n: int, least: int, test: str) -> None:
        """Raise unless n pairs reach the `least` that a test needs, and fill two blocks of rows."""
        if n < least:
            raise ValueError(f"{test} needs at least {least} pairs, and there are {n}")
        if self.block is not None and 2 * self.block > n:
            raise ValueError(
                f"block={self.block} is longer than half of the {n:,} rows, which leaves nothing "
                f"to shuffle; use at most {n // 2:,}, and better under {max(n // 10, 2):,}"
            )

    def admit_column(self, name: str, is_tied: bool, is_unordered: bool = False) -> None:
        """Raise if the rule for ties forbids this column's ties, or would break up its classes."""
        if is_unordered and self.ties in TIES:
            raise ValueError(
                f"{name} holds classes, so ties={self.ties!r} cannot apply; use ties='average'"
            )
        if is_tied and self.ties == "raise":
            raise ValueError(
                f"{name} has ties; leave out ties='raise', and the test allows for them"
            )


def one_or_several(name: str, value: object, least: int, most: int) -> tuple[int, ...]:
    """The distinct integers that an argument gives, in ascending order."""
    is_one = isinstance(value, str | bytes) or getattr(value, "ndim", 1) == 0
    items = value if isinstance(value, Iterable) and not is_one else [value]
    first = itertools.islice(items, _MOST_SETTINGS + 1)
    listed = [arguments.integer(name, item, least, most) for item in first]
    if not 0 < len(listed) <= _MOST_SETTINGS:
        raise ValueError(f"{name} must be one integer, or from 1 to {_MOST_SETTINGS:,} of them")
    return tuple(sorted({*listed}))
