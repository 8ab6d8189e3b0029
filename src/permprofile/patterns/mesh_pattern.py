"""MeshPattern: a pattern as an object that users hold."""

from collections.abc import Iterable

from permprofile.patterns.classical import Pattern
from permprofile.patterns.mesh import GridBox, as_svg
from permprofile.patterns.parse import MeshLike, read_mesh
from permprofile.stored import pickled_as


@pickled_as("MeshPattern")
class MeshPattern:
    """A pattern with shaded boxes, in which no other point of the data may lie.

    Mesh patterns can be compared, hashed and pickled. `str` gives text that this class reads back,
    and a notebook shows the diagram.

    Parameters
    ----------
    pattern : str, sequence of int or MeshPattern
        One pattern, such as "3241", "2-41-3" or "3241:(1,4)". See `docs/patterns.md#notation`.
    shading : iterable of (int, int)
        More boxes to shade. Box (i, j) has i of the pattern's points to its left and j below it.

    Examples
    --------
    >>> import permprofile as pp
    >>> pp.MeshPattern("3241", [(1, 4)])
    MeshPattern('3241:(1,4)')
    >>> descent = pp.MeshPattern("21-")
    >>> descent.pattern, sorted(descent.shading)
    ((1, 0), [(1, 0), (1, 1), (1, 2)])
    """

    __slots__ = ("_mesh",)

    def __init__(self, pattern: MeshLike, shading: Iterable[GridBox] = ()) -> None:
        self._mesh = read_mesh(pattern, shading)

    @property
    def pattern(self) -> Pattern:
        """The ranks of the pattern's points, from 0."""
        return self._mesh.ranks

    @property
    def shading(self) -> frozenset[GridBox]:
        """The set of all shaded boxes, including those that adjacencies stand for."""
        return self._mesh.shading

    def __str__(self) -> str:
        return self._mesh.text

    def __repr__(self) -> str:
        return f"MeshPattern({self._mesh.text!r})"

    def __eq__(self, other: object) -> bool:
        return self._mesh == other._mesh if isinstance(other, MeshPattern) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._mesh)

    def _stored(self) -> dict[str, str]:
        return {"pattern": self._mesh.text}

    def _repr_svg_(self) -> str:
        return as_svg(self._mesh, min(28 * (self._mesh.k + 1), 400), has_grid=True)
