"""What could be read in two ways is settled by the table itself, or refused."""

from datetime import date

import pytest

from tests.support.holdings import DAY, books, cash, refusal, units

ACME, BORE = units("ACME", 1500), units("BORE", 200)
TITLE = "Holdings as of 2024-03-15\n"
PRICED = TITLE + "Ticker,Name,Shares,Price,Value\nACME,Acme,1500,18.40,27600\nBORE,Borealis,200,46.05,9210\n"
TABLE = "Ticker,Shares\nACME,1500\nBORE,200\n"


def worth(asset, value, currency=None):
    return {"asset": asset, "value": value} | ({"currency": currency} if currency else {})


@pytest.mark.parametrize(
    ("text", "book"),
    [
        ("date,asset,quantity,#multiplier\n2024-03-15,ACME,1500,100\n", [ACME]),
        (
            "date,ticker,shares,#market value\n2024-03-15,ACME,1500,27600.00\n2024-03-15,BORE,200,9210.00\n",
            [ACME, BORE],
        ),
        ('date,fund,ticker,shares,market value ($)\n2024-03-15,ZEF,ACME,"1,500","$27,600.00"\n', [ACME]),
        (
            'Zephyr Fund\nHoldings as of,"Mar 15, 2024"\n\nTicker,Name,Shares\nACME,Acme,1500\nBORE,Bore,200\n',
            [ACME, BORE],
        ),
        (
            'date,asset,quantity,value\n2024-03-15,ACME,"1,500",\n2024-03-15,BORE,,"250,000.50"\n',
            [ACME, worth("BORE", 250_000.5)],
        ),
        (TITLE + 'Ticker,Shares\nACME,"1,500"\nBORE,200\n', [ACME, BORE]),
        (TITLE + "Ticker\tShares\tPrice\tValue\nACME\t1,500\t18\t27000\n", [ACME]),
        (TITLE + "Ticker,# of shares\nACME,1500\n", [ACME]),
        (TITLE + 'Ticker;Shares\n\'00123;1500 Stk.\n="0045";(200)\n', [units("00123", 1500), units("0045", -200)]),
        (TITLE + "Ticker,Shares\nACME\u00a0B,1500\n", [units("ACME B", 1500)]),
        (TITLE + "Ticker,Shares,Xyz\nACME,1500,Long\nBORE,200,Short\n", [ACME, units("BORE", -200)]),
        (TITLE + "Ticker,Shares,Tax term\nACME,1500,Long\nBORE,200,Short\n", [ACME, BORE]),
        (TITLE + "Ticker,Shares,Value\nACME,1500,27600\nBORE,200,(9210)\n", [ACME, units("BORE", -200)]),
        (TITLE + "Ticker,Shares\nACME,1500\nShort positions\nBORE,200\n", [ACME, units("BORE", -200)]),
        (TITLE + "Ticker,Shares,Type\nACME,1500,Cash\nBORE,200,Cash\n", [ACME, BORE]),
        (PRICED + "OIL,Crude,3,80.25,240750\n", [ACME, BORE, units("OIL", 3, multiplier=1000)]),
        (PRICED + "CASH,Pathway Bank,10,50.5,505\n", [ACME, BORE, units("CASH", 10)]),
        (PRICED + "CASH,,,,505\n", [ACME, BORE, cash(505)]),
        (PRICED + "TOTAL,Total SA,1000,36.81,36810\n", [ACME, BORE, units("TOTAL", 1000)]),
        (PRICED + "Yhteenveto,,1700,,36810\n", [ACME, BORE]),
        (PRICED + ",,,,36810\nNumber of holdings,,2\n", [ACME, BORE]),
        (PRICED + "Net assets,,,,37000\n", [ACME, BORE]),
        (
            TITLE + "Ticker,Shares,Price,Value\nIndustry,,,27600\nACME,1500,18.4,27600\nEnergy,,,9210\n"
            "BORE,200,46.05,9210\nGrand Total,,,36810\n",
            [ACME, BORE],
        ),
        (
            TITLE + "Symbol,Quantity,Price,Value,Acquired\nACME,1500,18.4,27600,\nACME,1000,18.4,18400,2020-01-02\n"
            "ACME,500,18.4,9200,2021-01-04\nBORE,200,46.05,9210,\nBORE,200,46.05,9210,2022-01-03\n",
            [ACME, BORE],
        ),
        (
            TITLE + "Date,Symbol,Quantity,Price,Value\n2020-01-02,ACME,100,18.4,1840\n2021-01-04,ACME,100,18.4,1840\n"
            "2022-01-03,ACME,200,18.4,3680\n",
            [units("ACME", 100), units("ACME", 100), units("ACME", 200)],
        ),
        (
            "date,asset,value\n2024-03-15,ACME,100\n2024-03-15,BORE,100\n2024-03-15,SUM,200\n",
            [worth("ACME", 100), worth("BORE", 100), worth("SUM", 200)],
        ),
        (
            "date,asset,value\n2024-03-15,ACME,100\n2024-03-15,BORE,50\nTotal,,150\n",
            [worth("ACME", 100), worth("BORE", 50)],
        ),
        ("date,name,asset,quantity\n2024-03-15,Hedge,ACME,1500\n", [{"name": "Hedge", **ACME}]),
        (TITLE + "Ticker,Market value (EUR 000)\nACME,27.6\n", [worth("ACME", 27_600, "EUR")]),
        (
            TITLE + "Ticker,Market Value,Weight,Currency\nACME,7500,75,USD\nBORE,2500,25,JPY\n",
            [worth("ACME", 7500), worth("BORE", 2500)],
        ),
        (
            TITLE + "Ticker,Market Value,Weight,Currency\nACME,7500,75,USD\nBORE,375000,25,JPY\n",
            [worth("ACME", 7500, "USD"), worth("BORE", 375_000, "JPY")],
        ),
        (TITLE + "Symbol,Quantity Available,Quantity Pledged\nACME,1500,0\n", [ACME]),
        (PRICED + "FGXXX,Government Obligations Fund,505,100,505\n", [ACME, BORE, cash(505)]),
        (PRICED + ",KOREAN WON,1300000,0.00,977.2\n", [ACME, BORE, cash(1_300_000, "KRW")]),
        (PRICED + "\nFunds\nValue,Gain\n24000,4000\n", [ACME, BORE]),
        (
            "Symbol,Current Price,Date,Trade Date,Purchase Price,Quantity,Commission\n"
            "ACME,18.4,2024/03/15,20230105,10.5,1500,4.95\nBORE,46.05,2024/03/15,20220301,40,200,\n",
            [ACME, BORE],
        ),
        (TITLE + "Code,Stock,Units,Cost\nACME,Acme plc,1500,9\nBORE,Borealis plc,200,8\n", [ACME, BORE]),
        (TITLE + "Trade date,Ticker,Shares,Cost\n2020-01-02,ACME,1500,9\n2020-01-02,BORE,200,8\n", [ACME, BORE]),
        (
            TITLE + "Name,Shares,Value\nAcme,1500,27600\nZephyr Total Market,10,27600\nTotal Bond Fund,5,50\n",
            [units("Acme", 1500), units("Zephyr Total Market", 10), units("Total Bond Fund", 5)],
        ),
        (
            TITLE + "Ticker,Name,Shares\nACME,Acme,1500\nBORE,Bore,200\n-,Costco Rights,1700\nELM,Elm,5\n",
            [ACME, BORE, units("Costco Rights", 1700), units("ELM", 5)],
        ),
        (
            TITLE + "Ticker,Name,Value,Cost\nACME,Acme,1000,5\n,Gain Labs,1000,5\n",
            [worth("ACME", 1000), worth("Gain Labs", 1000)],
        ),
        (
            TITLE + "Ticker,Shares\nSecurities sold short\nIndustry\nACME,1500\nEnergy\nBORE,200\n",
            [units("ACME", -1500), units("BORE", -200)],
        ),
        (TITLE + "Ticker,Shares\nShorts\nBORE,200\nOthers\nACME,1500\n", [units("BORE", -200), ACME]),
        (
            TITLE + "Account,Symbol,Quantity,Price\nA1,ACME,1000,18.4\nA2,ACME,500,18.4\nA2,BORE,200,46.05\n"
            "All accounts,ACME,1500,18.4\nAll accounts,BORE,200,46.05\n",
            [units("ACME", 1000), units("ACME", 500), BORE],
        ),
        (TITLE + "Position;Anzahl;Wert\nAcme AG;1500;27.600,00 €\n", [units("Acme AG", 1500)]),
        (TITLE + "Ticker,Shares,Value\nACME,0,0\n", [cash(0)]),
    ],
)
def test_the_table_settles_its_own_reading(tmp_path, text, book):
    assert books(tmp_path, text) == {DAY: book}


@pytest.mark.parametrize(
    ("text", "cause", "cure", "book"),
    [
        (TITLE + "Oznaka,Iznos\nACME,1500\n", "quantities or values", {"quantity_column": "Iznos"}, [ACME]),
        (
            TITLE + "Ticker,Amount\nACME,1500\n",
            "quantities or values",
            {"value_column": "Amount"},
            [worth("ACME", 1500)],
        ),
        (
            TITLE + "Xa,Xb,Xc,Xd\nACME,1500,3600,5400000\nBORE,200,4500,900000\n",
            "either may be the quantity",
            {"quantity_column": "Xb"},
            [ACME, BORE],
        ),
        (TITLE + "Ticker\tShares\nACME\t1,500\n", "may be 1500 or 1.5", {"decimal": "."}, [ACME]),
        (
            TITLE + "Ticker,Shares,Units\nACME,1500,15\n",
            "both 'Units' and 'Shares'",
            {"quantity_column": "Shares"},
            [ACME],
        ),
        (PRICED + "Total,,,,46810\n", "the rows add up to 36,810.00", {"rows": {"Total": "ignore"}}, [ACME, BORE]),
        (PRICED + "Novac,,,,505\n", "may be cash, a total", {"rows": {"Novac": "cash"}}, [ACME, BORE, cash(505)]),
        (
            PRICED + "XY1,Xy,5000,98.5,4925\n",
            "may be a bond",
            {"rows": {"XY1": "asset"}},
            [ACME, BORE, units("XY1", 5000)],
        ),
        (
            PRICED + "XY1,Xy,2,5.25,1050\n",
            "may be an option",
            {"rows": {"XY1": "asset"}},
            [ACME, BORE, units("XY1", 2, multiplier=100)],
        ),
        (
            TITLE + "Ticker,Value,Sector,Country,Currency\nACME,7500,A,US,USD\nBORE,2500,B,JP,JPY\n",
            "or all values in one currency",
            {"currency": "USD"},
            [worth("ACME", 7500, "USD"), worth("BORE", 2500, "USD")],
        ),
        (
            TITLE
            + "Ticker,ISIN,Name,Shares,Price,Value\nMRK,US1,Mark Inc,10,120.5,1205\nMRK,DE1,Mark AG,10,170.5,1705\n",
            "at another price",
            {"asset_column": "ISIN"},
            [units("US1", 10), units("DE1", 10)],
        ),
        (
            TITLE + "Fund,Ticker,Shares\nZEF,ACME,1500\nZEG,BORE,200\n",
            "Choose from: ZEF, ZEG",
            {"portfolio": "ZEF"},
            [ACME],
        ),
        (
            2 * (TITLE + "Ticker,Shares,Weight\nACME,1500,75\nBORE,200,25\n\n"),
            "more than one book",
            {"table": 1},
            [ACME, BORE],
        ),
        (PRICED + "\nTop holdings\nSymbol,Quantity,Country\nACME,1500,US\n", "twice", {"table": 1}, [ACME, BORE]),
        (
            "Date,Ticker,Shares,Cost\n2020-01-02,ACME,1500,9\n2021-01-04,BORE,200,8\n",
            "that of a purchase",
            {"date": DAY},
            [ACME, BORE],
        ),
        (
            "Dana,15.03.2024\nIspis,18.03.2024\n" + TABLE,
            "2024-03-15 (line 1) or of 2024-03-18",
            {"date": DAY},
            [ACME, BORE],
        ),
    ],
)
def test_two_readings_are_refused_with_the_setting_that_chooses(tmp_path, text, cause, cure, book):
    problem = refusal(tmp_path, text)
    assert cause in problem
    assert next(iter(cure)) in problem
    assert books(tmp_path, text, **cure) == {DAY: book}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (PRICED + "912797LB1,US TREASURY BILL,4000,98.9,3956\n", "is a bond"),
        (PRICED + "XS01,ACME 4.25% 15/05/2030,5,985,4925\n", "is a bond"),
        (TITLE + "Name,Asset Class,Market Value,Par Value\nAcme,Fixed Income,4925,5000\n", "is a bond"),
        (PRICED + "/ESM4,,1,5183.25,\n", "is a future"),
        (TITLE + "Account,Symbol,Quantity\nA1,ACME,1000\nTotal,ACME,1500\n", "its accounts hold 1,000"),
        (PRICED + "ESM4,Xyz,2,5183.25,0\n", "is a future"),
        (PRICED + "X1,EUR/USD FWD 20240619,5000,1.09,54.5\n", "is a forward"),
        (PRICED + "2ACME 240621P00095010,Xyz,-4,1.5,-600\n", "its terms cannot be read"),
        (PRICED + "Bonds\nXS01,Acme,5,985,4925\n", "is a bond"),
        (TITLE + "Ticker,Shares,Maturity\nACME,1500,-\nXS01,5000,2030-05-15\n", "XS01 is a derivative"),
        (PRICED + "COVE,Cove,,30.71,\n", "give COVE either"),
        (PRICED + "COVE,Cove,many,30.71,some\nDUNE,Dune,1,2.5,2.5\n", "must be a number"),
        (TITLE + "Name,Shares\nAcme Tools,1500\nBorealis AG,many\n", "must be a number"),
        (TITLE + "Ticker,Shares,Side\nACME,-1500,Long\n", "said to be 'Long'"),
        (TITLE + "Ticker,Shares,Side\nACME,1500,Kratko\n", "which side"),
        (TITLE + "Ticker,Quantity,Short Quantity\nACME,1500,0\nBORE,0,200\n", "shorts have their own column"),
        (TITLE + "Ticker,Shares,multipiler\nACME,15,100\n", "Did you mean 'multiplier'?"),
        ("date,asset,quantity,value\n2024-03-15,ACME,1,500\n2024-03-15,BORE,200,\n", "cut at its comma"),
        (TITLE + "Ticker,Shares,Value in EUR\nACME,1500,27600\nUSD Cash,,100\n", "is cash in USD"),
        (TITLE + "Symbol,Quantity Available,Quantity Pledged\nACME,1000,500\n", "nothing tells which"),
        (TITLE + "Ticker,Value,Currency\nACME,7500,USD\nBORE,2501,JPY\nTotal,10001,\n", "all values in one currency"),
        ("Date,Symbol,Action,Quantity\n2024-03-14,ACME,Buy,100\n2024-03-15,ACME,Sell,50\n", "may be trades"),
        ("date,ACME,BORE\n2024-03-15,1500,200\n", "Give each position a row"),
        (TITLE + "Ticker,Name,Weight (%)\nACME,Acme,75\nBORE,Bore,25\n", "Weights alone"),
        ("Date,Symbol,Quantity,Price,Commission\n2024-03-15,ACME,10,18.4,1\n", "lists trades"),
        ("As of,03/04/2024\n" + TABLE, "may be 2024-03-04 or 2024-04-03"),
        ("Printed on,2024-03-18\nInception,2001-05-22\n" + TABLE, "no date is given"),
        (TITLE + TABLE + "Holdings as of 18 March 2024\n" + TABLE, "or of 2024-03-18"),
    ],
)
def test_what_is_no_plain_position_is_never_taken_for_one(tmp_path, text, cause):
    assert cause in refusal(tmp_path, text)


@pytest.mark.parametrize(
    "symbol", ["ACME  240621P00017500", "-ACME240621P17.5", "ACME 21JUN24 17.5 P", "ACME 06/21/2024 17.50 P"]
)
def test_brokers_symbols_for_one_option_give_the_same_position(tmp_path, symbol):
    book = books(tmp_path, PRICED + f"{symbol},,-4,1.5,-600\n", volatility=0.3, rate=0)[DAY]
    terms = {"option": "put", "strike": 17.5, "expiry": "2024-06-21", "volatility": 0.3, "rate": 0}
    assert book == [ACME, BORE, units("ACME", -4, multiplier=100, exercise="american", **terms)]


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("Inception date,22 May 2000\nPrinted,18 March 2024\nPositions as at,15 March 2024\n" + TABLE, "a.csv"),
        ("Osnovan,22.05.2000\nStanje,15.03.2024\n" + TABLE, "a_20240318.csv"),
        ("Fund,As of date\nZephyr,2024-03-15\n\n" + TABLE, "a.csv"),
        (TABLE + "\nValued as of March 15th, 2024\n", "a.csv"),
        ("持仓日期：2024年03月15日\n" + TABLE, "a.csv"),
        (TABLE, "Portfolio_Positions_Mar-15-2024.csv"),
        (TABLE, "assetbalance(all)_20240315_131924.csv"),
        (TABLE, "ZEF_03_15_2024.csv"),
    ],
)
def test_the_date_is_that_of_the_book(tmp_path, text, name):
    assert books(tmp_path, text, name) == {DAY: [ACME, BORE]}


@pytest.mark.parametrize(
    "text",
    [
        "date,asset,quantity,value\n2024-03-14,ACME,1500,\n2024-03-14,COVE,,90\n2024-03-15,BORE,200,\nTotal,,1700,90\n",
        "date,asset,quantity\n2024-03-14,ACME,1500\n2024-03-15,BORE,200\nChecked by,,7\n",
        "date,asset,quantity,value\n2024-03-14,BORE,100,4605\n2024-03-15,BORE,200,9210\nTotal,,300,13815\n",
    ],
)
def test_a_footer_under_several_dates_belongs_to_none(tmp_path, text):
    assert books(tmp_path, text)[DAY] == [BORE]


def test_a_table_with_no_headings_is_read_by_its_products(tmp_path):
    text = "ACME,1500,18.40,27600\nBORE,200,46.05,9210\n"
    assert books(tmp_path, text, date=DAY) == {DAY: [ACME, BORE]}


def test_another_date_in_the_title_shows_the_order(tmp_path):
    assert list(books(tmp_path, "As of,03/04/2024\nInception,05/22/2000\n" + TABLE)) == [date(2024, 3, 4)]


def test_a_dollar_sign_is_the_portfolios_own_dollar_or_else_the_american(tmp_path):
    text = TITLE + "Ticker,Shares,Value\nACME,1500,$27600\nCash,,$50\n"
    assert books(tmp_path, text, home="CAD")[DAY][1] == cash(50)
    assert books(tmp_path, text, home="EUR")[DAY][1] == cash(50, "USD")


def test_a_folder_has_a_file_for_each_date_and_a_bad_one_spoils_only_its_own(tmp_path):
    (tmp_path / "fund").mkdir()
    files = {
        "a_2024-03-13.csv": TABLE,
        "a_2024-03-13 (1).csv": TABLE,
        "a_2024-03-14.csv": "<html>Try again later",
        "latest.csv": TITLE + "Ticker,Shares\nACME,1500\n",
        "a_2024-03-18.csv": TABLE,
        "b_2024-03-18.csv": TABLE.replace("200", "300"),
    }
    for name, text in files.items():
        (tmp_path / "fund" / name).write_text(text)
    found = books(tmp_path, None, "fund")
    assert found == books(tmp_path, None, "fund/*.csv")
    first, broken, third, twice = found.values()
    assert (first, third) == ([ACME, BORE], [ACME])
    assert broken.startswith("fund/a_2024-03-14.csv")
    assert "both hold the book of 2024-03-18" in twice
