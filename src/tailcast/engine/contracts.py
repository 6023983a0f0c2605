"""A chain's contracts in the order in which they end, and the prices of each, from either form of data."""

from collections.abc import Collection, Mapping, Sequence
from datetime import date, timedelta
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tailcast.config.futures import Expiries, Naming
from tailcast.engine.calendars import Days
from tailcast.engine.prices import Prices
from tailcast.errors import suggest
from tailcast.models.errors import SetupError

_YEAR = timedelta(365)
_SAME_SEASON = timedelta(10)
_SHORTEST_MONTH = timedelta(25)  # for which the only listed contract is taken to have been the front one


class Contract(NamedTuple):
    name: str
    last_trade: date | None


def rough_end(contract: Contract, naming: Naming) -> date:
    """Its last trading day or else the start of its month, from which a chain's contracts all end about as far."""
    return contract.last_trade or date(*(naming.delivery(contract.name) or (1, 1)), 1)


def contracts_of(naming: Naming, expiries: Expiries | None, known: Collection[str]) -> list[Contract]:
    """``known`` are the series that have prices. Raises `SetupError`."""
    section, columns = f"[futures.{naming.root}]", naming.given.nearby or ()
    for column in columns:
        if column not in known:
            raise SetupError(f"there are no prices for {column!r} of {section}. {suggest(column, known)} Or load them.")
    loaded: dict[str, str] = {}
    for name in () if columns else sorted(filter(naming.is_contract, known)):
        if (other := loaded.setdefault(naming.usual(name), name)) != name:
            raise SetupError(f"{other} and {name} are the same contract of {section}. Load it under one name.")
    if not expiries:
        if columns:
            raise SetupError(f"{section} does not say when its nearby columns shift. Give it expiries.")
        return [Contract(name, None) for name in sorted(loaded.values(), key=lambda one: naming.delivery(one) or ())]
    contracts = []
    for name, day in sorted(expiries.items(), key=lambda pair: pair[1]):
        if name == str(day) and not columns:
            raise SetupError(f"the expiries of {section} do not say whose they are. Name each contract.")
        contracts.append(
            Contract(naming.unnamed(day) if name == str(day) else loaded.get(naming.usual(name), name), day)
        )
    _check_days(naming, contracts)
    return contracts


def _check_days(naming: Naming, contracts: Sequence[Contract]) -> None:
    """With a day too many or too few, the columns would be read one place off, and a roll would be a return."""
    section, days = f"[futures.{naming.root}]", [one.last_trade or date.min for one in contracts]
    for one, other in pairwise(contracts):
        deliveries = naming.delivery(one.name), naming.delivery(other.name)
        if one.last_trade == other.last_trade or (deliveries[0] and deliveries[1] and deliveries[0] >= deliveries[1]):
            raise SetupError(
                f"in the expiries of {section}, {one.name} ends on {one.last_trade} and {other.name} on "
                f"{other.last_trade}, which is out of order. Correct them."
            )
    for before, after in pairwise(days) if naming.given.nearby else ():
        first, last = before + _SAME_SEASON, after - _SAME_SEASON
        if all(any(first + shift < day < last + shift for day in days) for shift in (-_YEAR, _YEAR)):
            raise SetupError(
                f"the expiries of {section} have none between {before} and {after}, as the years before and after "
                "do. Add it."
            )


def from_columns(columns: Sequence[Prices], contracts: Sequence[Contract]) -> Mapping[str, Prices]:
    """Nearby columns shift on the day after each last trading day. Long before the first that is listed, it is not
    known which contracts they held."""
    days = np.array([one.last_trade for one in contracts], "datetime64[D]")
    shortest = np.diff(days).min() if len(days) > 1 else np.timedelta64(_SHORTEST_MONTH.days, "D")
    edges: Days = np.r_[days[0] - shortest, days]
    cuts = [np.searchsorted(column.dates, edges, side="right").tolist() for column in columns]
    found = {}
    for number, contract in enumerate(contracts):
        dates, closes = [], []
        for rank in reversed(range(min(number + 1, len(columns)))):
            rows = slice(cuts[rank][number - rank], cuts[rank][number - rank + 1])
            dates.append(columns[rank].dates[rows])
            closes.append(columns[rank].close[rows])
        if len(close := np.concatenate(closes)):
            found[contract.name] = Prices(np.concatenate(dates), close, close)
    return found
