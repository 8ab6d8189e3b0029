"""The objects of Beniamini and Lavee's paper: trees, their vectors, marked counts, and spans."""

from typing import TYPE_CHECKING

from permprofile.support import lazy

if TYPE_CHECKING:
    from permprofile.trees.barrier import barrier_vector, is_nontrivial
    from permprofile.trees.corner_tree import CornerTree
    from permprofile.trees.marked import marked_counts
    from permprofile.trees.pattern_tree import PatternTree
    from permprofile.trees.span import certify_span, span_rank
else:
    __getattr__, __dir__ = lazy.exports(
        __name__,
        {
            "CornerTree": "corner_tree",
            "PatternTree": "pattern_tree",
            "barrier_vector": "barrier",
            "certify_span": "span",
            "is_nontrivial": "barrier",
            "marked_counts": "marked",
            "span_rank": "span",
        },
    )

__all__ = [
    "CornerTree",
    "PatternTree",
    "barrier_vector",
    "certify_span",
    "is_nontrivial",
    "marked_counts",
    "span_rank",
]
