"""A book of three made stocks, and its figures through the Python API."""

import numpy as np
from scipy import stats

import tailcast
from tests.support.prices import made_prices

PRICES = made_prices(420)
BOOK = {"AAA": 1e6, "BBB": -4e5, "CCC": 7e5}
QUICK = {"window": 300, "scenarios": 4000, "confidence": 0.99, "index": "CCC"}
WEIGHTS, Z = np.array(list(BOOK.values())), stats.norm.ppf(0.99)


def figures(prices=PRICES, positions=BOOK, model="fhs", **settings):
    return tailcast.forecast(prices, positions, model, **(QUICK | settings))
