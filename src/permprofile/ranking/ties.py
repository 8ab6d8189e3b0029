"""The rule for ties, which every call follows: keep them, break them, or refuse.

A single pattern can be counted strictly, so its calls keep the ties. All patterns of a length
cannot, since a subset with equal values forms none of them. Those calls break the ties at random,
unless there are so many that the result would say more about the draw than about the data.
"""

import dataclasses
from collections.abc import Callable, Iterable
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from permprofile.jobs import Cost, JobTooLargeError, Options, admit_cost
from permprofile.patterns.parse import Sum, format_sum
from permprofile.ranking.ranks import Levels, TiesWarning, canonical_order
from permprofile.ranking.values import Column
from permprofile.support import arguments
from permprofile.support.arguments import warn_user
from permprofile.support.hints import Array

TIES = ("position", "random", "raise")
PATTERN_TIES = ("strict", *TIES)
NAN_POLICIES = ("raise", "omit")

Tied: TypeAlias = Literal["none", "values", "by"]
"""Where a kernel meets ties. With "by", the values may be tied too."""

_HEAVY_IN_ALL, _HEAVY_IN_ONE, _FEWEST_POINTS = 1 / 3, 2 / 3, 30
_PATIENT_HOURS, _FAR_LESS = 1 / 60, 10
_BREAK_THEM = "pass ties='position' or ties='random' to break them"


class TiedPairs(NamedTuple):
    """For each series or window of a call: its points, and the pairs that its patterns compare."""

    points: Array
    compared: Array
    tied: Array
    """The compared pairs that are equal in value or in `by`."""
    place: Callable[[int], str] = lambda _: "the data"


class KeptTies(NamedTuple):
    """The ties that a strict count meets."""

    where: Tied = "none"
    are_asked_for: bool = False
    """Whether the call names the strict rule, which is otherwise the default."""

    def admit_patterns(self, sums: Iterable[Sum]) -> None:
        """Raise unless each sum has one evident meaning on such data."""
        for terms in sums if self.where != "none" else ():
            text = f"{format_sum(terms):.60}"
            if any(mesh.rows or mesh.boxes for mesh, _ in terms):
                raise ValueError(
                    f"the data has ties, so a point may lie on the edge of the shading of {text}; "
                    + _BREAK_THEM
                )
            if self.where == "by" and any(mesh.columns for mesh, _ in terms):
                raise ValueError(
                    f"by has ties, which leave open which points are adjacent, as {text} asks; "
                    + _BREAK_THEM
                )
            if len(terms) > 1 and not self.are_asked_for:
                raise ValueError(
                    f"the data has ties, on which the sum {text} has no one meaning. Strict "
                    "terms would miss the peak 1, 2, 1, and ties by position give one in 3, 2, 2, "
                    f"1. Pass ties='strict' to add up strict counts, or {_BREAK_THEM}"
                )

    def admit_cost(self, strict: Cost, broken: Callable[[], Cost], options: Options) -> None:
        """Raise if a default would take over a minute, where broken ties take far less."""
        if self.are_asked_for:
            return
        try:
            impatient = dataclasses.replace(options, max_hours=_PATIENT_HOURS)
            admit_cost(Cost(strict.seconds, 0, 0, strict.kernels), 2**31, impatient, "", "")
        except JobTooLargeError:
            if strict.seconds > _FAR_LESS * broken().seconds:
                raise ValueError(
                    "the data has ties, and counting only the occurrences without equal values "
                    "would take over a minute, far longer than with the ties broken. Pass "
                    f"ties='strict' to wait for that, or {_BREAK_THEM}"
                ) from None


NO_TIES = KeptTies()


@dataclasses.dataclass(frozen=True, kw_only=True)
class Ranking:
    """The arguments that say how values become ranks."""

    ties: str | None = None
    seed: int | None = None
    nan_policy: str = "raise"
    is_for_patterns: bool = False
    """Whether the call counts single patterns, and so can keep the ties."""

    def __post_init__(self) -> None:
        if self.ties is not None:
            arguments.one_of("ties", self.ties, PATTERN_TIES if self.is_for_patterns else TIES)
        if self.seed is not None:
            object.__setattr__(self, "seed", arguments.integer("seed", self.seed, 0))
        arguments.one_of("nan_policy", self.nan_policy, NAN_POLICIES)

    @property
    def rule(self) -> str:
        return self.ties or ("strict" if self.is_for_patterns else "random")

    def kept(self, in_values: object, in_by: object) -> KeptTies:
        """The ties that the count will meet, given whether each coordinate has any."""
        if self.rule != "strict" or not (in_values or in_by):
            return NO_TIES
        return KeptTies("by" if in_by else "values", self.ties is not None)

    def seed_for(self, keys: Array, by: Levels | None = None, starts: Array | None = None) -> int:
        """The seed, or else a hash of where the data rises, falls and stays level.

        One fixed seed would break the ties of all samples of a size alike, and so bias their mean.
        If the keys are of several series, these begin at `starts`, and are not compared.
        """
        if self.seed is not None:
            return self.seed
        import hashlib

        orders = [keys]
        if by is not None:
            rows = canonical_order(by, keys)
            orders = [keys[rows], by.of[rows]] if by.ties else [keys[rows]]
        digest = hashlib.sha256()
        for order in orders:
            steps = np.zeros(len(order) + 1, np.int8)
            steps[1:-1] = (order[1:] > order[:-1]).view(np.int8) - (order[1:] < order[:-1])
            steps[[] if starts is None else starts] = 0
            digest.update(steps.data)
        return int.from_bytes(digest.digest()[:6])  # Every reader of JSON keeps 48 bits.

    def source(
        self,
        keys: Array,
        by: Levels | None = None,
        starts: Array | None = None,
        stream: tuple[int, ...] = (),
    ) -> "np.random.PCG64 | None":
        """The randomness that breaks the ties of these data, if they are broken at random."""
        if self.rule != "random":
            return None
        return np.random.PCG64([self.seed_for(keys, by, starts), *stream])

    def admit_missing(self, column: Column, name: str) -> None:
        if column.missing is not None and self.nan_policy == "raise":
            raise ValueError(
                f"{name} has missing entries ({column.missing.sum():,}, the first at position "
                f"{column.missing.argmax()}); pass nan_policy='omit' to leave them out"
            )

    def admit_ties(self, ties: int, pairs: Callable[[], TiedPairs]) -> None:
        """Raise or warn about so many ties, unless the call has said what to do with them."""
        if ties and self.ties == "raise":
            raise ValueError(f"the data has ties ({ties:,}); {_BREAK_THEM}")
        if ties and self.ties is None and self.rule == "random":
            _admit_share(pairs())
            warn_user(
                f"the data has ties ({ties:,}), broken at random, so the counts depend on the "
                "draw; pass ties='random' or ties='position' to choose",
                TiesWarning,
            )


def _admit_share(pairs: TiedPairs) -> None:
    shares = np.where(pairs.points >= _FEWEST_POINTS, pairs.tied / np.maximum(pairs.compared, 1), 0)
    share = pairs.tied.sum(dtype=float) / max(pairs.compared.sum(dtype=float), 1)
    if share > _HEAVY_IN_ALL:
        place = pairs.place(0) if len(shares) == 1 else "the data as a whole"
    elif (share := shares.max()) > _HEAVY_IN_ONE:
        place = pairs.place(int(shares.argmax()))
    else:
        return
    raise ValueError(
        f"{share:.0%} of the compared pairs in {place} are tied, and no way to break so many is "
        "right: at random they look like noise, and by position like a rise. Pass ties='random' or "
        "ties='position' to choose all the same, or count single patterns, which keep their ties"
    )
