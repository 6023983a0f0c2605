"""Exchange rates: either way round, held as positions, pegged, and let go."""

import numpy as np
import pytest

import tailcast
from tests.faults.arithmetic import log_returns, sample_var
from tests.support.prices import made_prices, real_prices


def short_francs(prices, model, quote="CHF per EUR", **settings):
    """A million euros' worth."""
    book = [{"cash": -1e6 * prices["CHF"].iloc[-1], "currency": "CHF"}]
    quoted, assets = prices if quote == "CHF per EUR" else 1 / prices, {"CHF": {"exchange_rate": quote}}
    return tailcast.forecast(quoted, book, model, currency="EUR", assets=assets, **settings).iloc[0]


@pytest.mark.parametrize("day", ["2015-06-30", "2016-06-01"])
def test_a_wild_tail_is_capped_whichever_way_the_rate_is_quoted(data, day):
    prices = real_prices(data, "fx_eur")[["CHF"]].dropna().loc[:day]
    one, other = (
        short_francs(prices, "meta-stable", quote, confidence=0.975) for quote in ("CHF per EUR", "EUR per CHF")
    )
    assert one["var"] < one["es"] < 9e6  # the franc at ten times its price
    assert [one["var"], one["es"]] == pytest.approx([other["var"], other["es"]], rel=1e-5)


@pytest.mark.parametrize(("series", "quote"), [("DEXJPUS", "JPY per USD"), ("DEXUSUK", "USD per GBP")])
def test_a_pair_is_long_its_base_currency_against_the_other(data, series, quote):
    prices = real_prices(data, "fx_usd").dropna()
    ratios = np.exp(log_returns(prices[series], 1000))
    right = sample_var(1e6 * (1 / ratios - 1 if series == "DEXJPUS" else 1 - ratios))
    if series == "DEXJPUS":
        assert right == pytest.approx(18_088, abs=1)
    assets = {series: {"exchange_rate": quote}}
    rows = tailcast.forecast(prices, {series: 1e6}, "historical", confidence=0.99, assets=assets)
    assert rows["var"].item() == pytest.approx(right)


@pytest.mark.parametrize("model", ["meta-stable", "ewma-stable-fitted"])
def test_a_dollar_of_a_managed_currency_leaves_the_time_rule_alone(data, model):
    """The krone's tail index is far below the stock market's."""
    prices = real_prices(data, "indices")[["SPX"]].dropna().join(real_prices(data, "fx_eur")["DKK"]).loc["2010":"2016"]
    without, beside = (
        tailcast.forecast(prices, book, model, confidence=0.99, horizons=[1, 10])["var"]
        for book in ({"SPX": 1e6}, {"SPX": 1e6, "DKK": 1})
    )
    np.testing.assert_allclose(beside, without, rtol=0.01)


@pytest.mark.parametrize("model", ["fhs", "riskmetrics", "dcc-skewt", "auto"])
@pytest.mark.parametrize("constant", ["peg", "money fund"])
def test_a_constant_factor_adds_no_risk_and_spoils_nothing(model, constant):
    prices = made_prices().assign(USDAED=3.6725, FUND=1.0)
    settings = {"model": model, "confidence": 0.99, "window": 250, "scenarios": 8192}
    plain = tailcast.forecast(prices, {"AAA": 1e6}, **settings)
    if constant == "peg":
        assets = {"AAA": {"currency": "AED"}, "USDAED": {"exchange_rate": "AED per USD"}}
        rows = tailcast.forecast(prices, {"AAA": 1e6}, assets=assets, **settings)
    else:
        rows = tailcast.forecast(prices, {"AAA": 1e6, "FUND": 5e5}, **settings)
    assert rows["status"].item() == "ok", rows["note"].item()
    np.testing.assert_allclose(rows[["var", "es"]], plain[["var", "es"]], rtol=1e-6)


@pytest.mark.parametrize("model", ["fhs", "riskmetrics", "dcc-skewt", "auto"])
def test_a_money_fund_alone_has_no_risk(model):
    rows = tailcast.forecast(made_prices().assign(FUND=1.0), {"FUND": 1e6}, model, confidence=0.99, window=250)
    assert rows[["status", "var", "es"]].to_numpy().tolist() == [["ok", 0, 0]]


def test_aparch_does_not_sleep_through_the_day_that_the_franc_was_let_go(data):
    """The franc has just risen by 17%. GARCH with the same law gives about 154,000."""
    prices = real_prices(data, "fx_eur")[["CHF"]].dropna().loc[:"2015-01-15"]
    aparch, garch = (short_francs(prices, model, confidence=0.99) for model in ("aparch-t", "garch-t"))
    assert garch["var"] > 50_000
    assert aparch["status"] == "degraded" or garch["var"] / 4 < aparch["var"] < garch["var"] * 4, aparch["var"]
