"""Dates. A cell has its `stamps`, its `column` decides among them, and `sessions` says to which day a time belongs."""

from tailcast.feeds.reader.dates.column import read_dates, read_each_date
from tailcast.feeds.reader.dates.stamps import looks_like_date

__all__ = ["looks_like_date", "read_dates", "read_each_date"]
