"""The tail of a weighted sum of independent χ² variables, for many sums and bounds at once.

Scaled so that its largest weight is 1/2, such a sum Q has the moment generating function
M(z) = Π (1 − 2wz)^(−degrees/2), which is singular from z = 1 on, and

    P(Q > t) = (1/π) Im ∫ M(z) exp(−zt) dz/z

along the upper half of any hyperbola around those singularities. From near the saddle point, at
1 − 1/2t, the integrand is no larger than the result, so tiny tails keep their relative accuracy.
For small t the path encloses the pole at 0 as well, which takes 1 off the integral.
"""

import numpy as np
from numpy.typing import NDArray

from permprofile.support.hints import Floats, Indices

# The midpoint rule converges geometrically. The path has its focus at 0 and its vertex at −1.
_STEP = 0.11
_PARAMETERS = _STEP * (np.arange(52) + 0.5) + 1j * np.pi / 3
_PATH = 2 * np.cosh(_PARAMETERS) - 2
_PATH_STEPS = 2 * np.sinh(_PARAMETERS) * _STEP / np.pi
_TERMS_AT_ONCE = 2**10
_NEWTON_STEPS, _CENTRAL = 10, 0.02
_SURE = 1e-30  # Below this bound, the tail rounds to 1.


def tails(weights: Floats, degrees: Floats, rows: Indices, bounds: Floats) -> Floats:
    """For each bound, the chance that the sum in its row of `weights` and `degrees` reaches it.

    It has about ten correct digits until it underflows near 10⁻³⁰⁸, and at least five close to 1.

    >>> tails(np.ones((1, 1)), np.ones((1, 1)), np.array([0, 0]), np.array([1.96**2, -1])).round(4)
    array([0.05, 1.  ])
    """
    largest = weights.max(axis=1)
    t = np.maximum(bounds / (2 * largest[rows]), _SURE)
    # Bounds within a factor of two share a path, and so the values of M.
    octaves = np.frexp(t)[1]
    _, firsts, shared = np.unique(2048 * rows + octaves, return_index=True, return_inverse=True)
    focus = (octaves > 0).astype(float)
    offsets = np.ldexp(1.0, -octaves[firsts])[:, None] * _PATH
    z = focus[firsts, None] + offsets
    exponents = np.empty_like(z)
    for chunk in _chunks(len(z), weights.shape[1]):
        sums = rows[firsts[chunk]]
        exponents[chunk] = _log_mgf(weights[sums] / largest[sums, None], degrees[sums], z[chunk])
    steps = offsets / _PATH * _PATH_STEPS / z
    integrals = np.empty(len(t))
    for chunk in _chunks(len(t), 1):
        paths = shared[chunk]
        terms = np.exp(exponents[paths] - offsets[paths] * t[chunk, None]) * steps[paths]
        integrals[chunk] = terms.imag.sum(axis=1)
    return np.asarray(np.clip(1 - focus + integrals * np.exp(-focus * t), 0, 1))


def _log_mgf(ratios: Floats, degrees: Floats, z: NDArray[np.complex128]) -> NDArray[np.complex128]:
    """The logarithm of M(z), with a row for each sum.

    It uses real functions, which are several times as fast as the complex logarithm.
    """
    a, b = (ratios[:, None, :] * part[:, :, None] for part in (z.real, z.imag))
    log_squares = np.log(np.square(1 - a) + b * b)
    return np.asarray(
        np.einsum("ijk,ik->ij", log_squares, degrees / -4)
        + 1j * np.einsum("ijk,ik->ij", np.arctan2(b, 1 - a), degrees / 2)
    )


def _chunks(count: int, terms: int) -> list[slice]:
    """Slices of `count` items with so many terms each, small enough to handle at once."""
    size = max(_TERMS_AT_ONCE // terms, 1)
    return [slice(first, first + size) for first in range(0, count, size)]


def normal_scores(weights: Floats, degrees: Floats, bounds: Floats) -> Floats:
    """For each bound, the normal score with the same tail as its sum, by the saddle point alone.

    The terms of the sums lie along the last axis. Unlike `tails`, this suits sums of many terms of
    one size, and does not underflow. It is Barndorff-Nielsen's r*, whose tail is least accurate
    for a single χ² term: 3% too large at 0.05, and 17% in the limit.
    """
    largest = weights.max(axis=-1, keepdims=True)
    ratios, t = weights / largest, np.maximum(bounds[..., None] / largest, _SURE)
    masses, gaps = degrees * ratios, 1 - ratios
    # Newton's method for u = 1 − z. The reciprocal of the slope is concave, so u rises to its root.
    u = 1 / t
    for _ in range(_NEWTON_STEPS):
        inverses = 1 / (gaps + ratios * u)
        slope = (terms := masses * inverses).sum(axis=-1, keepdims=True)
        bend = (terms * inverses * ratios).sum(axis=-1, keepdims=True)
        u = u + slope * (slope / t - 1) / bend
    inverses = 1 / (gaps + ratios * u)
    twice_rate = (1 - u) * t - (degrees * np.log(inverses)).sum(axis=-1, keepdims=True)
    root = np.sign(1 - u) * np.sqrt(np.maximum(twice_rate, 0))
    is_central = np.abs(root) < _CENTRAL
    ratio = np.where(is_central, 1, (1 - u) * np.sqrt(bend / 2)) / np.where(is_central, 1, root)
    cubes, squares = ((masses * ratios**power).sum(axis=-1, keepdims=True) for power in (2, 1))
    sixth_of_skew = 8 * cubes / (2 * squares) ** 1.5 / 6
    shift = np.where(is_central, sixth_of_skew, np.log(ratio) / np.where(is_central, 1, root))
    return np.asarray(root + shift)[..., 0]
