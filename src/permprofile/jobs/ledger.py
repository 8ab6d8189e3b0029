"""The record of a job under way: which units are done, and the sum of their results."""

from dataclasses import dataclass, field
from typing import TypeAlias

from permprofile.exact.integers import Integers

Span: TypeAlias = tuple[int, int]


@dataclass
class Ledger:
    """The units of a job that are done, and the sums of their results."""

    done: list[Span] = field(default_factory=list)
    """Half-open ranges of units, in order and not touching."""
    sums: Integers | None = None

    def plus(self, span: Span, sums: Integers) -> "Ledger":
        """This ledger with one more part done.

        It is a new object, so that an interrupt never sees a part in `sums` but not in `done`.
        """
        merged: list[Span] = []
        for first, last in sorted([*self.done, span]):
            if merged and merged[-1][1] == first:
                first = merged.pop()[0]
            merged.append((first, last))
        return Ledger(merged, sums if self.sums is None else self.sums + sums)

    def remaining(self, units: int) -> list[Span]:
        """The ranges that are still to do, in a job of so many units."""
        edges = [0, *(edge for span in self.done for edge in span), units]
        return [(a, b) for a, b in zip(edges[::2], edges[1::2], strict=True) if a < b]
