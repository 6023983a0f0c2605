"""Tenors, coupon dates and day counts. No date is moved for a weekend or a holiday."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Self

import numpy as np
from numpy.typing import NDArray

from tailcast.models.numerics.arrays import Array, Integers

DAYS_A_YEAR = 365

Dates = NDArray[np.datetime64]
_A_DAY = np.timedelta64(1, "D")


def months_after(day: date, months: Integers, at_month_end: bool = False) -> Dates:
    """The same day of those months, or their last if they have no such day."""
    first = np.datetime64(day, "M") + months.astype("m8[M]")
    last = (first + np.timedelta64(1, "M")).astype("M8[D]") - _A_DAY
    return last if at_month_end else np.minimum(first.astype("M8[D]") + (day.day - 1) * _A_DAY, last)


def after(day: date, years: float) -> date:
    """A whole number of months goes by the calendar, and any other tenor by days."""
    if abs((months := 12 * years) - round(months)) < 1e-6:
        return months_after(day, np.array([round(months)]))[0].item()
    return day + timedelta(max(round(years * DAYS_A_YEAR), 1))


def is_month_end(day: date) -> bool:
    return (day + timedelta(1)).day == 1


def days_from(day: date, dates: Dates) -> Integers:
    return (dates - np.datetime64(day)).astype(np.int64)


def _months_between(first: date, last: date) -> int:
    return 12 * (last.year - first.year) + last.month - first.month


@dataclass(frozen=True)
class Schedule:
    """Periods of interest. ``whole`` has the days that each would have, were it not cut short."""

    starts: Dates
    ends: Dates
    whole: Integers
    frequency: int

    @classmethod
    def backward(cls, start: date | None, maturity: date, frequency: int, at_month_end: bool, since: date) -> Self:
        """Counted from maturity, so that a broken period comes first. Only those that end after ``since``."""
        step, first = 12 // frequency, max(start or since, since)
        count = max(_months_between(first, maturity), 0) // step + 1
        dates = months_after(maturity, step * np.arange(-count, 1), at_month_end)
        dates[-1] = maturity
        is_kept = dates[1:] > np.datetime64(first)
        starts, ends = dates[:-1][is_kept], dates[1:][is_kept]
        whole = (ends - starts).astype(np.int64)
        if start and len(starts) and starts[0].item() < start:
            starts[0], paid = start, ends[0].item()
            whole[0] = -days_from(paid, months_after(paid, np.array([-step]), at_month_end))[0]
        return cls(starts, ends, whole, frequency)

    @classmethod
    def forward(cls, start: date, maturity: date, frequency: int) -> Self:
        """Counted from the start, so that a broken period comes last."""
        step = 12 // frequency
        dates = months_after(start, step * np.arange(_months_between(start, maturity) // step + 2))
        is_kept = dates[:-1] < np.datetime64(maturity)
        starts, ends = dates[:-1][is_kept], dates[1:][is_kept]
        return cls(starts, np.minimum(ends, np.datetime64(maturity)), (ends - starts).astype(np.int64), frequency)

    def fractions(self, day_count: str) -> Array:
        """Each period, in years."""
        return DAY_COUNTS[day_count](self, self.ends)

    def accrued(self, day_count: str, day: date) -> float:
        """The years of the period that is running at that day's close."""
        today = np.datetime64(day)
        is_running = (self.starts < today) & (today < self.ends)
        return float(DAY_COUNTS[day_count](self, np.full(len(self.ends), today)) @ is_running)


def _actual(periods: Schedule, until: Dates) -> Array:
    return (until - periods.starts).astype(np.float64)


def _month_and_day(dates: Dates) -> tuple[Integers, Integers]:
    months = dates.astype("M8[M]")
    return months.astype(np.int64), (dates - months.astype("M8[D]")).astype(np.int64) + 1


def _thirty(periods: Schedule, until: Dates, is_european: bool) -> Array:
    (first_month, first_day), (last_month, last_day) = _month_and_day(periods.starts), _month_and_day(until)
    first_day = np.minimum(first_day, 30)
    last_day = np.where(is_european | (first_day == 30), np.minimum(last_day, 30), last_day)
    return (30 * (last_month - first_month) + last_day - first_day) / 360


def _calendar_years(dates: Dates) -> Array:
    years = dates.astype("M8[Y]")
    first, following = years.astype("M8[D]"), (years + np.timedelta64(1, "Y")).astype("M8[D]")
    return years.astype(np.int64) + (dates - first) / (following - first)


DAY_COUNTS: Mapping[str, Callable[[Schedule, Dates], Array]] = {
    "act/act": lambda periods, until: _actual(periods, until) / (periods.whole * periods.frequency),
    "act/act-isda": lambda periods, until: _calendar_years(until) - _calendar_years(periods.starts),
    "act/360": lambda periods, until: _actual(periods, until) / 360,
    "act/365": lambda periods, until: _actual(periods, until) / 365,
    "30/360": lambda periods, until: _thirty(periods, until, is_european=False),
    "30e/360": lambda periods, until: _thirty(periods, until, is_european=True),
}
"""The years from each period's start to a date. "act/act" is ICMA's, and "30/360" the bond basis."""
