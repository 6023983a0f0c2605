"""Foreign assets, and the ways to quote an exchange rate."""

import pandas as pd
import pytest

from tests.support.mixed_book import PRICES, last_loss, var


def test_a_foreign_stock_has_the_risk_of_its_price_at_home_and_a_currency_hedge_removes_the_rest():
    stock, at_home = {"asset": "SAP", "quantity": 1000}, pd.DataFrame({"X": PRICES["SAP"] * PRICES["EURUSD"]})
    assert var([stock], "historical") == pytest.approx(var([{"asset": "X", "quantity": 1000}], "historical", at_home))
    assert last_loss([stock]) == pytest.approx(-1000 * at_home["X"].diff().iloc[-1])
    hedge = {"cash": -1000 * PRICES["SAP"].iloc[-1], "currency": "EUR"}
    local = var({"SAP": 1000 * at_home["X"].iloc[-1]}, "riskmetrics", assets={})
    assert var([stock, hedge], "riskmetrics") == pytest.approx(local)
    assert var([stock], "riskmetrics") > 1.3 * local


def test_an_exchange_rate_may_be_quoted_either_way_round_or_through_a_third_currency():
    expected, stock = var({"SAP": 1e6}, "historical"), {"SAP": {"currency": "EUR"}}
    inverse = PRICES.assign(USDEUR=1 / PRICES["EURUSD"])
    assert var(
        {"SAP": 1e6}, "historical", inverse, assets=stock | {"USDEUR": {"exchange_rate": "EUR per USD"}}
    ) == pytest.approx(expected)
    crossed = PRICES.assign(E=PRICES["BBB"] * PRICES["EURUSD"], U=PRICES["BBB"])
    assets = stock | {"E": {"exchange_rate": "JPY per EUR"}, "U": {"exchange_rate": "JPY per USD"}}
    assert var({"SAP": 1e6}, "historical", crossed, assets=assets) == pytest.approx(expected)
