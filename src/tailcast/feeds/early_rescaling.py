"""Putting off a history that was rescaled while a session is open.

A source may rescale on the morning of an ex-date. Without that day's close, the event would be dated too early.
"""

import math
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import replace

import numpy as np

from tailcast.engine.events import Events
from tailcast.engine.ledger_rows import Rows, is_latest, is_usable
from tailcast.feeds import rescaling
from tailcast.feeds.delivery import Delivery
from tailcast.models.remarks import listed

_AS_STATED = 0.1  # of a rescaling, by which the known events may miss it

RowReader = Callable[[Collection[str]], Mapping[str, Rows]]


def without_early_rescalings(
    deliveries: Iterable[Delivery], stored: RowReader, events: Events
) -> tuple[list[Delivery], list[str]]:
    """The deliveries that still have quotes, and a notice. One with a column of splits dates its own events."""
    kept, put_off = [], set[str]()
    for delivery in deliveries:
        rows = stored(delivery.in_session) if delivery.in_session and "split" not in delivery.quotes else {}
        early = {asset for asset, own in rows.items() if _is_unexplained(delivery, asset, own, events)}
        if not early:
            kept.append(delivery)
        elif len(quotes := delivery.quotes[~delivery.quotes["asset"].isin(early)].reset_index(drop=True)):
            quotes["asset"] = quotes["asset"].cat.remove_unused_categories()
            kept.append(replace(delivery, quotes=quotes))
        put_off |= early
    notice = (
        f"The history of {listed(sorted(put_off))} has been rescaled, perhaps for an event of the session that has not "
        "closed. Those prices are left to a run after the close."
    )
    return kept, [notice] if put_off else []


def _is_unexplained(delivery: Delivery, asset: str, rows: Rows, events: Events) -> bool:
    if any(split.asset == asset for split in delivery.ahead):
        return False
    rows = rows[is_latest(rows) & is_usable(rows) & (rows["quoted_close"] > 0)]
    quotes = delivery.quotes[(delivery.quotes["asset"] == asset) & (delivery.quotes["close"] > 0)]
    days = quotes["date"].to_numpy().astype("datetime64[D]")
    _, old, new = np.intersect1d(rows["date"], days, return_indices=True)
    factor = rescaling.common_factor(np.log(quotes["close"].to_numpy()[new] / rows["quoted_close"][old]))
    if factor == 1:
        return False
    since, until = rows["date"][old[-1]].item(), days.max().item()
    kept = 1 - events.worth(asset, since, until, 0.0) / rows["quoted_close"][old[-1]]
    stated = kept / events.shares(asset, since, until)
    return not (stated > 0 and abs(math.log(stated) / math.log(factor) - 1) < _AS_STATED)
