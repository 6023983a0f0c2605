"""Stable laws against a high-precision integral, published figures and a peer."""

import mpmath
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from tailcast import stable
from tailcast.models.errors import ModelError
from tailcast.models.laws.stable.law import absolute_moment
from tailcast.stable import Stable
from tests.support.prices import real_prices

ESTIMATORS = [stable.maximum_likelihood, stable.fourier, stable.fourier_tail, stable.mcculloch]


def inverted_fourier_transform(x, alpha, beta):
    """The density and the distribution function, by a route that shares nothing with ours: the characteristic function,
    integrated to 22 digits along a ray on which it decays."""
    if x > 0:
        density, below = inverted_fourier_transform(-x, alpha, -beta)
        return density, 1 - below
    with mpmath.workdps(22):
        skewed = 1 - 1j * beta * mpmath.tan(mpmath.pi * alpha / 2)
        angle = (mpmath.pi / 2 - mpmath.arg(skewed)) / alpha / 2
        ray, stops = mpmath.expj(angle), [0, *(mpmath.mpf(8) ** power / (1 - x) for power in range(-1, 4)), mpmath.inf]

        def transform(t):
            return mpmath.exp(-1j * t * ray * x - skewed * (t * ray) ** alpha)

        density = mpmath.re(ray * mpmath.quad(transform, stops)) / mpmath.pi
        return density, 0.5 - (mpmath.quad(lambda t: mpmath.im(transform(t)) / t, stops) + angle) / mpmath.pi


@pytest.mark.parametrize(
    ("alpha", "beta"),
    [(1.05, -1), (1.05, 0.2), (1.05, 1), (1.3, 0.9), (1.5, 0), (1.7, 1), (1.95, -0.5), (1.9999, -1), (1.9999, 0.3)],
)
def test_density_and_distribution_function_are_right_to_five_digits_out_to_one_in_a_million(alpha, beta):
    law = Stable(alpha, beta)
    values = np.append(law.quantile(np.array([1e-6, 1e-3, 0.3, 0.99, 1 - 1e-6])), 3e-6)
    density, below = np.array([inverted_fourier_transform(mpmath.mpf(x), mpmath.mpf(alpha), beta) for x in values]).T
    np.testing.assert_allclose(law.pdf(values), density.astype(float), rtol=1e-5)
    np.testing.assert_allclose(law.cdf(values), below.astype(float), rtol=1e-5)
    np.testing.assert_allclose(law.mirrored().cdf(-values), (1 - below).astype(float), rtol=1e-5)


def test_alpha_two_is_the_normal_law_and_the_far_tail_is_an_exact_power():
    levels = np.array([1e-12, 0.01, 0.7])
    np.testing.assert_allclose(Stable(2, 0.5).quantile(levels), stats.norm.ppf(levels) * np.sqrt(2), rtol=1e-6)
    assert Stable(2).tail_mean(0.025) == pytest.approx(-2.3378028 * np.sqrt(2))
    assert Stable(1.7).cdf(-500) == pytest.approx(3.4e-6, rel=0.01)  # SciPy gives 0
    constant = float(mpmath.gamma(1.7) * mpmath.sin(0.85 * mpmath.pi) / mpmath.pi)
    assert Stable(1.7, 0.4).cdf(-1e12) == pytest.approx(0.6 * constant * 1e12**-1.7, rel=1e-9)
    assert Stable(1.05).tail_mean(1e-9) / Stable(1.05).quantile(1e-9) == pytest.approx(1.05 / 0.05, rel=1e-5)


def test_the_quantiles_are_those_that_khindanova_prints():
    assert -Stable(1.708, 0.004, 0.512, 0.036).quantile([0.01, 0.05]) == pytest.approx([2.559, 1.309], abs=0.004)
    assert -Stable(1.444, -0.093, 0.524, -0.002).quantile([0.01, 0.05]) == pytest.approx([4.836, 1.731], abs=0.004)


@given(st.floats(1.05, 2), st.floats(-1, 1))
def test_quantiles_invert_the_distribution_function_and_samples_follow_it(alpha, beta):
    law, levels = Stable(alpha, beta, 0.7, -0.2), np.linspace(1e-7, 1 - 1e-7, 4001)
    np.testing.assert_allclose(law.cdf(law.quantile(levels)), levels, rtol=1e-5)
    assert stats.kstest(law.sample(5000, np.random.default_rng(1)), law.cdf).pvalue > 1e-4
    assert np.isfinite([law.tail_mean(0.01), law.mirrored().tail_mean(0.01)]).all()


def test_the_absolute_moment_has_the_corrected_cosine():
    sample = Stable(1.6, -1).sample(1_000_000, np.random.default_rng(0))
    assert absolute_moment(1.6, 0.55, -1) == pytest.approx(np.mean(np.abs(sample) ** 0.55), rel=0.004)


@pytest.mark.parametrize(
    ("index", "start", "figures"),
    [
        ("SPX", "1970-01-01", [(1.727, 0.511), (1.828, 0.537), (1.606, 0.474)]),
        ("NIKKEI225", "1980-01-02", [(1.439, 0.520), (1.594, 0.590), (1.306, 0.489)]),
        ("CAC40", "1987-07-10", [(1.787, 0.698), (1.805, 0.704), (1.774, 0.694)]),
    ],
)
def test_the_fits_to_khindanovas_indices_are_those_of_an_independent_implementation(data, index, start, figures):
    prices = real_prices(data, "indices")[index].dropna().reindex(pd.bdate_range(start, "1998-01-30"), method="ffill")
    returns = 100 * np.log(prices).diff().dropna().to_numpy()
    fits = [stable.maximum_likelihood(returns), stable.fourier(returns, unit=1), stable.fourier_tail(returns, unit=1)]
    for fit, (alpha, scale) in zip(fits, figures, strict=True):
        assert fit.law.alpha == pytest.approx(alpha, abs=0.02)
        assert fit.law.scale == pytest.approx(scale, abs=0.01)


@pytest.mark.parametrize("estimator", ESTIMATORS, ids=lambda estimator: estimator.__name__)
def test_each_estimator_recovers_the_law_in_any_units_and_mirrors_with_the_sample(estimator):
    beta = 0.4 if estimator in (stable.maximum_likelihood, stable.mcculloch) else 0.0
    sample = Stable(1.6, beta, 0.8, 0.1).sample(8000, np.random.default_rng(2))
    law = estimator(sample).law
    assert (law.alpha, law.scale) == pytest.approx((1.6, 0.8), abs=0.05)
    assert (law.beta, law.location) == pytest.approx((beta, 0.1), abs=0.1)
    other = estimator(sample * -0.037).law
    assert (other.alpha, -other.beta, other.scale / 0.037, other.location / -0.037) == pytest.approx(
        (law.alpha, law.beta, law.scale, law.location), abs=2e-4
    )


@pytest.mark.parametrize("seed", range(3))
def test_maximum_likelihood_is_no_lower_than_that_of_levy_stable(seed):
    import levy

    sample = Stable(1.4 + 0.2 * seed, -0.3).sample(250, np.random.default_rng(seed))
    alpha, beta, centre, scale = levy.fit(sample).params.as_tuple()
    theirs = Stable(alpha, beta, scale, centre - beta * scale * np.tan(np.pi * alpha / 2))
    ours = stable.maximum_likelihood(sample)
    assert ours.log_likelihood == pytest.approx(np.log(ours.law.pdf(sample)).sum(), abs=1e-6)
    assert ours.log_likelihood >= np.log(theirs.pdf(sample)).sum() - 1e-5


@pytest.mark.parametrize("estimator", ESTIMATORS, ids=lambda estimator: estimator.__name__)
def test_awkward_samples_give_a_sound_law_or_a_reason(estimator):
    generator = np.random.default_rng(4)
    gaussian = estimator(stats.norm.ppf((np.arange(1000) + 0.5) / 1000))
    assert not gaussian.doubt
    assert gaussian.law.quantile(0.01) == pytest.approx(-2.326, abs=0.03)
    assert "alpha below 1.05" in estimator(generator.standard_t(0.7, 1000)).doubt
    with pytest.raises(ModelError, match="most of the returns are the same"):
        estimator(generator.standard_normal(500) * (generator.random(500) < 0.3))


def test_the_tail_estimators_find_the_index_of_a_power_tail():
    pareto, levels = stats.pareto.ppf((np.arange(20_000) + 0.5) / 20_000, 1.5), (np.arange(20_000) + 0.5) / 20_000
    for estimator in (stable.hill, stable.pickands, stable.modified_pickands):
        assert estimator(pareto, 500) == pytest.approx(1.5, abs=0.02)
    sample = Stable(1.5).quantile(levels)
    assert stable.modified_pickands(sample, 100) == pytest.approx(1.5, abs=0.02)
    with pytest.raises(ValueError, match="needs 40000 values"):
        stable.pickands(sample, 10_000)


def test_bootstrap_intervals_are_as_wide_as_the_spread_of_the_estimates():
    generator, law = np.random.default_rng(5), Stable(1.6, 0, 0.6)
    typical = law.quantile((np.arange(500) + 0.5) / 500)  # a drawn sample's interval is as much luck as its estimate
    intervals = stable.bootstrap_intervals(typical, replications=100)
    fits = [stable.maximum_likelihood(law.sample(500, generator)).law for _ in range(100)]
    for name, true, found in (
        ("alpha", 1.6, [fit.alpha for fit in fits]),
        ("var 0.99", -law.quantile(0.01), [-fit.quantile(0.01) for fit in fits]),
    ):
        lower, upper = intervals[name]
        assert lower < true < upper
        assert upper - lower == pytest.approx(3.92 * np.std(found), rel=0.4)


def test_the_interval_of_the_stable_like_correlation_covers_it_19_times_in_20():
    generator, laws, covered = np.random.default_rng(6), (Stable(1.5), Stable(1.8, 0, 2)), []
    for _ in range(400):
        normals = generator.multivariate_normal([0, 0], [[1, 0.6], [0.6, 1]], 500).T
        subordinators = [
            stats.levy_stable.rvs(
                law.alpha / 2,
                1,
                scale=np.cos(np.pi * law.alpha / 4) ** (2 / law.alpha),
                size=500,
                random_state=generator,
            )
            for law in laws
        ]
        series = [
            law.scale * np.sqrt(2 * factor) * normal
            for law, factor, normal in zip(laws, subordinators, normals, strict=True)
        ]
        lower, _, upper = stable.stable_like_interval(*series, laws)
        covered.append(lower < 0.6 < upper)
    assert np.mean(covered) == pytest.approx(0.95, abs=0.025)
