"""The outcomes of a portfolio's books, by position."""

import math
from collections.abc import Mapping
from datetime import date
from typing import Any, NamedTuple
from uuid import UUID

import numpy as np
from sqlalchemy import Connection

from tailcast.engine.losses import PARTS, position_losses
from tailcast.engine.market import Market
from tailcast.models.errors import ModelError
from tailcast.models.instruments.book import Book
from tailcast.sql.access import append, query
from tailcast.sql.stores.revisions import Row

_ARRAYS = ("loss", *PARTS)


class Scored(NamedTuple):
    """``loss`` is that of the book as held."""

    book: Book
    target_date: date
    loss: float | None


ScoredBooks = dict[tuple[date, int, UUID], Scored]
"""By as-of date, horizon and the book's id."""


def renew_position_losses(
    connection: Connection, run_id: int, portfolio: str, market: Market, scored: ScoredBooks, since: date, adds: bool
) -> None:
    """Those that are stored follow their outcome, even if the run ``adds`` none. Nothing before ``since`` has
    changed."""
    found = query(connection, "latest_position_losses", portfolio=portfolio, since=min(scored)[0]).mappings()
    stored, rows = {(row["as_of"], row["horizon"], row["book_id"]): dict(row) for row in found}, []
    for key, outcome in sorted(scored.items(), key=lambda pair: pair[0]):
        before = stored.get(key)
        if not (before or adds) or (before and key[0] < since and _has_the_loss(before, outcome)):
            continue
        row = _row(outcome, market, key[0])
        if not (before and _is_same(row, before)):
            revision = {"revision": before["revision"] + 1 if before else 1, "run_id": run_id, "portfolio": portfolio}
            rows.append(dict(zip(("as_of", "horizon", "book_id"), key, strict=True)) | row | revision)
    append(connection, "position_losses", rows)


def _has_the_loss(stored: Row, outcome: Scored) -> bool:
    if stored["note"] or outcome.loss is None or stored["target_date"] != outcome.target_date:
        return False
    return math.isclose(math.fsum(stored["loss"] or ()), outcome.loss, rel_tol=1e-9)


def _row(outcome: Scored, market: Market, as_of: date) -> dict[str, Any]:
    arrays: Mapping[str, list[float]] = {}
    try:
        arrays, note = position_losses(outcome.book, market, as_of, outcome.target_date), None
    except ModelError as error:
        note = str(error)
    kept = {name: arrays[name] if any(arrays.get(name, ())) else None for name in _ARRAYS}
    return kept | {"target_date": outcome.target_date, "note": note}


def _is_same(row: Row, stored: Row) -> bool:
    """To nine digits of the largest entry."""
    rounding = 1e-9 * max((abs(one) for name in _ARRAYS for one in row[name] or ()), default=0.0)
    return all(row[name] == stored[name] for name in ("target_date", "note")) and all(
        np.allclose(row[name] or 0.0, stored[name] or 0.0, rtol=0, atol=rounding) for name in _ARRAYS
    )
