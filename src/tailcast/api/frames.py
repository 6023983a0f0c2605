"""Dates and numbers out of pandas objects."""

from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from tailcast.engine.calendars import Days
from tailcast.errors import InputError


def local_days(dates: "pd.Index[Any] | pd.Series[Any]", argument: str, may_repeat: bool = False) -> Days:
    """A time zone is dropped, never converted."""
    index = pd.Index(dates, dtype=dates.dtype)  # pandas 2 would guess a type for objects, and warn that it does
    try:
        if pd.api.types.is_numeric_dtype(index):
            raise TypeError
        if isinstance(index, pd.DatetimeIndex):
            days = index.tz_localize(None).to_numpy().astype("datetime64[D]")
        else:
            days = np.array([date.fromisoformat(str(day)[:10]) for day in index], dtype="datetime64[D]")
    except (TypeError, ValueError):
        raise InputError(
            f"{argument}: the index must hold dates, or text such as 2024-03-28. Use set_index on the date column."
        ) from None
    if np.isnat(days).any():
        raise InputError(f"{argument}: row {np.isnat(days).argmax() + 1} has no date. Drop it.")
    if not may_repeat and (repeated := pd.Index(days).duplicated()).any():
        raise InputError(f"{argument}: there is more than one row for {days[repeated.argmax()]}. Keep one.")
    return days


def numbers_of(column: "pd.Series[Any]", argument: str) -> np.ndarray:
    """A copy: under pandas 2, a view would let a write through to the caller's frame."""
    try:
        if column.dtype.kind in "mM":  # they would pass as counts of a unit that differs between versions of pandas
            raise TypeError("it holds dates or times")
        return column.to_numpy(dtype=float, na_value=np.nan, copy=True)
    except (TypeError, ValueError) as error:
        raise InputError(f"{argument}: the column {column.name!r} must hold numbers: {error}.") from None
