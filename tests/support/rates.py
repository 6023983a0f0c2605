"""Made and real markets for books of rates, and those books as tailcast values them."""

from functools import cache

import numpy as np
import pandas as pd

from tailcast.api.inputs import prepare
from tests.support.prices import made_prices

TENORS = ("1m", "3m", "6m", "1y", "2y", "3y", "5y", "7y", "10y", "20y", "30y")
YEARS = np.array([1 / 12, 0.25, 0.5, 1, 2, 3, 5, 7, 10, 20, 30])
CURVES = {
    "UST": {"quotes": "par", "tenors": {tenor: f"US{tenor}" for tenor in TENORS}},
    "ECB": {"quotes": "zero", "currency": "EUR", "tenors": {tenor: f"EU{tenor}" for tenor in TENORS[1::2]}},
}
ASSETS = {"EURUSD": {"exchange_rate": "USD per EUR"}}
MARKET = {"curves": CURVES, "assets": ASSETS}


def made_rates(days=320, seed=0, end="2023-12-29"):
    """Both curves in percent, the euro's about zero, with a spread, an exchange rate and a stock."""
    frame, generator = made_prices(days, ("AAA", "EURUSD"), seed, end), np.random.default_rng(seed)
    frame["EURUSD"] = (frame["EURUSD"] / 100) ** 0.5 * 1.1
    shape = 1 - np.exp(-YEARS / 5)
    for prefix, level, decimals in (("US", 3.5, 2), ("EU", -0.6, 4)):
        common = generator.standard_t(6, (days, 2)) @ [0.02 + 0.02 * shape, 0.03 * (shape - 0.5)]
        walks = (common + generator.normal(0, 0.006, common.shape)).cumsum(axis=0)
        frame[[prefix + tenor for tenor in TENORS]] = (level + shape + walks - walks[-1] / 2).round(decimals)
    frame["BAA"] = (2 + generator.normal(0, 0.03, days).cumsum()).round(2)
    return frame


@cache
def real_rates(data, name):
    return pd.read_csv(next((data / "rates").glob(f"{name}*")), index_col=0, parse_dates=True)


def real_curve(frame, quotes="par", **others):
    return {"quotes": quotes, "tenors": {tenor: tenor for tenor in frame if tenor[0].isdigit()}, **others}


def par_bond(tenor, face=1e6, curve="UST", **terms):
    return {"instrument": "bond", "curve": curve, "face": face, "coupon": "par", "tenor": tenor, **terms}


def bond(maturity="2034-11-15", **terms):
    return {"instrument": "bond", "curve": "UST", "face": 1e6, "coupon": 0.04, "maturity": maturity, **terms}


def swap(start="2023-01-15", maturity="2031-01-15", **terms):
    usual = {"instrument": "swap", "curve": "UST", "notional": 1e6, "pay": "fixed", "rate": 0.035}
    return {**usual, "start": start, "maturity": maturity, **terms}


def forward(expiry="2024-09-18", **terms):
    return {"instrument": "forward", "asset": "EURUSD", "quantity": 1e6, "strike": 1.12, "expiry": expiry, **terms}


def valued(prices, positions, **settings):
    """The positions at the last close, in the order given."""
    named = [{**position, "name": f"{number:04}"} for number, position in enumerate(positions)]
    inputs = prepare(prices, named, "historical", {**MARKET, **settings})
    (portfolio,), market = inputs.portfolios, inputs.market
    return portfolio.book(portfolio.positions(market.dates[inputs.last])[0], market, inputs.last).positions
