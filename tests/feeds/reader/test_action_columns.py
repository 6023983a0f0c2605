"""A price file's own dividends and splits, and whether its closes already include the dividends."""

import numpy as np
import pandas as pd
import pytest

from tailcast.config.sources import ReadingSettings
from tailcast.errors import InputError
from tailcast.feeds.reader.prices import read_prices


def quotes(content, **options):
    return read_prices(content.encode(), "AA.csv", ReadingSettings(**options))


def verdict(content, **options):
    (answer,) = set(quotes(content, **options).get("is_adjusted", [False]))
    return answer


def table(headings, first, second):
    return f"{headings}\n2024-01-12,{first}\n2024-01-15,{second}\n"


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (table("date,close,adjClose,divCash,splitFactor", "40,9,0,1", "10,10,0.25,4"), {}),
        (table("date,close,adjClose,divCash,splitFactor", "40,9,0,1", "10,10,0.25,4"), {"price_column": "close"}),
        (table("date,4. close,7. dividend amount,8. split coefficient", "40,0,1.0", "10,0.25,4.0"), {}),
        (table("Date,Ticker,Close,Ex-Dividend,Split Ratio", "AA,40,,", "AA,10,$0.25,4:1"), {}),
        (table("Date,Ticker,Mark,Dividend,Split", "AA,40,-,", "AA,10,0.25,4-for-1"), {}),
        (table("Date,Close,Dividends,Stock Splits,Capital Gains", "40,0,0,0", "10,0.125,4,0.125"), {}),
        (table("Date,AA.Close,AA.Dividends,AA.Stock Splits", "40,0,0", "10,0.25,4"), {}),
        (table("Date,AA.Close,AA.Div,AA.Split,BB.Div", "40,0,0,1", "10,0.25,4,0"), {"price_column": "AA.Close"}),
        (table("Date,AA,AA Dividend,AA Split", "40,0,0", "10,0.25,4"), {}),
        (table("Date,AA,Dividend,Split", "40,0,0", "10,0.25,4"), {}),
        (table("Price,Close,Dividends,Stock Splits\nTicker,AA,AA,AA\nDate,,,", "40,0,0", "10,0.25,4"), {}),
        ("Datum;Kurs;Dividende;Split\n12.01.2024;40;;\n15.01.2024;10;0,25;4\n", {}),
        ("Date,Close,Dividend,Split\n2024-01-12,40,,\n2024-01-15,10,,4\n2024-01-15,,0.25,\n", {}),
    ],
)
def test_dividends_and_splits_are_read_in_every_layout(content, options):
    found = quotes(content, **options)
    assert set(found.columns) == {"date", "asset", "price", "close", "dividend", "split"}
    assert found[["asset", "close", "dividend", "split"]].to_numpy().tolist() == [["AA", 40, 0, 0], ["AA", 10, 0.25, 4]]


def test_an_asset_without_the_column_has_nan_and_a_yield_is_no_dividend():
    found = quotes(table("Date,AA.Close,AA.Dividends,BB.Close,BB.Dividend Yield", "40,0,7,2", "39,1,7,2"))
    np.testing.assert_array_equal(found["dividend"], [0, 1, np.nan, np.nan])
    found = quotes(table("Date,Close,Dividend Yield,Dividend (%)", "40,2,2", "39,2,2"))
    assert set(found.columns) == {"date", "asset", "price", "close"}


@pytest.mark.parametrize("cells", ["soon,0", "-1,0", "2%,0", "#REF!,0", "0,-4", "0,4:0", "0,yes", "0,inf"])
def test_a_cell_that_cannot_be_read_is_refused_by_its_line(cells):
    with pytest.raises(InputError, match=r"AA\.csv, line 3: "):
        quotes(table("Date,Close,Dividend,Split", "40,0,0", f"40,{cells}"))


@pytest.mark.parametrize("heading", ["Dividend", "Split Factor"])
def test_a_level_on_every_row_is_not_taken_for_an_event_each_day(heading):
    with pytest.raises(InputError, match=r"line 2: .* repeats day after day"):
        quotes(f"Date,Close,{heading}\n" + "".join(f"2024-01-{day},40,2\n" for day in (15, 16, 17)))


def test_an_event_without_a_price_goes_to_the_next_price_with_its_own_date_or_is_refused():
    content = "Date,Ticker,Close,Dividend\n2024-01-16,AA,39,0\n2024-01-15,BB,7,0\n2024-01-15,AA,,1\n"
    found = quotes(content)
    assert found["dividend"].tolist() == [1, 0]
    assert found["ex_date"].tolist() == [pd.Timestamp("2024-01-15"), pd.NaT]
    for spoilt in (content.replace("01-16", "01-12"), content.replace("39,0", "39,2")):
        with pytest.raises(InputError, match=r"line 4: .* no price"):
            quotes(spoilt)


@pytest.mark.parametrize(
    ("headings", "cells", "options", "expected"),
    [
        ("Date,Close,Adj Close", "40,39", {}, False),
        ("Date,Close,Adj Close", "40,39", {"adjusted": True}, False),
        ("Date,Close,Adj Close", "40,39", {"price_column": "Adj Close"}, True),
        ("Date,Close,Adj Close", "40,39", {"price_column": "Close"}, False),
        ("Date,Close,Adj Close", ",39", {}, True),
        ("Date,Close,Adj Close", "40,", {}, False),
        ("Date,Adj Close", "39", {}, True),
        ("Date,Adj Close", "39", {"adjusted": False}, False),
        ("Date,AA.Adjusted", "39", {}, True),
        ("Date,Close", "39", {"adjusted": True}, True),
        ("Date,Unadjusted", "39", {"price_column": "Unadjusted"}, False),
    ],
)
def test_headings_and_the_setting_say_whether_the_close_is_adjusted(headings, cells, options, expected):
    assert verdict(table(headings, cells, cells), **options) == expected


def test_an_asset_with_one_round_price_is_judged_with_the_rest_of_a_typed_file():
    assert not verdict(table("Date,Ticker,Close,Dividends,Stock Splits", "AA,40.25,0,0", "BB,51.24,0,0"))


def test_every_stretch_of_yfinances_default_history_is_adjusted(data):
    head, *lines = (data / "vendor/yfinance_history_tz_AAPL.csv").read_text().splitlines(keepends=True)
    stretches = [lines, lines[-1:], lines[-5:], lines[-23:], *(lines[at : at + 8] for at in range(0, 1190, 41))]
    for stretch in stretches:
        content = head + "".join(stretch)
        assert verdict(content)
        assert verdict(content.replace(" 00:00:00-05:00", "").replace(" 00:00:00-04:00", ""))


def test_real_plain_closes_under_yfinances_headings_are_not_adjusted(data):
    real = pd.read_csv(data / "vendor/tiingo_AAPL.csv", index_col="date")[["close", "divCash", "splitFactor"]]
    real.columns = ["Close", "Dividends", "Stock Splits"]
    assert not any(verdict(rows.to_csv()) for rows in (real, real[-500:], real[-5:], real[:100]))
    later = real["Stock Splits"].prod() / real["Stock Splits"].cumprod()
    as_yahoo = real.assign(Close=(real["Close"] / later).astype("float32").astype(float))
    assert not verdict(as_yahoo.to_csv())
    assert not verdict(as_yahoo[:880].to_csv())  # the split comes after its last dividend


def test_rounded_yfinance_closes_with_small_dividends_need_the_setting(data):
    real = pd.read_csv(data / "vendor/yfinance_history_tz_AAPL.csv", index_col="Date")
    assert verdict(real.round(4).to_csv())
    with pytest.raises(InputError, match="adjusted = true"):
        verdict(real.round(2).to_csv())
    assert verdict(real.round(2).to_csv(), adjusted=True)


def history(rng, is_adjusted, paid):
    """Closes in cents, which fall by a dividend of about ``paid`` of the price on every fortieth day."""
    is_ex = np.arange(300) % 40 == 30
    close = (rng.uniform(10, 400) * np.exp(np.cumsum(rng.normal(0, 0.01, 300) - paid * is_ex))).round(2)
    dividend = (np.roll(close, 1) * paid * is_ex).round(2)
    factors = 1 - dividend / np.roll(close, 1)
    close = close * (factors.prod() / factors.cumprod() if is_adjusted else 1)
    days = pd.bdate_range("2022-01-03", periods=300, name="Date")
    return pd.DataFrame({"Close": close, "Dividends": dividend, "Stock Splits": 0.0}, days)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("is_adjusted", [False, True])
def test_the_prices_decide_whatever_the_headings(seed, is_adjusted):
    rng = np.random.default_rng(seed)
    small, large = history(rng, is_adjusted, 0.003), history(rng, is_adjusted, 0.05)
    through_32_bits = small.astype({"Close": "float32"}).astype(float)
    for frame in (small.round(6), through_32_bits, through_32_bits[266:274], large.round(2), small[::-1].round(4)):
        assert verdict(frame.to_csv()) == is_adjusted
        assert verdict(frame.drop(columns="Stock Splits").to_csv()) == is_adjusted
    assert verdict((through_32_bits if is_adjusted else small)[-6:].to_csv()) == is_adjusted
