"""Three desks and their firm: as their owners write them, and as they would be in a year with no events."""

from datetime import date

import pandas as pd

from tests.laws.reference import option_price
from tests.year.market import BUY_OUT, FIRST, RENAME, Day, first_name

EXPIRY = Day("2024-09-20")
NEW_MODEL, NEW_NAME = Day("2024-07-30"), Day("2024-10-29")
MODELS = ["historical", "riskmetrics"]  # the first is official until NEW_MODEL, and the second from then on
RISK = {"window": 250, "confidence": 0.99, "scenarios": 2000}
ASSETS = {"EURUSD": {"exchange_rate": "USD per EUR"}}
FORMER_NAME, DESKS = "income", ("equities", "carry", "options")

# In the shares and names of each date. The last sells what the buy-out paid.
HOLDINGS = {
    FIRST: {"AAPL": 4000, "MSFT": 1500, "C": 16_000, "PFE": 20_000, "BAC": -10_000, "JPM": 2000},
    Day("2024-05-22"): {"AAPL": 12_000, "MSFT": 3500, "C": 8000, "PFE": 25_000, "BAC": -10_000},
    Day("2024-10-01"): {"AAPL": 10_000, "MSFT": 2000, "C": 1500, RENAME.value: 12_000, "COP": -3000, "JPM": 2500},
}
# The options are on stocks that split but pay nothing: over a dividend no option on total returns would be the same.
_TERMS = {"volatility": 0.25, "rate": 0.04}
FIXED = {
    "carry": [
        {"asset": "JPM", "quantity": 4000},
        {"asset": "BAC", "quantity": 20_000},
        {"asset": "MSFT", "value": 500_000},
        {"cash": 1_000_000, "currency": "EUR"},
    ],
    "options": [
        {"asset": "AXP", "quantity": 4000},
        {"asset": "AXP", "quantity": -6000, "option": "call", "strike": 250, "expiry": date(2025, 3, 21), **_TERMS},
        {"asset": "AXP", "quantity": 2000, "option": "call", "strike": 200, "expiry": EXPIRY.date(), **_TERMS},
        {"asset": "COP", "quantity": -5000, "option": "put", "strike": 105, "expiry": date(2025, 6, 20), **_TERMS},
    ],
}


def holdings(evening):
    rows = [(day, *held) for day, book in HOLDINGS.items() if day <= evening for held in book.items()]
    return pd.DataFrame(rows, columns=["date", "asset", "quantity"])


def _toml(given):
    if isinstance(given, dict):
        return f"{{ {', '.join(f'{key} = {_toml(value)}' for key, value in given.items())} }}"
    if isinstance(given, list):
        return f"[{', '.join(map(_toml, given))}]"
    return f'"{given}"' if isinstance(given, str) else str(given).lower()


def settings(evening):
    name, since = "carry" if evening >= NEW_NAME else FORMER_NAME, {"positions_date": FIRST.date()}
    sections = {
        "project": {"events": "events.csv"},
        "sources": [{"path": "prices/*.csv"}],
        "risk": RISK | {"models": MODELS[:: -1 if evening >= NEW_MODEL else 1], "contributions": False},
        "assets": ASSETS,
        "portfolios": {
            "equities": {"holdings": "holdings.csv"},
            name: since | {"positions": FIXED["carry"]} | ({} if name == FORMER_NAME else {"formerly": FORMER_NAME}),
            "options": since | {"positions": FIXED["options"]},
            "firm": {"includes": ["equities", name, "options"]},
        },
    }
    return "".join(f"{key} = {_toml(value)}\n" for key, value in sections.items())


def _without_events(year, position, written, day):
    """What has the same worth and risk on the clean prices as a position that was written on an earlier day."""
    if "quantity" not in position:
        return position
    if "option" in position:  # written before any split, so in the terms of the clean prices
        expiry = Day(position["expiry"])
        return position if day < expiry else {"cash": worth(position, year.clean.loc[expiry], expiry)}
    asset = first_name(position["asset"])
    is_gone = asset == BUY_OUT.asset and day >= BUY_OUT.date
    day = BUY_OUT.date if is_gone else day
    shares = position["quantity"] * year.shares.at[day, asset] / year.shares.at[written, asset]
    value = shares * year.traded.at[day, asset]
    return {"cash": value} if is_gone else {"asset": asset, "quantity": value / year.clean.at[day, asset]}


def clean_book(year, portfolio, day):
    if portfolio == "firm":
        return [position for desk in DESKS for position in clean_book(year, desk, day)]
    written = FIRST if portfolio in FIXED else max(one for one in HOLDINGS if one <= day)
    positions = FIXED.get(portfolio) or [{"asset": name, "quantity": held} for name, held in HOLDINGS[written].items()]
    return [
        _without_events(year, position, written, day) | {"name": f"{portfolio} {number}"}
        for number, position in enumerate(positions)
    ]


def worth(position, closes, day, bought_at=None):
    """By QuantLib. A position that is given by its value has that value at the closes ``bought_at``."""
    if "cash" in position:
        return position["cash"] * (closes["EURUSD"] if "currency" in position else 1)
    close = closes[position["asset"]]
    if "value" in position:
        return position["value"] * close / bought_at[position["asset"]]
    if "option" in position:
        close = option_price(
            position["option"], close, position["strike"], (position["expiry"] - day.date()).days, **_TERMS
        )
    return position["quantity"] * close


def ledger(year):
    """Each portfolio's value at each close and its loss by the next, with none of tailcast's code."""
    rows, closes = [], year.clean.to_dict("index")
    for portfolio in (*DESKS, "firm"):
        for day, target in zip(year.sessions, [*year.sessions[1:], None], strict=True):
            book = clean_book(year, portfolio, day)
            value, later = (
                then and sum(worth(position, closes[then], then, closes[day]) for position in book)
                for then in (day, target)
            )
            rows.append((portfolio, day, target, value, target and value - later))
    columns = ["portfolio", "as_of", "target_date", "value", "loss"]
    return pd.DataFrame(rows, columns=columns).set_index(["portfolio", "as_of"]).sort_index()
