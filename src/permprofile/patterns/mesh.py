"""The one type of all patterns: ranks, with boxes of their grid in which no other point may lie.

Box (i, j) has i of the pattern's points to its left, and j below it. An adjacency is a column or a
row that is shaded whole, and a classical pattern has no shading. See Brändén and Claesson,
arXiv:1102.4226.
"""

import collections
import itertools
import math
from collections.abc import Iterable
from typing import NamedTuple, TypeAlias

import numpy as np

from permprofile.patterns.classical import Pattern, Symmetry, format_pattern
from permprofile.support.hints import Mask

GridBox: TypeAlias = tuple[int, int]

MAX_MESH_LENGTH = 256


class Mesh(NamedTuple):
    """A mesh pattern: its ranks, and the columns, rows and further boxes that are shaded."""

    ranks: Pattern
    columns: frozenset[int] = frozenset()
    rows: frozenset[int] = frozenset()
    boxes: frozenset[GridBox] = frozenset()
    """The shaded boxes that lie outside the whole columns and rows."""

    @classmethod
    def shaded(cls, ranks: Pattern, shading: Iterable[GridBox]) -> "Mesh":
        """The pattern with these ranks and boxes, with its whole columns and rows set apart."""
        boxes = frozenset(shading)
        columns, rows = (
            frozenset(line for line, count in per_line.items() if count > len(ranks))
            for per_line in (collections.Counter(box[axis] for box in boxes) for axis in (0, 1))
        )
        rest = frozenset((i, j) for i, j in boxes if i not in columns and j not in rows)
        return cls(ranks, columns, rows, rest)

    @property
    def k(self) -> int:
        return len(self.ranks)

    @property
    def is_classical(self) -> bool:
        return not (self.columns or self.rows or self.boxes)

    @property
    def shading(self) -> frozenset[GridBox]:
        """All shaded boxes, including those of whole columns and rows."""
        lines = range(self.k + 1)
        whole = [*itertools.product(self.columns, lines), *itertools.product(lines, self.rows)]
        return self.boxes.union(whole)

    @property
    def text(self) -> str:
        """The pattern as text, with dashes for adjacent positions and boxes for other shading.

        >>> Mesh.shaded((1, 2, 0), [(1, 0), (1, 1), (1, 2), (1, 3), (3, 3)]).text
        '23-1:(3,3)'
        """
        joined = self.columns - {0, self.k}
        text = format_pattern(self.ranks)
        if joined:
            comma = "," * (self.k >= 10)
            marks = [comma if i in joined else "-" for i in range(1, self.k)]
            marks.append("" if "-" in marks else "-")
            text = "".join(f"{rank + 1}{m}" for rank, m in zip(self.ranks, marks, strict=True))
        boxes = "".join(f"({i},{j})" for i, j in sorted(self.shading) if i not in joined)
        return f"{text}:{boxes}" if boxes else text

    def image(self, symmetry: Symmetry) -> "Mesh":
        k, boxes = self.k, ((j, i) if symmetry.inverse else (i, j) for i, j in self.shading)
        return Mesh.shaded(
            symmetry.of_pattern(self.ranks),
            [
                (k - i if symmetry.reverse else i, k - j if symmetry.complement else j)
                for i, j in boxes
            ],
        )

    def most_in(self, n: int) -> int:
        """An upper bound on the count in n points: the sets of positions or ranks allowed."""
        return min(self.placements(n, self.columns), self.placements(n, self.rows))

    def placements(self, n: int, closed: frozenset[int]) -> int:
        """How many k-subsets of n places leave the `closed` gaps, of their k + 1, empty."""
        others, lines = n - self.k, self.k + 1 - len(closed)
        return math.comb(others + lines - 1, others) if others >= 0 and lines else int(others == 0)

    def position_sets(self, is_present: Mask) -> int:
        """How many sets of positions the adjacencies allow, if omitted values keep their places."""
        n = int(is_present.sum())
        if n == len(is_present) or not self.columns or n < self.k:
            return self.placements(n, self.columns)
        # The ways to reach each place with the points so far. A frame stands at either end.
        ways = np.zeros(len(is_present) + 2, np.int64 if n**self.k < 2**63 else object)
        ways[0] = 1
        for i in range(self.k + 1):
            ways[1:], ways[0] = (ways if i in self.columns else np.cumsum(ways))[:-1].copy(), 0
            if i < self.k:
                ways[1:] *= np.append(is_present, False)
        return int(ways[-1])


def as_svg(mesh: Mesh, pixels: int, has_grid: bool = False) -> str:
    """A square SVG picture of the points and the shaded boxes, `pixels` wide."""
    side = mesh.k + 1
    shapes = [f'<rect width="{side}" height="{side}" opacity="0.08"/>']
    shapes += [
        f'<rect x="{i}" y="{mesh.k - j}" width="1" height="1" opacity="0.35"/>'
        for i, j in sorted(mesh.shading)
    ]
    if has_grid:
        lines = "".join(f"M{i} 0v{side}M0 {i}h{side}" for i in range(1, side))
        shapes.append(f'<path d="{lines}" stroke="currentColor" stroke-width="0.03"/>')
    radius = 0.2 if has_grid else 0.42
    shapes += [
        f'<circle cx="{x + 1}" cy="{mesh.k - y}" r="{radius}"/>' for x, y in enumerate(mesh.ranks)
    ]
    layout = f'width="{pixels}" height="{pixels}" viewBox="0 0 {side} {side}"'
    kind = 'xmlns="http://www.w3.org/2000/svg" fill="currentColor"'
    return f"<svg {layout} {kind}>{''.join(shapes)}</svg>"
