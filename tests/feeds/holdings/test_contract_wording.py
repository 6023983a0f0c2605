"""Bonds, futures and their options, as banks and brokers word them."""

import re

import pytest

from tests.feeds.holdings.test_contracts import ACME, PRICED, SETTINGS, TITLE, positions
from tests.support.holdings import DAY, books, refusal, units

MODEL = {"volatility": 0.3, "rate": 0.04}
DEPOT = TITLE + "Bezeichnung;ISIN;Nominal;Kupon;Fälligkeit;Kurs;Währung;Kurswert\n"
OPTIONS = TITLE + "Underlying,Type,Quantity,Multiplier,Expiry,Strike,Put/Call,Price,Market Value\n"
STATEMENT = (
    'Statement,Header,Field Name,Field Value\nStatement,Data,Period,"March 15, 2024"\n'
    "Open Positions,Header,DataDiscriminator,Asset Category,Currency,Symbol,Quantity,Mult,Close Price,Value\n"
    "Open Positions,Data,Summary,Stocks,USD,ACME,1500,1,18.4,27600\nOpen Positions,Data,Summary,"
)
INFORMATION = (
    "Financial Instrument Information,Header,Asset Category,Symbol,Underlying,Expiry\n"
    "Financial Instrument Information,Data,Futures,NGK4,NG,2024-04-26\n"
    "Financial Instrument Information,Data,Options On Futures,NG 25APR24 2 C,NGK4,2024-04-25\n"
)


def in_depot(name, isin="DE000XY12345", currency="EUR"):
    return f"{DEPOT}{name};{isin};20.000;2,5;15.02.2033;98,00;{currency};19.600,00\n"


@pytest.mark.parametrize("told", [{}, {"Future": "asset", "Bond": "asset"}])
@pytest.mark.parametrize(
    "table",
    [
        "Symbol,Type,Quantity,Multiplier,Expiry,Price,Notional,Currency\nNGK24,Future,-3,10000,2024-04-26,1.8,-54000,USD",
        "Symbol,Type,Quantity,Multiplier,Expiry,Price,Notional,Currency\nZNM24,Future,2,1,2024-06-18,110.5,2.21,USD",
        "Symbol,Type,Quantity,Multiplier,Expiry,Price,Value,Currency\nNGK24,Future,-3,10000,2024-04-26,1.8,-54000,USD",
        "Name,Type,Par,Coupon,Maturity,Price,Value,Currency\nACME,Bond,50000,4.25,2034-11-15,98.5,49250,USD",
    ],
)
def test_an_export_that_lacks_a_column_is_read_alike_or_refused(tmp_path, table, told):
    lines = [line.split(",") for line in table.splitlines()]
    for gone in range(len(lines[0]) + 1):
        text = "".join(",".join(cells[:gone] + cells[gone + 1 :]) + "\n" for cells in lines)
        (book,) = books(tmp_path, TITLE + text, rows=told, **SETTINGS).values()
        if not isinstance(book, str) and book[0].get("instrument") and "ZNM24" not in table:
            assert book[0].get("face") == 50_000 or book[0]["quantity"] * book[0]["multiplier"] == -30_000


def test_a_future_needs_no_market_value(tmp_path):
    text = "Symbol,Type,Quantity,Expiry,Price,Notional,Currency\nNGK24,Future,-3,2024-04-26,1.8,-54000,USD\n"
    future = units("NGK24", -3, instrument="future", multiplier=10_000, expiry="2024-04-26")
    assert positions(tmp_path, TITLE + text) == [future]


@pytest.mark.parametrize("name", ["ACME FRN,Industrial", "ACME,Floating"])
def test_the_cure_for_one_bond_leaves_the_others(tmp_path, name):
    text = TITLE + (
        "Name,Sector,Asset Class,Market Value,Par Value,Price,Coupon (%),Maturity,ISIN\n"
        "ACME,Industrial,Fixed Income,49250,50000,98.5,4.25,2034-11-15,US0000000AA1\n"
        f"{name},Fixed Income,19700,20000,98.5,5.25,2030-11-15,US0000000BB2\n"
    )
    settings = SETTINGS | {"asset_column": "Name"}
    cell = re.search(r'rows = \{ "(.*?)"', refusal(tmp_path, text, **settings))[1]
    assert [keys["face"] for keys in positions(tmp_path, text, rows={cell: "ignore"}, **settings)] == [50_000]


def test_the_cure_for_an_option_leaves_its_stock(tmp_path):
    text = OPTIONS + "ACME,STK,1500,1,,,,18.4,27600\nACME,OPT,2,100,,20,C,1.5,300\n"
    assert 'rows = { "OPT" = "ignore" }' in refusal(tmp_path, text, **MODEL)


def test_a_row_with_no_cell_of_its_own_is_to_be_removed(tmp_path):
    text = OPTIONS + "ACME,OPT,2,100,2024-06-21,20,C,1.5,300\nACME,OPT,2,100,,20,C,1.5,300\n"
    assert "remove its line" in refusal(tmp_path, text, **MODEL)


@pytest.mark.parametrize(
    "name",
    [
        "Bundesrep.Deutschland Anl.v.2023 (2033)",
        "2,500% Bundesrep.Deutschland Anl.v.2023",
        "BUNDANL.V.23/33",
        "Bundesobl.Ser.188",
        "BUNDESOBL.V.23/28",
        "Bundesschatzanw.",
        "GERMANY (FEDERAL REPUBLIC OF)",
        "DBR",
    ],
)
def test_a_bund_is_told_by_its_usual_names(tmp_path, name):
    (bund,) = positions(tmp_path, in_depot(name), **SETTINGS)
    assert (bund.get("spread"), bund["frequency"]) == (None, 1)


@pytest.mark.parametrize(
    ("name", "isin", "currency", "spread"),
    [
        ("TREASURY 2.5% 15/02/2033", "GB00XY123456", "GBP", None),
        ("2.5% Treasury Gilt 2033", "", "GBP", None),
        ("TREASURY 2.5% 15/02/2033", "IE00XY123456", "GBP", "BAA10Y"),
        ("TREASURY 2.5% 15/02/2033", "", "EUR", "BAA10Y"),
        ("Bundesanleihe", "BBG00XY12345", "EUR", None),
        ("Bundesanleihe", "AT0000XY1234", "EUR", "BAA10Y"),
        ("Bundesdruckerei", "DE000XY12345", "EUR", "BAA10Y"),
    ],
)
def test_a_currency_and_an_isin_say_whose_treasury_it_is(tmp_path, name, isin, currency, spread):
    assert positions(tmp_path, in_depot(name, isin, currency), **SETTINGS)[0].get("spread") == spread


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (in_depot("Bundesrep.Deutschland Inflationsindex. Anl."), "inflation"),
        (in_depot("BUNDANL.V.21/33 INFL.LKD"), "inflation"),
        (in_depot("GERMANY (FEDERAL REPUBLIC OF)", "DE0001030583"), "inflation"),
        (in_depot("Acme AG FLR-MTN v.22(33)"), "changing coupon"),
        (in_depot("Acme Stufenzinsanleihe"), "changing coupon"),
        (in_depot("Acme Aktienanleihe auf Bore"), "depend on another"),
        (in_depot("Acme Pflichtwandelanleihe"), "convert"),
    ],
)
def test_german_words_mark_a_bond_that_is_not_plain(tmp_path, text, cause):
    assert cause in refusal(tmp_path, text, **SETTINGS)


@pytest.mark.parametrize("kind", ["FOP", "Options On Futures", "Future Option", "Futures"])
def test_an_option_on_a_future_needs_its_contract(tmp_path, kind):
    row = f",{kind},-2,10000,2024-04-25,2,C,0.25,-5000\n"
    (option,) = positions(tmp_path, f"{OPTIONS}NGK24{row}", **MODEL)
    assert (option["instrument"], option["asset"], option["multiplier"]) == ("future", "NGK24", 10_000)
    assert "'NG' names no contract" in refusal(tmp_path, f"{OPTIONS}NG{row}", **MODEL)


def test_an_option_on_a_future_has_no_usual_multiplier(tmp_path):
    assert "column multiplier" in refusal(tmp_path, f"{OPTIONS}NGK24,FOP,-2,,2024-04-25,2,C,,\n", **MODEL)


def test_a_statement_gives_the_terms_of_futures_in_another_section(tmp_path):
    text = STATEMENT + "Futures,USD,NGK4,3,10000,1.8,54000\n" + INFORMATION
    future = units("NGK4", 3, instrument="future", multiplier=10_000, expiry="2024-04-26")
    assert positions(tmp_path, text) == [ACME, future]
    text = STATEMENT + "Options On Futures,USD,NG 25APR24 2 C,2,10000,0.25,5000\n"
    assert "'NG' names no contract" in refusal(tmp_path, text, **MODEL)
    option = positions(tmp_path, text + INFORMATION, **MODEL)[1]
    assert (option["instrument"], option["asset"], option["expiry"]) == ("future", "NGK4", "2024-04-25")


@pytest.mark.parametrize(
    "text",
    [
        PRICED + "X1,US TREASURY BILL 5.25% 09/19/2024,50000,97.4,48700\n",
        STATEMENT + "Treasury Bills,USD,912797ZZ1 - United States Treasury B 09/19/24,50000,1,97.4,48700\n",
        TITLE + "Name,Par,Coupon,Maturity,Price,Value\nUS TREASURY BILL,50000,5.25,2024-09-19,97.4,48700\n",
    ],
)
def test_a_bill_has_no_coupon(tmp_path, text):
    bill = positions(tmp_path, text, curve="UST")[-1]
    assert (bill["coupon"], bill["face"], bill["maturity"]) == ("0%", 50_000, "2024-09-19")


@pytest.mark.parametrize("kind", ["Treasury Bills", "Treasury Bills and Notes"])
def test_a_note_among_bills_keeps_its_coupon(tmp_path, kind):
    text = TITLE + f"Name,Type,Par,Price,Value\nT 4 11/15/24,{kind},50000,99,49500\n"
    assert positions(tmp_path, text, curve="UST")[0]["coupon"] == "4%"


@pytest.mark.parametrize(
    ("cell", "price"), [("97-16+", 97.515625), ("105-12", 105.375), ("99'08", 99.25), ("99-162", 99.5078125)]
)
def test_a_price_may_be_in_32nds(tmp_path, cell, price):
    export = f"Description,Par,Price,Market Value\nT 4 02/15/34,100000,{cell},{1000 * price}\n"
    assert positions(tmp_path, TITLE + export, curve="UST")[0]["price"] == price
    own = f"date,instrument,curve,face,coupon,maturity,price\n2024-03-15,bond,UST,100000,4%,2034-02-15,{cell}\n"
    assert books(tmp_path, own)[DAY][0]["price"] == price


def test_a_price_in_32nds_is_checked(tmp_path):
    bond = "Description,Par,Price,Market Value\nT 4 02/15/34,100000,97-45,97450\n"
    assert "32nds" in refusal(tmp_path, TITLE + bond, curve="UST")
    future = "Symbol,Type,Quantity,Multiplier,Expiry,Price,Value\nZNM4,Future,2,100000,2024-06-18,110-16,221000\n"
    assert "0.01 times" in refusal(tmp_path, TITLE + future)


def test_a_face_in_thousands_needs_no_value(tmp_path):
    text = TITLE + "Description,Face (000s),Price\nT 4 02/15/34,250,97.5\n"
    assert positions(tmp_path, text, curve="UST", quantity_column="Face (000s)")[0]["face"] == 250_000


@pytest.mark.parametrize(("title", "heading"), [("", "Face (M)"), ("In thousands of USD\n", "Face")])
def test_a_face_whose_unit_is_in_doubt_needs_its_value(tmp_path, title, heading):
    text = f"{TITLE}{title}Description,{heading},Price\nT 4 02/15/34,250,97.5\n"
    assert "Add its market value" in refusal(tmp_path, text, curve="UST", quantity_column=heading)
