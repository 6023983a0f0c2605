"""Reading a column of dates. The whole column decides the order of day, month and year, and the unit of a count."""

import re
from datetime import date, timedelta

import numpy as np

from tailcast.config.reading import ReadingSettings
from tailcast.engine.calendars import Days
from tailcast.feeds.reader.dates.counts import DAY, read_counts
from tailcast.feeds.reader.dates.names import TAIWAN
from tailcast.feeds.reader.dates.sessions import Times, daily_sessions
from tailcast.feeds.reader.dates.stamps import ORDERS, Stamp, count_of, read_short, read_stamp
from tailcast.feeds.reader.grid import Column, Grid, setting

_FORMS = {"ymd": "year first", "dmy": "day first", "mdy": "month first"}
_MONTH = re.compile(r"(19|20)\d\d ?[-/.M年]? ?(0[1-9]|1[0-2])月?|(19|20)\d\d[- ]?Q[1-4]|[^\W\d]{3,9}[-. ](19|20)\d\d")
NOT_DAYS = "its rows are months or quarters, such as {!r}. Give a price for each day."


def is_month(text: str) -> bool:
    return _MONTH.fullmatch(text) is not None


def read_stamps(texts: list[str]) -> tuple[list[Stamp], str]:
    """Of a column's distinct cells, and the name of their form if they are counts."""
    stamps = list(map(read_stamp, texts))
    if all(stamp.by_order for stamp in stamps):
        return stamps, ""
    counts = {index: count for index, text in enumerate(texts) if (count := count_of(text))}
    rest = [index for index in counts if not stamps[index].by_order]
    if not rest:
        return stamps, ""
    short = {index: read_short(counts[index]) for index in rest}
    counted = read_counts(np.array([float(counts[index]) for index in rest]))
    if sum(bool(stamp.by_order) for stamp in short.values()) > 0.9 * len(rest):
        return [short.get(index, stamp) for index, stamp in enumerate(stamps)], ""
    if len(rest) >= len(counts) / 2:  # then those that read as dates do so by chance
        rest, counted = list(counts), read_counts(np.array([float(count) for count in counts.values()]))
    elif counted.is_utc:
        return stamps, ""
    for index, seconds in zip(rest, counted.seconds.tolist(), strict=True):
        if seconds == seconds:
            by_order = dict.fromkeys(ORDERS, date(1970, 1, 1) + timedelta(seconds // DAY))
            stamps[index] = Stamp(by_order, seconds % DAY, 0 if counted.is_utc else np.nan)
    return stamps, counted.form


def read_times(grid: Grid, column: int, settings: ReadingSettings) -> Times:
    """Every row's date and time, as written."""
    texts, codes = grid.columns[column].distinct()
    stamps, form = read_stamps(texts)
    if form != "a spreadsheet's count of days" and all(map(is_month, texts)) and len(texts) > 2:
        grid.fail(None, NOT_DAYS.format(texts[0]))
    orders = list(ORDERS)
    if settings.date_order and not all(
        len(set(one.by_order.values())) == 1 and "ymd" in one.by_order for one in stamps
    ):
        orders = [settings.date_order]
    ruled_by = f"date_order = {settings.date_order!r}"
    for index, stamp in enumerate(stamps):
        if (possible := [order for order in orders if order in stamp.by_order]) == orders:
            continue
        row, text = int((codes == index).argmax()), texts[index]
        if not stamp.by_order:
            grid.fail(row, f"{text!r} is not a date. Write it like 2024-03-28." if text else "the date is missing.")
        if not possible:
            grid.fail(row, f"the date {text!r} does not have the order of {ruled_by}. Write all dates alike.")
        orders, ruled_by = possible, f"{text!r} in line {grid.lines[row]}"
    by_order = {order: _days(stamps, texts, order) for order in orders}
    order = _settle_order(by_order, texts, grid)
    times, offsets = np.array([stamp.time for stamp in stamps]), np.array([stamp.offset for stamp in stamps])
    return Times(by_order[order][codes], times[codes], offsets[codes], texts[0] if texts else "", form or _FORMS[order])


def _days(stamps: list[Stamp], texts: list[str], order: str) -> Days:
    days = [stamp.by_order[order] for stamp in stamps]
    if order == "ymd" and any(re.match(r"1\d\d\D", text) for text in texts):
        # Taiwan's years had two digits until 2010.
        years = [int(short[0]) + TAIWAN if (short := re.match(r"\d\d(?=\D)", text)) else 0 for text in texts]
        days = [
            date(year, day.month, 1) + timedelta(day.day - 1) if year else day
            for day, year in zip(days, years, strict=True)
        ]
    return np.array([day.toordinal() for day in days], np.int64) - 1 + np.datetime64("0001-01-01", "D")


def read_dates(grid: Grid, column: int, settings: ReadingSettings) -> Days:
    """The session of every row."""
    return daily_sessions(read_times(grid, column, settings), False, grid, settings).days


def read_each_date(grid: Grid, column: Column, settings: ReadingSettings) -> list[date | str]:
    """Each cell's date, or what is wrong with it. For dates that are few and far apart, and may be typed by hand."""
    texts, codes = column.distinct()
    stamps = [read_stamp(text) if len(text) in (6, 7) else read_stamps([text])[0][0] for text in texts]
    orders: set[str] = {settings.date_order} if settings.date_order else _orders_shown(texts, stamps)
    found = [_one_date(text, stamp, orders) for text, stamp in zip(texts, stamps, strict=True)]
    if timed := [
        at for at, day in enumerate(found) if isinstance(day, date) and stamps[at].offset == 0 < stamps[at].time
    ]:
        days = np.array([found[at] for at in timed], dtype="datetime64[D]")
        times = Times(days, np.array([stamps[at].time for at in timed]), np.zeros(len(timed)), texts[timed[0]], "")
        for at, day in zip(timed, daily_sessions(times, False, grid, settings).days.tolist(), strict=True):
            found[at] = day
    return [found[code] for code in codes.tolist()]


def _orders_shown(texts: list[str], readings: list[Stamp]) -> set[str]:
    """Those that fit every date which does not plainly begin with its year."""
    telling = {text: each.by_order for text, each in zip(texts, readings, strict=True) if set(each.by_order) - {"ymd"}}
    orders = {"ymd", "dmy", "mdy"}.intersection(*telling.values())
    if "dmy" in orders and telling and all(text.count(".") >= 2 for text in telling):
        return {"dmy"}  # nobody writes the month first with points
    if telling and "ymd" in orders and len(orders) > 1:
        years = {order: len({by_order[order].year for by_order in telling.values()}) for order in orders}
        if years["ymd"] > min(years.values()) or all(re.search(r"[^\W\d]{3}", text) for text in telling):
            orders.remove("ymd")
    return orders


def _one_date(text: str, reading: Stamp, orders: set[str]) -> date | str:
    if not reading.by_order:
        return f"{f'{text!r} is not a date' if text else 'the date is missing'}. Write it like 2024-03-28."
    days = sorted({day for order, day in reading.by_order.items() if order in orders} or set(reading.by_order.values()))
    if len(days) > 1:
        return f"the date {text!r} is ambiguous, and the others do not settle it. Write {days[0]} or {days[1]}."
    return days[0]


def _settle_order(by_order: dict[str, Days], texts: list[str], grid: Grid) -> str:
    """Years of two digits fit several orders, but the wrong one scatters the dates over decades."""
    spans = {order: int(np.ptp(days).astype(int)) if len(days) else 0 for order, days in by_order.items()}
    orders = [order for order in by_order if spans[order] <= max(min(spans.values()) * 3, min(spans.values()) + 340)]
    if "dmy" in orders and texts and spans["dmy"] <= min(spans.values()):
        if re.match(r"\D*\d+\. ?\d+\.", texts[0]):
            return "dmy"  # nobody writes the month first with points
        if re.search(r"[^\W\d]{3}", texts[0]):
            orders = [order for order in orders if order != "ymd"]
    first, *others = [order for order in orders if _is_even(by_order[order])] or orders
    for other in others:
        if (differs := by_order[first] != by_order[other]).any():
            index = int(differs.argmax())
            grid.fail(
                None,
                f"the dates are ambiguous: {texts[index]!r} may be {by_order[first][index]} or "
                f"{by_order[other][index]}, and no date in the column tells which. "
                f'Set {setting("date_order", first)}, or "{other}".',
            )
    return first


def _is_even(days: Days) -> bool:
    """Whether they run through a weekend as sessions do, or month by month for over a year. Swapped, neither does."""
    days = np.unique(days)
    gaps = np.diff(days).astype(int)
    is_daily = len(days) >= 5 and np.is_busday(days).all() and 3 <= gaps.max() <= 5 and np.median(gaps) == 1
    return bool(is_daily or (len(days) > 12 and gaps.max() <= 35))
