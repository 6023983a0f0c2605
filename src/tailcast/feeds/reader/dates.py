"""Reading a column of dates. The whole column decides the order of day, month and year."""

import re
from datetime import UTC, date, datetime, timedelta
from functools import lru_cache
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from tailcast.config.sources import ReadingSettings
from tailcast.engine.calendars import Days
from tailcast.feeds.reader.grid import Column, Grid, setting
from tailcast.feeds.reader.words import DATE_FILLERS, MONTHS, plain

_TIME = re.compile(
    r"(?:T|,?\s+|:)(\d\d?):(\d\d)(?::\d\d(?:[.,]\d+)?)?\s*([AaPp]\.?[Mm]\.?)?\s*(Z|[A-Z]{3,4}|(?:UTC|GMT)?[+-]\d\d(?::?\d\d)?)?$"
)
_ISO = re.compile(r"([0-9]{4})-([0-9]{2})-([0-9]{2})")
_IN_UTC = re.compile(r"Z|UTC|GMT|(UTC|GMT)?[+-]00(:?00)?")
_SPREADSHEET_EPOCH = date(1899, 12, 30)


class _Reading(NamedTuple):
    """The date under each order in which it is one. ``utc_minutes`` is its time of day, if that is given in UTC."""

    by_order: dict[str, date]
    utc_minutes: int | None = None


def _date(year: str, month: str | int, day: str) -> date | None:
    if len(year) not in (2, 4) or len(day) > 2:
        return None
    # A year of two digits is the latest such year that is not far in the future.
    number = int(year) if len(year) == 4 else date.today().year + 10 - (date.today().year + 10 - int(year)) % 100
    try:
        return date(number, int(month), int(day)) if 1800 <= number <= 2200 else None
    except ValueError:
        return None


def _count_of_time(text: str) -> _Reading:
    """A spreadsheet's count of days, or Unix time in seconds or in any of their usual fractions."""
    number = float(text)
    if 10_000 <= number < 80_000:
        return _Reading(dict.fromkeys(("ymd", "dmy", "mdy"), _SPREADSHEET_EPOCH + timedelta(int(number))))
    for per_second in (1, 1e3, 1e6, 1e9):
        if 1e8 <= number / per_second < 5e9:
            moment = datetime.fromtimestamp(number // per_second, UTC)
            return _Reading(dict.fromkeys(("ymd", "dmy", "mdy"), moment.date()), moment.hour * 60 + moment.minute)
    return _Reading({})


@lru_cache(maxsize=100_000)
def _read(text: str, counts_allowed: bool = False) -> _Reading:
    text, utc_minutes = text.removeprefix("'").removeprefix('="').removesuffix('"'), None
    if len(text) > 60:
        return _Reading({})
    if iso := _ISO.fullmatch(text):  # by far the commonest
        day = _date(*iso.groups())
        return _Reading({"ymd": day} if day else {})
    if time := _TIME.search(text):
        text = text[: time.start()]
        if _IN_UTC.fullmatch(time[4] or ""):
            hour = int(time[1]) % 12 + 12 * (time[3][0] in "Pp") if time[3] else int(time[1])
            utc_minutes = hour * 60 + int(time[2])
    if digits := re.fullmatch(r"([0-9]{8})(\.0|[T ]?[0-9]{6}Z?)?", text):
        eight = digits[1]
        found = {
            "ymd": _date(eight[:4], eight[4:6], eight[6:]),
            "dmy": _date(eight[4:], eight[2:4], eight[:2]),
            "mdy": _date(eight[4:], eight[:2], eight[2:4]),
        }
    elif re.fullmatch(r"[0-9]+(\.[0-9]+)?", text):
        return _count_of_time(text) if counts_allowed else _Reading({})
    elif re.search(r"[^\w\s,./-]", text):
        return _Reading({})
    else:
        tokens = [token for token in re.findall(r"[0-9]+|[^\W0-9_]+", text) if plain(token) not in DATE_FILLERS]
        numbers = [token for token in tokens if token.isascii() and token.isdigit()]
        if len(tokens) != 3 or len(numbers) < 2:
            return _Reading({})
        if len(numbers) == 3:
            if len(set(re.findall(r"[,./-]", re.sub(r"^\D+|\D+$", "", text)))) > 1 or re.fullmatch(
                r"[\d\s,]+|\d+ \d+\.\d+", text
            ):
                return _Reading({})  # a number with marks for thousands
            first, second, third = numbers
            found = {
                "ymd": _date(first, second, third),
                "dmy": _date(third, second, first),
                "mdy": _date(third, first, second),
            }
        elif month := next((MONTHS.get(plain(token)) for token in tokens if token not in numbers), None):
            year_last = _date(numbers[1], month, numbers[0])
            found = {"ymd": _date(numbers[0], month, numbers[1]), "dmy": year_last, "mdy": year_last}
        else:
            return _Reading({})
    return _Reading({order: day for order, day in found.items() if day}, utc_minutes)


def looks_like_date(text: str, counts_allowed: bool = False) -> bool:
    """``counts_allowed`` admits bare counts of days or seconds, which only a heading can tell from prices."""
    return bool(_read(text, counts_allowed).by_order)


def read_dates(grid: Grid, column: int, settings: ReadingSettings) -> Days:
    """The local date of every row. A time and its offset are dropped, never converted."""
    texts, codes = grid.columns[column].distinct()
    readings = [_read(text, True) for text in texts]

    def first_row(index: int) -> int:
        return int((codes == index).argmax())

    orders = ["ymd", "dmy", "mdy"]
    if settings.date_order and not all(
        len(set(reading.by_order.values())) == 1 and "ymd" in reading.by_order for reading in readings
    ):
        orders = [settings.date_order]
    ruled_by = ""
    for index, reading in enumerate(readings):
        if not reading.by_order:
            grid.fail(
                first_row(index),
                f"{texts[index]!r} is not a date. Write it like 2024-03-28."
                if texts[index]
                else "the date is missing.",
            )
        if not (possible := [order for order in orders if order in reading.by_order]):
            against = ruled_by or f"date_order = {settings.date_order!r}"
            grid.fail(
                first_row(index),
                f"the date {texts[index]!r} does not have the order of {against}. Write all dates alike.",
            )
        if possible != orders:
            orders, ruled_by = possible, f"{texts[index]!r} in line {grid.lines[first_row(index)]}"
    by_order = {
        order: np.array([reading.by_order[order] for reading in readings], dtype="datetime64[D]") for order in orders
    }
    days = by_order[_settle_order(by_order, texts, grid)]
    return np.asarray(_to_local(days, readings, texts, grid, settings)[codes])


def read_each_date(grid: Grid, column: Column, settings: ReadingSettings) -> list[date | str]:
    """Each cell's date, or what is wrong with it. For dates that are few and far apart, and may be typed by hand."""
    texts, codes = column.distinct()
    readings = [_read(text, True) for text in texts]
    orders: set[str] = {settings.date_order} if settings.date_order else _orders_shown(texts, readings)
    found = [_one_date(text, reading, orders) for text, reading in zip(texts, readings, strict=True)]
    if timed := [index for index, day in enumerate(found) if isinstance(day, date) and readings[index].utc_minutes]:
        days = np.array([found[index] for index in timed], dtype="datetime64[D]")
        local = _to_local(days, [readings[index] for index in timed], [texts[timed[0]]], grid, settings)
        for index, day in zip(timed, local.tolist(), strict=True):
            found[index] = day
    return [found[code] for code in codes.tolist()]


def _orders_shown(texts: list[str], readings: list[_Reading]) -> set[str]:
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


def _one_date(text: str, reading: _Reading, orders: set[str]) -> date | str:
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
    if "dmy" in orders and texts and texts[0].count(".") >= 2 and spans["dmy"] <= min(spans.values()):
        return "dmy"  # nobody writes the month first with points
    if texts and re.search(r"[^\W\d]{3}", texts[0]) and "dmy" in orders and spans["dmy"] <= min(spans.values()):
        orders = [order for order in orders if order != "ymd"]
    first = orders[0]
    for other in orders[1:]:
        if (differs := by_order[first] != by_order[other]).any():
            index = int(differs.argmax())
            grid.fail(
                None,
                f"the dates are ambiguous: {texts[index]!r} may be {by_order[first][index]} or "
                f"{by_order[other][index]}, and no date in the column tells which. "
                f'Set {setting("date_order", first)}, or "{other}".',
            )
    return first


def _to_local(days: Days, readings: list[_Reading], texts: list[str], grid: Grid, settings: ReadingSettings) -> Days:
    """A session that began east of Greenwich and was stamped in UTC has slipped back a day, so that it shows on
    Sundays."""
    if not any(reading.utc_minutes for reading in readings):
        return days
    if settings.timezone:
        stamps = zip(days.tolist(), readings, strict=True)
        moments = [
            datetime(day.year, day.month, day.day, tzinfo=UTC) + timedelta(minutes=reading.utc_minutes or 0)
            for day, reading in stamps
        ]
        return np.array(
            [moment.astimezone(ZoneInfo(settings.timezone)).date() for moment in moments], dtype="datetime64[D]"
        )
    weekdays = set(((days.view(np.int64) + 3) % 7).tolist())
    if (6 in weekdays and not weekdays & {4, 5}) or (5 in weekdays and not weekdays & {6, 0}):
        problem = f"times such as {texts[0]!r} are in UTC, and fall on weekends, so they are not local dates."
        grid.fail(None, f"{problem} Set {setting('timezone', 'Asia/Tokyo')} to the market's own.")
    return days
