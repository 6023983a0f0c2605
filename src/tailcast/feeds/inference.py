"""The events that prices show: in a file's own columns, in a plain close against the adjusted one, or in a vendor's
rescaling of its history."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from itertools import chain
from typing import Literal, NamedTuple

import numpy as np

from tailcast.engine.adjustment import Adjustment, shows_jump
from tailcast.engine.event import Event
from tailcast.engine.ledger_rows import REJECTED, Rows
from tailcast.feeds.claim import Claim
from tailcast.feeds.claims import Claims
from tailcast.feeds.delivery import Delivery

Column = Literal["split", "dividend"]

_COMMON = (1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 9, 10, 12, 15, 20, 25, 30, 35, 40, 50)
_SMALL = (5 / 4, 4 / 3)
_WITH_A_DIVIDEND, _ROUNDING = 0.03, 0.003
_SMALLEST_SPLIT = 0.01
_SAME_AMOUNT = 2e-3  # a vendor rounds a dividend again after each split


def usual_ratio(ratio: float, may_hold_a_dividend: bool = False) -> float | None:
    """The split that it is, but for rounding. A common one may also have had a dividend on its day."""
    size = max(ratio, 1 / ratio)
    exact = (one for one in (*_COMMON, *_SMALL, max(round(size), 2)) if abs(math.log(size / one)) < _ROUNDING)
    near = (one for one in _COMMON if may_hold_a_dividend and abs(math.log(size / one)) < _WITH_A_DIVIDEND)
    usual = next(chain(exact, near), None)
    return None if usual is None else float(usual) if ratio > 1 else 1 / usual


def is_guess(ratio: float) -> bool:
    """Whether a rescaling by it may well be no split. A hundredfold one is as often from pence to pounds."""
    return usual_ratio(ratio) in (None, 100, 1 / 100)


def splits_in_closes(asset: str, rows: Rows, origins: Mapping[int, str]) -> list[Claim]:
    """Where the plain close jumps by a usual ratio, and the adjusted one does not."""
    if np.array_equal(rows["quoted"], rows["quoted_close"]):
        return []
    seen = np.flatnonzero((rows["review"] != REJECTED) & (rows["quoted"] > 0) & (rows["quoted_close"] > 0))
    quoted, closes, claims = rows["quoted"][seen], rows["quoted_close"][seen], []
    steps = np.diff(np.log(quoted / closes))
    for index in np.flatnonzero(np.abs(steps) > math.log(min(_SMALL)) - _ROUNDING):
        ratio, row = usual_ratio(math.exp(steps[index]), may_hold_a_dividend=True), rows[seen[index + 1]]
        if ratio and shows_jump(closes[index], closes[index + 1], ratio):
            event = Event(row["date"].item(), asset, "split", ratio)
            paid = float(closes[index]) * (1 - 1 / ratio) if ratio > 1 else None
            reason = "the plain close jumps against the adjusted one"
            claims.append(Claim(event, "closes", origins[int(row["delivery_id"])], reason=reason, otherwise=paid))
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
        for asset, day, ratio in delivery.ahead if column == "split" else ():
            cells[asset] += [Cell(day, ratio, math.nan, delivery.origin)] if ratio else []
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


def events_of_rescaling(
    asset: str, day: date, factor: float, last_close: float | None
) -> Iterator[tuple[Event, float | None]]:
    """What makes a vendor multiply its earlier closes by the ``factor``, each with its value as an event of the other
    kind. Only one that has a single price does so for a dividend, whose amount follows from the ``last_close``."""
    paid = last_close * (1 - factor) if last_close and factor < 1 else None
    ratio = usual_ratio(1 / factor, may_hold_a_dividend=last_close is not None)
    if paid and not ratio and factor > 1 / min(_SMALL):
        yield Event(day, asset, "dividend", float(f"{paid:.6g}")), 1 / factor
    elif ratio or abs(math.log(factor)) > _SMALLEST_SPLIT:
        yield Event(day, asset, "split", ratio or float(f"{1 / factor:.6g}")), paid
        if ratio and last_close and (share := 1 - factor * ratio) > _ROUNDING / 3:
            yield Event(day, asset, "dividend", float(f"{share * last_close / ratio:.6g}")), None
