"""The grid's real prices, and the books that are held on them."""

from datetime import timedelta
from functools import cache

import pandas as pd

from tests.support.prices import real_prices

BANKS = "2008-11-21"  # Citigroup has lost 60% in a week
FRANC = "2015-01-15"  # the Swiss National Bank has dropped its floor
CALM = "2017-06-29"
COVID = "2020-03-16"
OIL = "2020-04-20"  # WTI settles at -36.98

DAYS = {
    "stocks": (BANKS, COVID, CALM),
    "long-short": (BANKS, CALM),
    "foreign-stock": (COVID,),
    "foreign-cash": (FRANC,),
    "currency-pair": (BANKS,),
    "absolute": (OIL,),
    "put": (COVID, CALM),
    "call": (BANKS,),
    "implied": (COVID,),
    "digital": (BANKS,),
    "knock-out": (CALM,),
    "knock-in": (COVID,),
    "expiring": (BANKS,),
    "mixed": (BANKS, CALM),
}
"""Each book, and the dates on which it is forecast."""

STOCKS = ("C", "JPM", "PFE")
ASSETS = {
    "DAX": {"currency": "EUR"},
    "EURUSD": {"exchange_rate": "USD per EUR"},
    "EURCHF": {"exchange_rate": "CHF per EUR"},
    "EURDKK": {"exchange_rate": "DKK per EUR"},
    "USDJPY": {"exchange_rate": "JPY per USD"},
    "VIX": {"unit": "percent"},
}
MILLION = 1e6


@cache
def market(data):
    """The days on which every series has a close."""
    euro = real_prices(data, "fx_eur")
    columns = [
        real_prices(data, "us14_1990")[list(STOCKS)],
        real_prices(data, "indices")[["SPX", "DAX"]],
        real_prices(data, "oil")["WTI"],
        euro[["USD", "CHF", "DKK"]].add_prefix("EUR"),
        (euro["JPY"] / euro["USD"]).rename("USDJPY"),
        pd.read_csv(data / "bars" / "implied_vol_indices_pct.csv", index_col=0, parse_dates=True)["VIX"],
    ]
    return pd.concat(columns, axis=1, join="inner").dropna()


def option(kind, value=MILLION, **terms):
    """Struck anew each day, by default at the money on JPMorgan."""
    usual = {"asset": "JPM", "moneyness": 1.0, "tenor": "91d", "volatility": 0.3, "rate": 0.02}
    return usual | {"option": kind, "value": value} | terms


def positions_of(book, close):
    """Named positions of about a million. ``close`` is the as-of date's row of prices."""
    expiring = {"strike": float(close["JPM"]), "expiry": close.name.date() + timedelta(7)}
    positions = {
        "stocks": [{"asset": "C", "value": 0.7 * MILLION}, {"asset": "JPM", "quantity": 0.3 * MILLION / close["JPM"]}],
        "long-short": [{"asset": "C", "value": -0.6 * MILLION}, {"asset": "JPM", "value": MILLION}],
        "foreign-stock": [{"asset": "DAX", "value": MILLION}],
        "foreign-cash": [{"cash": MILLION, "currency": "CHF"}],
        "currency-pair": [{"asset": "USDJPY", "value": MILLION}],
        "absolute": [{"asset": "WTI", "quantity": 20_000}, {"asset": "JPM", "value": MILLION / 2}],
        "put": [option("put", moneyness=0.95, tenor="30d")],
        "call": [option("call", asset="C", volatility=0.6, dividend_yield=0.01)],
        "implied": [option("put", volatility="VIX")],
        "digital": [option("call", payout=0.5)],
        "knock-out": [option("call", knock="down-and-out", barrier=0.97)],
        "knock-in": [option("put", knock="down-and-in", barrier=0.85)],
        "expiring": [{"asset": "JPM", "value": MILLION, "option": "call", "volatility": 0.5, "rate": 0.02} | expiring],
        "mixed": [
            {"asset": "C", "value": MILLION / 2},
            {"cash": -MILLION / 2, "currency": "EUR"},
            option("put", asset="C", value=MILLION / 2, moneyness=0.9, volatility=0.5),
            option("call", value=-MILLION / 2, moneyness=1.05),
        ],
    }[book]
    return [position | {"name": f"p{number}"} for number, position in enumerate(positions)]


def settings_of(book):
    """What a book needs to have said about its series and its currency."""
    assets = ASSETS | ({"WTI": {"moves": "absolute"}} if book == "absolute" else {})
    return {"assets": assets} | ({"currency": "EUR"} if book == "foreign-cash" else {})


def times(position, factor):
    return position | {size: factor * position[size] for size in ("value", "quantity", "cash") if size in position}
