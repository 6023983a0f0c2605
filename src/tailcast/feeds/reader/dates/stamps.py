"""What one cell may mean as a date and a time. Its column decides among the readings."""

import re
import unicodedata
from datetime import date
from functools import lru_cache
from math import nan
from typing import NamedTuple

from tailcast.feeds.reader.dates.names import BUDDHA, ERAS, TAIWAN, is_filler, make_date, month_of

ORDERS = ("ymd", "dmy", "mdy")

_HALF_DAY = r"[AaPp]\.? ?[Mm]\.?|오전|오후|上午|下午|午前|午後"
_CLOCK = (
    rf"(?P<before>{_HALF_DAY})?\s*(?P<hour>\d\d?)(?::|h|\.(?=\d\d\.\d\d(?![\d.])))(?P<minute>\d\d)"
    rf"(?:[:.](?P<second>\d\d)(?:[.,:]\d+)?)?\s*(?P<after>{_HALF_DAY})?\s*"
    r"(?P<zone>(?:UTC|GMT)?[+-]\d\d?(?::?\d\d)?|Z|[A-Z]{2,4})?(?:\s*(?:\([^()]*\)|[A-Za-z]+/\w+|UTC|Uhr))?"
)
_TIME = re.compile(rf"(?:T|,?\s+(?:- )?|[:_]){_CLOCK}(?P<year>\s+\d{{4}})?$")
_TIME_ALONE = re.compile(_CLOCK)
_ISO = re.compile(r"([0-9]{4})-([0-9]{2})-([0-9]{2})")
_COMPACT = re.compile(r"([0-9]{8})(?:\.0+|[T _]?([01][0-9]|2[0-3])([0-5][0-9])(?:([0-5][0-9])(?:[0-9]{3})?)?(Z)?)?")
_COUNT = re.compile(r"-?[0-9]{5,19}(\.[0-9]+)?|0(\.0+)?|[0-9]\.[0-9]+[eE]\+?(09|1[0-9])")
_ERA = re.compile(rf"(?i)({'|'.join(ERAS)}) ?(\d\d?|元)[./年] ?(\d\d?)[./月] ?(\d\d?)日?")
_THAI = re.compile("[ก-ฮ]")


class Stamp(NamedTuple):
    """The date under each order in which it is one. ``time`` and ``offset`` from UTC are in seconds, or NaN."""

    by_order: dict[str, date]
    time: float = nan
    offset: float = nan


def unguarded(text: str) -> str:
    """Without the marks that keep a spreadsheet from taking a code or a date for a number."""
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text.removeprefix("'")


@lru_cache(maxsize=100_000)
def read_stamp(text: str) -> Stamp:
    if len(text) > 80:
        return Stamp({})
    text = unguarded(text)
    if not text.isascii():
        text = "".join(str(unicodedata.decimal(sign, sign)) for sign in unicodedata.normalize("NFKC", text))
    if compact := _COMPACT.fullmatch(text):
        hour, minute, second = (int(part or 0) for part in compact.groups()[1:4])
        time = hour * 3600 + minute * 60 + second if compact[2] else nan
        return Stamp(_compact(compact[1], 4), time, 0 if compact[5] else nan)
    if (clock := _TIME.search(text)) and (by_order := _read_date(text[: clock.start()] + (clock["year"] or ""))):
        return Stamp(by_order, _seconds(clock), _offset(clock["zone"] or ""))
    return Stamp(_read_date(text))


def looks_like_date(text: str, counts_allowed: bool = False) -> bool:
    """``counts_allowed`` admits bare counts of days or seconds, which only their column can tell from prices."""
    return bool(read_stamp(text).by_order) or (counts_allowed and count_of(text) is not None)


def count_of(text: str) -> str | None:
    """The number in a cell that may count days or seconds. Microsoft's JSON wraps it."""
    text = re.sub(r"^/Date\((-?\d+)\)/$", r"\1", unguarded(text)) if text[:1] in "/'=" else text
    return text if _COUNT.fullmatch(text) else None


def read_short(text: str) -> Stamp:
    """Six digits, or Taiwan's seven. Too many numbers look so for a cell to be judged alone."""
    if len(text) == 7 and text.isdigit():
        return Stamp(_valid({"ymd": (text[:3], text[3:5], text[5:])}) or _compact(f"0{text}", 4))
    return Stamp(_compact(text, 2) if len(text) == 6 and text.isdigit() else {})


def read_time(text: str) -> float:
    """The seconds of a cell such as 9:30 or 4:00 PM, or NaN."""
    clock = _TIME_ALONE.fullmatch(text)
    return _seconds(clock) if clock and ":" in text else nan


def _seconds(clock: re.Match[str]) -> float:
    hour, half = int(clock["hour"]), clock["before"] or clock["after"]
    if half:
        hour = hour % 12 + 12 * (half[0] in "Pp" or half in ("오후", "下午", "午後"))
    return hour * 3600 + int(clock["minute"]) * 60 + int(clock["second"] or 0)


def _offset(zone: str) -> float:
    if signed := re.search(r"([+-])(\d\d?)(?::?(\d\d))?$", zone):
        return int(f"{signed[1]}1") * (int(signed[2]) * 3600 + int(signed[3] or 0) * 60)
    return 0 if zone in ("Z", "UTC", "GMT") else nan  # other abbreviations are shared by several zones


def _compact(digits: str, year: int) -> dict[str, date]:
    first, second, last = digits[:2], digits[2:4], digits[4:]
    leading = (digits[:year], digits[year : year + 2], digits[year + 2 :])
    return _valid({"ymd": leading, "dmy": (last, second, first), "mdy": (last, first, second)})


def _valid(readings: dict[str, tuple[str, str, str]]) -> dict[str, date]:
    days = {
        order: make_date(_year(year), int(month), int(day))
        for order, (year, month, day) in readings.items()
        if len(day) <= 2 and len(month) <= 2 and (len(year) in (2, 4) or (len(year) == 3 and order == "ymd"))
    }
    return {order: day for order, day in days.items() if day}


def _year(digits: str) -> int:
    if len(digits) == 3:
        return int(digits) + TAIWAN if int(digits) <= date.today().year - TAIWAN + 1 else 0
    soon = date.today().year + 10  # two digits are the latest such year that is not far in the future
    return int(digits) if len(digits) == 4 else soon - (soon - int(digits)) % 100


@lru_cache(maxsize=100_000)
def _read_date(text: str) -> dict[str, date]:
    if iso := _ISO.fullmatch(text):  # by far the commonest
        return _valid({"ymd": (iso[1], iso[2], iso[3])})
    if re.fullmatch(r"[0-9]{8}", text):
        return _compact(text, 4)
    if era := _ERA.fullmatch(text):
        year = ERAS[era[1].lower()] + int(era[2].replace("元", "1"))
        return _valid({"ymd": (str(year), era[3], era[4])})
    text = re.sub(r"(?<=, \d{4})[A-Z][a-z]{2}, .*\d{4}$", "", text)  # a web page's second form, for small screens
    numbers = re.findall(r"[0-9]+", text)
    if len(numbers) not in (2, 3) or max(map(len, numbers)) > 4 or re.search(r"[%$€£¥+:=#@<>|;\t]", text):
        return {}
    pieces = re.split(r"[0-9\s,/()\[\]'’*-]+" if _THAI.search(text) else r"[0-9\s,./()\[\]'’*-]+", text)
    words = [piece for piece in pieces if piece.strip(".")]
    if len(numbers) == 2:
        return _with_named_month(numbers, words)
    marks = set(re.findall(r"[,./-]", re.sub(r"^\D+|\D+$", "", text)))
    is_number = len(marks) > 1 or re.fullmatch(r"[\d\s,'’]+|\d+[ '’]\d+\.\d+|-[\d.]+|[\d.]+\.\d{3}", text)
    if is_number or not all(map(is_filler, words)):
        return {}
    first, second, third = numbers
    return _valid({"ymd": (first, second, third), "dmy": (third, second, first), "mdy": (third, first, second)})


def _with_named_month(numbers: list[str], words: list[str]) -> dict[str, date]:
    if not words or len(words) > 5 or any(month_of(word) is None for word in words):
        return {}
    named = [word for word in words if not is_filler(word)] or [word for word in words if month_of(word)][-1:]
    if len(named) != 1:
        return {}
    (first, last), month = numbers, str(month_of(named[0]))
    if _THAI.search(named[0]) and len(last) == 2:
        return _valid(dict.fromkeys(("dmy", "mdy"), (str(2500 + int(last) + BUDDHA), month, first)))
    return _valid({"ymd": (first, month, last), "dmy": (last, month, first), "mdy": (last, month, first)})
