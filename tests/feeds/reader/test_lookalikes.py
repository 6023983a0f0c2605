"""Tables that resemble another kind: names that sound like fields, and fields that sound like names."""

import numpy as np
import pandas as pd
import pytest

from tailcast.errors import InputError
from tailcast.feeds.reader.prices.account import account_of
from tests.feeds.reader.random_files import made_bars
from tests.feeds.reader.reading import read
from tests.feeds.reader.test_sessions import bars, closes
from tests.feeds.reader.test_structure import BARS, DAYS, OTHER, assert_closes, reading, rows_of, workbook

CLOSE, UNITS = BARS["close"], (1e6 * np.exp(np.random.default_rng(1).normal(0, 0.003, 60).cumsum())).round()
SERIES = [made_bars(np.random.default_rng(seed), DAYS)["close"] for seed in range(10, 15)]


def table(headings, *columns):
    return (
        pd.DataFrame(dict(zip(headings.split(","), columns, strict=True)), DAYS).round(2).rename_axis("Date").to_csv()
    )


def long(headings, *keys):
    """Two assets, each with its own cell of each key."""
    parts = (table(headings, *(key[at] for key in keys), one["close"]) for at, one in enumerate((BARS, OTHER)))
    return next(parts) + next(parts).partition("\n")[2]


@pytest.mark.parametrize(
    ("headings", "keys", "names"),
    [
        ("Fund Name,Currency,NAV", [("Alpha One", "Beta Two"), ("USD", "EUR")], 0),
        ("Vrak,Zhul,Price", [("USD/OZ", "USD/BBL"), ("Gold", "Brent")], 1),
        ("Sector,Stock Name,Close", [("Banks", "Drinks"), ("Alpha", "Beta")], 1),
        ("Vrak,Zhul,Close", [("Alpha", "Beta"), ("XNYS", "XTKS")], 0),
        ("Valor,Kurs", [("3886335", "1203204")], 0),
        ("Index,Level", [("Value", "Mid")], 0),
    ],
)
def test_the_name_is_not_taken_from_a_column_that_describes_the_asset(headings, keys, names):
    assert_closes(long(headings, *keys), **dict(zip(keys[names], (CLOSE, OTHER["close"]), strict=True)))


@pytest.mark.parametrize("head", ["Date,Fund ID,NAV\n", "Qwxz,Vrak,Zhul\n", ""])
def test_numeric_codes_name_the_assets_of_a_single_day(head):
    assert [row[1:] for row in read(f"{head}2024-02-29,1021,186.06\n2024-02-29,34,60.02\n")] == [
        ("1021", 186.06),
        ("34", 60.02),
    ]


@pytest.mark.parametrize("form", ["{}.00.00", "{}00", "{:02}0000", "{}"])
def test_times_of_day_under_an_unknown_heading_are_no_assets(form):
    rows = [f"{DAYS[at // 6]:%F},{form.format(9 + at % 6)},{close}\n" for at, close in enumerate(CLOSE)]
    assert_closes("Date,Vrak,Close\n" + "".join(rows), ACME=CLOSE[5::6].set_axis(DAYS[:10]))


@pytest.mark.parametrize(
    "headings",
    [
        "Brent settlement,Aluminium,Base metals",
        "Australian Shares,Global Shares,Unit Price Index",
        "Close Brothers,Lowes",
        "Closed-End Fund,Open-End Fund",
        "Equity,Rates,Currency,Commodity",
        "Aktie,Anleihe",
        "Dividend,Growth",
    ],
)
def test_assets_whose_names_sound_like_fields(headings):
    names = headings.split(",")
    assert_closes(table(headings, *SERIES[: len(names)]), **dict(zip(names, SERIES, strict=False)))


@pytest.mark.parametrize("names", ["Portfolio,Benchmark", "Stocks,Bonds,Gold,Property,Oil"])
@pytest.mark.parametrize("rows", [2, 5, 10, 60])
def test_series_that_are_rebased_to_100_stay_assets(names, rows):
    rng, names = np.random.default_rng(rows), names.split(",")
    for _ in range(10):
        moves = rng.normal(0, 0.005, (rows, len(names))) + rng.normal(0, 0.01, (rows, 1))
        frame = pd.DataFrame(100 * np.exp(moves.cumsum(0) - moves[0]), DAYS[:rows], names).round(2)
        assert len(read(frame.to_csv())) == frame.size


@pytest.mark.parametrize(
    "content",
    [
        table("Unit Price,Units,Value", CLOSE, 120, CLOSE * 120),
        table("Index Level,Value,Volume", CLOSE, BARS["volume"] * CLOSE, BARS["volume"]),
        table("NAV,Units,NAV per share", UNITS * CLOSE, UNITS, CLOSE),
        table("Vrak,Zhul,Kwen", CLOSE, UNITS * CLOSE, UNITS),
        table("Vrak,Zhul", CLOSE, UNITS * CLOSE),
        table("Valor Cuota,Valor Patrimonio", CLOSE, UNITS * CLOSE),
        table("Fund Price,Fund Size", CLOSE, UNITS * CLOSE),
        table("NAV,NAV Per Share", UNITS * CLOSE, CLOSE),
        table("Anteile,Anteilspreis,Wert", 120, CLOSE, CLOSE * 120),
        table("Close Yield,Price", OTHER["close"] / 100, CLOSE),
        table("Open Rate,High Rate,Low Rate,Close Rate", *(BARS[one] for one in ("open", "high", "low", "close"))),
        table("Day High,Day Low,Last Traded Price", BARS["high"], BARS["low"], CLOSE),
        table("Last Price,Close (Prev)", CLOSE, BARS["before"]),
        table("close,adjustflag", CLOSE, 3),
        table("Close,AdjustmentFactor,AdjustmentClose", CLOSE * 2, 1, CLOSE),
        table("Vrak,Zhul,Kwen", "00.017.024/0001-53", CLOSE, BARS["volume"]),
    ],
    ids=lambda content: content.partition("\n")[0],
)
def test_fields_that_sound_like_prices_or_names(content):
    assert_closes(content, ACME=CLOSE)


@pytest.mark.parametrize(
    ("content", "cure"),
    [
        (table("Bid Price,Offer Price", CLOSE, CLOSE * 1.05), "price_column"),
        (table("Vrak,Zhul", CLOSE * 1.05, CLOSE), "price_column"),
        (table("Entry Price,Exit Price", CLOSE * 1.003, CLOSE), "price_column"),
        (table("Bitcoin,Ripple", CLOSE * 1e6, OTHER["close"]), "wide = true"),
        (table("NAV Date,NAV", (DAYS - pd.offsets.BDay()).strftime("%F"), CLOSE), "date_column"),
    ],
    ids=lambda content: content.partition("\n")[0],
)
def test_two_readings(content, cure):
    with pytest.raises(InputError, match=cure):
        read(content)


def test_series_beside_a_vague_word_are_not_lost_in_silence():
    content = table("Growth,Value,Momentum", *SERIES[:3])
    assert [note.asset for note in reading(content).notes] == ["Growth", "Momentum"]
    assert {row[1] for row in read(content, wide=True)} == {"Growth", "Value", "Momentum"}


def test_a_volume_shows_that_points_mark_thousands_between_commas_too():
    content = "Fecha,Cierre,Volumen\n25/11/2021,15.918,1.300.079\n26/11/2021,15.204,941.275\n"
    assert [row[2] for row in read(content)] == [15918, 15204]


def test_a_date_that_a_web_page_writes_twice():
    assert read('Date,Close\n"Friday, March 03, 2023Fri, Mar 03, 2023",1.5\n') == [("2023-03-03", "ACME", 1.5)]


def test_a_sheet_for_each_month_is_one_asset_and_a_sheet_of_volumes_none():
    months = {month: rows_of(rows, "Close") for month, rows in CLOSE.groupby(DAYS.strftime("%b"))}
    assert_closes(workbook(**months), ACME=CLOSE)
    assert_closes(workbook(Prices=rows_of(CLOSE, "AA"), Vrak=rows_of(BARS["volume"], "Volume")), AA=CLOSE)


@pytest.mark.parametrize("zone", ["Europe/Athens", "Asia/Tokyo", "UTC", "Europe/London"])
def test_the_day_of_currencies_turns_an_hour_earlier_when_new_yorks_clocks_change(zone):
    days = pd.bdate_range("2024-02-28", "2024-04-09")
    opens = (days - pd.Timedelta(hours=7)).tz_localize("America/New_York").tz_convert(zone)
    stamps = [(one + pd.Timedelta(hours=hour)).tz_localize(None) for one in opens for hour in range(24)]
    assert closes(bars(stamps)) == {f"{day:%F}": 123 + 24 * at for at, day in enumerate(days)}


@pytest.mark.parametrize("first", [2, 6])
def test_headings_that_change_when_a_currency_is_added_lose_no_row(first):
    frame = pd.DataFrame({"1 AUD": CLOSE, "1 BGN": SERIES[0], "1 USD": OTHER["close"]}).rename_axis("Datum")
    content = frame[:first].drop(columns="1 BGN").to_csv(sep="|") + frame[first:].to_csv(sep="|")
    assert_closes(content, **{"1 AUD": CLOSE, "1 BGN": SERIES[0][first:], "1 USD": OTHER["close"]})


def test_titles_of_sections_among_the_rows_of_a_long_table():
    content = (
        "Scheme Code;ISIN Reinvestment;Scheme Name;Net Asset Value;Date\n\nOpen Ended Schemes\n\nBoreal Mutual Fund\n\n"
        "119551;-;Boreal Debt;105.3;28-Feb-2024\n119552;INF209KA13Z9;Boreal Growth;115.4;28-Feb-2024\n\n"
        "Cygnet Mutual Fund\n\n120437;-;Cygnet Debt;1038.5;28-Feb-2024\n"
        "120438;-;Cygnet Old;11.5;02-May-2019\n120439;-;Cygnet Older;12.5;03-May-2018\n"
    )
    assert [row[1:] for row in read(content)][2:] == [("119551", 105.3), ("119552", 115.4), ("120437", 1038.5)]


def test_amounts_that_happen_to_repeat_do_not_name_the_assets():
    rows = [(fund, day) for fund in ("00.017.024/0001-53", "00.068.305/0001-35") for day in range(4)]
    flows = ["0.00"] * 3 + ["7011.25"] * 4 + ["0.00"]
    lines = (
        f"{fund};{DAYS[day]:%F};{flow};{CLOSE.iloc[at]}\n"
        for at, ((fund, day), flow) in enumerate(zip(rows, flows, strict=True))
    )
    found = read("Vrak;Zhul;Kwen;Unit Price\n" + "".join(lines))
    assert {row[1] for row in found} == {fund for fund, _ in rows}


def test_a_japanese_funds_history_is_one_asset():
    headings = "基準価額(円),基準価額（分配金再投資）(円),分配金（税引前）(円),純資産総額（億円）"
    assert_closes(table(headings, CLOSE, CLOSE, np.where(DAYS[9] == DAYS, 0, np.nan), UNITS * CLOSE / 1e6), ACME=CLOSE)


def test_a_setting_that_fits_two_columns_takes_neither():
    with pytest.raises(InputError, match="columns 2 and 3"):
        read("Date,Spot,Spot\n2024-02-05,31.2,31.3\n", price_column="Spot")


def test_the_account_tells_of_days_with_two_prices():
    lines = dict(account_of(reading("Date,Close\n2024-02-05,1.5\n2024-02-05,2.5\n2024-02-06,2.5\n2024-02-06,2.5\n")))
    assert lines["conflicts"].startswith("1 ")


@pytest.mark.parametrize("cell", ["N/E", "s/ cotação", "Kein Wert vorhanden"])
def test_central_banks_marks_for_no_price(cell):
    assert len(read(f"date,close\n2024-02-05,1.5\n2024-02-06,{cell}\n")) == 1


def test_assets_with_the_same_prices_stay_assets():
    fallen = (CLOSE * np.where(np.arange(60) < 50, 1, 0.9)).round(2)
    assert_closes(table("Vrak,Zhul", CLOSE, CLOSE), Vrak=CLOSE, Zhul=CLOSE)
    assert_closes(table("Vrak,Zhul,Kwen", CLOSE, CLOSE, fallen), Vrak=CLOSE, Zhul=CLOSE, Kwen=fallen)
