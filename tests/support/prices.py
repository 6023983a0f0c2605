"""Prices for tests, made and real."""

from datetime import date
from functools import cache

import numpy as np
import pandas as pd

from tailcast.engine.calendars import sessions_since


def garch_returns(days, assets=1, seed=0, correlation=0.5):
    """Returns with clustered volatility and fat tails, of about 1% a day: (days, assets)."""
    generator = np.random.default_rng(seed)
    common, own = generator.standard_normal((days, 1)), generator.standard_normal((days, assets))
    shocks = (np.sqrt(correlation) * common + np.sqrt(1 - correlation) * own) * np.sqrt(
        5 / generator.chisquare(7, (days, 1))
    )
    returns, variance = np.empty((days, assets)), np.full(assets, 1e-4)
    for day in range(days):
        returns[day] = np.sqrt(variance) * shocks[day]
        variance = 4e-6 + (0.03 + 0.1 * (returns[day] < 0)) * returns[day] ** 2 + 0.88 * variance
    return returns


def made_prices(days=320, assets=("AAA", "BBB", "CCC"), seed=0, end="2023-12-29"):
    """Prices on the last sessions of the New York calendar up to ``end``."""
    sessions = sessions_since("XNYS", date(1990, 1, 1))
    index = pd.DatetimeIndex(sessions[sessions <= np.datetime64(end)][-days:], name="date")
    prices = 100 * np.exp(garch_returns(days, len(assets), seed).cumsum(axis=0))
    return pd.DataFrame(prices.round(4), index=index, columns=list(assets))


@cache
def real_prices(data, name):
    return pd.read_csv(next((data / "prices").glob(f"{name}*")), index_col=0, parse_dates=True)


@cache
def index_prices():
    """The S&P 500 and the NASDAQ from 1999 to 2018, as arch ships them."""
    from arch.data import nasdaq, sp500

    return pd.DataFrame({"SP500": sp500.load()["Adj Close"], "NASDAQ": nasdaq.load()["Adj Close"]})


def as_prices(returns, assets=None):
    """Log returns (days, assets) as prices on weekdays."""
    returns = np.reshape(returns, (len(returns), -1))
    levels = 100 * np.exp(np.vstack([np.zeros(returns.shape[1]), returns]).cumsum(axis=0))
    return pd.DataFrame(
        levels,
        pd.bdate_range("1960-01-01", periods=len(levels)),
        assets or [f"A{index}" for index in range(returns.shape[1])],
    )
