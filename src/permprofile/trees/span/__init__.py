"""g(s, k): the dimension spanned in Q^(k!) by the trees of k points and maximum size s.

The family is that of the paper's appendix: trees without equalities, whose vectors are restricted
to the patterns of length k. Time grows like (k!)³ and memory like (k!)², which stops at k = 8.
"""

from dataclasses import dataclass

from permprofile.jobs import Options, Progress
from permprofile.jobs.job import reporter
from permprofile.stored import pickled_as
from permprofile.support import arguments
from permprofile.trees.span.modular import CertificationError

__all__ = ["Certificate", "CertificationError", "certify_span", "span_rank"]


@pickled_as("trees.Certificate")
@dataclass(frozen=True)
class Certificate:
    """A rank and what proved it, as `trees.certify_span` returns them.

    Attributes
    ----------
    rank : int
        The rank over the rationals.
    lower, upper : str
        A sentence on what proved each bound.

    Examples
    --------
    >>> from permprofile import trees
    >>> trees.certify_span(2, 4).upper
    'The rank is at most 4! = 24, the number of patterns.'
    """

    rank: int
    lower: str
    upper: str


def span_rank(max_size: int, k: int, *, progress: Progress = False) -> int:
    """Compute g(s, k): the dimension that the trees of k points and maximum size s span.

    Parameters
    ----------
    max_size : {1, 2}
        s, the greatest number of points in a vertex.
    k : int
        The number of points in a tree, from 1 to 8.
    progress : bool or callable
        As in `pp.profile`.

    Returns
    -------
    int
        The dimension, proved from both sides.

    Raises
    ------
    CertificationError
        If the lower and the upper bound do not meet.

    Notes
    -----
    It takes O(k!³) time, which is seconds up to k = 7 and minutes at k = 8.

    Examples
    --------
    >>> from permprofile import trees
    >>> trees.span_rank(1, 5), trees.span_rank(2, 5)
    (100, 120)
    """
    return certify_span(max_size, k, progress=progress).rank


def certify_span(max_size: int, k: int, *, progress: Progress = False) -> Certificate:
    """Compute g(s, k) as `trees.span_rank` does, and say what proved each of its bounds.

    Parameters
    ----------
    max_size, k, progress
        As in `trees.span_rank`.

    Returns
    -------
    Certificate
        The dimension, with a sentence for each bound.

    Raises
    ------
    CertificationError
        If the bounds do not meet.

    Examples
    --------
    >>> from permprofile import trees
    >>> certificate = trees.certify_span(1, 4)
    >>> certificate.rank
    23
    >>> certificate.lower
    'The rank is at least 23: that many combinations of corner-trees are independent modulo ...'
    """
    max_size = arguments.integer("max_size", max_size, 1, 2)
    k = arguments.integer("k", k, 1, 8)
    # These load SciPy, which no other part of the package's start-up needs.
    from permprofile.trees.span.corners import certify_corner_trees
    from permprofile.trees.span.pairs import certify_pair_trees

    certify = certify_corner_trees if max_size == 1 else certify_pair_trees
    with reporter(Options(progress=progress).progress) as report:
        return Certificate(*certify(k, report))
