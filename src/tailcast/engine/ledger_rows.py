"""A stored price, as a NumPy record. It mirrors table `history.prices`."""

import numpy as np
from numpy.typing import NDArray

from tailcast.engine.series import Prices
from tailcast.models.numerics.arrays import Mask

SOUND, FLAGGED, HELD, REPLACED = range(4)
UNREVIEWED, ACCEPTED, REJECTED = range(3)

ROW = np.dtype(
    [
        ("price", "f8"),
        ("quoted", "f8"),
        ("close", "f8"),
        ("date", "M8[D]"),
        ("revision", "i4"),
        ("delivery_id", "i4"),
        ("status", "i1"),
        ("review", "i1"),
        ("changes_returns", "?"),
    ],
    align=True,
)
Rows = NDArray[np.void]


def is_latest(rows: Rows) -> Mask:
    """Of rows sorted by date and revision, each date's last."""
    return np.append(rows["date"][1:] != rows["date"][:-1], True)[: len(rows)]


def is_usable(rows: Rows) -> Mask:
    return np.asarray(rows["status"] < HELD)


def usable_prices(rows: Rows) -> Prices:
    used, held = is_latest(rows) & is_usable(rows), is_latest(rows) & ~is_usable(rows)
    return Prices(rows["date"][used], rows["price"][used], rows["close"][used], rows["date"][held])
