"""The most and least frequent patterns, which stand for a profile too long to show."""

import numpy as np
from numpy.typing import ArrayLike

MOST_ROWS = 24


def extremes(densities: ArrayLike, each: int) -> tuple[list[int], list[int]]:
    """The indices of the most frequent patterns, and of the least frequent, most extreme first."""
    values = np.asarray(densities)
    most = np.argsort(-values, kind="stable")[:each].tolist()
    least = [i for i in np.argsort(values, kind="stable")[: 2 * each].tolist() if i not in most]
    return most, least[:each]
