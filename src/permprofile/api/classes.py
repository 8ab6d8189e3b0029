"""pp.avoiders, pp.distribution and pp.joint_distribution: classes, and counts over them."""

import dataclasses
import math
import os
from collections.abc import Iterable, Mapping, Set
from typing import Any

from permprofile.classes.distributions import tally_of
from permprofile.classes.question import BasisLike, Question, read_basis, read_question
from permprofile.jobs import JobTooLargeError, Options, Progress, require_memory
from permprofile.patterns.parse import SumLike, one_or_many, read_sum
from permprofile.results.avoiders import Avoiders
from permprofile.support import arguments

_ENTRY_BYTES = 8


def avoiders(
    basis: BasisLike,
    n: int,
    *,
    threads: int | None = None,
    progress: Progress = False,
    max_hours: float | None = 24,
    checkpoint: str | os.PathLike[str] | None = None,
) -> Avoiders:
    """Make the class of the permutations of length n that avoid every pattern of a basis.

    Nothing is counted until the result is asked for its size, its members or a sample.

    Parameters
    ----------
    basis : pattern, or list or set of patterns
        Patterns as `pp.count` takes them, but no sums. It may also be text such as
        "Av(1324, 2143)", a Permuta `Av`, or an `Avoiders`.
    n : int
        The length of the permutations, from 0 to 2,000.
    threads, progress, max_hours
        As in `pp.profile`.
    checkpoint : str or path, optional
        A file in which the count of the sizes is saved as it goes. The same call resumes from it.

    Returns
    -------
    Avoiders
        The class, which can be counted, listed, sampled and drawn.

    Notes
    -----
    For the time and the memory that a class needs, see `docs/classes.md#cost`.

    Examples
    --------
    >>> import permprofile as pp
    >>> members = pp.avoiders("1324", 8)
    >>> members.size, members.sizes[:6]
    (15793, [1, 1, 2, 6, 23, 103])
    >>> next(iter(members))
    (0, 1, 2, 3, 4, 5, 6, 7)
    """
    options = Options(threads, progress, max_hours, checkpoint=checkpoint)
    return Avoiders(read_basis(basis, n), int(n), options)


def distribution(
    pattern: SumLike,
    n: int,
    *,
    avoiding: BasisLike | None = None,
    up_to: int | None = None,
    threads: int | None = None,
    progress: Progress = False,
    max_hours: float | None = 24,
    executor: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
) -> list[int]:
    """Count the permutations of length n that hold a pattern exactly 0, 1, 2, ... times.

    Parameters
    ----------
    pattern : str, sequence of int, MeshPattern or mapping
        A pattern or a sum, as `pp.count` takes it. No weight may be negative.
    n : int
        The length of the permutations, from 0 to 2,000.
    avoiding : basis, optional
        A basis, as `pp.avoiders` takes it. Only the members of its class are counted.
    up_to : int, optional
        The greatest count that is wanted. A small one makes much longer lengths possible.
    threads, progress, max_hours, executor, checkpoint
        As in `pp.profile`.

    Returns
    -------
    list of int
        Entry c is the number of permutations that hold the pattern exactly c times, so the first
        is the number of its avoiders. The list ends at the greatest count, or at `up_to` if that
        comes first. An empty class gives an empty list.

    Raises
    ------
    JobTooLargeError, CheckpointError, ExactnessError
        As in `pp.profile`.

    Notes
    -----
    It either merges the permutations into states or visits every one, whichever costs less. See
    `docs/classes.md#cost`.

    Examples
    --------
    >>> import permprofile as pp
    >>> pp.distribution("312", 6)
    [132, 84, 107, 82, 96, 55, 64, 37, 29, 22, 10, 0, 2]
    >>> pp.distribution("21-", 4)  # descents
    [1, 11, 11, 1]
    >>> pp.distribution("21", 40, avoiding="1324", up_to=6)
    [1, 2, 5, 10, 20, 36, 65]
    """
    options = Options(threads, progress, max_hours, executor, checkpoint)
    terms, n = read_sum(pattern), arguments.integer("n", n, 0)
    for mesh, weight in (term for term in terms if term[1] < 0):
        raise ValueError(
            f"a distribution is indexed by counts from 0, so it takes no negative weight, as in "
            f"{weight}*{mesh.text:.60}; use pp.counts instead, or weights such as '2*21'"
        )
    question = read_question([terms], n, avoiding, [up_to])
    tally = tally_of(question, n, options)
    (last,) = max(tally, default=(-1,))
    bound = question.simplified(n).statistics[0].bound
    if bound is not None and last < bound and _has_more(question, n, sum(tally.values()), options):
        last = bound
    advice = "Use a smaller n, or smaller weights"
    require_memory(_ENTRY_BYTES * min(last, 10**30), "the list of this distribution", advice)
    entries = [0] * (last + 1)
    for (count,), permutations in tally.items():
        entries[count] = permutations
    return entries


def _has_more(question: Question, n: int, members: int, options: Options) -> bool:
    """Whether the class has more than so many members, which were counted within the limits."""
    if not question.basis.patterns:
        return members < math.factorial(n)
    quiet = dataclasses.replace(options, progress=False, checkpoint=None)
    try:
        return members < tally_of(Question(question.basis), n, quiet).get((n,), 0)
    except JobTooLargeError:
        return True


def joint_distribution(
    patterns: SumLike | Iterable[SumLike],
    n: int,
    *,
    avoiding: BasisLike | None = None,
    up_to: int | Iterable[int | None] | None = None,
    threads: int | None = None,
    progress: Progress = False,
    max_hours: float | None = 24,
    executor: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
) -> dict[tuple[int, ...], int]:
    """Count the permutations of length n that have each combination of counts of some patterns.

    Parameters
    ----------
    patterns : list
        Patterns or sums, each as `pp.count` takes it. Weights may be negative.
    n, avoiding
        As in `pp.distribution`.
    up_to : int or list, optional
        The greatest count that is wanted: one bound for all patterns, or a bound or None for each.
    threads, progress, max_hours, executor, checkpoint
        As in `pp.profile`.

    Returns
    -------
    dict
        Each key is a tuple with a count for each pattern, and its value is the number of
        permutations that have those counts. The keys are sorted, and no value is 0.

    Raises
    ------
    JobTooLargeError, CheckpointError, ExactnessError
        As in `pp.profile`.

    Notes
    -----
    The methods and their cost are those of `pp.distribution`.

    Examples
    --------
    >>> import permprofile as pp
    >>> pp.joint_distribution(["21-", "21"], 3)  # descents and inversions
    {(0, 0): 1, (1, 1): 2, (1, 2): 2, (2, 3): 1}
    >>> pp.joint_distribution(["123", "132"], 10, up_to=2)[2, 2]
    2732
    """
    options = Options(threads, progress, max_hours, executor, checkpoint)
    if isinstance(patterns, Set):
        raise TypeError("the patterns need an order, so give them as a list, and not as a set")
    sums, n = [*map(read_sum, one_or_many(patterns))], arguments.integer("n", n, 0)
    if not sums:
        raise ValueError("a joint distribution needs a pattern at least, as in ['21-', '21']")
    bounds: list[object] = [up_to] * len(sums)
    if isinstance(up_to, Iterable) and not isinstance(up_to, str | bytes | Set | Mapping):
        bounds = [*up_to]
    if len(bounds) != len(sums):
        raise ValueError(
            f"up_to has {len(bounds)} bounds for {len(sums)} patterns; give one bound for all, or "
            "a bound or None for each"
        )
    return tally_of(read_question(sums, n, avoiding, bounds), n, options)
