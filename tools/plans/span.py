"""A growing subspace in floating point. It guides the search; `proof` has the last word."""

import numpy as np

from tools.plans.vectors import Matrix

NOISE = 1e-7


class Span:
    """A subspace, held as an orthonormal basis of its complement."""

    def __init__(self, dimension: int) -> None:
        self.complement: Matrix = np.eye(dimension)

    @property
    def missing(self) -> int:
        """The number of dimensions that the subspace lacks."""
        return len(self.complement)

    def outside(self, vectors: Matrix) -> Matrix:
        """The part of each vector, scaled to length 1, that lies outside the subspace."""
        lengths = np.linalg.norm(vectors, axis=-1, keepdims=True)
        return np.asarray(vectors / np.maximum(lengths, 1) @ self.complement.T)

    def add(self, vector: Matrix, margin: float = NOISE) -> bool:
        """Take the vector in if it sticks out by more than `margin`."""
        normal = self.outside(vector)
        length = np.linalg.norm(normal)
        if length <= margin:
            return False
        # A Householder reflection turns the first row of the complement towards the vector.
        normal[0] += np.copysign(length, normal[0])
        normal *= np.sqrt(2) / np.linalg.norm(normal)
        self.complement = self.complement[1:] - np.outer(normal[1:], normal @ self.complement)
        return True
