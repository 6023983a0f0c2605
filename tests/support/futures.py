"""A made chain of monthly contracts, in both forms of data. The nearer a contract is to its end, the more it moves."""

from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from tests.support.prices import made_prices

CODES = "FGHJKMNQUVXZ"
DEPTH = 5
MULTIPLIER = 1000


class MadeChain(NamedTuple):
    by_contract: pd.DataFrame
    nearby: pd.DataFrame
    expiries: dict

    def settings(self, columns=0, **changes):
        """For the keyword `futures`: with so many nearby columns, or with a series for each contract."""
        own = {"expiries": self.expiries, "multiplier": MULTIPLIER}
        return {"XB": own | ({"nearby": list(self.nearby.columns[:columns])} if columns else {}) | changes}

    def trading(self, day):
        return [name for name, last in self.expiries.items() if last >= pd.Timestamp(day).date()]

    def moves(self, rank, last, count):
        """The differences of the contract that had this rank on each of so many days, by a plain loop."""
        prices = self.by_contract[:last]
        steps = prices.diff()
        return np.array([steps.loc[day, self.trading(day)[rank]] for day in prices.index[-count:]])

    def before(self, contract, sessions):
        """The day so many sessions before a contract's last."""
        days = self.by_contract.index
        return days[days.get_loc(pd.Timestamp(self.expiries[contract])) - sessions]


@cache
def made_chain(days=420, last_day=1):
    """Each contract lies two dollars above the one before, so a roll that counted as a return would show. On its
    last day, its own part of the move is ``last_day`` times as large."""
    index, generator = made_prices(days).index, np.random.default_rng(0)
    expiries = {}
    for month in pd.period_range(index[0], index[-1] + pd.DateOffset(months=DEPTH + 1), freq="M"):
        day = month.to_timestamp() + pd.Timedelta(days=19)
        day = index[index <= day][-1] if index[0] <= day <= index[-1] else day - pd.offsets.BDay(day.weekday() > 4)
        delivery = month + 1
        expiries[f"XB{CODES[delivery.month - 1]}{delivery.year % 100:02}"] = day.date()
    level, front = generator.normal(0, 0.6, days), np.searchsorted(pd.to_datetime(list(expiries.values())), index)
    columns = {}
    for number, name in enumerate(expiries):
        rank = number - front
        own = generator.normal(0, 0.15, days) / (1 + np.maximum(rank, 0)) ** 2
        steps = level + own * np.where(index.date == expiries[name], last_day, 1)
        columns[name] = np.where((rank >= 0) & (rank < DEPTH), 100 + 2 * number + steps.cumsum(), np.nan)
    by_contract = pd.DataFrame(columns, index).round(3)
    nearby = {f"XB{rank + 1:02}": by_contract.to_numpy()[np.arange(days), front + rank] for rank in range(DEPTH)}
    return MadeChain(by_contract.dropna(axis=1, how="all"), pd.DataFrame(nearby, index), expiries)


def future(asset="XB", quantity=1, **terms):
    return {"instrument": "future", "asset": asset, "quantity": quantity, **terms}


SPREAD = [future(nearby=1), future(quantity=-1, nearby=2)]


def dated(name, quantity=1):
    """As it must be written where no chain gives its terms."""
    return future(name, quantity, multiplier=MULTIPLIER, expiry=made_chain().expiries[name])
