"""The paper's two data structures. Coordinates start at 0, and ranges are half-open."""

from permprofile.rectangles.pair_rectangle_tree import PairRectangleTree
from permprofile.rectangles.rectangle_tree import RectangleTree

__all__ = ["PairRectangleTree", "RectangleTree"]
