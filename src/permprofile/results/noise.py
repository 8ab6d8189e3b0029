"""The densities and entropies that noise would have: independent values without ties.

The bands come from seeded simulations. Beyond a size at which those stay quick, they shrink from
that size as theory says they must. They are for the eye; the tests are in `permprofile.stats`.
"""

import functools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from permprofile import native
from permprofile.planner.plans import plan, rows_at_once
from permprofile.results.entropy import complexities, complexity_slope, entropies, shares_of
from permprofile.support.hints import Array, Floats

# By k, the most points of a profile that are simulated, and the number of draws.
_MOST_POINTS = {2: 2000, 3: 2000, 4: 500, 5: 300, 6: 200, 7: 100, 8: 28, 9: 24, 10: 23}
_PROFILE_DRAWS = {6: 200, 7: 100, 8: 40, 9: 30, 10: 15}
_FEWEST_DRAWS, _MOST_DRAWS, _CODES_IN_ALL = 12, 400, 2 * 10**7
_GRID_RATIO = 1.25  # between the sizes that are simulated, where there are many
# The standard deviations beyond which 2.5% lie, for the normal law and for that of maxima.
_NORMAL, _GUMBEL = 1.96, 2.42


class Noise(NamedTuple):
    """Noise whose patterns are counted as those of some result were.

    A *size* is the number of points of a profile, or the number of consecutive patterns.
    """

    k: int
    delay: int | None = None
    is_weighted: bool = False

    def patterns_in(self, size: int) -> int:
        """The number of occurrences of all patterns together."""
        return size if self.delay else math.comb(size, self.k)

    def density_band(self, size: int, samples: int | None = None) -> tuple[float, float] | None:
        """Bounds between which all k! densities of noise lie together, in about 95% of series.

        With `samples`, they also allow for estimating the densities from so many subsets.
        """
        patterns = math.factorial(self.k)
        if self.k == 1 or not self.patterns_in(size):
            return None
        simulated = min(size, self._largest)
        ends = [
            (ratios.min(axis=1), ratios.max(axis=1))
            for ratios in (patterns * shares_of(counts) for counts in self._draws(simulated, 1))
        ]
        least, most = map(np.concatenate, zip(*ends, strict=True))
        high = math.exp(_edge(np.log(most), _GUMBEL))
        low = math.exp(_edge(np.log(least), -_GUMBEL)) if least.all() else 0
        if not self.is_weighted:  # Counts are whole, which matters where they are small.
            one = patterns / self.patterns_in(simulated)
            high = (math.floor(high / one + 1e-9) + 1) * one
        if simulated < size:
            # A density in a profile is like a product over its points, and otherwise like a sum.
            shrink = math.sqrt(simulated / size)
            if self.delay:
                low, high = max(1 - (high - 1) * shrink, 0), 1 + (high - 1) * shrink
            else:
                low, high = max(low**shrink, 1 - math.log(high) * shrink), high**shrink
        if samples:  # The root of a binomial count has a standard deviation of at most 1/2.
            blur = math.sqrt(math.log(40 * patterns) / 2 * patterns / samples)
            low, high = max(math.sqrt(low) - blur, 0) ** 2, (math.sqrt(high) + blur) ** 2
        return low / patterns * (1 - 1e-9), min(high / patterns, 1) * (1 + 1e-9)

    def measure_bands(self, sizes: Array) -> Floats:
        """Bounds that hold 95% of the entropies, and of the complexities, of noise of each size.

        The axes are the size, the measure and the bound. A size without patterns gets NaN.
        """
        bands = np.full((len(sizes), 2, 2), np.nan)
        is_counted = sizes >= (1 if self.delay else self.k)
        if self.k == 1 or not is_counted.any():
            return bands
        wanted = sizes[is_counted].astype(np.float64)
        simulated = np.minimum(wanted, self._largest)
        grid = np.unique(simulated)
        if len(grid) > (steps := 2 + int(math.log(grid[-1] / grid[0], _GRID_RATIO))):
            grid = np.unique(np.geomspace(grid[0], grid[-1], steps).round())
        known = np.log(np.maximum([self._gaps(int(size), len(grid)) for size in grid], 1e-300))
        logs = [np.interp(np.log(simulated), np.log(grid), column) for column in known.T]
        # Times the size, a gap tends to a limit, and its distance from that falls as 1 / size.
        scaled, share = np.exp(logs) * simulated, simulated / wanted
        if not self.delay:
            scaled = share * scaled + (1 - share) * _limits(self.k)[:, None]
        gaps = (scaled / wanted).T.reshape(-1, 2, 2)
        bands[is_counted] = np.stack([1 - gaps[:, 0, ::-1], gaps[:, 1]], axis=1).clip(0, 1)
        return bands

    @property
    def _largest(self) -> int:
        """The largest size that is simulated."""
        if self.delay:
            return min(max(30 * math.factorial(self.k), 20_000), _CODES_IN_ALL)
        return _MOST_POINTS[self.k]

    def _gaps(self, size: int, sizes: int) -> list[float]:
        """The two bounds on 1 − the entropy, and the two on the complexity."""
        pieces = [[1 - entropies(c), complexities(c)] for c in self._draws(size, sizes)]
        return [bound for values in np.hstack(pieces) for bound in _bounds(values)]

    def _draws(self, size: int, sizes: int) -> Iterator[Array]:
        """Rows of counts of noise, a few at a time. They are fewer if many `sizes` are drawn."""
        k, random = self.k, np.random.default_rng([self.k, size])
        draws = _PROFILE_DRAWS.get(k, _MOST_DRAWS)
        if self.delay:
            draws = min(_CODES_IN_ALL // (size + 4 * math.factorial(k)), _MOST_DRAWS)
        draws = max(int(draws / math.sqrt(sizes)), _FEWEST_DRAWS)
        delay = min(self.delay or 0, size)  # Patterns that are further apart share no point either.
        length = size + (k - 1) * delay
        for first in range(0, draws, step := rows_at_once(length, k)):
            values = random.standard_normal((min(step, draws - first), length))
            if not delay:
                ranks = values.argsort(axis=1).astype(np.int32)
                yield plan(k, size, rows=draws).counts(ranks)
                continue
            codes = native.consecutive_codes(values.ravel(), k, delay)
            starts = length * np.arange(len(values), dtype=np.int64)
            if self.is_weighted:
                weights = native.pattern_variances(values.ravel(), k, delay)
                yield native.weigh_codes(codes, weights, starts, starts + size, k)
            else:
                yield native.count_codes(codes, starts, starts + size, k)


def _edge(values: Floats, deviations: float) -> float:
    return float(values.mean() + deviations * values.std(ddof=1))


def _bounds(values: Floats) -> list[float]:
    """Bounds on the middle 95% of a sum of squares, whose cube root is close to normal."""
    return [max(_edge(np.cbrt(values), side * _NORMAL), 0) ** 3 for side in (-1, 1)]


@functools.cache
def _limits(k: int) -> Floats:
    """What `Noise._gaps` of a profile tends to, times the number of points.

    That number times k! Σ (density − 1/k!)² tends to a weighted sum of χ² variables, as in
    `stats.pattern_law`, and the entropy in nats falls short by half as much.
    """
    m, patterns = k - 1, math.factorial(k)
    values = [1 / ((m + a + 1) * math.comb(m + a, a)) * math.comb(m, a) for a in range(1, k)]
    weights = k**4 / m * np.outer(values, values).ravel()
    draws = np.random.default_rng(k).chisquare(1, (4000, len(weights))) @ weights
    gaps = np.quantile(draws, [0.025, 0.975]) / 2 / math.log(patterns)
    return np.concatenate([gaps, gaps * complexity_slope(patterns)])
