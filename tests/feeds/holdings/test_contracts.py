"""Bonds, futures and listed options in exports."""

import pytest

from tests.support.holdings import DAY, books, cash, refusal, units

TITLE = "Holdings as of 2024-03-15\n"
PRICED = TITLE + "Symbol,Description,Quantity,Price,Market Value\nACME,Acme,1500,18.40,27600\n"
ACME = units("ACME", 1500)
SETTINGS = {"curve": "UST", "spread": "BAA10Y", "frequency": 2, "day_count": "30/360"}
BOND = {
    "instrument": "bond",
    "curve": "UST",
    "face": 50_000,
    "coupon": "4.25%",
    "maturity": "2034-11-15",
    "price": 98.5,
}
TREASURY = BOND | {"currency": "USD", "frequency": 2}
CORPORATE = BOND | SETTINGS
FUND = TITLE + "Name,Asset Class,Market Value,Par Value,Price,Coupon (%),Maturity,Yield to Call,Currency\n"


def positions(folder, text, **settings):
    book = books(folder, text, **settings)[DAY]
    assert not isinstance(book, str), book
    return [{key: term for key, term in keys.items() if key != "name"} for keys in book]


@pytest.mark.parametrize(
    ("row", "keys"),
    [
        ("T 4 1/4 11/15/34,,50000,98.5,49250", TREASURY),
        ("T 4¼ 11/15/34,,50000,98.5,49250", TREASURY),
        ("T 4 11/15/34,,50000,98.5,49250", TREASURY | {"coupon": "4%"}),
        ("X1,US TREASURY 4.25% 2034-11-15,50000,98.5,49956.40", TREASURY),  # with accrued interest
        ("X1,UNITED STATES TREAS NTS 4.25000% 11/15/2034,50,98.5,49250", TREASURY),
        ("X1,US TREASURY 4.25% 15 Nov 2034,50000,98.5,-49250", TREASURY | {"face": -50_000}),
        ("X1,US TREASURY BILL 06/13/24,50000,98.5,49250", TREASURY | {"coupon": "0%", "maturity": "2024-06-13"}),
        ('X1,"Bundesanleihe 4,25 % 15.11.2034",50000,98.5%,49250', BOND | {"currency": "EUR", "frequency": 1}),
        ("X1,ACME 4.25% 15/11/2034,50000,98.5,49250", CORPORATE),
        ("X1,ACME 4.25% 11/15/71 NON-CALLABLE,50000,98.5,49250", CORPORATE | {"maturity": "2071-11-15"}),
        ("X1,TREASURY WINE 4.25% 11/15/34,50000,98.5,49250", CORPORATE),
        ("00206RZZ1,T 4 1/4 11/15/34,50000,98.5,49250", CORPORATE),
        ("T 4.3 11/15/34,,50000,98.5,49250", CORPORATE | {"coupon": "4.3%"}),
    ],
)
def test_a_bond_is_read_from_its_name(tmp_path, row, keys):
    assert positions(tmp_path, f"{PRICED}{row}\n", **SETTINGS) == [ACME, keys]


def test_a_bond_is_read_from_its_columns_with_the_settings_of_its_cells(tmp_path):
    text = FUND + (
        'TREASURY NOTE,Fixed Income,49250,50000,98.5,4.25,"Nov 15, 2034",-,USD\n'
        'ACME TOOLS,Corporate Bond,49250,50000,98.5,4.25,"Nov 15, 2034",-,USD\n'
        'BOREALIS,Covered Bond,49250,50000,98.5,0.125,"Nov 15, 2034",-,EUR\nEUR CASH,Cash,700,700,100,0,-,-,EUR\n'
    )
    tables = {"curve": {"USD": "UST", "EUR": "ECB"}, "frequency": {"USD": 2, "EUR": 1}}
    assert positions(tmp_path, text, spread={"Corporate Bond": "BAA10Y", "BOREALIS": 0}, **tables) == [
        TREASURY,
        TREASURY | {"spread": "BAA10Y"},
        BOND | {"curve": "ECB", "currency": "EUR", "frequency": 1, "coupon": "0.125%"},
        cash(700, "EUR"),
    ]


def test_a_face_may_have_a_column_beside_the_shares(tmp_path):
    text = TITLE + (
        "Instrument,Shares,Face,Coupon,Maturity,Price,Spread,Value\nACME,1500,,,,18.4,,27600\n"
        "XS01,,50000,4.25,2034-11-15,98.5,112,49250\n"
    )
    assert positions(tmp_path, text, **SETTINGS) == [ACME, CORPORATE]


def test_the_funds_currency_does_not_choose_a_bonds_curve(tmp_path):
    text = TITLE + "Name,Par,Price,Currency,Market Currency,Value\nACME 4.25% 15/11/2034,50000,98.5,USD,EUR,49250\n"
    found = positions(tmp_path, text, **SETTINGS | {"curve": {"USD": "UST", "EUR": "ECB"}})
    assert found == [CORPORATE | {"curve": "ECB", "currency": "EUR"}]


@pytest.mark.parametrize(
    ("lacking", "cure"),
    [("curve", 'curve = { "X1" = "NAME" }'), ("spread", 'spread = "SERIES"'), ("frequency", "frequency = 1 or 2")],
)
def test_a_corporate_bond_needs_what_the_file_cannot_say(tmp_path, lacking, cure):
    text = PRICED + "X1,ACME 4.25% 15/11/2034,50000,98.5,49250\n"
    assert cure in refusal(tmp_path, text, **SETTINGS | {lacking: None})


def test_a_bond_with_neither_price_nor_spread_is_riskless_only_by_name(tmp_path):
    text = PRICED + "X1,ACME 4.25% 15/11/2034,50000,,49250\n"
    assert 'spread = { "X1" = 0 }' in refusal(tmp_path, text, **SETTINGS | {"spread": 0})
    assert positions(tmp_path, text, **SETTINGS | {"spread": {"X1": 0}})[1]["spread"] == 0


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (PRICED + "X1,ACME FRN 5.9% 15/11/2034,50000,98.5,49250", "a floating or changing coupon ('FRN')"),
        (PRICED + "TII 1 3/4 01/15/34,,50000,98.5,49250", "a link to inflation"),
        (PRICED + "X1,ACME 4.25% 15/11/2034 CALLABLE,50000,98.5,49250", "a call or a put"),
        (PRICED + "X1,ACME CONV 4.25% 15/11/2034,50000,98.5,49250", "a right to convert"),
        (PRICED + "X1,FNMA POOL 4.5% 11/25/2053,50000,98.5,49250", "early repayments"),
        (PRICED + "X1,ACME 6% PERP 12/31/2049,50000,98.5,49250", "no fixed end"),
        (PRICED + "Convertible bonds\nX1,ACME 4.25% 15/11/2034,50000,98.5,49250", "a right to convert"),
        (FUND + "ACME,Bond,49250,50000,98.5,4.25,2034-11-15,4.6,USD", "'4.6' under 'Yield to Call'"),
        (FUND + "ACME,Bond,49250,50000,98.5,0.125,2034-11-15,,USD", "coupon of 0.125 is in doubt"),
        (FUND + "ACME 5%,Bond,49250,50000,98.5,4.25,2034-11-15,,USD", "as its name has 5%"),
        (FUND + "ACME,Bond,49250,50000,98.5,,2034-11-15,,USD", "Add a column coupon"),
        (FUND + "ACME,Bond,49250,50000,98.5,4.25,2034-11-15,,Kroner", "Write its code"),
        (PRICED + "X1,ACME 4.25% 2034,50000,98.5,49250", "Add a column maturity"),
        (PRICED + "X1,ACME 4.25% 05/06/2034,50000,98.5,49250", "may mature on 2034-05-06 or 2034-06-05"),
        (PRICED + "X1,US TREASURY 1.75% 01/15/34,50000,98.5,59250", "does not fit a face of 50,000 at 98.5"),
        (PRICED + "X1,ACME 4.25% 15/11/2034,50,985,49250", "hardly one for 100 of face"),
        (PRICED + "X1,ACME 4.25% 15/11/2034,50,98.5,", "its face or a number of bonds"),
        (PRICED + "X1,EUR/USD FWD 20240619,5000,1.09,54.5", 'with instrument = "forward"'),
        (PRICED + "X1,IRS SWAP 4% 2029,5000,1.09,54.5", 'with instrument = "swap"'),
    ],
)
def test_what_is_not_plain_or_not_whole_still_spoils_the_book(tmp_path, text, cause):
    assert cause in refusal(tmp_path, text + "\n", **SETTINGS)


FUTURES = (
    TITLE + "Ticker,Instrument,Quantity,Price,Market Value,Expiry,Multiplier,Notional\nACME,Equity,1500,18.4,27600,,,\n"
)


@pytest.mark.parametrize("cells", ["-320,2024-06-26,100,", "0,2024-06-26,,432200", "-432200,2024-06-26,,"])
def test_a_future_is_read_with_its_expiry_and_the_multiplier_that_the_row_shows(tmp_path, cells):
    future = units("GCM4", -2, instrument="future", multiplier=100, expiry="2024-06-26")
    assert positions(tmp_path, f"{FUTURES}GCM4,Future,-2,2161,{cells}\n") == [ACME, future]


def test_a_future_that_is_counted_in_units_says_so(tmp_path):
    assert positions(tmp_path, f"{FUTURES}CLZ24,Future,2000,78,156000,2024-11-20,,\n")[1]["multiplier"] == 1


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ("110.5,0,2024-06-18,100000,221000", "0.01 times its quantity, price and multiplier"),
        ("110.5,221000,2024-06-18,100000,", "0.01 times its quantity, price and multiplier"),
        ("110.5,0,2024-06-18,,", "Add a column multiplier"),
        ("110.5,0,2024-06-18,1,", "Add a column multiplier"),
        (",0,2024-06-18,,", "Add a column multiplier"),
        ("110.5,0,Jun,1000,", "Add a column expiry"),
    ],
)
def test_a_future_whose_terms_are_in_doubt_spoils_the_book(tmp_path, cells, cause):
    assert cause in refusal(tmp_path, f"{FUTURES}ZNM4,Future,2,{cells}\n")


@pytest.mark.parametrize(
    ("root", "given", "exercise"),
    [("ACME", None, "american"), ("SPXW", None, None), ("OEX", None, "american"), ("ACME", "european", "european")],
)
def test_listed_options_are_american_but_for_those_on_indices(tmp_path, root, given, exercise):
    text = f"{PRICED}{root:<6}240621P00017500,,-4,1.5,-600\n"
    assert positions(tmp_path, text, volatility=0.3, rate=0, exercise=given)[1].get("exercise") == exercise


def test_a_column_says_how_a_listed_option_is_exercised(tmp_path):
    text = TITLE + "Symbol,Quantity,Exercise\nACME,1500,\nACME  240621P00017500,-4,European\n"
    assert positions(tmp_path, text, volatility=0.3, rate=0)[1]["exercise"] == "european"
