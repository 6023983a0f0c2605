"""Prices with no events, and the arithmetic that lays events on them and takes them off again."""

import numpy as np
import pandas as pd

import tailcast
from tests.support.prices import made_prices

SMOOTH = made_prices(300)
DAYS = SMOOTH.index
START, EX_DATE = DAYS[-40], DAYS[-28]  # so that ten-day outcomes begin and end on both sides of the event
MODELS = ["historical", "riskmetrics"]
RISK = {"window": 250, "confidence": 0.99, "scenarios": 2000, "calendar": "XNYS"}
PROJECT = """
[project]
events = "events.csv"
[[sources]]
path = "prices/*.csv"
[risk]
models = ["historical", "riskmetrics"]
confidence = 0.99
window = 250
scenarios = 2000
"""


def event(day, asset, kind, value=None):
    return {"date": day.date(), "asset": asset, "event": kind, "value": value}


def write_events(work, events):
    pd.DataFrame(events, columns=["date", "asset", "event", "value"]).to_csv(work.folder / "events.csv", index=False)


def as_traded(smooth, events):
    """The closes that have the total returns of ``smooth``. On one day, list the split before the dividend."""
    closes = smooth.copy()
    for one in events:
        day, asset = pd.Timestamp(one["date"]), one["asset"]
        kept = 1 / one["value"] if one["event"] == "split" else 1 - one["value"] / closes.at[day, asset]
        closes.loc[day:, asset] *= kept
    return closes


def total_returns(closes, events):
    """What the first close grows to, with each split undone and each dividend put back into the stock."""
    grown = closes.copy()
    for one in events:
        day, asset = pd.Timestamp(one["date"]), one["asset"]
        grown.loc[day:, asset] *= one["value"] if one["event"] == "split" else 1 + one["value"] / closes.at[day, asset]
    return grown


def dated(books):
    """Dated holdings from ``{day: positions}``."""
    return pd.DataFrame([{"date": day, **position} for day, book in books.items() for position in book])


def backtest(prices, positions, models=MODELS, start=START, **settings):
    return tailcast.backtest(prices, positions, models, start, **RISK | settings)


def forecast(prices, positions, day, model="historical", **settings):
    (row,) = tailcast.forecast(prices.loc[:day], positions, model, **RISK | settings).itertuples()
    return row


def assert_same_days(found, expected):
    """Of two backtests, from Python or from the view. No day may be missing."""
    key = ["portfolio", "model", "horizon", "as_of"]
    found, expected = (days.sort_values(key) for days in (found, expected))
    for column in ("as_of", "target_date"):
        assert pd.to_datetime(found[column]).tolist() == pd.to_datetime(expected[column]).tolist()
    assert found.loc[found["is_missing"], "note"].tolist() == []
    for column in ("var", "es", "loss"):
        np.testing.assert_allclose(found[column], expected[column], rtol=1e-9, atol=1e-6, err_msg=column)
