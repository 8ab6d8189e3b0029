"""A basis: the patterns that merged states take, and the others, which filter what is left."""

from collections.abc import Iterable
from typing import NamedTuple, TypeAlias

from permprofile import native
from permprofile.patterns.classical import Pattern, standardize
from permprofile.patterns.mesh import Mesh
from permprofile.patterns.parse import MeshLike, Sum, read_basis_patterns
from permprofile.patterns.symmetry import SYMMETRIES, Symmetry

BasisLike: TypeAlias = MeshLike | Iterable[MeshLike]
PatternEnd: TypeAlias = tuple[Pattern, tuple[int, ...], int]
"""Shape in cpp/classes/threats.h."""


class Basis(NamedTuple):
    """Each pattern once, in an order that does not depend on how they were given."""

    vincular: tuple[Mesh, ...]
    """The classical ones too."""
    others: tuple[Mesh, ...]

    @classmethod
    def of(cls, patterns: Iterable[Mesh]) -> "Basis":
        ordered = sorted({*patterns}, key=lambda mesh: (mesh.k, mesh.text))
        others = tuple(mesh for mesh in ordered if _needs_filter(mesh))
        return cls(tuple(mesh for mesh in ordered if not _needs_filter(mesh)), others)

    @property
    def patterns(self) -> tuple[Mesh, ...]:
        return self.vincular + self.others

    @property
    def text(self) -> str:
        return " and ".join(mesh.text for mesh in self.patterns) or "nothing"

    @property
    def filter(self) -> Sum:
        """A permutation passes if this is 0."""
        return tuple((mesh, 1) for mesh in self.others)

    def up_to(self, n: int) -> "Basis":
        return Basis.of(mesh for mesh in self.patterns if mesh.k <= n)

    def images(self) -> dict["Basis", Symmetry]:
        """The distinct ones that leave the fewest patterns to the filter."""
        images: dict[Basis, Symmetry] = {}
        for symmetry in SYMMETRIES:
            images.setdefault(Basis.of(mesh.image(symmetry) for mesh in self.patterns), symmetry)
        fewest = min(len(image.others) for image in images)
        return {image: own for image, own in images.items() if len(image.others) == fewest}

    def shapes(self) -> tuple[list[PatternEnd], list[int]]:
        """All ends of the vincular patterns, each once, and which of them are whole patterns."""
        numbers: dict[PatternEnd, int] = {}
        wholes = []
        for mesh in self.vincular:
            rest = -1
            for start in reversed(range(mesh.k)):
                at_once = tuple(int(i in mesh.columns) for i in range(start, mesh.k + 1))
                shape = (standardize(mesh.ranks[start:]), at_once, rest)
                rest = numbers.setdefault(shape, len(numbers))
            wholes.append(rest)
        return [*numbers], wholes


def read_basis(basis: BasisLike, n: int) -> Basis:
    """Without the patterns that are too long to occur."""
    own = Basis.of(mesh for mesh in read_basis_patterns(basis) if mesh.k <= n)
    if any(mesh.k > native.MAX_BASIS_LENGTH for mesh in own.patterns):
        raise ValueError(f"a pattern of a basis has at most {native.MAX_BASIS_LENGTH} points")
    return own


def _needs_filter(mesh: Mesh) -> bool:
    """If all columns are shaded, so are all rows."""
    return bool(mesh.boxes or mesh.rows) and len(mesh.columns) <= mesh.k
