"""Foreign assets, and the ways to quote an exchange rate."""

import pandas as pd
import pytest

from tailcast.config.assets import AssetSettings
from tailcast.engine.currencies import Currencies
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


def inverted(quotes, home="USD"):
    return Currencies({name: AssetSettings(exchange_rate=quote) for name, quote in quotes.items()}, home).inverted()


@pytest.mark.parametrize(
    ("seen", "others"),
    [
        ("USD per EUR", []),
        ("USD per ZAR", []),
        ("EUR per CHF", ["EUR per USD"]),
        ("EUR per SEK", ["USD per EUR"]),
        ("JPY per EUR", ["USD per EUR", "JPY per USD"]),
        ("NZD per AUD", []),
    ],
    ids=["home", "home, late letter", "further", "further, late letter", "as near", "out of reach"],
)
def test_models_see_the_price_of_the_further_currency_whichever_way_round_it_is_quoted(seen, others):
    quotes, turned = {f"R{number}": quote for number, quote in enumerate(others)}, " ".join(reversed(seen.split()))
    assert "X" not in inverted(quotes | {"X": seen})
    assert "X" in inverted(quotes | {"X": turned})


def test_which_rates_are_inverted_depends_on_the_projects_currency():
    quotes = {"EURUSD": "USD per EUR", "USDJPY": "JPY per USD"}
    assert [inverted(quotes, home) for home in ("USD", "EUR", "JPY")] == [{"USDJPY"}, {"EURUSD", "USDJPY"}, set()]
