"""Laws against arch, SciPy and numerical integrals."""

import numpy as np
import pytest
from arch.univariate import SkewStudent
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from tailcast.models.laws.empirical import Empirical
from tailcast.models.laws.normal import Normal
from tailcast.models.laws.skewt import SkewT
from tailcast.models.laws.smoothed import Smoothed
from tailcast.models.laws.stable.law import Stable
from tailcast.models.laws.tails import ParetoTail, Spliced, hill_tail, pareto_tail
from tailcast.models.measures.distributions import Sample, ScaledLaw, probability_below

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


@given(st.lists(st.floats(-1e6, 1e6), min_size=2, max_size=300), st.floats(0.5, 0.999))
def test_sample_var_is_numpys_weibull_quantile_and_the_short_side_turns_every_sign(pnl, confidence):
    pnl = np.array(pnl)
    long, short = (Sample((pnl,)).measures(side, confidence) for side in ("long", "short"))
    assert long.var == pytest.approx(np.quantile(-pnl, confidence, method="weibull"), abs=1e-6)
    assert short == Sample((-pnl,)).measures("long", confidence)
    assert np.quantile(-pnl, confidence, method="lower") - 1e-6 <= long.es <= -pnl.min() + 1e-6


def test_sample_es_counts_the_last_loss_in_part_and_is_not_fooled_by_rounding():
    assert Sample((-np.arange(1.0, 251),)).measures("long", 0.99).es == pytest.approx((250 + 249 + 0.5 * 248) / 2.5)
    assert Sample((-np.arange(1.0, 1001),)).measures("long", 0.99).es == pytest.approx(995.5, rel=1e-13)


def test_a_confidence_beyond_the_sample_is_called_doubtful():
    assert "too few" in ScaledLaw(0, 1, Empirical.of(SAMPLE[:50])).measures("long", 0.99).doubt
    assert not ScaledLaw(0, 1, Empirical.of(SAMPLE[:99])).measures("long", 0.99).doubt


@pytest.mark.parametrize("shape", [-0.2, 0.1, 0.5])
def test_the_pareto_tail_is_scipys_estimate(shape):
    losses = np.append(0, stats.genpareto.rvs(shape, scale=2, size=400, random_state=1))
    expected, _, scale = stats.genpareto.fit(losses[1:], floc=0)
    tail = pareto_tail(losses, 400)
    assert (tail.shape, tail.scale) == pytest.approx((expected, scale), abs=2e-3)


def test_the_hill_tail_recovers_a_power_law_and_gives_equation_14_of_angelidis():
    losses = stats.pareto.ppf((np.arange(20_000) + 0.5) / 20_000, 3)
    tail = hill_tail(losses, 1000)
    assert tail.shape == pytest.approx(1 / 3, abs=0.002)
    law = Spliced.of(-losses, 1000, tail, tail)
    assert -law.quantile(np.array([0.01]))[0] == pytest.approx(np.sort(losses)[-1001] * (0.01 / 0.05) ** -tail.shape)


def test_the_probability_of_an_outcome_is_read_off_the_stored_quantiles():
    law = SkewT(5.0, -0.2)
    quantiles = ScaledLaw(0, 1, law).quantiles().tolist()
    for level in (0.005, 0.01, 0.2, 0.6, 0.99):
        found = probability_below(law.quantile(np.array(level)), quantiles)
        assert stats.norm.ppf(found) == pytest.approx(stats.norm.ppf(level), abs=0.03)
