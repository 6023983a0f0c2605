"""Past one day it is the moves that are stretched, and not the money."""

import numpy as np
import pandas as pd
import pytest

import tailcast
from tests.faults.arithmetic import black_scholes, log_returns, sample_var
from tests.laws.reference import option_price
from tests.support.prices import real_prices

CITIGROUP = [{"asset": "C", "value": 1e6}]


@pytest.mark.parametrize("rule", ["scale", "simulate"])
def test_a_hedged_barrier_option_feels_the_paths_that_touch_and_return(data, rule):
    """It loses most where the call is knocked out and the price then rises against the hedge."""
    prices = real_prices(data, "indices")[["SPX"]].dropna().loc["2014":"2019-12-12"]
    notional, barrier = 1e7, 0.98

    def price(spot, days):
        return option_price("call", spot, 1.0, days, 0.13, 0.02, knock="down-and-out", barrier=barrier)

    delta = (price(1.001, 182) - price(0.999, 182)) / 0.002
    deviation = np.sqrt(np.mean(log_returns(prices, 1000) ** 2))
    paths = np.exp(deviation * np.random.default_rng(0).standard_normal((10, 200_000)).cumsum(axis=0))
    spots = np.linspace(barrier + 1e-6, 1.2, 150)
    alive = np.interp(paths[-1], spots, [price(spot, 182 - 14) for spot in spots])
    gains = alive * (paths.min(axis=0) > barrier) - price(1.0, 182) - delta * (paths[-1] - 1)
    right = sample_var(-notional * gains)
    assert right == pytest.approx(292_000, rel=0.02)

    terms = {"moneyness": 1.0, "tenor": "182d", "volatility": 0.13, "rate": 0.02, "barrier": barrier}
    book = [
        {"asset": "SPX", "value": notional, "option": "call", "knock": "down-and-out", **terms},
        {"asset": "SPX", "value": -notional * delta},
    ]
    model = {"base": "gaussian", "mean": "zero"}
    rows = tailcast.forecast(prices, book, model, confidence=0.99, horizons=10, scenarios=32_768, time_rule=rule)
    assert rows["var"].item() == pytest.approx(right, rel=0.1)


@pytest.mark.parametrize(("side", "sign"), [("long", -1), ("short", 1)])
@pytest.mark.parametrize("model", ["dcc-skewt", "fhs", "historical", "garch-t", "auto"])
def test_ten_days_of_a_stock_stretch_its_log_return(data, model, side, sign):
    """With one stock, the one-day VaR tells the move at that quantile."""
    prices = real_prices(data, "us14_1990").loc[:"2008-11-21"]
    rows = tailcast.forecast(prices, CITIGROUP, model, confidence=0.99, horizons=[1, 10], sides=side, scenarios=20_000)
    one, ten = rows.sort_values("horizon")["var"]
    assert ten == pytest.approx(sign * 1e6 * ((1 + sign * one / 1e6) ** np.sqrt(10) - 1), rel=0.02)
    if model == "dcc-skewt":  # what a dollar of options in the book has always given
        assert ten == pytest.approx({"long": 827_918, "short": 5_047_330}[side], rel=0.02)


@pytest.mark.parametrize("model", ["fhs-garch", "auto", "fhs"])
def test_simulated_days_compound_so_that_a_stock_loses_less_than_its_value(data, model):
    prices = real_prices(data, "us14_1990").loc[:"2009-03-02"]
    rows = tailcast.forecast(
        prices, CITIGROUP, model, confidence=0.99, horizons=[1, 10], time_rule="simulate", scenarios=20_000
    )
    one, ten = rows.sort_values("horizon").itertuples()
    assert one.var < ten.var < 1e6
    assert ten.var <= ten.es <= 1e6


def test_a_historical_volatility_counts_the_sessions_of_its_calendar():
    steps = np.random.default_rng(0).normal(0, 0.6 / np.sqrt(365), 1200)
    prices = pd.DataFrame({"COIN": 100 * np.exp(steps.cumsum())}, pd.date_range("2020-01-01", periods=len(steps)))
    terms = {"moneyness": 1, "tenor": "91d", "rate": 0, "volatility": "historical"}
    call = {"asset": "COIN", "value": 1e6, "option": "call", **terms}
    rows = tailcast.forecast(prices, [call], "historical", confidence=0.99, calendar="24/7")
    volatility = steps[-1000:].std(ddof=1) * np.sqrt(365)
    assert rows["value"].item() == pytest.approx(1e6 * black_scholes("call", 1, 1, 91, volatility, 0), rel=2e-3)


@pytest.mark.parametrize("model", ["historical", "auto", "dcc-skewt"])
def test_an_option_that_expires_tomorrow_has_one_figure_at_every_horizon(data, model):
    prices = real_prices(data, "indices")[["SPX"]].dropna().loc[:"2020-04-23"]
    terms = {"strike": 2700, "expiry": "2020-04-24", "volatility": 0.4, "rate": 0}
    book = [{"asset": "SPX", "quantity": -1000, "option": "put", **terms}]
    rows = tailcast.forecast(prices, book, model, window=250, scenarios=8000, confidence=0.99, horizons=[1, 2, 10])
    np.testing.assert_allclose(rows[["var", "es"]], [rows[["var", "es"]].iloc[0]] * 3)


def test_a_figure_that_the_price_cap_decides_is_degraded(data):
    """Nothing in a GARCH path pulls the VIX back, so over 60 sessions it runs to the cap."""
    vix = pd.read_csv(data / "bars" / "implied_vol_indices_pct.csv", index_col=0, parse_dates=True)[["VIX"]]
    settings = {"scenarios": 8000, "confidence": 0.99, "horizons": 60, "time_rule": "simulate"}
    (row,) = tailcast.forecast(vix.dropna().loc[:"2020-03-31"], {"VIX": -1e6}, "dcc-skewt", **settings).itertuples()
    assert (row.var, row.status) == (pytest.approx(9e6), "degraded")
    assert "depend on price_cap" in row.note
