"""How an asset's rows differ from those that are stored. Both ascend by date, and no stored date is ever dropped."""

import numpy as np

from tailcast.engine.ledger_rows import ROW, Rows, is_usable
from tailcast.models.numerics.arrays import Array, Mask

_COMPARED = ("price", "quoted", "close", "quoted_close", "includes_dividends", "status", "review")


def changed(rows: Rows, stored: Rows) -> Mask:
    """Which rows differ from their stored revision, or have none."""
    is_stored = np.isin(rows["date"], stored["date"], assume_unique=True)
    same = is_stored.copy()
    same[is_stored] = np.logical_and.reduce([rows[name][is_stored] == stored[name] for name in _COMPARED])
    same[is_stored] &= rows["quoted_through"][is_stored].view(np.int64) == stored["quoted_through"].view(np.int64)
    return ~same


def is_news(rows: Rows, stored: Rows, has_ratios: bool, was_rebased: bool) -> Mask:
    """Which rows have another verdict, return or close than before. A rescaled price has none."""
    is_stored = np.isin(rows["date"], stored["date"], assume_unique=True)
    news = ~is_stored
    if len(stored):
        marks = _return_marks if has_ratios else _level_marks
        now, then = marks(rows)[:, is_stored], marks(stored)
        moved = ~np.isclose(now, then, 0, 1e-5 if was_rebased else 1e-6, equal_nan=True)
        news[is_stored] = moved.any(axis=0) | (rows["status"][is_stored] != stored["status"])
    return news


def numbered(rows: Rows, stored: Rows) -> Rows:
    """By date, with each date's revisions numbered on from the stored one."""
    rows = rows[np.argsort(rows["date"], kind="stable")]
    before = np.append(stored, np.zeros(1, ROW))[np.searchsorted(stored["date"], rows["date"])]
    earlier = np.where(before["date"] == rows["date"], before["revision"], 0)
    rows["revision"] = earlier + np.arange(len(rows)) - np.searchsorted(rows["date"], rows["date"]) + 1
    return rows


def _level_marks(rows: Rows) -> Array:
    """Each usable price, and its plain close. (2, rows)"""
    return np.where(is_usable(rows), [rows["price"], rows["close"]], np.nan)


def _return_marks(rows: Rows) -> Array:
    """For each usable price: the return into it, that out of it if it is the first, and its plain close. (3, rows)"""
    marks = np.full((3, len(rows)), np.nan)
    # One that is not positive was usable if it was stored while the series moved by differences.
    usable = np.flatnonzero(is_usable(rows) & (rows["price"] > 0) & (rows["close"] > 0))
    moves = np.diff(np.log(rows["price"][usable]))
    marks[0, usable[1:]] = moves
    marks[1, usable[:1]] = moves[:1].sum()
    marks[2, usable] = np.log(rows["close"][usable])
    return marks
