"""Reading a file of holdings into plain values."""

from datetime import date

from tailcast.config.portfolios import HoldingsSettings
from tailcast.feeds.holdings import read_holdings

DAY = date(2024, 3, 15)


def books(folder, content, name="holdings.csv", home=None, **settings):
    """By date, the positions' keys, or what is wrong."""
    if content is not None:
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    timeline = read_holdings("core", HoldingsSettings(path=name, **settings), folder, home)
    return {
        day: one if isinstance(one, str) else [position.as_given for position in one]
        for day, one in zip(timeline.dates, timeline.snapshots, strict=True)
    }


def refusal(folder, content, **settings):
    (problem,) = books(folder, content, **settings).values()
    assert isinstance(problem, str), problem
    return problem


def units(asset, quantity, **keys):
    return {"asset": asset, "quantity": quantity, **keys}


def cash(amount, currency=None):
    return {"cash": amount} | ({"currency": currency} if currency else {})
