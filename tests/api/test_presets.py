"""Every preset, and the textbook formulas."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import tailcast
from tailcast.models.catalogue import PRESETS
from tailcast.models.spec import MarginalSpec
from tests.support.models import simulate_marginal
from tests.support.prices import as_prices, garch_returns, index_prices
from tests.support.stock_book import BOOK, PRICES, QUICK, WEIGHTS, Z, figures


def test_the_classic_models_give_their_textbook_formulas():
    losses = -(PRICES.pct_change().iloc[-300:] @ WEIGHTS)
    returns = np.log(PRICES).diff().iloc[-300:].to_numpy()
    smoothed = returns.T @ returns / 300
    deviation = np.sqrt(WEIGHTS @ smoothed @ WEIGHTS)
    for day in returns:
        smoothed = 0.94 * smoothed + 0.06 * np.outer(day, day)
    tail = stats.norm.pdf(Z) / 0.01
    expected = {
        "historical": (np.quantile(losses, 0.99, method="weibull"), losses.nlargest(3).mean()),
        "normal": losses.mean() + losses.std(ddof=0) * np.array([Z, tail]),
        "delta-normal": deviation * np.array([Z, tail]),
        "riskmetrics": np.sqrt(WEIGHTS @ smoothed @ WEIGHTS) * np.array([Z, tail]),
    }
    # The variance of `delta-normal` is found by the optimiser, to six digits.
    np.testing.assert_allclose(figures(model=list(expected))[["var", "es"]], list(expected.values()), rtol=1e-6)


@pytest.mark.parametrize("refit_every", [1, 5, 20])
def test_egarch_does_not_run_away_where_its_likelihood_peaks_at_a_chaotic_filter(refit_every):
    """On these days the highest peak has a negative alpha, and its forecasts are up to twenty times too large."""
    days = tailcast.backtest(PRICES, BOOK, ["egarch-normal", "egarch-skewt"], **QUICK, refit_every=refit_every)
    assert (days["var"] / (Z * (PRICES.pct_change() @ WEIGHTS).std())).between(0.4, 2).all()


def test_filtered_historical_simulation_is_what_one_builds_from_arch():
    from arch import arch_model

    pnl = 0
    for asset, value in {"SP500": 2e6, "NASDAQ": -1e6}.items():
        returns = 100 * np.log(index_prices()[asset]).diff().iloc[-1000:]
        fit = arch_model(returns, o=1).fit(disp="off", backcast=returns.var())
        tomorrow = fit.params["mu"] + np.sqrt(fit.forecast().variance.iloc[-1, 0]) * fit.std_resid
        pnl = pnl + value * np.expm1(tomorrow / 100)
    ours = tailcast.forecast(index_prices(), {"SP500": 2e6, "NASDAQ": -1e6}, confidence=0.99)
    assert ours["var"].item() == pytest.approx(np.quantile(-pnl, 0.99, method="weibull"), rel=2e-3)


def test_the_simulations_standard_error_is_the_spread_between_seeds():
    runs = pd.concat(figures(model="tcopula-skewt", seed=seed) for seed in range(30))
    assert runs["var_error"].mean() == pytest.approx(runs["var"].std(), rel=0.4)


@pytest.mark.parametrize("model", [*PRESETS, "champion"])
def test_every_preset_sees_no_later_price_and_gives_sound_figures_on_both_sides(model):
    model = {"base": model, "lookback": 25} if model == "champion" else model
    settings, day = QUICK | {"sides": ["long", "short"], "refit_every": 5}, PRICES.index[-12]
    today = tailcast.forecast(PRICES.loc[:day], BOOK, model, **settings)
    changed = PRICES.copy()
    changed.iloc[-11:] *= [0.6, 1.3, 1.0]
    later = tailcast.backtest(changed, dict(reversed(BOOK.items())), model, PRICES.index[-13], day, **settings)
    np.testing.assert_allclose(later[later["as_of"] == day][["var", "es"]], today[["var", "es"]], rtol=1e-9)
    assert set(today["status"]) == {"ok"}
    usual = Z * (PRICES.pct_change() @ WEIGHTS).std()
    assert today["var"].between(0.5 * usual, 2.2 * usual).all()
    assert (today["es"] / today["var"]).between(1.02, 4).all()


@pytest.mark.parametrize(
    "model",
    [
        "dcc-skewt",
        "tdcc-skewt",
        "fhs",
        "riskmetrics",
        "garch-t",
        "meta-stable",
        "groupedt-skewt",
        "t-like",
        "ewma-stable",
    ],
)
def test_the_short_side_is_the_opposite_book_and_a_duplicate_asset_is_the_same_risk(model):
    opposite = figures(positions={asset: -value for asset, value in BOOK.items()}, model=model)
    np.testing.assert_allclose(
        figures(model=model, sides="short")[["var", "es", "value"]], opposite[["var", "es", "value"]], rtol=1e-6
    )
    if model != "t-like":  # its assets have independent factors, so even twins part in the tails
        twins = figures(PRICES.assign(TWIN=PRICES["AAA"]), {"AAA": 5e5, "TWIN": 5e5}, model, scenarios=40_000)
        assert twins["var"].item() == pytest.approx(
            figures(positions={"AAA": 1e6}, model=model, scenarios=40_000)["var"].item(), rel=0.02
        )


@pytest.mark.parametrize("model", ["gaussian", "tdcc-skewt", "riskmetrics"])
def test_more_assets_than_days_work_and_the_repair_is_recorded(model):
    prices = as_prices(garch_returns(80, 70))
    (row,) = tailcast.forecast(
        prices, dict.fromkeys(prices, 1.0), model, window=60, scenarios=4000, confidence=0.99
    ).itertuples()
    assert "repaired" in row.note
    assert row.var == pytest.approx(Z * prices.pct_change().sum(axis=1).std(), rel=0.5)


@pytest.mark.parametrize(
    ("model", "volatility", "law", "shape"),
    [
        ("garch-t", "garch", "t", {"nu": 5.0}),
        ("ccc-skewt", "gjr", "skewt", {"nu": 6.0, "skew": -0.3}),
        ("evt-garch", "garch", "t", {"nu": 4.0}),
        ("auto", "gjr", "t", {"nu": 6.0}),
    ],
)
def test_the_exception_rate_is_right_on_data_from_the_model(model, volatility, law, shape):
    true = {"omega": 0.05, "alpha": 0.05, "beta": 0.87, **shape} | ({"gamma": 0.06} if volatility == "gjr" else {})
    prices = as_prices(simulate_marginal(MarginalSpec("zero", volatility, law), true, 4000, seed=1) / 100)
    days = tailcast.backtest(prices, {"A0": 1.0}, model, refit_every=50, scenarios=4000, confidence=[0.95, 0.99])
    assert (tailcast.evaluate(days)["kupiec_p"] > 0.01).all()
