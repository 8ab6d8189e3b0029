"""pp.avoiders: the permutations of one length in which no pattern of a basis occurs."""

from typing import TYPE_CHECKING, Any

from permprofile import native
from permprofile.classes.basis import BasisLike, read_basis
from permprofile.jobs import (
    Options,
    Progress,
)
from permprofile.results.avoiders import Avoiders
from permprofile.support import arguments

if TYPE_CHECKING:
    pass


def avoiders(
    basis: BasisLike,
    n: int,
    *,
    threads: int | None = None,
    progress: Progress = False,
    max_hours: float | None = 24,
    executor: Any = None,
) -> "Avoiders":
    """The permutations of length n that avoid every pattern of a basis. Nothing is counted yet.

    Args:
        basis: One pattern, or a list or set of them, in any spelling but a sum.
        n: The length, from 0 to 2,000.
        threads, progress, max_hours: As in `profile`.
        executor: As in `profile`, for filtering by patterns that are not vincular. The table of
            states is always made in this process.

    Returns:
        `Avoiders`.

    >>> own = avoiders("1324", 8)
    >>> own.size, own.sizes[:6], next(iter(own))
    (15793, [1, 1, 2, 6, 23, 103], (0, 1, 2, 3, 4, 5, 6, 7))
    """
    options = Options(threads=threads, progress=progress, max_hours=max_hours, executor=executor)
    n = class_length(n)
    return Avoiders(read_basis(basis, n), n, options)


def class_length(n: object) -> int:
    return arguments.integer("n", n, 0, native.MAX_CLASS_POINTS)
