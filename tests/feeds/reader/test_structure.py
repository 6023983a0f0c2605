"""Tables whose headings are unknown, misleading or absent."""

import io
from datetime import date

import numpy as np
import openpyxl
import pandas as pd
import pytest

from tailcast.config.sources import ReadingSettings
from tailcast.errors import InputError
from tailcast.feeds.reader.prices import read_file
from tests.feeds.reader.random_files import made_bars, write_random_file
from tests.feeds.reader.reading import read

DAYS = pd.bdate_range("2024-01-02", periods=60, name="Qwxz")
BARS = made_bars(np.random.default_rng(4), DAYS)
OTHER = made_bars(np.random.default_rng(5), DAYS)
WORDS = ["Vrak", "Zhul", "Kwen", "Djof", "Yrth", "Gwix", "Fyzz", "Wuqe", "Jekk"]


def unknown(frame):
    return frame.round(4).set_axis(WORDS[: frame.shape[1]], axis=1).to_csv()


def reading(content, name="ACME.csv", **options):
    content = content.encode() if isinstance(content, str) else content
    return read_file(content, name, ReadingSettings(**options), lambda _: False)


def assert_closes(content, **assets):
    wanted = sorted((f"{day:%F}", name, price) for name, closes in assets.items() for day, price in closes.items())
    assert read(content) == wanted


def test_a_random_file_gives_its_table_or_a_refusal_and_never_another():
    refused = []
    for seed in (*range(250), 1432, 2259):
        written = write_random_file(seed)
        try:
            found = read(written.content, "file.csv")
        except InputError:
            refused.append(written.about)
        else:
            assert found == sorted((*key, close) for key, close in written.closes.items()), written.about
    assert len(refused) <= 12, refused


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (
            '"Tarih","Şimdi","Açılış","Yüksek","Düşük","Fark %"\n'
            '"07.02.2024","30,5810","30,5200","30,6100","30,4900","0,19%"\n'
            '"06.02.2024","30,5230","30,5600","30,5900","30,4700","-0,12%"\n'
            '"05.02.2024","30,5590","30,4500","30,5800","30,4300","0,35%"\n',
            [("2024-02-05", "ACME", 30.559), ("2024-02-06", "ACME", 30.523), ("2024-02-07", "ACME", 30.581)],
        ),
        (
            "Stkcd,Trddt,Opnprc,Clsprc\n000017,2024-02-05,7.10,7.25\n000017,2024-02-06,7.25,7.20\n"
            "600931,2024-02-05,44.40,45.15\n600931,2024-02-06,45.00,44.05\n",
            [
                ("2024-02-05", "000017", 7.25),
                ("2024-02-05", "600931", 45.15),
                ("2024-02-06", "000017", 7.2),
                ("2024-02-06", "600931", 44.05),
            ],
        ),
        (
            'Stand:,"Feb 6, 2024"\n,\nWirksam,Boreal 25 (EUR)\n2024-02-05,211.4\n2024-02-06,212.1\n',
            [("2024-02-05", "Boreal 25 (EUR)", 211.4), ("2024-02-06", "Boreal 25 (EUR)", 212.1)],
        ),
        (
            "2024.02.05,00:00,1.0781,1.0786,1.0723,1.0742,70120\n2024.02.06,00:00,1.0742,1.0762,1.0722,1.0754,51877\n",
            [("2024-02-05", "ACME", 1.0742), ("2024-02-06", "ACME", 1.0754)],
        ),
        ('"Date","AA"\n"2024-02-05","12.470"\n', [("2024-02-05", "AA", 12.47)]),
        ('Date,AA\n"Feb 5, 2024",100.125\n', [("2024-02-05", "AA", 100.125)]),
        ("t,C,H,L,O\n1707091200,10.5,10.6,10.0,10.1\n", [("2024-02-05", "ACME", 10.5)]),
        ("AA,20240205,10.1,10.6,10.0,10.5,900\n", [("2024-02-05", "AA", 10.5)]),
        ("date,Boreal\u00a0Mills\n2024-02-05,8.25\n", [("2024-02-05", "Boreal Mills", 8.25)]),
        ("date,code,close\n2024-02-05,'000017,8.25\n", [("2024-02-05", "000017", 8.25)]),
        (
            "2024-02-06,Fund size,182.5\n\nDate,Price,Units\n2024-02-05,8.25,10\n2024-02-06,8.5,11\n",
            [("2024-02-05", "ACME", 8.25), ("2024-02-06", "ACME", 8.5)],
        ),
        (
            '"Open" "High" "Low" "Close"\n"2024-02-05" 10.1 10.6 10.0 10.5\n"2024-02-06" 10.5 10.9 10.4 10.7\n',
            [("2024-02-05", "ACME", 10.5), ("2024-02-06", "ACME", 10.7)],
        ),
        (
            "Code,Name,2024-02-05,2024-02-06\nAA,Aa Inc,8.25,8.5\nBB,Bb Plc,3.5,3.75\n",
            [
                ("2024-02-05", "AA", 8.25),
                ("2024-02-05", "BB", 3.5),
                ("2024-02-06", "AA", 8.5),
                ("2024-02-06", "BB", 3.75),
            ],
        ),
    ],
)
def test_a_few_rows_are_enough_for_ordinary_files(content, expected):
    assert read(content) == expected


@pytest.mark.parametrize("encoding", ["gbk", "utf-8"])
def test_a_chinese_portals_file(encoding):
    frame = BARS[["close", "high", "low", "open", "before"]].set_axis(
        ["收盘价", "最高价", "最低价", "开盘价", "前收盘"], axis=1
    )
    frame.insert(0, "股票代码", "'600931")
    frame.insert(1, "名称", "青松石业")
    assert_closes(frame.rename_axis("日期")[::-1].to_csv().encode(encoding), ACME=BARS["close"])


@pytest.mark.parametrize(
    "fields",
    [
        "open high low close volume",
        "close open high low volume percent",
        "open close high low change",
        "close high low open before",
        "low high open close",
        "high low close",
        "open close",
        "close volume",
        "close change percent currency",
    ],
)
def test_the_close_is_found_whatever_the_headings_and_with_none(fields):
    frame = BARS[fields.split()]
    assert_closes(unknown(frame), ACME=BARS["close"])
    assert_closes(frame.round(4).to_csv(header=False), ACME=BARS["close"])
    if "open high low" in fields:
        assert_closes(unknown(frame).upper(), ACME=BARS["close"])


def test_highs_and_lows_are_kept_on_the_basis_of_the_close():
    ranges = ["open", "high", "low", "close"]
    for content in (unknown(BARS[["close", "low", "open", "high"]]), BARS[ranges].to_csv()):
        np.testing.assert_array_equal(reading(content).quotes[ranges], BARS[ranges])
    adjusted = (BARS[ranges] / 2).rename(columns={"close": "Adj Close"}).assign(Close=BARS["close"])
    np.testing.assert_allclose(reading(adjusted.to_csv()).quotes[ranges], BARS[ranges])
    quoted = BARS[["close"]].assign(bid=BARS["close"] - 0.01, ask=BARS["close"] + 0.01)
    assert not {"high", "low"} & {*reading(quoted.to_csv()).quotes}


@pytest.mark.parametrize("fields", [["open", "high", "low", "close"], ["close"]])
def test_an_adjusted_close_is_told_from_a_market_value_by_its_steps(fields):
    factor = np.where(np.arange(60) < 30, 0.97, 1)
    extras = {"adjusted": (BARS["close"] * factor).round(4), "value": (BARS["close"] * factor * 4e6).round()}
    quotes = reading(unknown(BARS[[*fields, "volume"]].assign(**extras))).quotes
    np.testing.assert_array_equal(quotes[["price", "close"]].T, [extras["adjusted"], BARS["close"]])


def test_a_vague_word_does_not_make_the_turnover_a_price():
    frame = BARS[["open", "high", "low", "close"]].set_axis(WORDS[:4], axis=1).assign(VALUE=BARS["volume"] * 7.5)
    assert_closes(frame.to_csv(), ACME=BARS["close"])


@pytest.mark.parametrize("form", ["{asset}_{word}", "{word} {asset}"])
def test_several_assets_bars_under_unknown_words(form):
    fields = dict(zip(["open", "high", "low", "close"], WORDS, strict=False))
    columns = {
        form.format(asset=asset, word=word): bars[field]
        for asset, bars in (("AA", BARS), ("BB", OTHER))
        for field, word in fields.items()
    }
    assert_closes(pd.DataFrame(columns).to_csv(), AA=BARS["close"], BB=OTHER["close"])


def test_volumes_changes_text_and_counters_among_assets_are_left_out_and_named():
    frame = pd.DataFrame({"AA": BARS["close"], "BB": OTHER["close"], "AA traded": BARS["volume"]})
    frame = frame.assign(Gwix=BARS["percent"].round(2), Fyzz=DAYS.day_name(), Wuqe=range(1, 61))
    assert_closes(frame.to_csv(), AA=BARS["close"], BB=OTHER["close"])
    assert [note.asset for note in reading(frame.to_csv()).notes] == ["AA traded", "Gwix", "Fyzz", "Wuqe"]
    assert reading(frame.to_csv(), wide=True).quotes["asset"].nunique() == 5


@pytest.mark.parametrize(
    "frame",
    [
        pd.DataFrame({"bid": BARS["close"], "ask": BARS["close"] + 0.02}),
        pd.DataFrame({"one": BARS["close"], "other": OTHER["close"], "volume": BARS["volume"]}),
        BARS[["close", "open", "high", "low"]][:1],
    ],
)
def test_two_readings_are_both_shown_with_the_settings_that_choose(frame):
    with pytest.raises(InputError, match=r"among: Vrak, Zhul.*price_column = .*wide = true"):
        read(unknown(frame))
    assert [row[1:] for row in read(unknown(frame), price_column="Vrak")] == [("ACME", one) for one in frame.iloc[:, 0]]
    assert {row[1] for row in read(unknown(frame), wide=True)} == set(WORDS[: frame.shape[1]])


def test_a_name_that_two_code_pages_spell_differently_needs_the_setting():
    content = "day,Birleşik\n2024-02-05,1.5\n".encode("cp1254")
    with pytest.raises(InputError, match=r"may be 'Birle.ik' or 'Birle.ik'.*encoding = "):
        read(content)
    assert read(content, encoding="cp1254") == [("2024-02-05", "Birleşik", 1.5)]
    assert read(content, price_column="2") == [("2024-02-05", "ACME", 1.5)]


def test_a_column_without_a_heading_is_chosen_by_its_number():
    content = "2024-02-05,5.4202,5.4208\n2024-02-06,5.4302,5.4308\n"
    with pytest.raises(InputError, match="columns 2, 3"):
        read(content)
    assert [row[2] for row in read(content, price_column="3")] == [5.4208, 5.4308]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Vrak,Zhul,Kwen\n2024-02-05,2024-02-07,1.5\n2024-02-06,2024-02-08,2.5\n", "both 'Vrak' and 'Zhul' may date"),
        ("date,field,value\n2024-02-05,Open,1.5\n2024-02-05,Close,2.5\n", "its rows are fields"),
        (
            "date,symbol,month,close\n" + "".join(f"2024-02-05,{a},{b},1.5\n" for a in "AB" for b in "XYZ"),
            "it takes several, such as 'symbol' and 'month'",
        ),
        ("AA\nDate,Close\n2024-02-05,1.5\nBB\nDate,Close\n2024-02-05,2.5\n2024-02-06,3.5\n", "'BB' is not a date"),
    ],
)
def test_a_table_that_would_lose_or_mix_rows_is_refused(content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_the_level_of_a_price_settles_its_mark():
    content = "date;close\n" + "".join(
        f"2024-02-0{at};{one}\n" for at, one in enumerate(["990", "995", "1.005", "1.010", "985"], 5)
    )
    assert [row[2] for row in read(content)] == [990, 995, 1005, 1010, 985]


@pytest.mark.parametrize("file", ["rates/ust_par_pct.csv", "rates/jgb_pct.csv", "futures/energy_nearby.csv"])
def test_no_stretch_of_a_real_curve_is_taken_for_bars(data, file):
    curves, rng = pd.read_csv(data / file, index_col=0), np.random.default_rng(0)
    for rows in (2, 5, 12, 30, 90) * 6:
        row, column = rng.integers(len(curves) - rows), rng.integers(5)
        stretch = curves.iloc[row : row + rows, column : column + rng.integers(4, 9)]
        assert len(read(stretch.to_csv())) == stretch.count().sum()


@pytest.mark.parametrize("file", ["us_stocks", "indices", "fx"])
def test_a_year_of_real_bars_in_any_order_shows_its_close(data, file):
    bars, rng = pd.read_csv(data / f"bars/{file}.csv.gz", index_col="date"), np.random.default_rng(0)
    for asset in bars["asset"].unique()[:8]:
        year = bars[bars["asset"] == asset][-250:]
        found = read(unknown(year[rng.permutation(["open", "high", "low", "close"])]))
        np.testing.assert_allclose([row[2] for row in found], year["close"], atol=1e-4)


@pytest.mark.parametrize(
    ("file", "clean", "names"),
    [
        ("treasury_gov", "ust_par_pct", {"1 Mo": "1M", "4 Mo": "4M", "10 Yr": "10Y", "30 Yr": "30Y"}),
        ("japan_mof", "jgb_pct", {"1Y": "1Y", "9Y": "9Y"}),
        ("ecb_portal", "ecb_aaa_spot_pct", {"SR_10Y)": "10Y"}),
    ],
)
def test_publishers_own_curves_are_read_as_they_are(data, file, clean, names):
    quotes = reading((data / f"rates/as_downloaded_{file}.csv").read_bytes()).quotes
    right = pd.read_csv(data / f"rates/{clean}.csv", index_col="date", parse_dates=True)
    for name, tenor in names.items():
        own = quotes[(quotes["asset"] == name) | quotes["asset"].str.endswith(f".{name}")].sort_values("date")
        assert len(own) > 100
        np.testing.assert_array_equal(own["price"], right[tenor][own["date"].min() : own["date"].max()].dropna())


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


def rows_of(series, heading):
    return [["Date", heading], *([day.date(), value] for day, value in series.items())]


def test_the_data_is_found_past_a_cover_holdings_and_monthly_returns():
    cover = [
        ["Sheet", "About", "Count", "Up to"],
        ["Daily", "Coke, spot", 1, "3/25/2024"],
        [],
        ["Issued:", "3/27/2024"],
    ]
    held = [["Name", "Weight", "Maturity"], *([f"Bond {year}", 9.5, date(year, 5, 15)] for year in range(2026, 2036))]
    monthly = rows_of(pd.Series([0.5, -1.2, 2.1, 0.3], pd.date_range("2023-10-31", periods=4, freq="ME")), "Return")
    daily = [["Coke, spot"], ["As of", date(2024, 3, 25)], [], *rows_of(BARS["close"][:3], "COKE"), [], ["Source: us"]]
    content = workbook(Contents=cover, Holdings=held, Daily=daily, Monthly=monthly)
    assert_closes(content, COKE=BARS["close"][:3])
    assert [note.asset for note in reading(content).notes] == ["Contents", "Holdings", "Monthly"]


def test_sheets_of_prices_and_of_volumes_are_two_readings():
    content = workbook(Vrak=rows_of(BARS["close"], "AA"), Zhul=rows_of(BARS["volume"], "AA"))
    with pytest.raises(InputError, match=r"""sheet = "Vrak".*or 'Zhul'"""):
        read(content)
    assert [row[2] for row in read(content, sheet="Vrak")] == list(BARS["close"])
