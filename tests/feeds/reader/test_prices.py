"""Files as vendors write them, and what is ambiguous or wrong in one."""

import gzip

import pytest

from tailcast.errors import InputError
from tests.feeds.reader.reading import ONE, TWO, read


@pytest.mark.parametrize(
    ("file", "asset", "count", "first", "last", "price"),
    [
        ("yahoo_classic_JPM.csv", None, 755, "2006-01-03", "2008-12-31", 25.426582),
        ("yahoo_null_rows_N225.csv", None, 1220, "2018-05-02", "2023-05-02", 29157.949219),
        ("yfinance_multi_3row_header.csv", "AAPL", 717, "2023-01-03", "2025-11-10", 269.43),
        ("yfinance_history_tz_AAPL.csv", None, 1200, "2020-03-04", "2024-12-06", 242.84),
        ("stooq_en_cac.csv", None, 3000, "2011-12-29", "2023-09-15", 7378.82),
        ("metastock_stooq_aapl.us.txt", "AAPL.US", 2500, "2016-04-08", "2026-03-18", 249.94),
        ("nasdaq_com_AAPL.csv", None, 2518, "2010-03-01", "2020-02-28", 273.36),
        ("investing_en_gold.csv", None, 2500, "2014-12-08", "2024-09-03", 2535.70),
        ("investing_es_ibex35.csv", None, 2500, "2015-06-17", "2025-03-13", 12855.99),
        ("fred_dot_DEXUSUK.csv", "DEXUSUK", 13219, "1971-01-04", "2023-09-15", 1.2392),
        ("fred_blank_DTB3.csv", "DTB3", 5014, "2006-02-06", "2026-02-13", 3.58),
        ("ecb_eurofxref-hist.csv", "USD", 1000, "2022-05-16", "2026-04-13", 1.1684),
        ("nse_india_RELIANCE.csv", None, 248, "2024-09-09", "2025-09-05", 1375.00),
        ("tiingo_AAPL.csv", None, 2000, "2017-03-30", "2025-03-13", 209.68),
    ],
)
def test_real_vendor_files_are_read_with_no_settings(data, file, asset, count, first, last, price):
    rows = [
        row
        for row in read((data / "vendor" / file).read_bytes(), file)
        if row[1] == (asset or file.removesuffix(".csv"))
    ]
    assert (len(rows), rows[0][0], rows[-1][0], rows[-1][2]) == (count, first, last, pytest.approx(price, rel=1e-7))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Datum;Erster;Hoch;Tief;Schlusskurs\n15.01.2024;1;1;1;1.240,25 €\n12.01.2024;1;1;1;1.234,50 €\n", ONE),
        ("Date\tOuverture\tClôture\n12 janv. 2024\t1\t1\u202f234,50\n15 janv. 2024\t1\t1\u202f240,25\n", ONE),
        ("Data,Otwarcie,Zamknięcie\n2024-01-12,1,1234.5\n2024-01-15,1,1240.25", ONE),
        ('Date,Price\n"Jan 12, 2024","$1,234.50"\n"Mon, Jan 15th, 2024","$1,240.25"\n', ONE),
        ("sep=;\nDate;Last\n12-Jan-24;1'234.50\n15-Jan-24;1'240.25\n", ONE),
        ("2024-01-12,1234.5\n2024-01-15,1240.25\n", ONE),
        ("Date        Adj Close  Volume\n2024-01-12    1234.50      10\n2024-01-15    1240.25      12\n", ONE),
        (
            "Price "
            "history\nFrom,2024-01-12\n\n,Date,Close\n0,2024-01-12,1234.5\n\n1,2024-01-15,1240.25\n\nSource: a "
            "vendor, 2024\n",
            ONE,
        ),
        ("date,close\n2024-01-12,1234.5\ndate,close\n2024-01-15,1240.25\n2024-01-16,#N/A N/A\nAverage,1237.4\n", ONE),
        ("Date,Close\n45303,1234.5\n45306,1240.25\n", ONE),
        ("timestamp,close\n1705017600000,1234.5\n1705276800000,1240.25\n", ONE),
        ("Date,Close\n2024-01-12 00:00:00+09:00,1234.5\n2024-01-15T23:30:00-05:00,1240.25\n", ONE),
        (
            "Security,ACME\nStart "
            "Date,1/12/2024\nPeriod,D\n\nDate,PX_LAST,PX_VOLUME\n1/15/2024,1240.25,5\n1/12/2024,1234.5,6\n",
            ONE,
        ),
        (
            '[{"date": "2024-01-12T00:00:00.000Z", "close": 1234.5}, {"date": "2024-01-15T00:00:00.000Z", '
            '"close": 1240.25}]',
            ONE,
        ),
        (
            "PERMNO,date,TICKER,PRC,CFACPR\n1,20240112,AA,-21,2\n1,20240115,AA,11.5,1\n2,20240112,BB,20.5,1\n2,20240115,BB,21.5,1\n2,20240116,BB,0,1\n",
            TWO,
        ),
        (
            "Instrument,Date,Price "
            "Close\nAA,2024-01-12T00:00:00Z,10.5\nAA,2024-01-15T00:00:00Z,11.5\nBB,2024-01-12T00:00:00Z,20.5\nBB,2024-01-15T00:00:00Z,21.5\n",
            TWO,
        ),
        (",AA,,BB,\nDates,PX_OPEN,PX_LAST,PX_OPEN,PX_LAST\n2024-01-12,1,10.5,1,20.5\n2024-01-15,1,11.5,1,21.5\n", TWO),
        (
            "AA,,,BB,\nDate,PX_LAST,,Date,PX_LAST\n2024-01-12,10.5,,2024-01-15,21.5\n2024-01-15,11.5,,2024-01-12,20.5\n",
            TWO,
        ),
        ("Index,AA.Open,AA.Adjusted,BB.Open,BB.Adjusted\n2024-01-12,1,10.5,1,20.5\n2024-01-15,1,11.5,1,21.5\n", TWO),
        ("Name,Aa Inc,Bb Plc\nCode,AA,BB\nCURRENCY,USD,USD\n2024-01-12,10.5,20.5\n2024-01-15,11.5,21.5\n", TWO),
        ("ticker,2024-01-12,2024-01-15\nAA,10.5,11.5\nBB,20.5,21.5\n", TWO),
        ("day,what,how much\n2024-01-12,AA,10.5\n2024-01-12,BB,20.5\n2024-01-15,AA,11.5\n2024-01-15,BB,21.5\n", TWO),
        (
            "date,LOW,T,NA\n2024-01-12,1.5,2.5,3.5\n",
            [("2024-01-12", "LOW", 1.5), ("2024-01-12", "NA", 3.5), ("2024-01-12", "T", 2.5)],
        ),
        (
            "date,asset,price\n2024-01-12,NA,1.5\n2024-01-12,0700,2.5\n",
            [("2024-01-12", "0700", 2.5), ("2024-01-12", "NA", 1.5)],
        ),
        ("date,7203,6758\n2024-01-12,2500,13000\n", [("2024-01-12", "6758", 13000), ("2024-01-12", "7203", 2500)]),
    ],
)
def test_other_vendors_kinds_of_file_are_read_too(text, expected):
    assert read(text) == expected


def test_the_plain_close_is_kept_beside_the_adjusted_one():
    text = "Date,Close,Adj Close\n2024-01-12,100,98\n"
    assert (read(text)[0][2], read(text, column="close")[0][2], read(text, price_column="Close", asset="X")[0][1:]) == (
        98,
        100,
        ("X", 100),
    )


@pytest.mark.parametrize(
    ("text", "message", "cure", "expected"),
    [
        (
            "date,close\n03/04/2024,1.5\n04/04/2024,2.5\n",
            "'03/04/2024' may be 2024-04-03 or 2024-03-04",
            {"date_order": "dmy"},
            ("2024-04-03", 1.5),
        ),
        (
            "date;close\n2024-01-12;1.234\n2024-01-15;1.240\n",
            "'1.234' is ambiguous",
            {"decimal": ","},
            ("2024-01-12", 1234),
        ),
        (
            'date,close\n2024-01-12,"1,234"\n2024-01-15,998\n',
            "'1,234' is ambiguous",
            {"decimal": "."},
            ("2024-01-12", 1234),
        ),
        (
            "date,open,high,low,fin\n2024-01-12,1,2,1,1.5\n",
            "no column is known to hold the closing price",
            {"price_column": "fin"},
            ("2024-01-12", 1.5),
        ),
        (
            "date,close\n2024-01-14T15:00:00Z,1.5\n2024-01-15T15:00:00Z,2\n",
            "are not local dates",
            {"timezone": "Asia/Tokyo"},
            ("2024-01-15", 1.5),
        ),
    ],
)
def test_what_is_truly_ambiguous_names_the_setting_that_settles_it(text, message, cure, expected):
    with pytest.raises(InputError) as error:
        read(text)
    assert message in str(error.value)
    assert f"{next(iter(cure))} = " in str(error.value)
    assert read(text, **cure)[0][::2] == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            "date,close\n13/01/2024,1\n01/14/2024,2\n",
            "line 3: the date '01/14/2024' does not have the order of '13/01/2024' in line 2",
        ),
        ("date,close\n2024-13-45,1\n2024-01-15,2\n", "line 2: '2024-13-45' is not a date"),
        ("date,close\n2024-01-12,1\n2024-01-15,2\n2024-01-1x,3\n", "line 4: '2024-01-1x' is not a date"),
        ("date,close\n2024-01-12,1\n,2.5\n2024-01-16,2\n", "line 3: the date is missing"),
        (
            "date;close\n2024-01-12;1,5\n2024-01-15;2.5\n2024-01-16;2,5\n",
            "line 3: '2.5' in column close does not have the decimal mark ','",
        ),
        ("date,close\n2024-01-12,999.5\n2024-01-15,1,000.5\n", "line 3: '000.5' stands under no heading"),
        ("date,AA,AA\n2024-01-12,1,2\n", "two columns are headed 'AA'"),
        ("date,asset,price\n2024-01-12,AA,1\n2024-01-15,,2\n", "line 3: the price has no asset"),
        ('date,close\n2024-01-12,"1\n2024-01-15,2\n', "a quotation mark is not closed"),
        ("2024-01-12,1,2,3,4\n", "no row of headings"),
        ("date,close\n", "it has headings, but no rows"),
        ("", "it is empty"),
        ("<!DOCTYPE html><html>Sign in</html>", "this is a web page"),
        (gzip.compress(b"date,close\n" + b"2024-01-12,1\n" * 100, mtime=0)[:-12], "damaged or cut short"),
        (bytes(range(256)), "ACME.csv"),
        ("date," + "x," * 20_001, "columns, and the limit is 20,000"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_a_file_that_cannot_be_read_is_refused_with_the_place(content, message):
    with pytest.raises(InputError) as error:
        read(content)
    assert message in str(error.value)
