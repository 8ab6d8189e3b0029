"""The one place that knows what each value of `ties` means to a test."""

from dataclasses import dataclass

from permprofile.ranking.ties import TIES, Ranking
from permprofile.support import arguments

TEST_TIES = ("average", "keep", *TIES)


@dataclass(frozen=True)
class TieRule:
    """What a test does with ties. `name` is the argument `ties`."""

    name: str | None
    ranking: Ranking
    """How missing values are treated, and how ties are broken if they are."""

    @classmethod
    def of(cls, ties: str | None, seed: int, nan_policy: str) -> "TieRule":
        if ties is not None:
            arguments.one_of("ties", ties, TEST_TIES)
        breaking = ties if ties in TIES else None
        return cls(ties, Ranking(ties=breaking, seed=seed, nan_policy=nan_policy))

    @property
    def keeps(self) -> bool:
        return self.name == "keep"

    @property
    def refuses(self) -> bool:
        return self.name == "raise"

    def require_breaking(self) -> None:
        """Raise unless ties may be broken, as whole patterns need."""
        if self.name in ("average", "keep"):
            raise ValueError(
                f"patterns have no ties; use ties='random', or {self.name} ties in τ* or D"
            )

    def admit_classes(self, name: str) -> None:
        """Raise unless the rule leaves the classes of the column with this name as they are."""
        if self.name in TIES:
            raise ValueError(
                f"{name} holds classes, so ties={self.name!r} cannot apply; use ties='average'"
            )

    @property
    def breaks_first(self) -> bool:
        """Whether the whole test sees the sample without its ties."""
        return self.name in ("position", "raise")

    @property
    def breaks_last(self) -> bool:
        """Whether only the statistic that is shown has them broken.

        What a fixed seed adds to a statistic is no evidence, so the p-value ignores it.
        """
        return self.name == "random"
