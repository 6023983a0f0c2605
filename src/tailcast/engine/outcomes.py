"""How a forecast turned out."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from typing import Any
from uuid import UUID

import numpy as np

from tailcast.engine.market import Market
from tailcast.engine.series import HOLIDAY, OBSERVED
from tailcast.models.errors import ModelError
from tailcast.models.instruments.book import Book, Position
from tailcast.models.instruments.pricer import Pricer
from tailcast.models.measures.distributions import probability_below
from tailcast.models.moves.scenarios import Scenarios, rows_of
from tailcast.models.numerics.arrays import Array

KEY = ("portfolio", "model", "side", "confidence", "horizon", "as_of")
NO_RUN = "no forecast was made for this date"
_LEAST_DIVIDEND = 5e-4  # of the price. Less is likelier the rounding of an adjusted close


def hypothetical_pnl(book: Book, market: Market, as_of: date, target_date: date) -> float:
    """The as-of book, fully revalued at the target date's prices as traded, with the cash that it has received. Raises
    `ModelError` if one of them is not there."""
    start, end = sessions_of(market, as_of, target_date)
    scored = [settled(position, market, start, end) for position in book.positions]
    pnl = sum(after.value - before.value for before, after in zip(book.positions, scored, strict=True))
    for with_dividends in (True, False):
        if part := tuple(one for one in scored if one.instrument.earns_dividends == with_dividends):
            moves = moves_of(book if part == book.positions else Book(part), market, start, end, with_dividends)
            pnl += float(Pricer(part, moves.rows)(moves)[0])
    return pnl


def sessions_of(market: Market, as_of: date, target_date: date) -> tuple[int, int]:
    start, end = market.session_on_or_before(as_of), market.session_on_or_before(target_date)
    if market.dates[start] != as_of or market.dates[end] != target_date:
        raise ModelError(f"{as_of} and {target_date} are not both sessions of the project's calendar")
    return start, end


def settled(position: Position, market: Market, start: int, end: int) -> Position:
    """As it is scored, and with its life cut short if its asset is cashed out on the way."""
    scored = position.instrument.as_scored((market.dates[end] - market.dates[start]).days)
    if position.asset:
        if not scored.earns_dividends and (paid := dividends(market, position.asset, start, end)):
            scored = scored.after_dividends(paid)
        if (ends := market.history(position.asset).end) is not None and start < ends <= end:
            scored = scored.cashed_out(market.days_ahead(start, ends - start)[-1])
    return position if scored is position.instrument else replace(position, instrument=scored)


def dividends(market: Market, asset: str, start: int, end: int) -> list[tuple[float, float]]:
    """The calendar days to each ex-date on the way, and the cash for a share of the start."""
    history = market.history(asset)
    closes = history.traded(start, end, start)
    cash = np.diff(history.with_cash(start, end) - closes)
    is_paid = cash > _LEAST_DIVIDEND * np.abs(closes[:-1])
    if history.dividends:
        is_paid |= np.isin(np.arange(start + 1, end + 1), list(history.dividends)) & (cash > 0)
    return list(zip(np.array(market.days_ahead(start, end - start), float)[is_paid], cash[is_paid], strict=True))


def moves_of(book: Book, market: Market, start: int, end: int, with_dividends: bool) -> Scenarios:
    """The one scenario that came about."""
    rows = rows_of(book.factors)
    period = book.period(rows, market.days_ahead(start, end - start))
    changes = [_changes(name, book, market, start, end, with_dividends) for name in book.factors]
    path = np.array(changes).reshape(-1, end - start)
    for name in sorted(period.watch.factors):
        if (is_absent := np.isnan(path[rows[name]])).any():
            day = market.dates[start + 1 + int(is_absent.argmax())]
            raise ModelError(f"{name} has no price for {day}, which a barrier or an expiry depends on")
    return period.along(path)


def _changes(name: str, book: Book, market: Market, start: int, end: int, with_dividends: bool) -> Array:
    """A contract that has expired on the way stays at its last close."""
    last, lives = end, [one.instrument.priced_for for one in book.curved if one.asset == name]
    if market.history(name).state[end] not in (OBSERVED, HOLIDAY) and (ending := set(lives) - {math.inf}):
        last = min(market.session_on_or_before(market.dates[start] + timedelta(max(ending))), end)
    changes = market.changes(name, start, last, name in book.absolute, with_dividends)
    return np.r_[changes, np.full(end - last, changes[-1] if last > start else 0.0)] if last < end else changes


@dataclass(frozen=True)
class Scorer:
    """Revalues each book once, however many models, sides and confidences were forecast for it."""

    market: Market
    _pnls: dict[tuple[UUID, date, date], float] = field(default_factory=dict)

    def _pnl(self, book: Book, as_of: date, target_date: date) -> float:
        if (key := (book.id, as_of, target_date)) not in self._pnls:
            self._pnls[key] = hypothetical_pnl(book, self.market, as_of, target_date)
        return self._pnls[key]

    def outcome(self, forecast: Mapping[str, Any], book: Book | None) -> dict[str, Any]:
        """A row of `reporting.backtest_days` from one of `reporting.forecasts`, with its calculation's quantiles.

        A day without a forecast or without a loss is missing, and counts as an exception, as the Basel rules say.
        """
        var, loss, pit, is_long = forecast["var"], None, None, forecast["side"] == "long"
        note = forecast["note"] if var is None else None
        if book is not None:
            try:
                pnl = self._pnl(book, forecast["as_of"], forecast["target_date"])
            except ModelError as error:
                note = note or str(error)
            else:
                loss, quantiles = 0.0 - pnl if is_long else pnl, forecast.get("quantiles")
                if forecast["horizon"] == 1 and quantiles and (below := probability_below(pnl, quantiles)):
                    pit = 1 - below if is_long else below
        is_missing = var is None or loss is None
        return {
            **{column: forecast[column] for column in (*KEY, "target_date", "var", "es")},
            "loss": loss,
            "is_exception": is_missing or loss > var,
            "is_missing": is_missing,
            "var_first_issued": forecast.get("var_first_issued", var),
            "note": note,
            "pit": pit,
        }
