"""The rule that decides whether a test shuffles single rows or blocks of rows, or refuses.

Two series that each depend on their own past look dependent on each other. But a sample that was
only sorted or grouped looks like two trends, and has independent rows. So the rule first asks
whether the rows are a time series: whether they have a time, or both columns wander. Only then
does it measure how many rows are worth one independent row. `benchmarks/level.py` checks the rule.
"""

import functools
import math
from collections.abc import Iterable
from typing import TypeAlias

import numpy as np

from permprofile import native
from permprofile.ranking.containers import index_of, time_labels, time_ranks
from permprofile.ranking.ranks import GAP, Levels
from permprofile.stats.margins import Margin
from permprofile.stats.rounding import rounded
from permprofile.support.hints import Array, Floats, Indices
from permprofile.support.lazy import lazy_property

NO_BLOCK = 0
"""The length of the blocks where no length gives a valid test."""
RowOrder: TypeAlias = slice | Indices

# Bounds on the signs of cpp/stats/serial_signs.h.
_LEAST_MEMORY, _LEAST_RISE, _WANDER_IN_EACH, _WANDER_IN_BOTH = 2.7, 0.02, 1.3, 5.0
_SHORT_SAMPLE, _EQUAL_STEPS, _STEPS_READ = 25, 2 / 3, 10**4
# An inflation is the number of rows that are worth one independent row.
_HARMLESS_INFLATION, _BLOCK_PER_INFLATION, _FEWEST_BLOCKS = 1.1, 10, 10
_FEWEST_EFFECTIVE_ROWS, _FEWEST_FREQUENCIES = 20, 1.8
# Against time, polynomials up to _TREND_DEGREE are the trend, and the further ones measure slow
# noise. By that measure, a random walk of any length is worth about 25 rows.
_TREND_DEGREE, _NOISE_DEGREE, _MOST_BINS = 8, 24, 1024
_FEWEST_RESIDUAL_ROWS, _LEAST_NOISE, _CHANCE_INFLATION, _CHANCE_SCORE = 40, 0.01, 2.3, 2.5


def label_times(container: object) -> Array | range | None:
    """The rank of each row's time, if the index of a pandas or xarray object tells the time."""
    if (labels := time_labels(index_of(container))) is None:
        return None
    if labels.is_monotonic_increasing and labels.is_unique:
        return range(len(labels))
    return np.ma.masked_less(time_ranks(labels), 0)


def time_order(clocks: Iterable[Array]) -> RowOrder | None:
    """The rows in order of the first clock that never repeats, if there is one.

    A clock has the rank of each row's time, or GAP if that is missing.
    """
    for ranks in clocks:
        if np.all(ranks[1:] > ranks[:-1]):
            return slice(None)
        if len(known := ranks[ranks != GAP]) > len(ranks) / 2 and np.bincount(known).max() == 1:
            return np.argsort(ranks, kind="stable")
    return None


def counts_rows(values: Array | range) -> bool:
    """Whether these natural numbers rise or fall in mostly equal steps, as years or rows do."""
    if isinstance(values, range):
        return len(values) > 2 and min(values[0], values[-1]) >= 0
    if len(values) < 3 or values.dtype.kind not in "iuf":
        return False
    rising = values if values[0] < values[-1] else values[::-1]
    if (head := rising[:6].tolist()) != sorted(head) or any(v < 0 or v % 1 for v in head):
        return False
    if not (rising[1:] > rising[:-1]).all():
        return False
    steps = np.diff(rising[:_STEPS_READ])
    return bool(np.count_nonzero(steps == steps.min()) > _EQUAL_STEPS * len(steps))


class Course:
    """How one column runs along the rows. Each measure is taken when the rule first needs it."""

    def __init__(self, levels: Levels, is_time: bool = False) -> None:
        """`is_time` says whether the column is the time or the row number."""
        self.levels, self.is_time, self.n = levels, is_time, len(levels.of)

    @lazy_property
    def _signs(self) -> tuple[float, float, float, float]:
        return native.serial_signs(self.levels.of, _LEAST_MEMORY)

    @property
    def has_memory(self) -> bool:
        """Whether the order of the rows is clearly not random."""
        return self.is_time or self._signs[0] >= _LEAST_MEMORY

    @property
    def wandering(self) -> float:
        """A normal score for what sorting and grouping cannot cause.

        That is a negative autocorrelation, or that values three rows apart differ more than
        neighbours do.
        """
        _, swing, rise, wander = self._signs
        return max(swing, wander if rise > _LEAST_RISE else 0)

    @lazy_property
    def is_sorted(self) -> bool:
        early, late = self.levels.of[:-1], self.levels.of[1:]
        return self.is_time or bool((early <= late).all() or (early >= late).all())

    @lazy_property
    def spectra(self) -> Floats:
        """The periodograms of two scores, each with mean 1: the midranks, and their spread."""
        scores = [Margin.of(self.levels).centred_midranks(self.levels.of)]
        if self.levels.distinct > 2:
            scores.append(np.square(scores[0]) - np.square(scores[0]).mean())
        padded = 2 ** (2 * self.n - 1).bit_length()  # lest the lags wrap around
        waves = np.fft.rfft([score / math.sqrt(score @ score) for score in scores], padded)
        return np.asarray(np.square(waves.real) + np.square(waves.imag))[:, 1:]


def block_length(x: Course, y: Course, has_time: bool) -> int:
    """How many consecutive rows a shuffle must keep together: 1 for independent rows."""
    if not (x.has_memory and y.has_memory):
        return 1
    if x.is_sorted and y.is_sorted:
        return NO_BLOCK if has_time and not (x.is_time or y.is_time) else 1
    if x.is_sorted or y.is_sorted:
        if not (has_time or x.is_time or y.is_time):
            return 1
        inflation = _inflation_against_time(y if x.is_sorted else x)
    else:
        weaker, stronger = sorted((x.wandering, y.wandering))
        # In a short sorted sample, the trend itself sets rows that are three apart further apart.
        least = _WANDER_IN_BOTH + (_SHORT_SAMPLE / x.n) ** 2
        if not (has_time or (weaker > _WANDER_IN_EACH and weaker + stronger > least)):
            return 1
        inflation = _inflation_of_pair(x, y)
    if math.isinf(inflation):
        return NO_BLOCK
    if inflation < _HARMLESS_INFLATION:
        return 1
    return max(min(math.ceil(_BLOCK_PER_INFLATION * inflation), x.n // _FEWEST_BLOCKS), 1)


def refusal(x: str, y: str) -> ValueError:
    """The error for two columns, with these names, for which the rule gives NO_BLOCK."""
    return ValueError(
        f"{x} and {y} change so slowly or so regularly from row to row, as random walks and "
        "seasons do, that these rows cannot tell dependence from coincidence. Test their changes "
        "from one row or season to the next; or pass block=1 if the rows are independent, or "
        "block=L if rows that are L apart are"
    )


def _inflation_of_pair(x: Course, y: Course) -> float:
    """Bartlett's factor, Σ ρₓ(h) ρᵧ(h) over all lags h, at its greatest among the scores.

    It is infinite if it leaves too few rows, or if it stems from a few frequencies, as that of a
    shared season does. Blocks of no length would allow for those.
    """
    size, shared = x.spectra.shape[1], x.spectra[0] * y.spectra[0]
    frequencies = shared.sum() ** 2 / (shared @ shared + 1e-300) * x.n / (2 * size)
    inflation, frequencies = rounded(
        np.array([(x.spectra @ y.spectra.T).max() / size, frequencies])
    )
    is_seasonal = frequencies < _FEWEST_FREQUENCIES and inflation >= _HARMLESS_INFLATION
    return math.inf if is_seasonal or x.n < _FEWEST_EFFECTIVE_ROWS * inflation else float(inflation)


def _inflation_against_time(course: Course) -> float:
    """The inflation of what a smooth trend leaves of the scores, or infinity if it is a walk's.

    The trend itself is what a test against time looks for, so it must not count as memory.
    """
    n, inflation = course.n, 1.0
    width, terms = -(-n // _MOST_BINS), 1 + min(_TREND_DEGREE, 2 + n // 16)
    sums = native.trend_sums(course.levels.of, width)
    by_degree = np.square(sums[:, :-2] @ _polynomials(n // width)) / width
    for is_spread, powers in enumerate(by_degree.tolist()):
        total, steps = sums[is_spread, -2:].tolist()
        if sum(powers[: 1 + min(_TREND_DEGREE, n // 3)]) >= (1 - _LEAST_NOISE) * total:
            break  # The series is a curve.
        variance = (total - sum(powers[:terms])) / (n - terms)
        measures = sum(powers[terms:]) / len(powers[terms:]), variance - steps / (2 * n - 2)
        # The inflation at low frequencies, and the autocorrelation at lag 1.
        slow, neighbours = rounded(np.array(measures) / variance).tolist()
        if slow > _CHANCE_INFLATION or neighbours * math.sqrt(n) > _CHANCE_SCORE:
            if n < _FEWEST_RESIDUAL_ROWS * slow and not is_spread:
                return math.inf
            inflation = max(inflation, slow, (1 + neighbours) / (1 - neighbours))
    return inflation


@functools.lru_cache(maxsize=16)
def _polynomials(n: int) -> Floats:
    """Orthonormal polynomials on n evenly spaced points, with a column for each degree from 0."""
    degree = min(_NOISE_DEGREE, n // 2)
    return np.linalg.qr(np.polynomial.legendre.legvander(np.linspace(-1, 1, n), degree))[0]
