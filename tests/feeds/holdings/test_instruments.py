"""Bonds, swaps, forwards and futures in a position's own keys."""

from datetime import date

import pandas as pd
import pytest

from tailcast.config.portfolios import HoldingsSettings
from tailcast.config.positions import PositionSettings
from tailcast.feeds.holdings import read_holdings
from tests.support.holdings import DAY, books, refusal, units

BOND = {"instrument": "bond", "curve": "UST", "face": 1e6, "coupon": 0.0425, "maturity": date(2034, 11, 15)}
SWAP = {"instrument": "swap", "curve": "UST", "notional": 1e7, "pay": "fixed"}
OPTION = {"asset": "AAA", "quantity": -10, "option": "put", "volatility": 0.25}
BOOK = [
    {"asset": "AAA", "quantity": 1500.5},
    {"asset": "BBB", "value": -2500, "name": "Hedge", "tags": "sector=energy; country=NO"},
    {"cash": 2000, "currency": "EUR", "tags": "strategy=Total Return"},
    OPTION | {"strike": 95, "expiry": date(2024, 6, 21), "curve": "UST", "exercise": "american"}
    | {"dividends": "2024-04-08: 0.26; 2024-05-10: 0.3"},
    OPTION | {"moneyness": 0.95, "tenor": "3m", "rate": "DTB3", "dividend_yield": 0.01, "payout": 5},
    OPTION | {"strike": 95, "expiry": date(2024, 6, 21), "rate": 0, "start": date(2024, 1, 2)}
    | {"barrier": 80, "knock": "down-and-in"},
    BOND | {"name": "Total 2034", "spread": "BAA10Y", "price": "XS01", "frequency": 1, "day_count": "30/360"},
    BOND | {"face": -250_000, "coupon": "12.5%", "price": 98.125, "maturity": date(2071, 2, 28), "end_of_month": False},
    BOND | {"coupon": 0, "spread": 0.0125, "end_of_month": True, "currency": "USD"},
    {"instrument": "bond", "curve": "UST", "face": 1e6, "coupon": "par", "tenor": "30y", "spread": "-0.1%"},
    SWAP | {"rate": "3.5%", "start": date(2024, 1, 3), "maturity": date(2029, 1, 3), "fixing": "SOFR3"}
    | {"floating_frequency": 2, "floating_day_count": "act/365"},
    SWAP | {"rate": "par", "tenor": 5, "pay": "floating", "fixing": 0.053, "tags": "strategy=hedge"},
    {"instrument": "forward", "asset": "EURUSD", "quantity": 1e6, "strike": 1.0925, "expiry": date(2024, 9, 18)}
    | {"curve": "UST", "base_rate": 0.03},
    {"instrument": "forward", "asset": "EURUSD", "quantity": -5e5, "tenor": "6m", "rate": 0.05, "base_curve": "ECB"},
    {"instrument": "future", "asset": "CL", "quantity": -10, "nearby": 2, "tags": "sector=0045"},
    OPTION | {"instrument": "future", "asset": "CLZ24", "strike": 70, "expiry": date(2024, 11, 15), "rate": 0.05},
    {"instrument": "future", "asset": "CLZ24", "quantity": 10, "multiplier": 1000, "expiry": date(2024, 11, 20)},
]  # fmt: skip


def from_toml(*book):
    return {DAY: [PositionSettings(**keys).as_given for keys in book]}


def frame(book):
    return pd.DataFrame([{"date": DAY} | keys for keys in book], dtype=object)


def in_german(cell):
    if isinstance(cell, bool):
        return "WAHR" if cell else "FALSCH"
    if isinstance(cell, date):
        return f"{cell:%d.%m.%Y}"
    if isinstance(cell, int | float):
        return "" if pd.isna(cell) else f"{cell:,.10g}".translate(str.maketrans(",.", ".,"))
    return cell.replace(".", ",").replace("%", " %")


def as_parquet(table, path):
    """A column has one type, so one of numbers and names is text."""
    mixed = [key for key in table if len({isinstance(cell, str) for cell in table[key].dropna()}) > 1]
    table.astype(dict.fromkeys(mixed, "string")).to_parquet(path)


WRITERS = {
    "a.csv": lambda table, path: table.to_csv(path, index=False),
    "german.csv": lambda table, path: table.map(in_german).to_csv(path, index=False, sep=";"),
    "american.csv": lambda table, path: (
        table.map(lambda cell: f"{cell:%m/%d/%y}" if isinstance(cell, date) else cell)
        .rename(columns=lambda key: key.replace("_", " ").title())
        .to_csv(path, index=False)
    ),
    f"book_{DAY}.csv": lambda table, path: table.drop(columns="date").to_csv(path, index=False),
    "remarks.csv": lambda table, path: table.assign(trader="Desk 1", lot=7).to_csv(path, index=False),
    "a.xlsx": lambda table, path: table.to_excel(path, index=False),
    "a.parquet": as_parquet,
}


def test_the_book_here_has_every_key():
    assert {key for keys in BOOK for key in keys} == PositionSettings.model_fields.keys()


@pytest.mark.parametrize("name", WRITERS)
def test_a_mixed_book_arrives_as_from_toml(tmp_path, name):
    WRITERS[name](frame(BOOK), tmp_path / name)
    assert books(tmp_path, None, name) == from_toml(*BOOK)


@pytest.mark.parametrize("keys", BOOK, ids=lambda keys: PositionSettings(**keys).label)
def test_a_position_arrives_alone_under_its_own_headings_and_under_all(tmp_path, keys):
    for table in (frame([keys]), frame([keys]).reindex(columns=frame(BOOK).columns)):
        assert books(tmp_path, table.to_csv(index=False)) == from_toml(keys)


def test_a_query_gives_them_in_the_types_of_its_database(tmp_path, new_database, monkeypatch):
    monkeypatch.setenv("BOOKS", new_database())
    query = """SELECT DATE '2024-03-15' AS date, * FROM (VALUES
        (NULL, 'AAA', 5, NULL, NULL, NULL, NULL, NULL, NULL),
        ('bond', NULL, NULL, 'UST', 1e6::numeric, 0.0425::numeric, DATE '2034-11-15', false, 'BAA10Y')
    ) AS book (instrument, asset, quantity, curve, face, coupon, maturity, end_of_month, spread)"""
    (book,) = read_holdings("core", HoldingsSettings(query=query, url_variable="BOOKS"), tmp_path).snapshots
    bond = BOND | {"end_of_month": False, "spread": "BAA10Y"}
    assert {DAY: [position.as_given for position in book]} == from_toml(units("AAA", 5), bond)


def bond_under(heading, cell):
    others = {key: term for key, term in BOND.items() if not heading.lower().startswith(key)}
    return frame([others | {heading: cell}])


@pytest.mark.parametrize(
    ("heading", "cell", "keys"),
    [
        ("coupon", 4, {"coupon": 4}),
        ("coupon", "4%", {"coupon": "4%"}),
        ("Coupon (%)", 4, {"coupon": "4%"}),
        ("coupon in %", "0.125%", {"coupon": "0.125%"}),
        ("coupon_pct", 0.125, {"coupon": "0.125%"}),
        ("spread_bp", 120, {"spread": "1.2%"}),
        ("price", "98.5%", {"price": 98.5}),
        ("Face (000)", 1000, {}),
        ("Maturity Date", "15 Nov 2034", {}),
        ("maturity", 49263, {}),
        ("ISIN", "XS0000000017", {"name": "XS0000000017"}),
        ("Side", "Short", {"face": -1e6}),
        ("Instrument", "Bond", {}),
    ],
)
def test_a_unit_is_that_of_the_cell_or_the_heading(tmp_path, heading, cell, keys):
    assert books(tmp_path, bond_under(heading, cell).to_csv(index=False)) == from_toml(BOND | keys)


@pytest.mark.parametrize(
    ("heading", "cell", "cause"),
    [
        ("sprad", "BAA10Y", "Did you mean 'spread'?"),
        ("Credit spread", 0.01, "Did you mean 'spread'?"),
        ("maturity", "05/06/2034", "Write 2034-05-06 or 2034-06-05"),
        ("maturity", "soon", "line 2: maturity"),
        ("face", "inf", "must be a finite number"),
        ("face", "", "a bond needs face"),
        ("asset", "AAA", "a bond takes no asset"),
        ("instrument", "", "give an asset, an instrument"),
    ],
)
def test_no_term_is_left_out_or_guessed(tmp_path, heading, cell, cause):
    assert cause in refusal(tmp_path, bond_under(heading, cell).to_csv(index=False))


def test_a_workbook_may_show_a_fraction_as_percent(tmp_path):
    bond_under("coupon (%)", 0.0425).to_excel(tmp_path / "a.xlsx", index=False)
    assert "may be in percent, or be fractions" in refusal(tmp_path, None, name="a.xlsx")


def test_kinds_share_the_columns_of_their_table(tmp_path):
    text = (
        "date,instrument,asset,quantity,multiplier,price,notional,face,coupon,maturity,currency\n"
        "2024-03-15,stock,AAA,5,,18.4,92,,,,\n2024-03-15,future,CLZ24,10,1000,78,780000,,,2024-11-20,\n"
        "2024-03-15,bond,,,,98,,1000000,0.0425,2034-11-15,USD\n"
    )
    found = books(tmp_path, text, curve={"EUR": "ECB", "USD": "UST"}, spread="BAA10Y")
    assert found == from_toml(units("AAA", 5), BOOK[-1], BOND | {"price": 98, "currency": "USD"})


def test_a_future_is_never_taken_for_units_because_it_has_no_terms_of_its_own(tmp_path):
    text = "date,instrument,asset,quantity\n2024-03-15,future,CLZ24,10\n"
    (book,) = books(tmp_path, text).values()
    assert book == [units("CLZ24", 10, instrument="future")]


@pytest.mark.parametrize(
    ("text", "settings"),
    [
        ("Date,Instrument,Quantity,Price\n2024-03-15,BOND,5,91.2\n", {}),
        ("Date,Instrument,Quantity,Notional,Maturity\n2024-03-15,BOND,5,456,\n", {}),
        ("Date,Instrument,Quantity,Face,Coupon,Spread,Pay\n2024-03-15,BOND,5,1,,0.02,monthly\n", {}),
        ("date,asset,instrument,quantity\n2024-03-15,BOND,bond,5\n", {}),
        ("date,asset,quantity,dividend,dividends,exercised,spreads,frequency\n2024-03-15,BOND,5,1,2,no,3,4\n", {}),
        ("date,asset,quantity,option,dividends\n2024-03-15,BOND,5,,12.5\n", {}),
        ("date,asset,instrument,quantity,expiry\n2024-03-15,BOND,future,5,\n", {"rows": {"future": "asset"}}),
    ],
)
def test_the_same_words_are_no_keys_in_other_tables(tmp_path, text, settings):
    assert books(tmp_path, text, **settings) == {DAY: [units("BOND", 5)]}
