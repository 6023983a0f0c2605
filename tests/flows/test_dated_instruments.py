"""Bonds, swaps and forwards in a file of holdings, through the flows."""

import tomllib

import numpy as np
import pandas as pd

import tailcast
from tests.support.prices import made_prices

TERMS = """
[curves.UST]
quotes = "par"
tenors = { "3m" = "UST3M", "2y" = "UST2Y", "10y" = "UST10Y" }
[assets.EURUSD]
exchange_rate = "USD per EUR"
[assets.FIXING]
kind = "rate"
"""
SETTINGS = f"""
[[sources]]
path = "prices"
[risk]
models = ["historical", "riskmetrics"]
confidence = 0.99
window = 250
scenarios = 4000
{TERMS}
[portfolios.fund]
"""
POSITIONS = """
positions_date = 2023-12-27
[[portfolios.fund.positions]]
asset = "AAA"
quantity = 1000
[[portfolios.fund.positions]]
instrument = "bond"
curve = "UST"
face = 2e6
coupon = "4.25%"
maturity = 2031-11-15
spread = "CREDIT"
price = 97.5
[[portfolios.fund.positions]]
instrument = "swap"
curve = "UST"
notional = 1e6
pay = "fixed"
rate = 0.035
start = 2023-06-15
maturity = 2028-06-15
fixing = "FIXING"
[[portfolios.fund.positions]]
instrument = "forward"
asset = "EURUSD"
quantity = 300_000
strike = 1.1
expiry = 2024-06-19
base_rate = "FIXING"
"""


def market():
    prices = made_prices(300, ("AAA", "EURUSD"))
    steps = np.random.default_rng(16).normal(0, 0.03, (len(prices), 5))
    steps[:, 1:3] += steps[:, :1]
    rates = pd.DataFrame(steps.cumsum(axis=0), prices.index, ["UST3M", "UST2Y", "UST10Y", "CREDIT", "FIXING"])
    rates += [4, 4.2, 4.4, 1.5, 0] - rates.median()
    return prices.assign(EURUSD=prices["EURUSD"] / 90).join(rates).round(4)


def test_a_file_gives_the_forecasts_of_the_same_positions_in_toml_and_in_python(new_workspace):
    """No section says that CREDIT is a spread. It must move by differences all the same."""
    prices, fund = market(), tomllib.loads(SETTINGS + POSITIONS)["portfolios"]["fund"]
    written = new_workspace().write(prices, SETTINGS + POSITIONS)
    dated = new_workspace().write(prices, SETTINGS + 'holdings = "holdings.csv"')
    table = pd.DataFrame(fund["positions"]).assign(date=fund["positions_date"])
    table.to_csv(dated.folder / "holdings.csv", index=False)
    for work in (written, dated):
        work.backfill(prices.index[-2], prices.index[-1])
    figures = ["value", "var", "es"]
    found = dated.view("forecasts")
    assert found["var"].notna().sum() == 4
    pd.testing.assert_frame_equal(found[[*figures, "status"]], written.view("forecasts")[[*figures, "status"]])
    pd.testing.assert_series_equal(dated.view("backtest_days")["loss"], written.view("backtest_days")["loss"])
    settings = tomllib.loads(TERMS) | fund | {"window": 250, "scenarios": 4000, "confidence": 0.99, "calendar": "XNYS"}
    expected = tailcast.forecast(prices, model=["historical", "riskmetrics"], **settings).sort_values("model")
    np.testing.assert_allclose(found.groupby("model").last()[figures], expected[figures], rtol=1e-9)
