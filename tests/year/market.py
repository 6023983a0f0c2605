"""The year 2024 with invented events laid on real prices, and the files that vendors would send on each evening.

The real prices are the total returns. So a book has the same risk and P&L on them, with no event at all, as on the
closes that are made from them here.
"""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from tests.support.prices import real_prices

Day = pd.Timestamp
HISTORY, FIRST, LAST = Day("2022-12-01"), Day("2024-01-02"), Day("2024-12-31")
DECIMALS = 6  # as in Yahoo's files

# How each stock is delivered.
RAW = ("AXP", "BAC", "JPM", "PFE")  # closes as traded in one long file, with their events in the events file
COLUMNS = "MSFT"  # as Tiingo: closes as traded, with a column of dividends and one of splits
RESCALED = "AAPL"  # as Yahoo's download: both closes are rescaled at a split, and nothing says so
RESCALED_AND_SAID = "COP"  # as yfinance: the same, with a column of splits
BESIDE = "C"  # the close as traded, beside an adjusted one
STOCKS = (*RAW, COLUMNS, RESCALED, RESCALED_AND_SAID, BESIDE)


class Event(NamedTuple):
    """``told`` is the evening from which it is in the events file, if it ever is."""

    date: Day
    asset: str | None
    event: str
    value: float | str | None = None
    told: Day | None = None


def _event(day, asset, kind, value=None, told=None):
    return Event(Day(day), asset, kind, value, told and Day(told))


SILENT_SPLIT = _event("2024-03-12", RESCALED, "split", 4, told="2024-04-19")  # by then long known from the rescaling
LATE_DIVIDEND = _event("2024-04-16", "JPM", "dividend", 4.6, told="2024-04-19")
RENAME = _event("2024-06-11", "BAC", "rename", "ZBAC", told="2024-06-10")  # the new name sorts last, the old third
CLOSURE = _event("2024-07-17", None, "closure", told="2024-07-16")
BUY_OUT = _event("2024-08-20", "PFE", "cash-out", told="2024-08-15")  # at that day's real price: see `Year.events`
EVENTS = (
    _event("2024-01-04", "JPM", "dividend", 1.05, told="2024-01-02"),
    _event("2024-02-09", RESCALED, "dividend", 0.96),
    _event("2024-02-14", COLUMNS, "dividend", 3.0),
    SILENT_SPLIT,
    LATE_DIVIDEND,
    _event("2024-05-03", BESIDE, "dividend", 0.53),
    _event("2024-05-14", "AXP", "split", 2, told="2024-04-19"),
    _event("2024-05-22", COLUMNS, "split", 2),
    _event("2024-05-22", COLUMNS, "dividend", 0.75),  # for each new share
    RENAME,
    _event("2024-06-25", BESIDE, "split", 1 / 8),
    CLOSURE,
    _event("2024-08-12", RESCALED, "dividend", 0.25),
    BUY_OUT,
    _event("2024-09-06", "ZBAC", "dividend", 0.26, told="2024-08-15"),
    _event("2024-10-09", RESCALED_AND_SAID, "split", 3),
    _event("2024-11-12", "JPM", "split", 1.5, told="2024-11-12"),
    _event("2024-12-05", "JPM", "dividend", 0.83, told="2024-11-12"),
)
WRONG_CLOSE, WRONG_BY, CORRECTED = ("BAC", Day("2024-02-27")), 0.93, Day("2024-02-29")


def first_name(asset):
    return RENAME.asset if asset == RENAME.value else asset


def events_of(asset, kind):
    return [one for one in EVENTS if (first_name(one.asset), one.event) == (asset, kind)]


@dataclass(frozen=True)
class Year:
    data: Path

    @cached_property
    def fixings(self):
        """The ECB's dollars per euro, on its own days."""
        return real_prices(self.data, "fx_eur")["USD"].loc[HISTORY:LAST].rename("EURUSD").rename_axis("date")

    @cached_property
    def clean(self):
        """A row for each session, with no gap and no event."""
        stocks = real_prices(self.data, "us14_1990").loc[HISTORY:LAST, list(STOCKS)].drop(CLOSURE.date)
        return stocks.assign(EURUSD=self.fixings.reindex(stocks.index).ffill()).rename_axis("date")

    @cached_property
    def sessions(self):
        return self.clean.loc[FIRST:].index

    @cached_property
    def shares(self):
        """What one share from before the year has become."""
        shares = pd.DataFrame(1.0, self.clean.index, list(STOCKS))
        for asset in STOCKS:
            for split in events_of(asset, "split"):
                shares.loc[split.date :, asset] *= split.value
        return shares

    @cached_property
    def traded(self):
        """The closes under each stock's first name. On an ex-date the close is lower by just the dividend."""
        closes = self.clean[list(STOCKS)] / self.shares
        for asset in STOCKS:
            for dividend in events_of(asset, "dividend"):
                closes.loc[dividend.date :, asset] *= 1 - dividend.value / closes.at[dividend.date, asset]
        return closes

    @cached_property
    def quoted(self):
        """The closes under the name of their day, and none after a buy-out."""
        closes, days = self.traded.copy(), self.traded.index
        closes[RENAME.value] = closes[RENAME.asset].where(days >= RENAME.date)
        closes.loc[RENAME.date :, RENAME.asset] = closes.loc[BUY_OUT.date :, BUY_OUT.asset] = np.nan
        return closes

    @cached_property
    def events(self):
        price = self.traded.at[BUY_OUT.date, BUY_OUT.asset]
        return pd.DataFrame([one._replace(value=price) if one is BUY_OUT else one for one in EVENTS])

    def _column(self, asset, kind, otherwise):
        values = {one.date: one.value for one in events_of(asset, kind)}
        return pd.Series(values, dtype=float).reindex(self.clean.index, fill_value=otherwise)

    def _adjusted(self, asset, evening):
        return self.clean[asset] * self.traded.at[evening, asset] / self.clean.at[evening, asset]

    def _as_yahoo(self, asset, evening):
        closes = self.traded[asset] * self.shares[asset] / self.shares.at[evening, asset]
        return {"Close": closes, "Adj Close": self._adjusted(asset, evening)}

    def price_files(self, evening):
        """By name, each with its whole history as the vendor shows it then."""
        raw = self.quoted[[*RAW, RENAME.value]].copy()
        if evening < CORRECTED:
            raw.at[WRONG_CLOSE[1], WRONG_CLOSE[0]] *= WRONG_BY
        files = {
            "closes": raw.melt(var_name="ticker", value_name="close", ignore_index=False).dropna(),
            COLUMNS: {
                "close": self.traded[COLUMNS],
                "divCash": self._column(COLUMNS, "dividend", 0),
                "splitFactor": self._column(COLUMNS, "split", 1),
            },
            RESCALED: self._as_yahoo(RESCALED, evening),
            RESCALED_AND_SAID: self._as_yahoo(RESCALED_AND_SAID, evening)
            | {"Stock Splits": self._column(RESCALED_AND_SAID, "split", 0)},
            BESIDE: {"Close": self.traded[BESIDE], "Adj Close": self._adjusted(BESIDE, evening)},
            "ecb": self.fixings,
        }
        frames = {f"{name}.csv": pd.DataFrame(table).rename_axis("date") for name, table in files.items()}
        return {name: frame[frame.index <= evening].round(DECIMALS) for name, frame in frames.items()}

    def events_file(self, evening):
        return self.events[self.events["told"] <= evening].drop(columns="told")
