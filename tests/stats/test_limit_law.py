"""The limit laws against tables, other formulas and the kernels' definitions."""

import itertools
import math

import mpmath
import numpy as np
import pytest
from scipy import integrate, linalg
from scipy.stats import chi2

from permprofile.ranking.ranks import Levels
from permprofile.stats import limit_law
from permprofile.stats.chi_squares import tails
from permprofile.stats.margins import Margin

UNTIED = Margin(1000)


def margin(sizes):
    return Margin.of(Levels(np.repeat(np.arange(len(sizes)), sizes), len(sizes)))


def survival(x, margins=(UNTIED, UNTIED), keep=False):
    values = np.atleast_1d(x).astype(float)
    result = limit_law.p_values(values, [margins], np.zeros(len(values), int), keep)
    return result if np.ndim(x) else result[0]


def test_the_table_of_blum_kiefer_and_rosenblatt():
    table = {
        0.6: 0.04867,
        0.9: 0.29652,
        1.2: 0.54354,
        1.5: 0.70763,
        1.8: 0.80922,
        3.9: 0.98546,
        9: 0.99994,
    }
    for z, probability in table.items():
        assert 1 - survival(72 * z / math.pi**4 - 1) == pytest.approx(probability, abs=1e-4)


def test_the_law_has_the_right_moments():
    assert integrate.quad(survival, -1, 40)[0] == pytest.approx(1, abs=1e-7)
    # The variance is 2 c² ζ(4)² = 8/25.
    assert integrate.quad(lambda x: 2 * (x + 1) * survival(x), -1, 40)[0] == pytest.approx(
        1 + 8 / 25, abs=1e-7
    )


def far_tail(x):
    """Smirnov's integral along the first branch cut, by products of sines. Later cuts vanish."""
    c = 36 / mpmath.pi**4

    def integrand(t):
        z = mpmath.sqrt(1 + t * t)
        first = mpmath.sinpi(z) / (mpmath.pi * z * t * t) if t > 1e-6 else -0.5
        rest = mpmath.fprod(mpmath.sincpi(z / i) for i in range(2, 300))
        rest *= mpmath.exp(-((mpmath.pi * z) ** 2) / 6 * mpmath.zeta(2, 300))
        return (
            2
            * mpmath.exp(-z * z * (x + 1) / (2 * c))
            / (z * z * mpmath.sqrt(-first * rest) * mpmath.pi)
        )

    with mpmath.workdps(25):
        nodes, weights = np.polynomial.legendre.leggauss(30)
        end = min(7 / math.sqrt(x), 1.5)
        return float(
            sum(
                w * integrand(mpmath.mpf(end * (t + 1) / 2))
                for t, w in zip(nodes, weights, strict=True)
            )
            * end
            / 2
        )


@pytest.mark.parametrize("x", [8, 30, 90, 170, 450])
def test_the_far_tail(x):
    assert survival(x) == pytest.approx(far_tail(x), rel=1e-4, abs=0)
    assert survival(170) < 1e-100


def test_p_values_stay_in_range_and_fall():
    values = [survival(x) for x in [-5, *np.linspace(-1, 3, 200), 10, 500, 600, 1e9]]
    assert (values[0], values[-1]) == (1, 0)
    assert all(
        0 <= later <= earlier + 1e-12 and later <= 1
        for earlier, later in itertools.pairwise(values)
    )


@pytest.mark.parametrize("degrees", [1, 2, 5])
def test_one_chi_square(degrees):
    bounds = np.array([-1, 0, 1e-9, 0.01, 1, 5.99, 6, 6.01, 30, 3000])
    result = tails(np.array([[3.0]]), np.array([[degrees]]), np.zeros(10, int), bounds)
    assert result == pytest.approx(chi2.sf(bounds / 3, degrees), rel=1e-7, abs=0)


@pytest.mark.parametrize("sizes", [[3, 7], [1, 5, 2, 2], [900] + [1] * 100, [1, 2, 3] * 200])
def test_averaged_eigenvalues_against_the_tridiagonal_problem(sizes):
    h = np.array(sizes) / sum(sizes)

    def tridiagonal(diagonal, beside):
        return np.diag(diagonal) + np.diag(beside, 1) + np.diag(beside, -1)

    mass = tridiagonal((h[:-1] + h[1:]) / 3, h[1:-1] / 6)
    stiffness = tridiagonal(1 / h[:-1] + 1 / h[1:], -1 / h[1:-1])
    expected = 6 * linalg.eigvalsh(mass, stiffness)[::-1][:2]
    found = limit_law.spectrum(margin(sizes), keep=False).leading[: len(expected)]
    assert found == pytest.approx(expected, abs=1e-9 if len(sizes) < 9 else 2e-4)


@pytest.mark.parametrize("sizes", [[3, 7], [1, 5, 2, 2], [2, 1, 1, 4, 1]])
def test_kept_eigenvalues_against_the_definition(sizes):
    h, levels = np.array(sizes) / sum(sizes), range(len(sizes))
    kernel = np.zeros((len(h), len(h)))
    for a, b, c, d in itertools.product(levels, repeat=4):
        together = max(a, b) < min(c, d) or max(c, d) < min(a, b)
        across = max(a, c) < min(b, d) or max(b, d) < min(a, c)
        kernel[a, b] += (together - across) * h[c] * h[d] * math.sqrt(h[a] * h[b])
    found = limit_law.spectrum(margin(sizes), keep=True).leading[: len(h)]
    assert found == pytest.approx(2 * np.linalg.eigvalsh(kernel)[::-1], abs=1e-12)


@pytest.mark.parametrize("keep", [False, True])
def test_one_tie_changes_little(keep):
    x, tied = np.array([-0.5, 0, 1, 10]), margin([2] + [1] * 5000)
    assert survival(x, (tied, tied), keep) == pytest.approx(survival(x), rel=0.01)


@pytest.mark.parametrize("keep", [False, True])
def test_any_margins_give_a_distribution(keep):
    random = np.random.default_rng(0)
    for _ in range(40):
        margins = [
            margin(np.ceil(10 ** random.uniform(0, 5 * random.random(), levels)).astype(int))
            for levels in random.choice([2, 3, 5, 70], 2)
        ]
        mean = math.prod(limit_law.spectrum(margin, keep).total for margin in margins)
        values = survival(mean * (np.geomspace(1e-20, 1e16, 100) - 1), margins, keep)
        assert values[0] == pytest.approx(1)
        assert np.all(np.diff(values) <= 1e-5 * values[1:])
        assert values[-1] < 1e-300
