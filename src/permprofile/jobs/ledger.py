"""The record of a job under way: which units are done, and the sum of their results."""

from dataclasses import dataclass, field
from typing import TypeAlias

from permprofile.exact.integers import Integers

Span: TypeAlias = tuple[int, int]


@dataclass
class Ledger:
    done: list[Span] = field(default_factory=list)
    """Half-open ranges of units, in order and not touching."""
    sums: Integers | None = None

    def plus(self, span: Span, sums: Integers) -> "Ledger":
        """A new ledger, so that an interrupt never sees a part in the sums but not in `done`."""
        merged: list[Span] = []
        for first, last in sorted([*self.done, span]):
            if merged and merged[-1][1] == first:
                first = merged.pop()[0]
            merged.append((first, last))
        return Ledger(merged, sums if self.sums is None else self.sums + sums)

    def remaining(self, units: int) -> list[Span]:
        edges = [0, *(edge for span in self.done for edge in span), units]
        return [(a, b) for a, b in zip(edges[::2], edges[1::2], strict=True) if a < b]
