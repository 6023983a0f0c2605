"""Prices that are not a market's daily closes give a right figure, or a doubted one with the cause."""

import numpy as np
import pandas as pd
import pytest

import tailcast
from tests.faults.arithmetic import log_returns, sample_es, sample_var
from tests.support.prices import as_prices, made_prices, real_prices

MODELS = ["dcc-skewt", "garch-t", "meta-t"]


def one_row(prices, model, **settings):
    return tailcast.forecast(prices, {prices.columns[0]: 1e6}, model, confidence=0.99, **settings).iloc[0]


def with_stale_closes(prices, share, seed):
    """Each close but the first and the last is, by chance, yesterday's again."""
    is_fresh = np.random.default_rng(seed).random(len(prices)) > share
    is_fresh[[0, -1]] = True
    return prices[is_fresh].reindex(prices.index).ffill()


def random_walk(days):
    return as_prices(0.012 * np.sqrt(3 / 5) * np.random.default_rng(0).standard_t(5, days))


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("share", [0.33, 0.45])
def test_a_fat_tailed_law_does_not_shrink_onto_stale_closes(model, share):
    """The volatility is constant, so the window's own losses tell the right figures."""
    prices = with_stale_closes(random_walk(2000), share, 1)
    losses = -1e6 * np.expm1(log_returns(prices["A0"]))
    row = one_row(prices, model, window=2000, scenarios=16_384)
    assert row["var"] == pytest.approx(sample_var(losses), rel=0.25)
    assert row["es"] == pytest.approx(sample_es(losses), rel=0.3)
    assert row["status"] == "degraded"
    assert "did not move" in row["note"]


@pytest.mark.parametrize("seed", [1, 2])
def test_a_stock_that_seldom_trades_has_figures_near_the_empirical_models(data, seed):
    prices = with_stale_closes(real_prices(data, "us14_1990").loc["2012":"2019", ["JPM"]], 0.45, seed)
    row = one_row(prices, "dcc-skewt", scenarios=16_384)
    empirical = [one_row(prices, model)["var"] for model in ("fhs", "historical")]
    assert 0.75 * min(empirical) < row["var"] < 1.25 * max(empirical)
    assert row["es"] < 1.7 * row["var"]  # a t law with three degrees of freedom has 1.54
    assert row["status"] == "degraded"


@pytest.mark.parametrize("model", ["riskmetrics", "fhs", "auto"])
@pytest.mark.parametrize("sessions_since", [0, 5])
def test_a_halt_padded_with_the_last_price_is_not_taken_for_calm(model, sessions_since):
    prices = made_prices(assets=["AAA"])
    end = len(prices) - sessions_since
    prices.iloc[end - 30 : end] = prices.iloc[end - 31].item()
    row = one_row(prices, model, window=250)
    assert row["status"] == "degraded"
    assert "did not move" in row["note"]


def test_weekly_rows_are_not_taken_for_days():
    row = one_row(made_prices(1500, ["AAA"]).resample("W-FRI").last(), "historical", window=250)
    assert row["status"] == "degraded"
    assert "days apart" in row["note"]


@pytest.mark.parametrize("model", [*MODELS, "riskmetrics"])
def test_holidays_and_a_few_unchanged_closes_raise_no_doubt(model):
    row = one_row(with_stale_closes(made_prices(600, ["AAA"]), 0.03, 0), model, window=500, scenarios=4096)
    assert row["status"] == "ok", row["note"]


@pytest.mark.parametrize("model", ["normal", "historical", "fhs", "gaussian"])
def test_a_negative_var_is_never_ok(model):
    """A fund that accrues two basis points a day, give or take a tenth of one, has never lost."""
    accruals = np.random.default_rng(0).normal(2e-4, 1e-5, 300)
    prices = pd.DataFrame({"FUND": 100 * np.exp(accruals.cumsum())}, pd.bdate_range("2022-01-03", periods=300))
    row = one_row(prices, model, window=250, scenarios=4096)
    assert row["var"] == pytest.approx(sample_var(-1e6 * accruals[-250:]), rel=0.05)
    assert row["status"] == "degraded"
