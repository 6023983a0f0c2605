"""Months, weekdays and eras, as dates spell them. The names come from dateparser's copy of Unicode's CLDR."""

import calendar
import re
from collections import defaultdict
from datetime import date, timedelta
from functools import cache, lru_cache

from tailcast.feeds.reader.words import plain

# Croatian is left out, as its lipanj and listopad are other months than the Polish ones.
_LANGUAGES = "en de fr es it pt nl pl sv da nb fi cs sk sl hu ro tr ru uk bg el lt lv et id ms vi th ja zh ko ar he hi"
_MONTHS = "january february march april may june july august september october november december"
_WEEKDAYS = "monday tuesday wednesday thursday friday saturday sunday"
_FILLERS = "st nd rd th er de del of 年 月 日 년 월 일 г года r ngày tháng thg năm 民國 พศ"

FILLER = 0
"""What `month_of` gives for a word that says nothing more about the date, such as a weekday."""

ERAS = {"s": 1925, "昭和": 1925, "h": 1988, "平成": 1988, "r": 2018, "令和": 2018}
"""Japan's, with the year before the first."""
TAIWAN, BUDDHA = 1911, -543
"""What to add to a year of these eras."""

_NOWRUZ_1399 = date(2020, 3, 20)
_PERSIAN_LEAPS = (1, 5, 9, 13, 17, 22, 26, 30)  # in a cycle of 33 years, which holds from 1178 to 1633


def _spellings(word: str) -> tuple[str, str]:
    """With its marks, which tell Thai months apart, and without, as accents are often dropped."""
    return re.sub(r"[\s.]", "", word.casefold()), plain(word)


@cache
def _vocabulary() -> tuple[dict[str, int], set[str]]:
    from dateparser.languages.loader import default_loader

    months, fillers = defaultdict(set, maerz={3}), set(map(plain, _FILLERS.split()))
    for language in _LANGUAGES.split():
        names = default_loader.get_locale(language).info
        fillers |= {plain(name) for weekday in _WEEKDAYS.split() for name in names[weekday]}
        for number, month in enumerate(_MONTHS.split(), 1):
            for spelling in (spelling for name in names[month] for spelling in _spellings(name)):
                months[spelling].add(number)
    return {word: min(numbers) for word, numbers in months.items() if len(numbers) == 1}, fillers


@lru_cache(maxsize=4096)
def month_of(word: str) -> int | None:
    """The month's number, `FILLER`, or None for a word that no date has."""
    months, fillers = _vocabulary()
    marked, bare = _spellings(word)
    return months.get(marked) or months.get(bare) or (FILLER if bare in fillers else None)


def is_filler(word: str) -> bool:
    """Some are months too: mar is Tuesday in Spanish."""
    return plain(word) in _vocabulary()[1]


def make_date(year: int, month: int, day: int) -> date | None:
    """A year of four digits shows its own calendar: Persian, Buddhist or ours."""
    if 1340 <= year <= 1430:
        return _from_persian(year, month, day)
    year += BUDDHA * (2440 <= year <= 2700)
    is_valid = 1800 <= year <= 2200 and 1 <= month <= 12 and 1 <= day <= calendar.monthrange(year, month)[1]
    return date(year, month, day) if is_valid else None


def _from_persian(year: int, month: int, day: int) -> date | None:
    def length(one: int) -> int:
        return 365 + (one % 33 in _PERSIAN_LEAPS)

    into_year = (month - 1) * 30 + min(month - 1, 6) + day - 1
    if not (1 <= month <= 12 and 1 <= day <= 30 + (month <= 6) and into_year < length(year)):
        return None
    since = sum(map(length, range(1399, year))) - sum(map(length, range(year, 1399)))
    return _NOWRUZ_1399 + timedelta(since + into_year)
