"""The risk of books that hold options."""

import numpy as np
import pytest
from scipy import stats

import tailcast
from tailcast.models.instruments.european import European
from tests.support.mixed_book import DAYS, PRICES, PUT, SPOT, var
from tests.support.prices import real_prices


def test_the_var_of_one_option_is_its_price_at_the_quantile_of_the_underlying():
    deviation = np.sqrt(np.mean(np.log(PRICES["AAA"]).diff().iloc[-300:] ** 2))
    today, model = European("put", SPOT, PUT["strike"], 175, 0.25, 0.04), {"base": "gaussian", "mean": "zero"}
    for horizon, days in ((1, 3), (10, 14)):
        risen = SPOT * np.exp(stats.norm.ppf(0.99) * deviation * np.sqrt(horizon))
        expected = 1000 * (today.price - European("put", risen, PUT["strike"], 175 - days, 0.25, 0.04).price)
        assert var([PUT], model, horizons=horizon) == pytest.approx(expected, rel=2e-3)
        assert var([PUT], model, horizons=horizon, time_rule="simulate") == pytest.approx(expected, rel=0.02)
    assert var([PUT], "delta-normal") == pytest.approx(
        -1000 * today.greeks.delta * SPOT * stats.norm.ppf(0.99) * deviation
    )


def test_a_barrier_that_was_crossed_in_the_past_has_killed_or_made_the_option():
    lowest = PRICES["AAA"].iloc[-200:].min()
    barrier = PUT | {"barrier": lowest, "start": f"{DAYS[-200]:%F}"}
    assert lowest < SPOT
    assert var([barrier | {"knock": "down-and-out"}]) == 0
    assert var([barrier | {"knock": "down-and-in"}]) == pytest.approx(var([PUT]))
    assert var([barrier | {"knock": "down-and-out", "barrier": lowest * 0.99}]) > 0


def test_marinellis_book_of_barriers_and_digitals_breaks_the_gaussian_model_as_often_as_in_a_separate_study(data):
    """257 and 106 come from other code, on the same prices and terms, with 16,384 scenarios."""
    prices = real_prices(data, "us14_1990").loc["1991":"2008"].join(real_prices(data, "us_rates")["DTB3"])
    terms = {"moneyness": 1, "tenor": 0.5, "volatility": "historical", "rate": "DTB3"}
    barrier = {"option": "call", "value": -10, "knock": "down-and-out", "barrier": 0.95, **terms}
    digital = {"option": "put", "value": -5, "payout": 1, **terms}
    stocks = ["AAPL", "BAC", "CVX", "C", "COP", "MSFT", "JNJ", "PFE"]
    book = [{"asset": stock, **position} for stock in stocks for position in ({"value": 1}, barrier, digital)]
    settings = {"window": 250, "scenarios": 1024, "confidence": [0.95, 0.99], "assets": {"DTB3": {"unit": "percent"}}}
    days = tailcast.backtest(prices, book, {"base": "gaussian", "mean": "zero"}, prices.index[250], **settings)
    assert (len(days), days["is_missing"].sum()) == (2 * 4287, 0)
    assert list(days.groupby("confidence")["is_exception"].sum()) == pytest.approx([257, 106], rel=0.1)
