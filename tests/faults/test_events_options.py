"""An option's outcome is QuantLib's at the closes that were traded, with its terms adjusted as an exchange does."""

from datetime import date

import pytest

from tests.faults.events import DAYS, EX_DATE, SMOOTH, START, as_traded, backtest, event, forecast
from tests.laws.reference import option_price

SPOT, EXPIRY, QUANTITY = SMOOTH.at[EX_DATE, "AAA"], date(2024, 6, 21), -10_000
LOWEST = SMOOTH.loc[START:, "AAA"].min()
PLAIN = {"asset": "AAA", "quantity": QUANTITY, "strike": SPOT, "expiry": EXPIRY, "volatility": 0.25, "rate": 0.04}
BARRIER = PLAIN | {"option": "call", "knock": "down-and-out", "barrier": 0.8 * LOWEST, "start": START.date()}
OPTIONS = {
    "call": PLAIN | {"option": "call"},
    "put": PLAIN | {"option": "put", "dividend_yield": 0.03},
    "digital": PLAIN | {"option": "call", "payout": 10.0},
    "knock-out": BARRIER,  # halved closes lie far below this barrier, until it is halved too
    "knock-in": BARRIER | {"option": "put", "knock": "down-and-in"},
}
EVENTS = {
    "dividend": [event(EX_DATE, "AAA", "dividend", 3.0)],
    "split": [event(EX_DATE, "AAA", "split", 2)],
    "reverse split": [event(EX_DATE, "AAA", "split", 1 / 5)],
    "both": [event(EX_DATE, "AAA", "split", 4), event(DAYS[-25], "AAA", "dividend", 0.75)],
}


def worth(option, closes, day, events):
    """After a split there are more options, each with a lower strike, barrier and payout."""
    ratio = next((one["value"] for one in events if one["event"] == "split" and one["date"] <= day.date()), 1)
    levels = {key: option[key] / ratio for key in ("strike", "barrier", "payout") if key in option}
    price = option_price(
        option["option"],
        closes.at[day, "AAA"],
        days=(EXPIRY - day.date()).days,
        volatility=option["volatility"],
        rate=option["rate"],
        dividend=option.get("dividend_yield", 0.0),
        knock=option.get("knock"),
        **levels,
    )
    return QUANTITY * ratio * price


def outcomes(closes, option, events):
    return backtest(closes, [option], "historical", events=events, positions_date=START.date(), horizons=[1, 10])


@pytest.mark.parametrize("happening", EVENTS)
@pytest.mark.parametrize("kind", OPTIONS)
def test_the_outcome_over_an_event_is_quantlibs_at_one_day_and_at_ten(kind, happening):
    option, events = OPTIONS[kind], EVENTS[happening]
    closes = as_traded(SMOOTH, events)
    days = outcomes(closes, option, events)
    assert ((days["as_of"] < EX_DATE) & (days["target_date"] >= EX_DATE)).sum() == 1 + 10
    for day in days.itertuples():
        loss = worth(option, closes, day.as_of, events) - worth(option, closes, day.target_date, events)
        assert day.loss == pytest.approx(loss, rel=1e-7, abs=1e-3), day


@pytest.mark.parametrize("kind", OPTIONS)
def test_the_value_after_a_split_and_a_dividend_is_quantlibs(kind):
    events = EVENTS["both"]
    closes = as_traded(SMOOTH, events)
    row = forecast(closes, [OPTIONS[kind]], DAYS[-1], events=events, positions_date=START.date())
    assert row.value == pytest.approx(worth(OPTIONS[kind], closes, DAYS[-1], events), rel=1e-7)


def test_the_fall_on_an_ex_date_can_touch_a_barrier():
    barrier = 0.95 * LOWEST  # which the total return never reaches
    option, events = BARRIER | {"barrier": barrier}, [event(EX_DATE, "AAA", "dividend", SPOT - 0.99 * barrier)]
    closes = as_traded(SMOOTH, events)
    days = outcomes(closes, option, events)
    across = days[(days["as_of"] < EX_DATE) & (days["target_date"] >= EX_DATE)]
    assert across["loss"].tolist() == pytest.approx([worth(option, closes, day, events) for day in across["as_of"]])
    assert days.loc[days["as_of"] >= EX_DATE, "loss"].abs().max() == 0


def test_a_reverse_split_does_not_make_old_closes_touch_the_barrier():
    events = EVENTS["reverse split"]
    closes = as_traded(SMOOTH, events)
    in_new_terms = BARRIER | {"quantity": QUANTITY / 5, "strike": 5 * SPOT, "barrier": 5 * BARRIER["barrier"]}
    row = forecast(closes, [in_new_terms], DAYS[-1], events=events, positions_date=EX_DATE.date())
    assert row.value == pytest.approx(worth(BARRIER, closes, DAYS[-1], events), rel=1e-7)
