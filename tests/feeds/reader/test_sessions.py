"""Intraday bars, and bars that are stamped when they open."""

import numpy as np
import pandas as pd
import pytest

from tailcast.config.sources import ReadingSettings
from tailcast.errors import InputError
from tailcast.feeds.reader.prices import read_file, read_prices
from tests.feeds.reader.reading import read

DAYS = pd.bdate_range("2024-03-04", "2024-03-19")  # New York's clocks changed on the 10th
ISO = list(DAYS.strftime("%F"))


def bars(stamps, heading="time"):
    """Each bar's close is 100 and its number."""
    rows = (f"{stamp},{99.5 + at},{101 + at},{99 + at},{100 + at}\n" for at, stamp in enumerate(stamps))
    return f"{heading},open,high,low,close\n{''.join(rows)}"


def closes(content, **options):
    return {day: price for day, _, price in read(content, **options)}


def at(clock, zone=None, days_before=0, days=DAYS):
    return (days - pd.Timedelta(days=days_before) + pd.Timedelta(f"{clock}:00")).tz_localize(zone)


def epochs(stamps):
    return [stamp.value // 10**9 for stamp in stamps]


@pytest.mark.parametrize(
    ("stamps", "options"),
    [
        (at("17:00", "America/New_York", 1), {}),
        (at("17:00", None, 1), {}),
        (at("17:00", "America/New_York", 1).tz_convert("America/Los_Angeles"), {}),
        (epochs(at("17:00", "America/New_York", 1)), {}),
        (epochs(at("17:00", "America/New_York", 1)), {"timezone": "America/New_York"}),
        (epochs(at("17:00", "America/Chicago", 1)), {"timezone": "America/Chicago"}),
        (epochs(at("00:00", "Europe/Berlin")), {}),
        (epochs(at("00:00", "Asia/Kolkata")), {}),
        (epochs(at("00:00", "Asia/Tokyo")), {"timezone": "Asia/Tokyo"}),
        (at("17:00", "America/New_York"), {}),
        (epochs(at("16:00", "America/New_York")), {}),
        (at("23:00"), {}),
    ],
)
def test_a_daily_bar_gets_its_session_whether_stamped_at_its_opening_or_its_close(stamps, options):
    assert closes(bars(stamps), **options) == {day: 100 + number for number, day in enumerate(ISO)}


@pytest.mark.parametrize(("clock", "zone"), [("17:25", None), ("17:30", "Asia/Jerusalem"), ("15:00", "Asia/Riyadh")])
def test_a_market_that_trades_from_sunday_to_thursday_keeps_its_dates(clock, zone):
    stamps = at(clock, zone, 1)
    assert list(closes(bars(stamps))) == list(stamps.strftime("%F"))
    assert list(closes(bars(epochs(at("10:00", "Asia/Riyadh", 1))))) == list(stamps.strftime("%F"))


def test_a_few_midweek_bars_at_five_in_new_york_have_two_readings():
    content = bars(at("17:00", "America/New_York", days=DAYS[1:3]))
    with pytest.raises(InputError, match=r'that day\'s session or to the next.*next_session_from = "17:00"'):
        read(content)
    assert list(closes(content, next_session_from="17:00")) == ISO[2:4]
    assert list(closes(content, next_session_from="24:00")) == ISO[1:3]


def hourly(opens, hours, zone=None, days_before=0):
    return [stamp + pd.Timedelta(hours=hour) for stamp in at(opens, zone, days_before) for hour in hours]


@pytest.mark.parametrize("is_newest_first", [False, True])
@pytest.mark.parametrize(
    ("stamps", "heading"),
    [
        (hourly("09:30", range(7)), "time"),
        ([f"{stamp:%Y.%m.%d,%H:%M}" for stamp in hourly("09:30", range(7))], "date,qwxz"),
        ([f"{stamp:%Y%m%d},{stamp:%H%M%S}".replace(",0", ",") for stamp in hourly("09:30", range(7))], "date,time"),
        (hourly("17:00", range(24), "America/New_York", 1), "time"),
        (epochs(hourly("17:00", range(24), "America/New_York", 1)), "time"),
        (hourly("18:00", range(23), None, 1), "time"),
        (hourly("22:30", range(7)), "time"),  # New York's session on a clock in Beijing
        (hourly("06:00", range(24)), "time"),  # currencies on a clock in Tokyo
    ],
)
def test_intraday_bars_give_each_sessions_last_and_its_whole_range(stamps, heading, is_newest_first):
    head, *lines = bars(stamps, heading).splitlines(keepends=True)
    content = head + "".join(lines[::-1] if is_newest_first else lines)
    quotes = read_prices(content.encode(), "a.csv", ReadingSettings()).sort_values("date")
    each = len(stamps) // len(DAYS)
    first = np.arange(len(DAYS)) * each
    assert list(quotes["date"]) == list(DAYS)
    np.testing.assert_array_equal(
        quotes[["open", "high", "low", "close"]].T, [99.5 + first, 100 + first + each, 99 + first, 99 + first + each]
    )


def test_a_night_session_is_refused_until_the_setting_says_whose_it_is():
    stamps = hourly("09:00", [0, 1, 4, 5, 12, 13, 16])  # to 15:00, and from 21:00 into the next day
    with pytest.raises(InputError, match='next_session_from = "21:00"'):
        read(bars(stamps))
    assert closes(bars(stamps), next_session_from="21:00") == {day: 103 + 7 * n for n, day in enumerate(ISO)}


def test_bars_that_stop_at_noon_on_the_last_day_give_it_no_close():
    content = bars(hourly("09:30", range(7))[:-4]).encode()
    reading = read_file(content, "a.csv", ReadingSettings(), lambda _: False)
    assert [(note.rule, str(note.date)) for note in reading.notes] == [("unfinished_session", ISO[-1])]
    assert list(reading.closes["date"]) == list(DAYS[:-1])


def test_each_asset_of_a_long_table_gets_its_own_last_bar_and_two_for_one_moment_both_stay():
    rows = ["10:00,AA,1", "10:00,BB,5", "15:00,AA,2", "16:00,BB,6", "16:00,BB,7", "11:00,BB,8", "09:00,AA,3"]
    content = "time,qwxz,close\n" + "".join(f"2024-03-04 {row}\n" for row in rows)
    assert [row[1:] for row in read(content)] == [("AA", 2), ("BB", 6), ("BB", 7)]
