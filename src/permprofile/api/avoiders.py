"""pp.avoiders: the permutations of one length in which no pattern of a basis occurs."""

import os
from typing import Any

from permprofile.classes.basis import BasisLike, class_length, read_basis
from permprofile.jobs import Options, Progress
from permprofile.results.avoiders import Avoiders


def avoiders(
    basis: BasisLike,
    n: int,
    *,
    threads: int | None = None,
    progress: Progress = False,
    max_hours: float | None = 24,
    executor: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
) -> Avoiders:
    """The permutations of length n that avoid every pattern of a basis. Nothing is counted yet.

    Args:
        basis: One pattern, or a list or set of them, in any spelling but a sum. Also text
            such as "Av(1324, 2143)", a Permuta `Av`, or an `Avoiders`.
        n: The length, from 0 to 2,000.
        threads, progress, max_hours: As in `profile`.
        executor: Not used, since the states of a class are always made in this process.
        checkpoint: A file in which the count of the sizes is saved as it goes, and from which the
            same call resumes.

    Returns:
        `Avoiders`.

    >>> members = avoiders("1324", 8)
    >>> members.size, members.sizes[:6], next(iter(members))
    (15793, [1, 1, 2, 6, 23, 103], (0, 1, 2, 3, 4, 5, 6, 7))
    """
    options = Options(
        threads=threads,
        progress=progress,
        max_hours=max_hours,
        executor=executor,
        checkpoint=checkpoint,
    )
    n = class_length(n)
    return Avoiders(read_basis(basis, n), n, options)
