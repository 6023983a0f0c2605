"""A stored price, as a NumPy record. It mirrors table `history.prices`."""

import numpy as np
from numpy.typing import NDArray

from tailcast.models.numerics.arrays import Mask

SOUND, FLAGGED, HELD, REPLACED = range(4)
UNREVIEWED, ACCEPTED, REJECTED = range(3)

ROW = np.dtype(
    [
        ("price", "f8"),
        ("quoted", "f8"),
        ("close", "f8"),
        ("quoted_close", "f8"),
        ("date", "M8[D]"),
        ("quoted_through", "M8[D]"),
        ("revision", "i4"),
        ("delivery_id", "i4"),
        ("status", "i1"),
        ("review", "i1"),
        ("changes_returns", "?"),
        ("includes_dividends", "?"),
    ],
    align=True,
)
"""``quoted`` and ``quoted_close`` are the source's adjusted and plain close, on the basis of its latest download. With
the events they give ``price``, whose ratios are total returns, and the ``close`` as traded.

A source can have adjusted a close only for events up to ``quoted_through``, the last date of the download that gave
it (NaT if that is not known). ``includes_dividends`` says that it adjusts even its plain close for dividends.
"""

Rows = NDArray[np.void]


def is_latest(rows: Rows) -> Mask:
    """Of rows sorted by date and revision, each date's last."""
    return np.append(rows["date"][1:] != rows["date"][:-1], True)[: len(rows)]


def is_usable(rows: Rows) -> Mask:
    return np.asarray(rows["status"] < HELD)
