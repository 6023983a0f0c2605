"""Seeded positions of every kind, and wild paths to value them on."""

from typing import get_args

import numpy as np

from tailcast.models.instruments.barrier import Barrier, Knock
from tailcast.models.instruments.bond import Bond
from tailcast.models.instruments.book import Position
from tailcast.models.instruments.cash import Cash
from tailcast.models.instruments.currency_pair import CurrencyPair
from tailcast.models.instruments.digital import Digital
from tailcast.models.instruments.forward import Forward
from tailcast.models.instruments.future import Future
from tailcast.models.instruments.linear import Linear
from tailcast.models.instruments.pricer import Pricer
from tailcast.models.instruments.swap import Swap
from tailcast.models.moves.scenarios import rows_of
from tests.models.instruments.random_rates import TENORS, random_rates

FACTORS = ("STOCK", "OIL", "VOL", "VOL_POINTS", "EURUSD", "USDJPY", *TENORS)
ABSOLUTE = ("OIL", "VOL_POINTS", *TENORS)
CONVERSIONS = [(), (), (("EURUSD", 1),), (("USDJPY", -1),), (("USDJPY", -1), ("EURUSD", 1))]
DAYS = (1, 2, 5)


def random_position(kind, generator, name="one"):
    def pick(*choices):
        return choices[generator.integers(len(choices))]

    terms = {"size": generator.uniform(-10, 10)}
    if kind in (Bond, Swap, Forward):
        return Position(name, random_rates(kind, terms["size"], pick), pick(*CONVERSIONS))
    if kind is Future:
        terms |= pick({"asset": "STOCK"}, {"asset": "OIL", "is_absolute": True})
        return Position(name, kind(days=pick(None, 1, 3, 30), **terms), pick(*CONVERSIONS))
    if kind is CurrencyPair:
        pair = kind(asset="USDJPY", quote="JPY", base="USD", **terms)
        return Position(name, pair, (("USDJPY", -1),))
    if kind is not Cash:
        terms |= pick({"asset": "STOCK"}, {"asset": "STOCK"}, {"asset": "OIL", "level": 100.0})
    if kind not in (Cash, Linear):
        terms |= pick({}, {"implied": "VOL"}, {"implied": "VOL_POINTS", "implied_level": 60.0})
        terms |= {"kind": pick("call", "put"), "spot": 100.0, "strike": generator.uniform(70, 130)}
        terms |= {"days": pick(0.0, 2.0, 30.0, 700.0), "volatility": generator.uniform(0.05, 0.8)}
        terms |= {"rate": generator.uniform(-0.05, 0.1), "dividend_yield": generator.uniform(0, 0.05)}
    if kind is Digital:
        terms["payout"] = 7.0
    if kind is Barrier:
        knock = pick(*get_args(Knock))
        terms |= {"knock": knock, "barrier": 85.0 if "down" in knock else 115.0, "is_touched": pick(False, False, True)}
    return Position(name, kind(**terms), pick(*CONVERSIONS))


def wild_pnls(book, generator, count=500):
    """A price may grow or shrink a hundredfold, and what moves by differences goes far below zero."""
    rows = rows_of(FACTORS)
    steps = generator.normal(size=(len(DAYS), len(FACTORS), count)) * np.geomspace(0.01, 2, count)
    is_absolute = np.isin(FACTORS, ABSOLUTE)[:, None]
    closes = np.where(is_absolute, 100 * steps.cumsum(axis=0), np.expm1(steps.cumsum(axis=0)))
    trail = book.period(rows, DAYS).trail()
    for days, changes in zip(DAYS[:-1], closes, strict=False):
        trail.add(days, changes[trail.watched])
    return Pricer(book.positions, rows)(trail.end(DAYS[-1], closes[-1]))
