"""The events that prices show: in a file's own columns, in a plain close against the adjusted one, or in a vendor's
rescaling of its history."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from typing import Literal, NamedTuple

import numpy as np

from tailcast.engine.adjustment import Adjustment, shows_jump
from tailcast.engine.event import Event
from tailcast.engine.ledger_rows import REJECTED, Rows
from tailcast.feeds.claims import Claim, Claims
from tailcast.feeds.delivery import Delivery

Column = Literal["split", "dividend"]

# A hundredfold change is left out: it is more often one from pence to pounds.
_WHOLE = (1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 9, 10, 12, 15, 20, 25, 30, 35, 40, 50)
_SMALL = (5 / 4, 4 / 3)
_WITH_A_DIVIDEND, _ROUNDING = 0.03, 0.003
_SAME_AMOUNT = 2e-3  # a vendor rounds a dividend again after each split


def usual_ratio(ratio: float) -> float | None:
    """The split that it is close to. One that a large dividend could pass for must be matched closely."""
    size = abs(math.log(ratio))
    for usual in (*_WHOLE, *_SMALL):
        if abs(size - math.log(usual)) < (_ROUNDING if usual in _SMALL else _WITH_A_DIVIDEND):
            return float(usual) if ratio > 1 else 1 / usual
    return None


def splits_in_closes(asset: str, rows: Rows, origins: Mapping[int, str]) -> list[Claim]:
    """Where the plain close jumps by a usual ratio, and the adjusted one does not."""
    if np.array_equal(rows["quoted"], rows["quoted_close"]):
        return []
    seen = np.flatnonzero((rows["review"] != REJECTED) & (rows["quoted"] > 0) & (rows["quoted_close"] > 0))
    quoted, closes, claims = rows["quoted"][seen], rows["quoted_close"][seen], []
    steps = np.diff(np.log(quoted / closes))
    for index in np.flatnonzero(np.abs(steps) > math.log(min(_SMALL)) - _ROUNDING):
        ratio, row = usual_ratio(math.exp(steps[index])), rows[seen[index + 1]]
        if ratio and shows_jump(closes[index], closes[index + 1], ratio):
            event = Event(row["date"].item(), asset, "split", ratio)
            reason = "the plain close jumps against the adjusted one"
            claims.append(Claim(event, "closes", origins[int(row["delivery_id"])], reason=reason))
    return claims


class Cell(NamedTuple):
    """What a price file's column says of one day, beside that day's ``close``."""

    date: date
    amount: float
    close: float
    origin: str


def cells_of(deliveries: Iterable[Delivery], column: Column, claims: Claims) -> dict[str, list[Cell]]:
    """By asset: those that name an event, and the empty ones on a day for which a column has named one before."""
    cells = defaultdict(list)
    named = {(one.event.asset, one.event.date) for one in claims.of("column") if one.event.kind == column}
    for delivery in (one for one in deliveries if column in one.quotes):
        quotes = delivery.quotes
        days, amounts = quotes["date"].to_numpy().astype("datetime64[D]"), quotes[column].to_numpy()
        if "ex_date" in quotes:
            days = quotes["ex_date"].fillna(quotes["date"]).to_numpy().astype("datetime64[D]")
        names, codes = quotes["asset"].cat.categories.tolist(), quotes["asset"].cat.codes.to_numpy().astype(np.int64)
        places = {name: code for code, name in enumerate(names)}
        earlier = [day.toordinal() * len(names) + places[asset] for asset, day in named if asset in places]
        was_named = np.isin((days.view(np.int64) + date(1970, 1, 1).toordinal()) * len(names) + codes, earlier)
        rows = np.flatnonzero((amounts > 0) | ((amounts == 0) & was_named))
        found = days[rows].tolist(), amounts[rows].tolist(), quotes["close"].to_numpy()[rows].tolist()
        for code, day, amount, close in zip(codes[rows].tolist(), *found, strict=True):
            cells[names[code]].append(Cell(day, amount, close, delivery.origin))
            named.add((names[code], day))
    return cells


def as_paid(cells: list[Cell], rows: Rows, splits: Mapping[date, float]) -> list[Cell]:
    """A source that has adjusted a close for later splits has adjusted the dividend beside it too."""
    if not (splits and cells and len(rows)):
        return cells
    closes, paid = Adjustment(rows, splits, {}).apply()[1], []
    places = np.searchsorted(rows["date"], np.array([cell.date for cell in cells], "datetime64[D]"))
    for cell, traded in zip(cells, closes[np.minimum(places, len(rows) - 1)].tolist(), strict=True):
        later = np.cumprod([1.0, *(ratio for day, ratio in sorted(splits.items()) if day > cell.date)])
        ratio = later[np.abs(np.log(later * cell.close / traded)).argmin()] if cell.close * traded > 0 else 1.0
        paid.append(cell._replace(amount=float(f"{cell.amount * ratio:.12g}")))
    return paid


def take_cells(claims: Claims, asset: str, column: Column, cells: Iterable[Cell]) -> None:
    """The first file that names an event is the one that may correct it, or take it back."""
    for cell in cells:
        known = claims.by_key.get((asset, cell.date, column, "column"))
        if known and (
            known.origin != cell.origin or math.isclose(known.event.value or 0, cell.amount, rel_tol=_SAME_AMOUNT)
        ):
            continue
        if cell.amount:
            claims.add([Claim(Event(cell.date, asset, column, cell.amount), "column", cell.origin)])
        elif known:
            claims.drop([known])


def events_of_rescaling(asset: str, day: date, factor: float, last_close: float | None) -> Iterator[Event]:
    """What makes a vendor multiply its earlier closes by the ``factor``. Only one that has a single price does so for
    a dividend, whose amount then follows from the ``last_close`` before it."""
    if ratio := usual_ratio(1 / factor):
        yield Event(day, asset, "split", ratio)
    share = 1 - factor * (ratio or 1)
    if last_close and (_ROUNDING / 3 if ratio else 0) < share < 1 - 1 / min(_SMALL):
        yield Event(day, asset, "dividend", float(f"{share * last_close / (ratio or 1):.6g}"))
