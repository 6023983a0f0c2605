"""A book of stocks, an option and foreign cash on made prices, and its figures through the Python API."""

import numpy as np

import tailcast
from tests.support.prices import made_prices

PRICES = made_prices(420, ("AAA", "BBB", "SAP", "EURUSD", "VOL"))
PRICES["EURUSD"], PRICES["VOL"], PRICES["RATE"] = PRICES["EURUSD"] / 90, PRICES["VOL"] / 4, np.linspace(-0.5, 4, 420)
ASSETS = {"SAP": {"currency": "EUR"}, "EURUSD": {"exchange_rate": "USD per EUR"}}
QUICK = {"window": 300, "scenarios": 40_000, "confidence": 0.99, "assets": ASSETS}
SPOT, DAYS = PRICES["AAA"].iloc[-1], PRICES.index
PUT = {
    "asset": "AAA",
    "quantity": 1000,
    "option": "put",
    "strike": round(SPOT),
    "expiry": "2024-06-21",
    "volatility": 0.25,
    "rate": 0.04,
}
MIXED = [
    {"asset": "AAA", "value": 1e6},
    {"asset": "BBB", "value": -3e5},
    {"asset": "SAP", "quantity": 4000},
    PUT | {"volatility": "VOL"},
    {"cash": 1e5, "currency": "EUR"},
]


def var(positions, model="fhs", prices=PRICES, **settings):
    return tailcast.forecast(prices, positions, model, **(QUICK | settings))["var"].item()


def last_loss(positions, prices=PRICES, **settings):
    return tailcast.backtest(
        prices, positions, "historical", DAYS[-1 - settings.get("horizons", 1)], **(QUICK | settings)
    )["loss"].item()
