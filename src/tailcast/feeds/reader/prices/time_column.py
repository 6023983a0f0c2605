"""A column that gives the time of day beside the date."""

import re

import numpy as np

from tailcast.feeds.reader.dates.stamps import read_time
from tailcast.feeds.reader.grid import Column
from tailcast.feeds.reader.numbers import Numbers
from tailcast.feeds.reader.prices.frame import Table
from tailcast.feeds.reader.prices.hints import hint
from tailcast.feeds.reader.words import meaning
from tailcast.models.numerics.arrays import Array

_TOP = 3000  # rows in which prices must run on
_BARE_TIME = re.compile(r"([01]?\d|2[0-4])|([01]?\d|2[0-3])?[0-5]?\d([0-5]\d)?|([01]?\d|2[0-3])(\.[0-5]\d){1,2}")


def is_time_column(table: Table, index: int, heading: str) -> bool:
    cells = table.body.columns[index].glance().text.to_pylist()
    is_beside = abs(index - table.date_column) == 1
    is_labelled = meaning(heading)[0] == "date" or hint(heading) == "time"
    if ":" in cells[0]:
        return (is_beside or is_labelled) and not np.isnan(list(map(read_time, cells))).any()
    if not (is_beside and all(map(_BARE_TIME.fullmatch, cells))):
        return False
    if set(cells) == {"000000"} or cells[0].count(".") == 2 or (meaning(heading)[0] == "date" and "." not in cells[0]):
        return True
    return meaning(heading)[0] != "asset" and hint(heading) != "code" and _prices_run_on(table, index, is_labelled)


def _prices_run_on(table: Table, index: int, is_labelled: bool) -> bool:
    """Bare digits such as 930 may be codes or tenors. Those have a price each, which the next day's returns to."""
    top = table.body.take(np.arange(min(len(table.body), _TOP)))
    later = [one for one in map(Numbers, top.columns[max(index, table.date_column) + 1 :][:5]) if not one.is_text]
    is_same_day = np.diff(top.columns[table.date_column].distinct()[1]) == 0
    if not later or is_same_day.sum() < len(top) / 2 or len(top.columns[index].distinct()[0]) < 2:
        return False
    prices = later[0].read_where_possible(later[0].mark or ".")
    steps, starts = np.abs(np.diff(prices)), np.flatnonzero(~is_same_day) + 1
    is_smooth = np.median(steps[is_same_day]) < 0.02 * np.abs(prices[0])
    if is_labelled or len(starts) < 3:
        return bool(is_smooth and (is_labelled or (not table.above and len(top.columns[index].cell(0)) > 2)))
    day_to_day = np.abs(np.diff(prices[np.append(0, starts)]))
    return bool(is_smooth and np.mean(steps[starts - 1]) < np.mean(day_to_day) > np.mean(steps[is_same_day]))


def times_of(column: Column) -> Array:
    """In seconds."""
    texts, codes = column.distinct()
    digits = 2 * -(-max(map(len, texts)) // 2)

    def clock(text: str) -> str:
        if ":" in text or "." in text:
            return text if ":" in text else text.replace(".", ":")
        return ":".join(re.findall("..", text.zfill(digits).ljust(4, "0")))

    return np.minimum([read_time(clock(text)) for text in texts], 86_399)[codes]  # the hour 24 ends its own day
