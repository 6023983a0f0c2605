"""The compiled estimator against published figures, arch, numeric derivatives and its own simulations."""

from itertools import product

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import approx_fprime

from tailcast.models.errors import ModelError
from tailcast.models.marginals import estimate
from tailcast.models.marginals.estimate import fit_marginal
from tailcast.models.marginals.likelihood import SLOTS, Problem, log_likelihood, to_slots
from tailcast.models.marginals.marginal import run_filter
from tailcast.models.marginals.mean import MEANS
from tailcast.models.marginals.second_try import arch_model_of, fit_with_arch
from tailcast.models.marginals.shocks import LAWS
from tailcast.models.marginals.volatility import VOLATILITIES
from tailcast.models.numerics.optimise import STALLED
from tailcast.models.spec import MarginalSpec
from tests.support.models import simulate_marginal
from tests.support.prices import garch_returns, index_prices, real_prices

RETURNS = garch_returns(1000)[:, 0]
SP500 = np.diff(np.log(index_prices()["SP500"].to_numpy()))
TRUE = {
    "garch": {"omega": 0.05, "alpha": 0.1, "beta": 0.85},
    "gjr": {"omega": 0.05, "alpha": 0.03, "gamma": 0.14, "beta": 0.85},
    "egarch": {"omega": 0.01, "alpha": 0.2, "gamma": -0.1, "beta": 0.93},
    "aparch": {"omega": 0.06, "alpha": 0.12, "gamma": 0.4, "beta": 0.84, "delta": 1.3},
    "components": {"omega": 0.02, "alpha": 0.32, "gamma": -0.08, "beta": 0.47},
    "constant": {"omega": 1.5},
    "ewma": {"omega": 0.0, "alpha": 0.06, "beta": 0.94},
}
SHAPES = {
    "normal": {},
    "t": {"nu": 6.0},
    "skewt": {"nu": 6.0, "skew": -0.2},
    "acd": {"nu_level": -1.6, "nu_slope": 0.3, "skew_level": -0.3, "skew_slope": 0.25},
}
ARCH_ORDER = ("mu", "phi", "omega", "alpha", "gamma", "beta", "delta", "nu", "skew")


def forecast_of(arch_result):
    """Tomorrow's mean and variance."""
    forecast = arch_result.forecast(horizon=1)
    return forecast.mean.iloc[-1, 0], forecast.variance.iloc[-1, 0]


def test_garch_on_dem_gbp_gives_the_figures_of_fiorentini_calzolari_and_panattoni(data):
    fit = fit_marginal(
        np.loadtxt(data / "benchmarks" / "dem_gbp_returns_pct.csv", skiprows=1), MarginalSpec("constant", "garch")
    )
    assert fit.parameters == pytest.approx(
        {"mu": -0.00619041, "omega": 0.0107613, "alpha": 0.153134, "beta": 0.805974}, rel=5e-5
    )
    assert fit.log_likelihood == pytest.approx(-1106.607881, abs=1e-5)


def test_aparch_on_the_nikkei_gives_the_figures_of_laurent(data):
    fit = fit_marginal(
        np.loadtxt(data / "benchmarks" / "nikkei_returns_pct.csv", skiprows=1), MarginalSpec("constant", "aparch")
    )
    published = {"mu": 0.04016, "omega": 0.04028, "alpha": 0.15189, "gamma": 0.46892, "beta": 0.84713, "delta": 1.33403}
    assert fit.parameters == pytest.approx(published, abs=5e-5)


@pytest.mark.parametrize(("volatility", "law"), list(product(TRUE, SHAPES)))
def test_analytic_scores_are_the_numeric_ones(volatility, law):
    slots = to_slots({"mu": 0.03, "phi": 0.1, **TRUE[volatility], **SHAPES[law]})
    free, (returns, lagged) = np.flatnonzero(slots), MEANS["ar1"].regression(RETURNS[:300] * 100)
    problem = Problem(returns, lagged, VOLATILITIES[volatility].recursion, LAWS[law].density, slots, free)
    scores = np.empty((len(free), len(returns)))
    numeric = np.mean(
        [approx_fprime(slots[free], log_likelihood, step, problem, scores) for step in (1e-6, -1e-6)], axis=0
    )
    log_likelihood(slots[free], problem, scores)
    names = [SLOTS[slot] for slot in free]
    assert dict(zip(names, scores.sum(axis=1), strict=True)) == pytest.approx(
        dict(zip(names, numeric, strict=True)), rel=1e-5, abs=1e-5
    )


@pytest.mark.parametrize("volatility", TRUE)
def test_each_compiled_recursion_is_its_plain_version(volatility):
    shocks = RETURNS * 100
    marginal = run_filter(shocks, TRUE[volatility], MarginalSpec("zero", volatility))
    step = VOLATILITIES[volatility].follow(TRUE[volatility], shocks)
    if (
        volatility == "components"
    ):  # its state is all the past, so go over the window again: the start is soon forgotten
        plain = [step(None, np.array(shock)) for shock in shocks]
    else:
        plain = step(marginal.volatilities, shocks)
    np.testing.assert_allclose(plain[-300:], np.append(marginal.volatilities, marginal.scale)[-300:], rtol=1e-8)


@pytest.mark.parametrize(
    ("mean", "volatility", "law"),
    [("ar1", "gjr", "skewt"), ("constant", "garch", "normal"), ("zero", "egarch", "t"), ("constant", "aparch", "t")],
)
@pytest.mark.parametrize("end", [1500, 2600, 5000])
def test_the_fit_and_its_forecast_are_those_of_arch_on_the_sp500(mean, volatility, law, end):
    returns, spec = SP500[end - 1000 : end] * 100, MarginalSpec(mean, volatility, law)
    fit = fit_marginal(returns, spec)
    marginal = run_filter(returns, fit.parameters, spec)
    model, start = arch_model_of(returns, spec), np.mean(marginal.shocks**2)
    peak = model.fit(disp="off", backcast=start)
    model.volatility.backcast = lambda _: model.volatility.backcast_transform(start)  # `fix` takes no backcast
    at_ours = model.fix([fit.parameters[name] for name in ARCH_ORDER if name in fit.parameters])
    assert fit.status == "ok"
    np.testing.assert_allclose(marginal.volatilities[-300:], at_ours.conditional_volatility[-300:], rtol=1e-6)
    assert (marginal.location, marginal.scale**2) == pytest.approx(forecast_of(at_ours), rel=1e-6)
    if volatility == "aparch":  # arch starts it in another way, which moves the likelihood and its peak
        return
    assert fit.log_likelihood == pytest.approx(at_ours.loglikelihood, abs=1e-6)
    # Where arch stops depends on the processor and on the number of BLAS threads, and may be short of the peak.
    assert fit.log_likelihood > peak.loglikelihood - 0.01
    if fit.log_likelihood < peak.loglikelihood + 0.01:
        location, variance = forecast_of(peak)
        assert marginal.scale**2 == pytest.approx(variance, rel=0.01)
        assert marginal.location == pytest.approx(location, abs=0.002)


@pytest.mark.parametrize(
    ("volatility", "law"),
    [("garch", "normal"), ("gjr", "skewt"), ("egarch", "t"), ("aparch", "skewt"), ("gjr", "acd"), ("constant", "t")],
)
def test_each_part_recovers_its_parameters_and_its_exception_rate_from_its_own_simulation(volatility, law):
    true, spec = {"mu": 0.05, "phi": -0.1, **TRUE[volatility], **SHAPES[law]}, MarginalSpec("ar1", volatility, law)
    returns = simulate_marginal(spec, true, 20_000)
    fit = fit_marginal(returns, spec)
    tolerances = {
        "nu": 0.6,
        "delta": 0.25,
        "nu_level": 0.25,
        "nu_slope": 0.15,
        "skew_level": 0.06,
        "gamma": 0.06 if volatility == "aparch" else 0.025,
        "omega": 0.06 * max(true["omega"], 0.3),
    }
    for name, value in true.items():
        assert fit.parameters[name] == pytest.approx(
            value, abs=tolerances.get(name, 0.04 if "skew" in name else 0.025)
        ), name
    scores = run_filter(returns, fit.parameters, spec).scores
    assert (scores < -2.326).mean() == pytest.approx(0.01, abs=0.002)
    assert (scores > 1.96).mean() == pytest.approx(0.025, abs=0.003)


@pytest.mark.parametrize(
    ("volatility", "law"),
    [
        ("gjr", "skewt"),
        ("egarch", "t"),
        ("aparch", "hill"),
        ("garch", "acd"),
        ("ewma", "gpd"),
        ("components", "smoothed"),
        ("gjr", "stable"),
    ],
)
def test_the_fit_is_the_same_in_any_units(volatility, law):
    spec, found = MarginalSpec("ar1", volatility, law), []
    for unit in (0.01, 1, 100):
        fit = fit_marginal(RETURNS * unit, spec)
        marginal = run_filter(RETURNS * unit, fit.parameters, spec)
        quantile = marginal.location + marginal.scale * marginal.law.quantile(np.array([0.01]))[0]
        found.append([quantile / unit, fit.log_likelihood + fit.observations * np.log(unit)])
    np.testing.assert_allclose(found, [found[1]] * 3, rtol=1e-5)


@pytest.mark.parametrize(
    ("returns", "reason"),
    [
        (np.zeros(300), "all the same"),
        (np.full(300, 0.01), "all the same"),
        (RETURNS[:12], "12 returns are too few"),
        (np.append(RETURNS, np.inf), "infinite"),
    ],
)
def test_a_series_that_cannot_be_fitted_gets_a_reason(returns, reason):
    with pytest.raises(ModelError, match=reason):
        fit_marginal(returns, MarginalSpec("constant", "gjr", "t"))


def test_persistence_at_one_gives_a_finite_forecast_and_a_note():
    returns = np.random.default_rng(3).standard_normal(1000) * np.exp(np.linspace(0, 5, 1000)) * 1e-4
    fit = fit_marginal(returns, MarginalSpec("zero", "garch"))
    assert (fit.status, fit.note) == ("ok", "persistence is at its limit of 1")
    assert 0.5 < run_filter(returns, fit.parameters, MarginalSpec("zero", "garch")).scale / returns[-20:].std() < 2


def test_when_the_compiled_estimator_fails_arch_is_tried_and_when_both_do_the_fit_says_so(monkeypatch):
    spec = MarginalSpec("ar1", "gjr", "skewt")
    sound = fit_marginal(RETURNS, spec)
    monkeypatch.setattr(estimate, "climb", lambda problem, start, rows, limits: (start, -2000.0, STALLED))
    rescued = fit_marginal(RETURNS, spec)
    assert (rescued.estimator, rescued.status) == ("arch", "degraded")
    assert rescued.parameters == pytest.approx(sound.parameters, rel=0.02)
    assert fit_with_arch(RETURNS * 100, MarginalSpec("ar1", "gjr", "acd")) is None
    assert (
        "did not converge, so the best parameters found"
        in fit_marginal(RETURNS, MarginalSpec("ar1", "gjr", "acd")).note
    )


def test_a_climb_does_not_stop_short_where_the_likelihood_is_not_concave(data):
    """The franc's jump of 2015 is 17 standard deviations of this window, and SciPy fits the same law."""
    returns = -np.diff(np.log(real_prices(data, "fx_eur")["CHF"].loc[:"2015-01-15"].dropna().to_numpy()))[-300:]
    peer = stats.t(*stats.t.fit(returns, 3, floc=0, scale=np.median(np.abs(returns))))
    for length in (1, 1 + 1e-13, 100):
        fit = fit_marginal(returns * length, MarginalSpec("zero", "constant", "t"))
        assert fit.log_likelihood + 300 * np.log(length) == pytest.approx(peer.logpdf(returns).sum(), abs=1e-3)


@pytest.mark.parametrize("volatility", ["egarch", "aparch"])
def test_the_last_digit_of_the_returns_does_not_choose_between_peaks(data, volatility):
    prices, spec = real_prices(data, "dow30")[["GE", "KO", "PFE"]].dropna(), MarginalSpec("constant", volatility, "t")
    for first, asset in product(range(0, 6000, 300), prices):
        pounds = prices[asset].to_numpy()[first : first + 301]
        one, other = (fit_marginal(np.diff(np.log(closes)), spec) for closes in (pounds, 100 * pounds))
        assert one.parameters == pytest.approx(other.parameters, rel=1e-9, abs=1e-12)
