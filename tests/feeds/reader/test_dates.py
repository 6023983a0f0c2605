"""Dates in the world's languages and calendars, and as counts."""

import pandas as pd
import pytest

from tailcast.errors import InputError
from tests.feeds.reader.reading import read

WEEK = pd.bdate_range("2024-03-06", periods=7)


def days(cells, heading="date", **options):
    rows = "".join(f"{cell};{10 + at}.25\n" for at, cell in enumerate(cells))
    return [day for day, _, _ in read(f"{heading};close\n{rows}", **options)]


@pytest.mark.parametrize(
    "cell",
    [
        "2024年3月15日",
        "２０２４/０３/１５",
        "2024년 03월 15일",
        "2024. 3. 15 오후 3:30:00",
        "2024- 03- 15",
        "2024/03/15(金)",
        "15 марта 2024 г.",
        "15 Mart 2024",
        "15. maaliskuuta 2024",
        "15 Μαρτίου 2024",
        "15 thg 3 2024",
        "15/03/2024 17.30.00",
        "mar. 15 mars 2024",
        "Fri Mar 15 16:00:00 EDT 2024",
        "Fri Mar 15 2024 00:00:00 GMT+0100 (CET)",
        "15.03.2024 00:00:00.000 GMT+0100",
        "15MAR2024",
        "15 Mar '24",
        "٢٠٢٤/٠٣/١٥",
        "202403151600",
        "20240315160000000",
        "/Date(1710460800000)/",
        "113/03/15",  # Taiwan counts from 1912
        "R6.3.15",  # Reiwa began in 2019
        "令和6年3月15日",
        "15/03/2567",  # the Buddhist era is 543 years ahead
        "15 มี.ค. 67",
        "1402/12/25",  # the Persian year 1403 began on 20 March 2024, after a month of 29 days
        "1130315",
    ],
)
def test_the_fifteenth_of_march_2024_however_it_is_written(cell):
    assert days([cell]) == ["2024-03-15"]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["S64.1.6", "H1.1.9"], ["1989-01-06", "1989-01-09"]),
        (["99/12/31", "100/01/03"], ["2010-12-31", "2011-01-03"]),
        (["1403/12/30", "1404/01/01"], ["2025-03-20", "2025-03-21"]),  # 1403 was a leap year
        (["1369/10/11"], ["1991-01-01"]),
    ],
)
def test_dates_run_on_across_the_end_of_an_era_or_a_year(cells, expected):
    assert days(cells) == expected


@pytest.mark.parametrize("heading", ["time", "qwxz"])
@pytest.mark.parametrize("per_second", [1, 10**3, 10**6, 10**9])
@pytest.mark.parametrize("first", ["1962-01-02", "1969-12-15", "1971-06-01", "1976-05-03", "2024-03-06"])
def test_epochs_in_any_unit_and_year(first, per_second, heading):
    wanted = pd.bdate_range(first, periods=60)
    counts = [(day.value // 10**9 + 52_200) * per_second for day in wanted]
    assert days(counts, heading) == list(wanted.strftime("%F"))


@pytest.mark.parametrize("origin", ["1899-12-30", "1970-01-01", "1960-01-01"])
def test_weekends_show_from_which_day_a_count_of_days_runs(origin):
    assert days((WEEK - pd.Timestamp(origin)).days) == list(WEEK.strftime("%F"))


def test_recent_epochs_may_change_their_unit():
    assert days(["1735603200000", "1735689600000000"]) == ["2024-12-31", "2025-01-01"]


def test_six_digits_and_three_columns_are_dates_too():
    assert days(WEEK.strftime("%y%m%d")) == days(WEEK.strftime("%y%m%d"), "qwxz") == list(WEEK.strftime("%F"))
    assert days(WEEK.strftime("%Y;%m;%d"), "yıl;ay;gün") == list(WEEK.strftime("%F"))


@pytest.mark.parametrize("form", ["%d/%m/%Y", "%m/%d/%Y"])
def test_a_weekend_or_a_second_year_tells_days_from_months(form):
    week, months = pd.bdate_range("2024-03-04", "2024-03-12"), pd.date_range("2022-01-01", periods=14, freq="MS")
    assert days(week.strftime(form)) == list(week.strftime("%F"))
    assert days(months.strftime(form)) == list(months.strftime("%F"))
    with pytest.raises(InputError, match="ambiguous"):
        days(months[:12].strftime(form))


@pytest.mark.parametrize(
    "cells", [["2024-01", "2024-02", "2024-03"], ["Jan 2024", "Feb 2024", "Mar 2024"], ["200101", "200102", "200103"]]
)
def test_months_are_named_as_such(cells):
    with pytest.raises(InputError, match="its rows are months"):
        days(cells)


@pytest.mark.parametrize("cells", [["20240112", "20241345"], ["45303", "45306", "45307", "45308", "453090"]])
def test_a_mistyped_count_is_not_a_date_in_another_unit(cells):
    with pytest.raises(InputError, match=f"'{cells[-1]}' is not a date"):
        days(cells)
