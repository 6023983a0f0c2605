"""Whatever a source has adjusted for, the total returns and the closes as traded come out the same."""

from datetime import timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tailcast.engine.adjustment import Adjustment
from tailcast.engine.event import Event
from tailcast.engine.events import Events
from tailcast.engine.ledger_rows import ROW
from tailcast.engine.prices import usable_prices
from tests.support.prices import made_prices

SMOOTH = made_prices(120, ["AAA"])["AAA"]
DAYS = [day.date() for day in SMOOTH.index]

some_splits = st.dictionaries(st.integers(1, 119), st.sampled_from([1.5, 2, 4, 20, 1 / 2, 1 / 10]), max_size=3)
some_dividends = st.dictionaries(st.integers(1, 119), st.floats(0.002, 0.08), max_size=6)


def rows_of(quoted, closes, through=None, includes_dividends=False):
    rows = np.zeros(len(quoted), ROW)
    rows["date"], rows["quoted"], rows["quoted_close"] = DAYS[: len(rows)], quoted, closes
    rows["quoted_through"], rows["includes_dividends"] = DAYS[-1] if through is None else through, includes_dividends
    return rows


def traded(splits, yields):
    """Day by day, by a holder's own bookkeeping: the closes, the dividends, and the shares that one has become."""
    closes, paid, shares = [SMOOTH.iloc[0]], {}, [1.0]
    for day in range(1, len(DAYS)):
        worth = closes[-1] * SMOOTH.iloc[day] / SMOOTH.iloc[day - 1] / splits.get(day, 1)
        if day in yields:
            paid[DAYS[day]] = worth * yields[day]
        closes.append(worth - paid.get(DAYS[day], 0))
        shares.append(shares[-1] * splits.get(day, 1))
    return np.array(closes), paid, np.array(shares)


def as_yahoo_adjusts(closes, paid, shares):
    """Each dividend lowers all earlier closes by its share of the one before it."""
    adjusted = closes * shares / shares[-1]
    for day, amount in paid.items():
        at = DAYS.index(day)
        adjusted[:at] *= 1 - amount * shares[at] / (closes[at - 1] * shares[at - 1])
    return adjusted


@given(some_splits, some_dividends, st.booleans())
def test_closes_without_dividends_gain_them_whether_or_not_they_are_adjusted_for_splits(splits, yields, is_adjusted):
    closes, paid, shares = traded(splits, yields)
    quoted = closes * shares / shares[-1] if is_adjusted else closes
    price, close = Adjustment(rows_of(quoted, quoted), {DAYS[at]: by for at, by in splits.items()}, paid).apply()
    np.testing.assert_allclose(close, closes, rtol=1e-12)
    np.testing.assert_allclose(price / price[0], SMOOTH / SMOOTH.iloc[0], rtol=1e-12)


@given(some_splits, some_dividends, st.sampled_from(["traded", "adjusted for splits", "none"]))
def test_an_adjusted_close_gains_nothing_twice_and_the_traded_one_is_won_back(splits, yields, plain):
    closes, paid, shares = traded(splits, yields)
    adjusted = as_yahoo_adjusts(closes, paid, shares)
    beside = {"traded": closes, "adjusted for splits": closes * shares / shares[-1], "none": adjusted}[plain]
    rows = rows_of(adjusted, beside, includes_dividends=plain == "none")
    price, close = Adjustment(rows, {DAYS[at]: by for at, by in splits.items()}, paid).apply()
    np.testing.assert_allclose(close, closes, rtol=1e-12)
    np.testing.assert_allclose(price, adjusted, rtol=1e-12)


def test_a_dividend_is_added_while_a_source_that_adjusts_has_not_yet_done_so():
    closes, paid, _ = traded({}, {119: 0.03})
    price, close = Adjustment(rows_of(closes, closes, DAYS, includes_dividends=True), {}, paid).apply()
    np.testing.assert_allclose(price, SMOOTH)
    assert close.tolist() == closes.tolist()


@pytest.mark.parametrize("tick", [0.01, 100])
def test_a_bad_tick_on_an_ex_date_makes_no_false_return_afterwards(tick):
    closes, paid, _ = traded({}, {60: 0.02})
    closes[60] *= tick
    price, _ = Adjustment(rows_of(closes, closes), {}, paid).apply()
    assert price[61] / price[59] == pytest.approx(SMOOTH.iloc[61] / SMOOTH.iloc[59], rel=1e-3)


def doubts(rows, *events):
    known = Events(events)
    rows["price"], rows["close"] = Adjustment(
        rows, known.amounts("AAA", "split"), known.amounts("AAA", "dividend")
    ).apply()
    return [doubt.text for doubt in usable_prices("AAA", rows, known).doubts]


@pytest.mark.parametrize("off", [-2, 1])
def test_a_split_on_the_wrong_day_makes_no_return_and_the_right_day_is_named(off):
    closes, _, _ = traded({60: 4}, {})
    (doubt,) = doubts(rows := rows_of(closes, closes), Event(DAYS[60 + off], "AAA", "split", 4))
    assert f"shows in its prices on {DAYS[60]}" in doubt
    np.testing.assert_allclose(rows["price"], SMOOTH / 4)


@pytest.mark.parametrize(("day", "ratio", "cure"), [(60, 3, "ratio"), (60, 1 / 2, "ratio"), (50, 2, "date")])
def test_a_mistyped_split_is_doubted(day, ratio, cure):
    closes, _, _ = traded({60: 2}, {})
    assert doubts(rows_of(closes, closes), Event(DAYS[60], "AAA", "split", 2)) == []
    (doubt,) = doubts(rows_of(closes, closes), Event(DAYS[day], "AAA", "split", ratio))
    assert doubt.partition(": check ")[2].endswith(cure)


def test_a_split_that_daily_closes_never_showed_rewrites_none_of_the_past():
    (doubt,) = doubts(rows := rows_of(SMOOTH, SMOOTH, DAYS), Event(DAYS[60], "AAA", "split", 2))
    assert "does not show in its prices" in doubt
    assert rows["close"][:60].tolist() == SMOOTH[:60].tolist()


def test_a_split_that_is_yet_to_come_changes_nothing():
    assert doubts(rows := rows_of(SMOOTH, SMOOTH), Event(DAYS[-1] + timedelta(4), "AAA", "split", 2)) == []
    assert rows["close"].tolist() == rows["price"].tolist() == SMOOTH.tolist()


def test_a_dividend_in_cents_is_doubted_and_a_true_large_one_is_not():
    closes, paid, _ = traded({}, {60: 0.3})
    dividend = Event(DAYS[60], "AAA", "dividend", paid[DAYS[60]])
    assert doubts(rows_of(closes, closes), dividend) == []
    assert "did not fall" in doubts(rows_of(SMOOTH, SMOOTH), dividend)[0]
