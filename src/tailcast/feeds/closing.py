"""Leaving out the prices of sessions that have not closed. Such a row holds the last trade, and no close."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd

from tailcast.config.settings import Settings
from tailcast.engine import calendars
from tailcast.engine.adjustment import shows_jump
from tailcast.engine.clocks import clock_of, in_utc
from tailcast.engine.events import Events
from tailcast.feeds.delivery import Ahead, Delivery, Finding
from tailcast.models.remarks import listed
from tailcast.provenance import fingerprint

_LONGEST_SESSION = timedelta(2)  # from the start of its date in UTC to its close anywhere


def closed_only(deliveries: Iterable[Delivery], settings: Settings, events: Events) -> tuple[list[Delivery], list[str]]:
    """The deliveries that still have quotes, and a notice for each day that was left out.

    One that was cut gets another digest, so that the same content is new again after the close.
    """
    kept, left_out = [], dict[date, set[str]]()
    settings = events.applied_to(settings)
    for delivery in deliveries:
        if not (places := list(_still_open(delivery, settings))):
            findings = (*delivery.findings, *_saved_early(delivery, settings))
            kept.append(replace(delivery, findings=findings, in_session=_before_the_open(delivery, settings)))
            continue
        is_live = np.zeros(len(delivery.quotes), bool)
        is_live[places] = True
        live, quotes = delivery.quotes[is_live], delivery.quotes[~is_live].reset_index(drop=True)
        for asset, day in zip(live["asset"], live["date"].dt.date, strict=True):
            left_out.setdefault(day, set()).add(asset)
        if len(quotes):
            ahead = (*delivery.ahead, *_splits_ahead(live, quotes, events))
            quotes["asset"] = quotes["asset"].cat.remove_unused_categories()
            digest, in_session = fingerprint(delivery.digest, places), frozenset(live["asset"])
            kept.append(replace(delivery, quotes=quotes, ahead=ahead, digest=digest, in_session=in_session))
    notices = [
        f"The session of {day} has not closed for {listed(sorted(assets))}, so those prices are left to a later run."
        for day, assets in sorted(left_out.items())
    ]
    return kept, notices


def _vendor(delivery: Delivery, settings: Settings) -> str | None:
    return next((source.vendor for source in settings.sources if source.label == delivery.source), None)


def _before_the_open(delivery: Delivery, settings: Settings) -> frozenset[str]:
    """The assets whose session of today has no row yet. Stooq may have rescaled for it all the same."""
    if _vendor(delivery, settings) != "stooq":
        return frozenset()
    found = set()
    for asset in delivery.quotes["asset"].unique():
        clock = clock_of(asset, settings)
        today = calendars.today(clock.calendar)
        is_session = np.datetime64(today) in calendars.sessions_since(clock.calendar, today)
        if is_session and delivery.read_at < clock.close(today):
            found.add(asset)
    return frozenset(found)


def _still_open(delivery: Delivery, settings: Settings) -> Iterator[int]:
    """The places of such rows. A date that is yet to come is a fault for validation to name, unless a vendor gives
    it, whose day may begin before the project's."""
    vendor = _vendor(delivery, settings)
    if vendor == "fred":  # it has only what others have published as final
        return
    quotes, moment = delivery.quotes, delivery.read_at
    recent = np.flatnonzero(quotes["date"].to_numpy() >= np.datetime64(moment.date() - _LONGEST_SESSION))
    rows = quotes.iloc[recent]
    for place, asset, day in zip(recent.tolist(), rows["asset"], rows["date"].dt.date, strict=True):
        clock = clock_of(asset, settings)
        days_ahead = (day - calendars.today(clock.calendar)).days
        if days_ahead > 0:
            is_open = days_ahead == 1 and vendor is not None
        else:
            is_open = moment < clock.close(day) or (day == delivery.trading_on and not clock.closes_at)
        if is_open:
            yield place


def _saved_early(delivery: Delivery, settings: Settings) -> Iterator[Finding]:
    """A file from market hours is loaded, since its assets may close earlier than their settings say."""
    if (saved := delivery.saved_at) is None:
        return
    rows = delivery.quotes[(delivery.quotes["date"] - pd.Timestamp(saved.date())).abs() <= pd.Timedelta(days=1)]
    for asset, day, price in zip(rows["asset"], rows["date"].dt.date, rows["price"], strict=True):
        close = clock_of(asset, settings).close(day)
        if close - timedelta(1) < saved < close:
            detail = (
                f"it was saved at {in_utc(saved)}, before {asset} closed on {day}, so that price may be a last trade. "
                "Save it again, or set closes_at if the asset closes earlier"
            )
            yield Finding(asset, day, "saved_before_close", "noted", price, detail, delivery.origin)


def _splits_ahead(live: pd.DataFrame, quotes: pd.DataFrame, events: Events) -> Iterator[Ahead]:
    """Where the last trade is after a split and shows no jump, the source has already adjusted the earlier closes."""
    in_column = live["split"].fillna(0).tolist() if "split" in live else [0.0] * len(live)
    for asset, day, close, own in zip(live["asset"], live["date"].dt.date, live["close"], in_column, strict=True):
        if ratio := own or events.amounts(asset, "split").get(day):
            earlier = quotes[(quotes["asset"] == asset) & (quotes["date"] < pd.Timestamp(day))].sort_values("date")
            if len(earlier) and not shows_jump(earlier["close"].iloc[-1], close, ratio):
                yield Ahead(asset, day, own)
