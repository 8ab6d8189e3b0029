"""What is asked about a class: its basis, and the statistics to tally over its members."""

import functools
import math
import sys
from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypeAlias

from permprofile import native
from permprofile.arithmetic import ExactnessError
from permprofile.patterns.classical import SYMMETRIES, Pattern, Symmetry
from permprofile.patterns.mesh import GridBox, Mesh
from permprofile.patterns.parse import MeshLike, Sum, format_sum, read_basis_patterns
from permprofile.support import arguments

BasisLike: TypeAlias = MeshLike | Iterable[MeshLike]
Tally: TypeAlias = dict[tuple[int, ...], int]
"""The number of permutations that have each combination of counts, unless it is 0."""


class Basis(NamedTuple):
    """Distinct patterns, in an order that does not depend on how they were given."""

    patterns: tuple[Mesh, ...] = ()

    @classmethod
    def of(cls, patterns: Iterable[Mesh]) -> "Basis":
        """Sorts the patterns as the names of checkpoints have them."""
        return cls(tuple(sorted({*patterns}, key=lambda p: (not is_vincular(p), p.k, p.text))))

    @property
    def text(self) -> str:
        return " and ".join(mesh.text for mesh in self.patterns) or "nothing"

    @property
    def stays_empty(self) -> bool:
        """Whether a length without members is followed only by such lengths.

        That is so if no pattern is shaded along some side of its grid, the same for all: a member
        is then still one without its outermost point on that side.
        """
        return any(
            all(box[axis] != end * mesh.k for mesh in self.patterns for box in mesh.shading)
            for axis in (0, 1)
            for end in (0, 1)
        )

    @property
    def may_have_dead_states(self) -> bool:
        """Whether a prefix that avoids every pattern so far may still have no completion."""
        return len(self.patterns) > 1 or not all(mesh.is_classical for mesh in self.patterns)

    @property
    def longest_member(self) -> int:
        """A bound on the length of a member, by the theorem of Erdős and Szekeres.

        Every finite classical class has one. For other classes it is beyond all lengths.
        """
        classical = [mesh.ranks for mesh in self.patterns if mesh.is_classical]
        rising = [len(ranks) for ranks in classical if [*ranks] == sorted(ranks)]
        falling = [len(ranks) for ranks in classical if [*ranks[::-1]] == sorted(ranks)]
        return (min(rising) - 1) * (min(falling) - 1) if rising and falling else sys.maxsize

    def image(self, symmetry: Symmetry) -> "Basis":
        return Basis.of(mesh.image(symmetry) for mesh in self.patterns)

    @functools.lru_cache(maxsize=16)  # noqa: B019
    def images(self) -> dict["Basis", Symmetry]:
        """The distinct images under the symmetries. If some are vincular, only those."""
        images: dict[Basis, Symmetry] = {}
        for symmetry in SYMMETRIES:
            images.setdefault(self.image(symmetry), symmetry)
        vincular = [image for image in images if all(map(is_vincular, image.patterns))]
        return {image: images[image] for image in vincular or images}

    def for_kernel(self) -> list[tuple[Pattern, list[GridBox]]]:
        return [(mesh.ranks, [*mesh.shading]) for mesh in self.patterns]


def read_basis(basis: BasisLike, n: int) -> Basis:
    """A basis in any spelling, without the patterns that are too long to occur among n points."""
    n = arguments.integer("n", n, 0, native.MAX_CLASS_POINTS)
    patterns = [mesh for mesh in read_basis_patterns(basis) if mesh.k <= n]
    if any(mesh.k > native.MAX_BASIS_LENGTH for mesh in patterns):
        raise ValueError(f"a pattern of a basis has at most {native.MAX_BASIS_LENGTH} points")
    return Basis.of(patterns)


def is_vincular(mesh: Mesh) -> bool:
    """Whether its shading is whole columns alone. That holds for a classical pattern too."""
    return not (mesh.boxes or mesh.rows) or len(mesh.columns) > mesh.k


class Statistic(NamedTuple):
    """A sum of patterns, and the greatest count of it that is wanted."""

    terms: Sum
    bound: int | None = None

    @property
    def text(self) -> str:
        return format_sum(self.terms) + f" up to {self.bound}" * (self.bound is not None)

    @property
    def is_signed(self) -> bool:
        return any(weight < 0 for _, weight in self.terms)

    @property
    def unit(self) -> int:
        """The greatest common divisor of its weights, of which every count is a multiple."""
        return math.gcd(*(weight for _, weight in self.terms)) or 1

    def spread(self, n: int) -> int:
        """A bound on the difference between two of its counts among n points."""
        return sum(abs(weight) * mesh.most_in(n) for mesh, weight in self.terms)

    def simplified(self, n: int) -> "Statistic":
        """Without the terms that are 0 among n points, or a bound that cannot stop a prefix."""
        terms = tuple((mesh, weight) for mesh, weight in self.terms if weight and mesh.k <= n)
        is_bounded = self.bound is not None and self.bound < self.spread(n) and not self.is_signed
        return Statistic(terms, self.bound if is_bounded else None)

    def image(self, symmetry: Symmetry) -> "Statistic":
        terms = ((mesh.image(symmetry), weight) for mesh, weight in self.terms)
        return Statistic(tuple(sorted(terms, key=lambda term: term[0].text)), self.bound)


class Question(NamedTuple):
    """The joint distribution of some statistics over a class, or without any, its sizes."""

    basis: Basis
    statistics: tuple[Statistic, ...] = ()

    @property
    def pattern_lengths(self) -> list[int]:
        counted = (mesh for statistic in self.statistics for mesh, _ in statistic.terms)
        return [mesh.k for mesh in (*self.basis.patterns, *counted)]

    def name(self, n: int) -> str:
        """The job, as its checkpoints name it."""
        counted = " & ".join(statistic.text for statistic in self.statistics)
        subject = f"the distribution of {counted} over" if self.statistics else "the numbers of"
        return f"{subject} the avoiders of {self.basis.text} in S{n}, by states"

    def description(self, n: int) -> str:
        """The job, as messages name it."""
        if not self.statistics:
            return f"counting the avoiders of length {n:,}"
        if self.basis.patterns:
            return f"a distribution over the class of length {n:,}"
        return f"a distribution over all permutations of {n:,} points"

    @functools.lru_cache(maxsize=64)  # noqa: B019
    def simplified(self, n: int) -> "Question":
        """The same question for the length n, without what makes no difference there."""
        basis = Basis(tuple(mesh for mesh in self.basis.patterns if mesh.k <= n))
        return Question(basis, tuple(s.simplified(n) for s in self.statistics))

    def image(self, symmetry: Symmetry) -> "Question":
        statistics = tuple(statistic.image(symmetry) for statistic in self.statistics)
        return Question(self.basis.image(symmetry), statistics)


def read_question(
    sums: Sequence[Sum], n: int, avoiding: BasisLike | None, bounds: Sequence[object]
) -> Question:
    """The question that the arguments of a public call ask, with a bound or None for each sum."""
    basis = Basis() if avoiding is None else read_basis(avoiding, n)
    checked = [None if bound is None else arguments.integer("up_to", bound, 0) for bound in bounds]
    return Question(basis, tuple(map(Statistic, sums, checked)))


def check_moments(tally: Tally, statistics: tuple[Statistic, ...], n: int) -> None:
    """Raise unless a whole distribution over all permutations has the right total and means."""
    if sum(tally.values()) != math.factorial(n):
        raise ExactnessError("the distribution has the wrong total")
    for i, (terms, _) in enumerate(statistics):
        total = sum([counts[i] * permutations for counts, permutations in tally.items()])
        if _total_count(terms, n) not in (total, None):
            raise ExactnessError("the distribution has the wrong mean")


@functools.lru_cache(maxsize=64)
def _total_count(terms: Sum, n: int) -> int | None:
    """A sum's total over all permutations, unless it has boxes.

    Without them, an occurrence is a set of positions, one of ranks, and an order of the others.
    """
    if any(mesh.boxes for mesh, _ in terms):
        return None
    return sum(
        weight * m.placements(n, m.columns) * m.placements(n, m.rows) * math.factorial(n - m.k)
        for m, weight in terms
        if m.k <= n
    )
