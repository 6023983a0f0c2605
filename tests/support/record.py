"""A small project for tests of the official record, and its figures by plain arithmetic."""

import numpy as np

from tests.support.prices import made_prices

PRICES = made_prices(400)
DAYS = list(PRICES.index[-14:].date)


def settings(*portfolios, models=("historical",), confidence=(0.99,), more=""):
    risk = f"[risk]\nmodels = {list(models)}\nconfidence = {list(confidence)}\nwindow = 100\n{more}\n"
    return '[[sources]]\npath = "prices/*.csv"\n' + risk + "\n".join(portfolios)


def portfolio(name, value=1e6, asset="AAA", more=""):
    return f'[portfolios."{name}"]\npositions = {{ {asset} = {value} }}\n{more}\n'


def until(day, prices=PRICES):
    return prices.loc[: str(day)]


def loss(day, value=1e6, asset="AAA", prices=PRICES):
    """Of a position held from the close of ``day`` to the next."""
    return -value * prices[asset].pct_change().shift(-1)[str(day)]


def historical_var(day, value=1e6, asset="AAA", prices=PRICES, confidence=0.99, window=100):
    losses = -value * until(day, prices)[asset].pct_change()[-window:]
    return np.quantile(losses, confidence, method="weibull")


def column(work, view, name, where="true"):
    return [row[name] for row in work.rows(f"SELECT * FROM reporting.{view} WHERE {where} ORDER BY as_of")]
