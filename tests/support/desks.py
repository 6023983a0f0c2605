"""A small firm with every kind of instrument, tags, limits and a benchmark, on made prices."""

import json

import numpy as np
import pandas as pd

from tests.support.prices import made_prices
from tests.support.rates import CURVES, bond, forward, made_rates, swap

PRICES = made_rates(340).join(made_prices(340, ("BBB", "CCC", "SAP", "OIL", "VOL", "IDX"), seed=3))
PRICES["VOL"] /= 4
PRICES["IDX"] = (PRICES["BBB"] * PRICES["CCC"]) ** 0.5
DAYS = PRICES.index
ASSETS = {
    "AAA": {"tags": {"sector": "tech", "country": "US"}},
    "BBB": {"tags": {"sector": "banks", "country": "US"}},
    "SAP": {"currency": "EUR", "tags": {"sector": "tech", "country": "DE"}},
    "OIL": {"moves": "absolute", "tags": {"sector": "energy"}},
    "VOL": {"unit": "percent"},
    "EURUSD": {"exchange_rate": "USD per EUR"},
}
STOCKS = [
    {"asset": "AAA", "quantity": 9000},
    {"asset": "BBB", "value": 6e5},
    {"asset": "CCC", "quantity": -2000},
    {"asset": "SAP", "quantity": 4000},
]
PUT = {
    "asset": "AAA",
    "quantity": 8000,
    "option": "put",
    "strike": round(PRICES["AAA"].iloc[-1]),
    "expiry": "2024-06-21",
}
PUT |= {"volatility": "VOL", "curve": "UST"}
RATES = [bond("2033-12-27", spread="BAA", face=2e6), swap("2023-03-27", "2030-12-27"), forward()]
EVERYTHING = [
    *STOCKS,
    PUT,
    PUT | {"asset": "BBB", "quantity": -3000, "option": "call", "exercise": "american", "volatility": 0.3},
    *RATES,
    {"asset": "OIL", "quantity": 3000},
    {"cash": 2e5, "currency": "EUR"},
    {"cash": 1e5},
]
STRESS = {"crash": {"others": -0.2}, "oil": {"shocks": {"OIL": -0.2}, "others": "follow"}}
LIMITS = {
    "fund rule": {"horizon": 20, "share_of_net_assets": 0.2},
    "relative": {"horizon": 20, "times_reference": 2},
    "sectors": {"tag": "sector", "amount": 25_000},
    "crash": {"measure": "stress", "scenario": "crash", "amount": 1e6},
}
BENCHMARK = {"IDX": 1}
RISK = {"window": 250, "scenarios": 8000, "confidence": 0.99}
QUICK = {**RISK, "assets": ASSETS, "curves": CURVES, "calendar": "XNYS"}


def toml(value):
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{json.dumps(key)} = {toml(one)}" for key, one in value.items()) + " }"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(toml, value))}]"
    return json.dumps(value.item() if isinstance(value, np.generic) else value)


def settings(portfolios, models=("dcc-skewt", "fhs", "riskmetrics"), **others):
    """The text of a settings file. ``others`` are further sections, or take the place of these."""
    sections = {"sources": [{"path": "prices"}], "risk": RISK | {"models": models}, "assets": ASSETS, "curves": CURVES}
    sections |= {"stress": STRESS, "portfolios": portfolios, **others}
    return "".join(f"{name} = {toml(section)}\n" for name, section in sections.items())


def dated(*books):
    """A frame of holdings, from pairs of a day and its positions."""
    return pd.DataFrame([{"date": day, **position} for day, positions in books for position in positions])
