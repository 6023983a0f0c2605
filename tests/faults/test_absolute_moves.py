"""A series that moves by differences may be zero or negative. Its P&L is the units times the difference."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import tailcast
from tests.faults.arithmetic import sample_es, sample_var, worst_year_var
from tests.support.prices import made_prices, real_prices

pytestmark = pytest.mark.filterwarnings("error:.*cannot be right")

UNITS = 1000
BOOK = [{"asset": "OIL", "quantity": UNITS}]
ASSETS = {"OIL": {"moves": "absolute"}}


def ending_at(level, days=600):
    """A random walk in cents, with a close of exactly zero and a plunge below it near its end."""
    walk = np.random.default_rng(0).standard_t(5, days).cumsum()
    closes = (walk - walk[-1] + level).round(2)
    closes[-30] = 0.0
    closes[-10] = -37.63
    return pd.DataFrame({"OIL": closes}, pd.bdate_range("2021-01-04", periods=days))


@pytest.fixture(params=[12.5, 0.0, -8.0], ids=["positive", "zero", "negative"])
def prices(request):
    return ending_at(request.param)


def losses_of(prices, side="long"):
    return (-UNITS if side == "long" else UNITS) * np.diff(prices["OIL"])


def forecast(prices, model, book=BOOK, **settings):
    levels = {"confidence": 0.99, "horizons": [1, 10], "sides": ["long", "short"]}
    rows = tailcast.forecast(prices, book, model, window=500, assets=ASSETS, **levels, **settings)
    assert len(rows) == 4
    return rows


def test_historical_simulation_replays_differences(prices):
    for row in forecast(prices, "historical").itertuples():
        losses = np.sqrt(row.horizon) * losses_of(prices, row.side)[-500:]
        assert row.status == "ok", row.note
        assert row.value == pytest.approx(UNITS * prices["OIL"].iloc[-1] * (1 if row.side == "long" else -1))
        assert [row.var, row.es] == pytest.approx([sample_var(losses), sample_es(losses)], rel=1e-6)


@pytest.mark.parametrize(("model", "decay"), [("delta-normal", 1.0), ("riskmetrics", 0.94)])
def test_closed_forms_take_the_variance_of_differences(prices, model, decay):
    variance = np.average(losses_of(prices)[-500:] ** 2, weights=decay ** np.arange(500)[::-1])
    for row in forecast(prices, model).itertuples():
        assert row.status == "ok", row.note
        assert row.var == pytest.approx(norm.ppf(0.99) * np.sqrt(variance * row.horizon), rel=1e-6)


@pytest.mark.parametrize("rule", ["scale", "simulate"])
@pytest.mark.parametrize("base", ["gaussian", "normal"])
def test_simulated_differences_add_up_and_are_not_capped(prices, base, rule):
    variance = np.mean(losses_of(prices)[-500:] ** 2)
    for row in forecast(prices, {"base": base, "mean": "zero"}, time_rule=rule, scenarios=65_536).itertuples():
        assert row.var == pytest.approx(norm.ppf(0.99) * np.sqrt(variance * row.horizon), rel=0.03)


@pytest.mark.parametrize("model", ["fhs", "dcc-skewt", "auto", "meta-stable"])
def test_the_level_of_the_series_does_not_matter(model):
    prices = ending_at(-8.0)
    low, high = (forecast(prices + shift, model, scenarios=4096)[["var", "es"]] for shift in (0, 500))
    assert (low > 0).all(axis=None)
    np.testing.assert_allclose(low, high, rtol=1e-4)


def test_differences_and_ratios_share_a_book(prices):
    returns = np.random.default_rng(1).normal(0, 0.02, len(prices))
    both = prices.assign(STOCK=100 * np.exp(returns.cumsum()))
    losses = (losses_of(prices) - 1e5 * np.expm1(returns[1:]))[-500:]
    rows = forecast(both, "historical", [*BOOK, {"asset": "STOCK", "value": 1e5}])
    assert rows.query("side == 'long' and horizon == 1")["var"].item() == pytest.approx(sample_var(losses))


def test_shocks_are_relative_shifts_are_in_units_and_replays_are_differences(prices):
    closes = prices["OIL"]
    start, end = (str(day.date()) for day in closes.index[[-30, -10]])
    stress = {
        "shock": {"shocks": {"OIL": -0.3}},
        "others": {"others": -0.2},
        "shift": {"shifts": {"OIL": -30}},
        "replay": {"start": start, "end": end},
    }
    size = UNITS * abs(closes.iloc[-1])
    right = {"shock": 0.3 * size, "others": 0.2 * size, "shift": 30 * UNITS, "replay": 37.63 * UNITS}
    rows = tailcast.stress_results(prices, BOOK, stress, assets=ASSETS)
    assert dict(zip(rows["scenario"], rows["loss"], strict=True)) == pytest.approx(right)


def test_stressed_var_replays_differences(prices):
    rows = tailcast.stressed_var(
        prices, BOOK, confidence=0.99, horizons=[1, 10], sides=["long", "short"], assets=ASSETS
    )
    right = [
        worst_year_var(np.convolve(losses_of(prices, row.side), np.ones(row.horizon), "valid"))
        for row in rows.itertuples()
    ]
    assert len(rows) == 4
    np.testing.assert_allclose(rows["var"], right)


@pytest.mark.parametrize("horizon", [1, 10])
def test_a_negative_settlement_is_scored_as_the_loss_that_it_was(prices, horizon):
    days = tailcast.backtest(
        prices, BOOK, "riskmetrics", prices.index[-50], window=250, confidence=0.99, horizons=horizon, assets=ASSETS
    )
    closes = prices["OIL"].to_numpy()[-50:]
    assert not days["is_missing"].any()
    np.testing.assert_allclose(days["loss"], UNITS * (closes[:-horizon] - closes[horizon:]), atol=1e-6)


def test_a_million_of_wti_loses_three_on_the_day_that_it_went_negative(data):
    """From 18.31 on the Friday to -36.98 on the Monday."""
    prices, assets = real_prices(data, "oil").loc["2018":"2020-04", ["WTI"]].dropna(), {"WTI": {"moves": "absolute"}}
    friday, monday, right = "2020-04-17", "2020-04-20", pytest.approx(1e6 * (18.31 + 36.98) / 18.31)
    days = tailcast.backtest(prices, {"WTI": 1e6}, "fhs", friday, friday, window=250, confidence=0.99, assets=assets)
    assert days["loss"].item() == right
    barrels = [{"asset": "WTI", "quantity": 1e6 / 18.31}]
    rows = tailcast.stress_results(prices, barrels, {"oil": {"start": friday, "end": monday}}, assets=assets)
    assert rows["loss"].item() == right


def test_a_proxy_in_cents_lends_its_differences_in_dollars():
    old = made_prices()["AAA"]
    closes = old.to_frame("NEW").iloc[-50:].reindex(old.index).assign(CENTS=100 * old)
    assets = {"NEW": {"moves": "absolute", "proxy": "CENTS"}, "CENTS": {"moves": "absolute", "scale": 0.01}}
    book = [{"asset": "NEW", "quantity": 1000}]
    found = tailcast.forecast(closes, book, "historical", window=250, confidence=0.99, assets=assets)["var"].item()
    assert found == pytest.approx(np.quantile(-1000 * old.diff().iloc[-250:], 0.99, method="weibull"))
