"""How a forecast turned out."""

from collections.abc import Mapping
from datetime import date
from typing import Any

import numpy as np

from tailcast.engine.market import Market
from tailcast.models.fit import ModelError
from tailcast.models.measures import probability_below
from tailcast.models.pricing.book import Book
from tailcast.models.pricing.move import Move
from tailcast.models.pricing.revaluation import Revaluation

KEY = ("portfolio", "model", "side", "confidence", "horizon", "as_of")
NO_RUN = "no forecast was made for this date"


def hypothetical_pnl(book: Book, market: Market, as_of: date, target_date: date) -> float:
    """The as-of book, fully revalued at the target date's prices. Raises `ModelError` if one of them is not there."""
    start, end = market.session_on_or_before(as_of), market.session_on_or_before(target_date)
    if market.dates[start] != as_of or market.dates[end] != target_date:
        raise ModelError(f"{as_of} and {target_date} are not both sessions of the project's calendar")
    final = np.array([market.move(name, start, end) for name in book.factors]).reshape(-1, 1)
    move = Move(np.ones_like(final), 0)
    for session in range(start + 1, end) if book.options else ():  # for barriers, and options that expire on the way
        ratios = [market.history(name).adjusted[[session, start]] for name in book.factors]
        if np.isnan(ratios).any():
            raise ModelError(f"a price for {market.dates[session]} is missing, which the options depend on")
        move = move.then(book, np.array([[new / old] for new, old in ratios]), (market.dates[session] - as_of).days)
    return float(Revaluation(book)(move.then(book, final, (target_date - as_of).days))[0])


def outcome(forecast: Mapping[str, Any], book: Book | None, market: Market) -> dict[str, Any]:
    """A row of `reporting.backtest_days` from one of `reporting.forecasts`, with its calculation's quantiles.

    A day without a forecast or without a loss is missing, and counts as an exception, as the Basel rules say.
    """
    pit = None
    var, loss, note = forecast["var"], None, forecast["note"] if forecast["var"] is None else None
    if book is not None:
        try:
            pnl = hypothetical_pnl(book, market, forecast["as_of"], forecast["target_date"])
            loss = 0.0 - pnl if forecast["side"] == "long" else pnl
            if (
                forecast["horizon"] == 1
                and forecast.get("quantiles")
                and (below := probability_below(pnl, forecast["quantiles"]))
            ):
                pit = 1 - below if forecast["side"] == "long" else below
        except ModelError as error:
            note = note or str(error)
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
