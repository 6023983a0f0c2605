"""Dates that are written as counts: of days, as spreadsheets and statistics programs do, or of seconds since 1970."""

from datetime import date
from typing import NamedTuple

import numpy as np

from tailcast.models.numerics.arrays import Array, Mask

DAY = 86_400
_ORIGINS = {"a spreadsheet's": -25_569, "R's": 0, "SAS's or Stata's": -3653}  # in days since 1970
_MATLAB = -719_529
_UNITS = {"seconds": 1, "milliseconds": 1e3, "microseconds": 1e6, "nanoseconds": 1e9}
_EARLIEST, _LATEST = -25_567 * DAY, 47_482 * DAY  # 1900 and 2100
_RECENT = 3e8  # seconds: from 1979 on, a count's size shows its unit
_YEAR = 370 * DAY


class Counted(NamedTuple):
    """``seconds`` since 1970, and NaN for a count that does not go with the rest."""

    seconds: Array
    form: str
    is_utc: bool


def read_counts(counts: Array) -> Counted:
    """The column decides the unit: a count near 1970 cannot show its own."""
    size = float(np.quantile(np.abs(counts), 0.75, method="lower"))
    if 10_000 <= size < 80_000 and np.median(counts) > 0:
        owner = _origin_of(counts)
        seconds = np.round((counts + _ORIGINS[owner]) * DAY)
        return Counted(_where((counts >= 10_000) & (counts < 80_000), seconds), f"{owner} count of days", False)
    if 720_000 <= counts.min() <= counts.max() < 770_000:
        return Counted(np.round((counts + _MATLAB) * DAY), "MATLAB's count of days", False)
    if counts.min() > _RECENT:  # Binance changed its unit in 2025
        own = counts / 1000 ** np.floor(np.log(counts / _RECENT) / np.log(1000))
        if own.max() < _LATEST and np.ptp(own) < 2e9 and np.median(np.diff(np.sort(own)).tolist() or [0]) < _YEAR:
            unit = list(_UNITS)[min(round(np.log(counts[0] / own[0]) / np.log(1000)), 3)]
            return Counted(np.floor(own), f"{unit} since 1970", True)
    step = np.median(np.diff(np.sort(counts))) if len(counts) > 2 else 0
    fits = (name for name, each in _UNITS.items() if size / each < _LATEST and step / each < _YEAR)
    unit = next(fits, "nanoseconds")
    seconds = np.floor(counts / _UNITS[unit])
    # Any number under 100 million is some second before 1973, so those must fall on a minute.
    is_sound = (seconds > _EARLIEST) & (seconds < _LATEST) & ((np.abs(seconds) >= 1e8) | (seconds % 60 == 0))
    return Counted(_where(is_sound, seconds), f"{unit} since 1970", True)


def _where(is_sound: Mask, seconds: Array) -> Array:
    return np.where(is_sound, seconds, np.nan)


def _origin_of(counts: Array) -> str:
    """A spreadsheet's, unless that puts rows on weekends and another origin puts none there."""
    days = np.unique(np.floor(counts)).astype(np.int64)
    today = (date.today() - date(1970, 1, 1)).days
    fitting = [
        owner
        for owner, origin in _ORIGINS.items()
        if days[-1] + origin <= today + 1 and ((days + origin + 3) % 7 < 5).all()
    ]
    return fitting[0] if fitting and len(days) >= 6 else next(iter(_ORIGINS))


def is_time_axis(seconds: Array) -> bool:
    """Whether counts under no known heading run as the dates of prices do, and not as volumes or row numbers."""
    distinct = seconds[np.sort(np.unique(seconds, return_index=True)[1])]
    steps = np.diff(distinct)
    if len(steps) < 1 or np.isnan(distinct).any() or max((steps > 0).mean(), (steps < 0).mean()) < 0.8:
        return False
    usual = np.median(np.abs(steps))
    if not (distinct % DAY).any():
        skips_weekends = ((distinct // DAY + 3) % 7 < 5).all() and (np.abs(steps) > DAY).any()
        return bool(usual <= 7 * DAY and (skips_weekends or len(steps) >= 2))
    is_recent = distinct.min() > 5e8 and len(steps) >= 2
    return bool(usual <= 7 * DAY and ((steps % 60 == 0).mean() > 0.8 or (is_recent and len(steps) >= 9)))
