"""Words around the figures change them only where they are clear, and every cure leads to the right book."""

from functools import partial

import pytest

from tailcast.cli import run_command
from tailcast.config.base import parse
from tailcast.config.settings import Settings
from tailcast.engine.portfolios import build_portfolios
from tailcast.feeds.holdings import read_holdings
from tailcast.models.errors import SetupError
from tests.support.holdings import DAY, books, cash, refusal, units

TITLE = "Holdings as of 2024-03-15\n"
HEADINGS = "Ticker,Shares,Price,Value\n"
ACME_ROW, BORE_ROW = "ACME,1500,18.40,27600\n", "BORE,200,46.05,9210\n"
ACME, BORE, SHORT_BORE = units("ACME", 1500), units("BORE", 200), units("BORE", -200)
MODEL = {"volatility": 0.2, "rate": 0.04}
CALL = {"option": "call", "strike": 20, "expiry": "2024-06-21"} | MODEL
LISTED = CALL | {"exercise": "american"}


def worth(asset, value, currency=None):
    return {"asset": asset, "value": value} | ({"currency": currency} if currency else {})


def under(subtitle, row=BORE_ROW):
    return f"{TITLE}{HEADINGS}{ACME_ROW}{subtitle},,,\n{row}"


@pytest.mark.parametrize(
    ("text", "last"),
    [
        (under("SHORT-TERM INVESTMENTS - 39.3%"), BORE),
        (under("Short-duration ETFs"), BORE),
        (under("Short - term holdings"), BORE),
        (under("Stocks - Short (25.0%)"), SHORT_BORE),
        (under("Written options", "ACME  240621C00020000,1,5,500\n"), units("ACME", -1, multiplier=100, **LISTED)),
        (under("Call options written", "ACME  240621C00020000,1,5,500\n"), units("ACME", -1, multiplier=100, **LISTED)),
        (under("Liabilities", "Cash,,,5000\n"), cash(-5000)),
        (under("Other", "Cash overdraft,,,5000\n"), cash(-5000)),
        (TITLE + "Ticker,Shares,Tax Status\nACME,1500,Long\nBORE,200,Short\n", BORE),
    ],
)
def test_only_clear_words_turn_a_sign(tmp_path, text, last):
    assert books(tmp_path, text, **MODEL) == {DAY: [ACME, last]}


def test_the_preview_notes_a_sign_that_was_turned(tmp_path, capsys):
    (tmp_path / "book.csv").write_text(under("Short positions"))
    assert run_command(["holdings", "preview", str(tmp_path / "book.csv")]) == 0
    assert "line 5: made negative, by the subtitle 'Short positions'" in capsys.readouterr().err


FUTURES = TITLE + "Ticker,Asset Class,Quantity,Price,Market Value,{}\nACME,Equity,1500,18.40,27600,\nIXM4,Futures,{}\n"


@pytest.mark.parametrize(
    ("heading", "row", "quantity"),
    [
        ("Notional Value", "10,5180,0,2590000", 10),
        ("Notional Value", "10,5180,300,-2590000", -10),
        ("Multiplier", "10,5180,-2500,50", 10),
    ],
)
def test_a_future_takes_neither_size_nor_side_from_its_open_gain(tmp_path, heading, row, quantity):
    found = books(tmp_path, FUTURES.format(heading, row), rows={"Futures": "asset"})
    assert found == {DAY: [ACME, units("IXM4", quantity, multiplier=50)]}


def test_a_future_that_shows_no_multiplier_is_refused(tmp_path):
    text = FUTURES.format("Note", "10,5180,-2500,")
    assert "Add a column multiplier" in refusal(tmp_path, text, rows={"Futures": "asset"})


VALUED = "Ticker,Name,Currency,{}\nACME,Acme,USD,17000\nKOMA,Koma,JPY,23490\n"
IN_DOLLARS = [worth("ACME", 17000, "USD"), worth("KOMA", 23490, "USD")]
LOTS = TITLE + "Symbol,{},Quantity,Price,Value\n"


@pytest.mark.parametrize(
    ("text", "book"),
    [
        (TITLE + "All values in USD\n" + VALUED.format("Market Value"), IN_DOLLARS),
        (TITLE + "Base currency: USD\n" + VALUED.format("Base Market Value"), IN_DOLLARS),
        (
            TITLE + "Ticker,Currency,Market Value (Local),Market Value (Base)\nACME,USD,170,170\nKOMA,JPY,35000,235\n"
            "Cash,JPY,14900,100\n",
            [worth("ACME", 170, "USD"), worth("KOMA", 35000, "JPY"), cash(14900, "JPY")],
        ),
        (
            TITLE + "Ticker,Currency,Quantity,Local Price,Market Value (Base)\nACME,USD,1500,18.40,27600\n"
            "KOMA,JPY,1000,3200,25000\nCash JPY,JPY,,,100\n",
            [ACME, units("KOMA", 1000), cash(12800, "JPY")],
        ),
        (TITLE + "(amounts in thousands of USD)\nTicker,Value\nACME,17\n", [worth("ACME", 17000, "USD")]),
        (TITLE + "USD '000\nTicker,Value\nACME,17\n", [worth("ACME", 17000, "USD")]),
        (TITLE + "(単位:千円)\n銘柄コード,評価額\n7001,35\n", [worth("7001", 35000, "JPY")]),
        (TITLE + "Alle Werte in EUR\n" + HEADINGS + ACME_ROW + "Guthaben,,,50\n", [ACME, cash(50, "EUR")]),
        (
            TITLE + "Ticker,Quantity,Market/Fair Value (Rs. in Lakhs)\nACME,1500,0.28\nCash,,2.5\n",
            [ACME, cash(250000, "INR")],
        ),
        (TITLE + "Net assets (in millions),450\nTicker,Value\nACME,17\n", [worth("ACME", 17)]),
        (TITLE + "Ticker,Currency,Value\nACME,GBp,180000\n", [worth("ACME", 1800, "GBP")]),
        (
            "Symbol,Quantity,Price,As Of,Value\nACME,1500,18.40,2024-03-15,27600\nBORE,200,46.05,2024-03-14,9210\n",
            [ACME, BORE],
        ),
        (
            LOTS.format("Date Acquired") + "BORE,Various,200,46,9200\nBORE,2020-01-03,150,46,6900\n"
            "BORE,2021-01-04,50,46,2300\n",
            [BORE],
        ),
        (LOTS.format("Lot") + "BORE,1,200,46,9200\nBORE,All,200,46,9200\n", [BORE]),
        (
            "date,ticker,shares\n2024-03-15,ACME,1500\n2024-03-15,BORE,200\n2024-03-15,TOTAL,1700\n",
            [ACME, BORE, units("TOTAL", 1700)],
        ),
        (TITLE + "Symbol,Qty,Trade Price,Mark,Mark Value\nACME,+1500,15.00,18.40,27600\n", [ACME]),
        (
            TITLE + "Underlying,Type,Quantity,Expiry,Strike\nACME,Stock,1500,,\nACME,Call,-2,2024-06-21,20\n",
            [ACME, units("ACME", -2, **CALL)],
        ),
        (TITLE + "Symbol,Quantity,Exp Date,Strike,Call/Put\nACME,-2,06/21/2024,20,Call\n", [units("ACME", -2, **CALL)]),
        (TITLE + "股票代號,張數,現價,市值\n2001,2,750,1500000\n", [units("2001", 2000)]),
    ],
)
def test_units_currencies_dates_and_lots_give_the_right_book(tmp_path, text, book):
    assert books(tmp_path, text, home="USD", **MODEL) == {DAY: book}


@pytest.mark.parametrize("rows", [{}, {"Grand Total": "ignore"}])
def test_the_groups_of_a_pivot_table_count_once(tmp_path, rows):
    text = TITLE + "Row Labels,Market Value\nTools,370\nACME,170\nBORE,200\nEnergy,150\nKOMA,150\nGrand Total,520\n"
    assert books(tmp_path, text, rows=rows) == {DAY: [worth("ACME", 170), worth("BORE", 200), worth("KOMA", 150)]}


EXTRACT = f"{TITLE}Top holdings\n{HEADINGS}{ACME_ROW}\nAll holdings\n{HEADINGS}{ACME_ROW}{BORE_ROW}"
TWO_DATES = f"Holdings as of 2024-02-29\n{HEADINGS}ACME,10,18,180\n\n{TITLE}{HEADINGS}{ACME_ROW}"


@pytest.mark.parametrize(
    ("text", "given", "cause", "cure", "book"),
    [
        (under("Short ETFs"), {}, '"Short ETFs" = "ignore"', {"rows": {"Short ETFs": "ignore"}}, [ACME, BORE]),
        (TITLE + VALUED.format("Market Value (Base)"), {}, 'currency = "USD"', {"currency": "USD"}, IN_DOLLARS),
        (EXTRACT, {}, "table = 2", {"table": 2}, [ACME, BORE]),
        (EXTRACT, {}, 'portfolio = "*"', {"portfolio": "*"}, [ACME, ACME, BORE]),
        (TWO_DATES, {"date": DAY}, "table = 1 or 2", {"table": 2}, [ACME]),
        (
            TITLE + "Ticket,Size,Symbol,Price\n123456,1500,ACME,18.4\n",
            {},
            'quantity_column = "Size"',
            {"quantity_column": "Size"},
            [ACME],
        ),
    ],
)
def test_a_refusal_names_a_cure_that_gives_the_right_book(tmp_path, text, given, cause, cure, book):
    assert cause in refusal(tmp_path, text, **given)
    assert books(tmp_path, text, **given, **cure) == {DAY: book}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (TITLE + "Ticker,Shares,Acquired,Xyz\nACME,15,2020-01-03,Long\nBORE,2,2024-01-03,Short\n", "has been held"),
        (TITLE + "(in thousands)\n" + HEADINGS + ACME_ROW + BORE_ROW, "which columns '(in thousands)' is about"),
        (TITLE + "Shares in thousands\nTicker,Shares\nACME,15\n", "which columns"),
        (TITLE + "Ticker,Quantity,Multiplier,Price,Value\nIXM4,10,50,5180,-2500\n", "a short or an open loss"),
        (
            "Symbol,Quantity,Price,As Of,Value\nACME,10,18,2024-03-08,180\nBORE,20,46,2024-03-08,920\n"
            "BORE,20,47,2024-03-14,940\nACME,10,19,2024-03-15,190\n",
            "one book with an older quote",
        ),
    ],
)
def test_words_that_the_figures_do_not_bear_out_are_refused(tmp_path, text, cause):
    assert cause in refusal(tmp_path, text)


def held(tmp_path, text, assets, **holdings):
    (tmp_path / "book.csv").write_text(text)
    given = {"assets": assets, "portfolios": {"fund": {"holdings": {"path": "book.csv"} | holdings}}}
    (fund,) = build_portfolios(parse(Settings, given, ""), {"fund": {}}, partial(read_holdings, folder=tmp_path))
    return [written.terms.asset for written in fund.positions(DAY)[0]]


EXPORT = TITLE + "Ticker,Currency,Shares,Price,Value\nACME,{},1500,18.40,27600\nKOMA,{},10,3200,32000\n"


@pytest.mark.parametrize("assets", [{}, {"KOMA": {"currency": "EUR"}}])
def test_a_book_is_not_valued_against_the_currency_that_its_export_shows(tmp_path, assets):
    with pytest.raises(SetupError, match=r'line 4: KOMA is shown in JPY.*currency = "JPY" under \[assets."KOMA"\]'):
        held(tmp_path, EXPORT.format("USD", "JPY"), assets)


@pytest.mark.parametrize(
    ("text", "currency", "rows"),
    [
        (EXPORT.format("USD", "JPY"), "JPY", {}),
        (EXPORT.format("USD", "JPY"), "USD", {"KOMA": "asset"}),
        (EXPORT.format("USD", "USD"), "JPY", {}),
        ("date,asset,value,currency\n2024-03-15,ACME,5,EUR\n2024-03-15,KOMA,5,USD\n", "JPY", {}),
    ],
)
def test_a_currency_that_is_settled_or_only_the_values_is_no_conflict(tmp_path, text, currency, rows):
    assert held(tmp_path, text, {"KOMA": {"currency": currency}}, rows=rows) == ["ACME", "KOMA"]


def test_each_date_in_a_positions_own_keys_is_a_book_though_they_share_no_asset(tmp_path):
    found = books(tmp_path, "as_of,ticker,shares,price\n2024-03-14,ACME,1500,18\n2024-03-15,BORE,200,46\n")
    assert list(found.values()) == [[ACME], [BORE]]
