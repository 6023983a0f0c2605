"""An asset's usable prices, under all its names, and what its events leave in doubt about them."""

import math
from collections.abc import Iterator, Mapping
from datetime import date
from typing import NamedTuple

import numpy as np

from tailcast.engine.adjustment import Adjustment
from tailcast.engine.calendars import Days
from tailcast.engine.events import Events
from tailcast.engine.ledger_rows import Rows, is_latest, is_usable
from tailcast.models.numerics.arrays import Array

SESSIONS_IN_DOUBT = 20
_LARGE_DIVIDEND = 0.1  # of the price
_LEAP = math.log(1.25)
_WEEKS_OFF = 30  # prices
_COMPARED = 20  # prices, by which two series are told apart
_OTHER_MOVE = 0.002


class Doubt(NamedTuple):
    """It degrades the forecasts on an asset from a date on: for so many ``sessions``, or until it is settled."""

    date: date
    text: str
    sessions: int | None = None


class Prices(NamedTuple):
    """By ascending date. Returns come from ``adjusted``, and valuation from ``close``.

    On the days ``held`` there was a quote, but no usable one. Only an asset on its own calendar needs them.
    """

    dates: Days
    adjusted: Array
    close: Array
    held: Days = np.empty(0, "datetime64[D]")
    doubts: tuple[Doubt, ...] = ()


def usable_prices(asset: str, rows: Rows, events: Events) -> Prices:
    """``rows`` are sorted by date and revision."""
    used, held = is_latest(rows) & is_usable(rows), is_latest(rows) & ~is_usable(rows)
    prices = Prices(rows["date"][used], rows["price"][used], rows["close"][used], rows["date"][held])
    return prices._replace(
        doubts=(
            *_on_splits(asset, rows, events),
            *_on_ratios(asset, prices, events),
            *_on_dividends(asset, prices, events),
        )
    )


def _on_splits(asset: str, rows: Rows, events: Events) -> Iterator[Doubt]:
    if not (given := {event.date: event for event in events.of(asset, "split")}):
        return
    rows = rows[is_latest(rows)]
    for split in Adjustment(rows, events.amounts(asset, "split"), {}).splits:
        if split.in_close == len(rows) > split.first:
            text = f"{given[split.date]} does not show in its prices, so they are taken to be for old shares"
            yield Doubt(split.date, f"{text}: check its date, or withdraw it")
        elif split.in_close not in (0, split.first):
            shown = rows["date"][split.in_close].item()
            text = f"{given[split.date]} shows in its prices on {shown}: check its date"
            yield Doubt(min(split.date, shown), text, SESSIONS_IN_DOUBT)


def _on_ratios(asset: str, prices: Prices, events: Events) -> Iterator[Doubt]:
    """A split that is stated with the wrong ratio, or weeks off, leaves a leap in the returns."""
    for split in events.of(asset, "split"):
        at = int(np.searchsorted(prices.dates, np.datetime64(split.date)))
        first = max(at - _WEEKS_OFF, 0)
        near, size = prices.adjusted[first : at + _WEEKS_OFF], math.log(split.value or 1)
        if not (0 < at < len(prices.dates) and (near > 0).all()):
            continue
        moves = np.diff(np.log(near))
        misses = np.abs(moves + size)
        if abs(left := moves[at - first - 1]) > _LEAP:
            text = f"beyond {split}, its price moved by {math.expm1(left):+.0%} that day: check the ratio"
            yield Doubt(split.date, text, SESSIONS_IN_DOUBT)
        elif abs(size) > _LEAP and misses.min() < min(abs(size) / 6, _LEAP / 2):
            shown = first + 1 + int(misses.argmin())
            text = f"{split} seems to show in its prices on {prices.dates[shown]}: check its date"
            yield Doubt(prices.dates[min(at, shown)].item(), text, abs(shown - at) + SESSIONS_IN_DOUBT)


def _on_dividends(asset: str, prices: Prices, events: Events) -> Iterator[Doubt]:
    """One in the wrong unit would pass for a large gain."""
    if not (dividends := events.of(asset, "dividend")) or len(prices.dates) < 2:
        return
    places = np.searchsorted(prices.dates, np.array([one.date for one in dividends], "datetime64[D]"))
    amounts, closes = (
        np.array([one.value for one in dividends]),
        prices.close[np.minimum(places, len(prices.dates) - 1)],
    )
    is_large = (amounts > _LARGE_DIVIDEND * closes) & (closes > 0) & (places > 0) & (places < len(prices.dates))
    for index in np.flatnonzero(is_large):
        before, after = prices.adjusted[places[index] - 1 : places[index] + 1]
        if after > before * (1 + amounts[index] / closes[index] / 2):
            text = f"the price did not fall by {dividends[index]}: check its amount and date"
            yield Doubt(dividends[index].date, text)


def differ(one: Prices, other: Prices, first: date, last: date) -> bool:
    """Whether two series are of different assets, by their latest moves on the days within these that both have."""
    days, mine, theirs = np.intersect1d(one.dates, other.dates, assume_unique=True, return_indices=True)
    chosen = np.flatnonzero((days >= np.datetime64(first)) & (days <= np.datetime64(last)))[-_COMPARED:]
    with np.errstate(divide="ignore", invalid="ignore"):
        moves = np.diff(np.log([one.adjusted[mine[chosen]], other.adjusted[theirs[chosen]]]))
    moves = moves[:, (moves != 0).all(axis=0)]  # a source may pad a name that is out of use
    return moves.shape[1] >= 3 and bool(np.median(np.abs(moves[0] - moves[1])) > _OTHER_MOVE)


def joined(asset: str, prices: Mapping[str, Prices], events: Events) -> tuple[Prices, dict[str, date]] | None:
    """One history over all its names, and the date from which each name's prices are used. An old name's serve for as
    long as it held, or the source kept it."""
    starts = [date.min, *(rename.date for rename in events.of(asset, "rename"))]
    whole, used = None, {}
    for name, start in zip(events.names(asset), starts, strict=True):
        if (own := prices.get(name)) is None:
            continue
        if whole is None or len(whole.dates) == 0:
            whole, used[name] = own, date.min
        else:
            whole, used[name] = _continued(whole, own, name, start, events)
    return None if whole is None else (whole, used)


def _continued(old: Prices, new: Prices, name: str, start: date, events: Events) -> tuple[Prices, date]:
    seam = min(np.datetime64(start), old.dates[-1] + np.timedelta64(1, "D"))
    first = int(np.searchsorted(new.dates, seam))
    if first == len(new.dates):
        return old._replace(held=np.union1d(old.held, new.held[new.held >= seam])), start
    if (kept := int(np.searchsorted(old.dates, new.dates[first]))) == 0:
        return new, date.min
    last, since = old.dates[kept - 1].item(), new.dates[first].item()
    if first and new.dates[first - 1] == old.dates[kept - 1]:
        before, after = new.adjusted[first - 1 : first + 1]
    else:
        before, after = old.close[kept - 1], events.worth(name, last, since, new.close[first])
    scale = old.adjusted[kept - 1] / before * (after / new.adjusted[first]) if before * new.adjusted[first] else 1.0
    doubts = [*old.doubts, *new.doubts]
    if differ(old, new, start, date.max):
        text = f"{name} has had its name since {start}, and its old name has other prices: load those under a new one"
        doubts.append(Doubt(start, text))
    return Prices(
        np.concatenate([old.dates[:kept], new.dates[first:]]),
        np.concatenate([old.adjusted[:kept], new.adjusted[first:] * (1.0 if math.isclose(scale, 1) else scale)]),
        np.concatenate([old.close[:kept], new.close[first:]]),
        np.union1d(old.held[old.held < new.dates[first]], new.held[new.held >= seam]),
        tuple(dict.fromkeys(doubts)),
    ), min(since, start)
