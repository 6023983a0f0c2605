"""Laws against arch and numerical integrals."""

import numpy as np
import pytest
from arch.univariate import SkewStudent
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate

from tailcast.models.laws.normal import Normal
from tailcast.models.laws.skewt import SkewT
from tailcast.models.laws.smoothed import Smoothed
from tailcast.models.laws.stable.law import Stable
from tailcast.models.laws.tails import ParetoTail, Spliced

SAMPLE = np.random.default_rng(0).standard_t(5, 1000)
LEVELS = np.array([1e-4, 0.01, 0.025, 0.3, 0.6, 0.975, 0.9999])
LAWS = [
    Normal(),
    SkewT(4.0),
    SkewT(6.0, -0.4),
    SkewT(2.8, 0.7),
    Spliced.of(SAMPLE, 50, ParetoTail(0.3, 0.7), ParetoTail(-0.2, 0.5)),
    Stable(1.7, -0.5, 0.6, 0.1),
    Smoothed(np.sort(SAMPLE)),
]


@given(st.floats(2.1, 100), st.floats(-0.9, 0.9))
def test_the_skewed_t_is_that_of_arch(nu, skew):
    quantiles = SkewStudent().ppf(LEVELS, [nu, skew])
    np.testing.assert_allclose(SkewT(nu, skew).quantile(LEVELS), quantiles, rtol=1e-7, atol=1e-9)
    np.testing.assert_allclose(SkewT(nu, skew).cdf(quantiles), LEVELS, rtol=1e-7)


@pytest.mark.parametrize("law", LAWS, ids=lambda law: type(law).__name__)
def test_each_law_inverts_mirrors_and_averages_its_own_quantiles(law):
    np.testing.assert_allclose(law.cdf(law.quantile(LEVELS)), LEVELS, rtol=0.01 if isinstance(law, Smoothed) else 1e-8)
    np.testing.assert_allclose(law.mirrored().quantile(LEVELS), -law.quantile(1 - LEVELS), rtol=1e-8)
    for tail in (0.01, 0.025, 0.2, 0.5):
        roots = np.linspace(0, 1, 801)[1:]  # of the share of the tail, to the sixth power, which tames its end
        area = integrate.simpson(np.append(0, law.quantile(tail * roots**6) * 6 * roots**5), dx=roots[0])
        assert law.tail_mean(tail) == pytest.approx(area, rel=2e-4)
