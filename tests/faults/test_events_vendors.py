"""However a vendor tells of a split or a dividend, the closes stay as traded and the figures stay as they were."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest

from tests.faults.events import (
    DAYS,
    PROJECT,
    SMOOTH,
    as_traded,
    assert_same_days,
    backtest,
    dated,
    event,
    write_events,
)
from tests.laws.reference import option_price

FIRST, SEAM, FIRST_NEW, INSIDE, EX_DATE, LAST = DAYS[[-11, -8, -7, -5, -3, -1]]
QUANTITY, DIVIDEND = 10_000, 2.0


class Style(NamedTuple):
    """One stock's file. All have the total returns of AAA."""

    columns: tuple[str, ...]
    split_on: pd.Timestamp = INSIDE
    ratio: float = 2
    is_rescaled: bool = False
    pays: bool = False
    is_in_events_file: bool = False


BOTH = ("Close", "Adj Close")
STYLES = {
    "SILENT": Style(BOTH, FIRST_NEW, is_rescaled=True),
    "ONECLOSE": Style(("Close",), FIRST_NEW, ratio=1 / 5, is_rescaled=True),
    "STATED": Style(BOTH, is_rescaled=True, is_in_events_file=True),
    "YFINANCE": Style((*BOTH, "Dividends", "Stock Splits"), ratio=4, is_rescaled=True, pays=True),
    "BESIDE": Style(BOTH, ratio=4, pays=True),
    "TIINGO": Style(("close", "divCash", "splitFactor"), ratio=1.5, pays=True),
    "TWICE": Style(("close", "divCash", "splitFactor"), pays=True, is_in_events_file=True),
    "PAYER": Style(("Close", "Dividend"), ratio=1, pays=True),
}
SELF_EXPLAINING = [name for name, style in STYLES.items() if style.split_on != FIRST_NEW]
PUT = {"strike": round(SMOOTH.at[FIRST, "AAA"]), "volatility": 0.25, "rate": 0.04}
EXPIRY = pd.Timestamp("2024-06-21")
SETTINGS = (
    PROJECT
    + "".join(f'[portfolios.{name}]\nholdings = "holdings.csv"\n' for name in (*STYLES, "put"))
    + '[portfolios.firm]\nincludes = ["SILENT", "YFINANCE"]'
)


def events_of(name, asset):
    style = STYLES[name]
    splits = [event(style.split_on, asset, "split", style.ratio)] * (style.ratio != 1)
    return splits + [event(EX_DATE, asset, "dividend", DIVIDEND)] * style.pays


def traded(name):
    return as_traded(SMOOTH, events_of(name, "AAA"))["AAA"]


def shares(name):
    return pd.Series(np.where(STYLES[name].split_on <= DAYS, STYLES[name].ratio, 1.0), DAYS)


def file_of(name, evening):
    style, closes, split = STYLES[name], traded(name), STYLES[name].split_on == DAYS
    shown = closes * shares(name) / shares(name)[evening] if style.is_rescaled else closes
    columns = {
        **dict.fromkeys(["Close", "close"], shown),
        "Adj Close": SMOOTH["AAA"] * closes[evening] / SMOOTH.at[evening, "AAA"],
        **dict.fromkeys(["Dividends", "Dividend", "divCash"], np.where(DAYS == EX_DATE, DIVIDEND, 0)),
        "Stock Splits": np.where(split, style.ratio, 0),
        "splitFactor": np.where(split, style.ratio, 1),
    }
    return pd.DataFrame(columns).loc[:evening, list(style.columns)]


def deliver(work, evening):
    for name in STYLES:
        work.write(file_of(name, evening), SETTINGS, f"{name}.csv")
    write_events(work, [one for name in STYLES if STYLES[name].is_in_events_file for one in events_of(name, name)])
    put = {"portfolio": "put", "asset": "BESIDE", "quantity": -QUANTITY, "option": "put", "expiry": EXPIRY, **PUT}
    stocks = [{"portfolio": name, "asset": name, "quantity": QUANTITY} for name in STYLES]
    dated({FIRST: [*stocks, put]}).to_csv(work.folder / "holdings.csv", index=False)
    return work


@pytest.fixture(scope="module")
def nightly(new_workspace):
    """Two deliveries with the events between them, and then every date run again."""
    work = new_workspace()
    deliver(work, SEAM).backfill(FIRST, SEAM)
    deliver(work, LAST).cli("run")
    stale = work.view("stale_forecasts")
    work.backfill(FIRST, LAST)
    return work, stale


@pytest.fixture(scope="module")
def at_once(new_workspace):
    """Only the last files, in which nothing shows of a silent rescaling."""
    work = deliver(new_workspace(), LAST)
    work.backfill(FIRST, LAST)
    return work


def values(name):
    return (QUANTITY * shares(name) * traded(name))[FIRST:]


def assert_is_right(work, name):
    stored = work.view("prices", f"asset = '{name}'")
    np.testing.assert_allclose(stored["close"], traded(name), rtol=1e-9)
    np.testing.assert_allclose(stored["price"].pct_change(), SMOOTH["AAA"].pct_change(), atol=1e-9)
    forecasts = work.view("forecasts", f"portfolio = '{name}' AND model = 'historical'")
    np.testing.assert_allclose(forecasts["value"], values(name), rtol=1e-9)
    assert set(forecasts["status"]) == {"ok"}
    by_value = dated({day: [{"asset": "AAA", "value": value}] for day, value in values(name).items()})
    assert_same_days(work.view("backtest_days", f"portfolio = '{name}'"), backtest(SMOOTH, by_value, start=FIRST))


@pytest.mark.parametrize("name", STYLES)
def test_closes_values_and_figures_are_right_after_a_delivery_with_events(nightly, name):
    assert_is_right(nightly[0], name)


@pytest.mark.parametrize("name", SELF_EXPLAINING)
def test_they_are_right_from_the_last_file_alone(at_once, name):
    assert_is_right(at_once, name)


def test_a_rescaled_history_makes_nothing_stale_and_a_new_run_of_old_dates_keeps_their_var(nightly):
    work, stale = nightly
    assert stale.empty
    days = work.view("backtest_days", f"as_of <= '{SEAM:%F}'")
    np.testing.assert_allclose(days["var"], days["var_first_issued"], rtol=1e-9)


def test_the_firm_agrees_with_its_desks(nightly):
    firm = nightly[0].view("forecasts", "portfolio = 'firm' AND model = 'historical'")
    np.testing.assert_allclose(firm["value"], values("SILENT") + values("YFINANCE"), rtol=1e-9)


def test_each_split_is_listed_once_on_its_own_day_with_where_it_came_from(nightly):
    splits = nightly[0].view("events", "event = 'split'")
    expected = [(name, style.split_on.date(), style.ratio) for name, style in STYLES.items() if style.ratio != 1]
    assert list(zip(splits["asset"], splits["date"], splits["value"].round(9), strict=True)) == sorted(expected)
    origins = splits.set_index("asset")["origin"]
    assert "events.csv" in origins["STATED"]
    assert all(f"{name}.csv" in origins[name] for name in ("SILENT", "TIINGO"))


def test_each_dividend_that_was_stated_is_listed_once(nightly):
    paid = nightly[0].view("events", "event = 'dividend' AND asset <> 'BESIDE'")
    expected = [(name, EX_DATE.date(), DIVIDEND) for name in ("PAYER", "TIINGO", "TWICE", "YFINANCE")]
    assert list(zip(paid["asset"], paid["date"], paid["value"], strict=True)) == expected


def test_an_option_follows_the_close_as_traded_where_the_file_has_an_adjusted_one_beside_it(nightly):
    closes, ratios = traded("BESIDE"), shares("BESIDE")
    worth = [
        -QUANTITY
        * ratios[day]
        * option_price("put", closes[day], days=(EXPIRY - day).days, **PUT | {"strike": PUT["strike"] / ratios[day]})
        for day in DAYS[DAYS >= FIRST]
    ]
    where = "portfolio = 'put' AND model = 'historical'"
    np.testing.assert_allclose(nightly[0].view("forecasts", where)["value"], worth, rtol=1e-7)
    np.testing.assert_allclose(nightly[0].view("backtest_days", where)["loss"], -np.diff(worth), rtol=1e-7, atol=1e-3)
