"""A basis: the patterns that the members of a class avoid."""

import functools
import sys
from collections.abc import Iterable
from typing import NamedTuple, TypeAlias

from permprofile import native
from permprofile.patterns.classical import Pattern
from permprofile.patterns.mesh import GridBox, Mesh
from permprofile.patterns.parse import MeshLike, read_basis_patterns
from permprofile.patterns.symmetry import SYMMETRIES, Symmetry
from permprofile.support import arguments

BasisLike: TypeAlias = MeshLike | Iterable[MeshLike]
KernelPattern: TypeAlias = tuple[Pattern, list[GridBox]]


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
        """Whether a prefix that no threat has stopped may still lack a completion."""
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

    def up_to(self, n: int) -> "Basis":
        """The patterns that are short enough to occur among n points."""
        return Basis(tuple(mesh for mesh in self.patterns if mesh.k <= n))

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

    def for_kernel(self) -> list[KernelPattern]:
        """The patterns as the kernels take them."""
        return [*map(for_kernel, self.patterns)]


def read_basis(basis: BasisLike, n: int) -> Basis:
    """A basis in any spelling, without the patterns that are too long to occur among n points."""
    patterns = [mesh for mesh in read_basis_patterns(basis) if mesh.k <= n]
    if any(mesh.k > native.MAX_BASIS_LENGTH for mesh in patterns):
        raise ValueError(f"a pattern of a basis has at most {native.MAX_BASIS_LENGTH} points")
    return Basis.of(patterns)


def class_length(n: object) -> int:
    """The argument n, checked as the length of a class's members."""
    return arguments.integer("n", n, 0, native.MAX_CLASS_POINTS)


def is_vincular(mesh: Mesh) -> bool:
    """Whether its shading is whole columns alone. That holds for a classical pattern too."""
    return not (mesh.boxes or mesh.rows) or len(mesh.columns) > mesh.k


def for_kernel(mesh: Mesh) -> KernelPattern:
    """A pattern as `MeshPattern` of cpp/classes/shapes.h."""
    return mesh.ranks, [*mesh.shading]
