"""A file of trades, which is read as holdings are."""

from datetime import date
from pathlib import Path
from typing import ClassVar

from tailcast.config.portfolios import HoldingsSettings
from tailcast.config.positions import PositionSettings
from tailcast.errors import InputError
from tailcast.feeds.holdings.books import find_holdings


class _TradesSettings(HoldingsSettings):
    lists_trades: ClassVar[bool] = True


def read_trades(file: Path, portfolio: str, currency: str, day: date) -> list[PositionSettings]:
    """The rows of all its dates count, and it needs none. A sale has a negative size. Raises `InputError`."""
    found = find_holdings(portfolio, _TradesSettings(path=str(file), date=day), Path(), currency)
    trades: list[PositionSettings] = []
    for snapshot in found.timeline.snapshots:
        if isinstance(snapshot, str):
            raise InputError(snapshot)
        trades += snapshot
    return trades
