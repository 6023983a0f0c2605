"""The laws of a risk figure for American options, options on futures and options on a curve, through the Python API."""

from datetime import date, timedelta
from functools import cache

import numpy as np
import pandas as pd
import pytest

import tailcast
from tailcast.errors import InputError
from tests.support.american import quantlib_price
from tests.support.futures import MULTIPLIER, made_chain
from tests.support.prices import made_prices

AS_OF, EX_DATE, EXPIRY = date(2023, 12, 8), date(2023, 12, 13), date(2024, 6, 21)
DIVIDENDS = {EX_DATE: 2.0, date(2024, 3, 13): 2.0}
TENORS = {"73d": "SHORT", "1y": "LONG"}
CURVES = {"UST": {"quotes": "zero", "tenors": TENORS}}
SETTINGS = {"window": 250, "curves": CURVES, "assets": {"VOL": {"unit": "percent"}}, "calendar": "XNYS"}
LEVELS = {"sides": ["long", "short"], "horizons": [1, 10], "confidence": [0.975, 0.99], "scenarios": 8192}
UNITS = 1000
TOLERANCE = 1e-4 * 100 * UNITS  # of the spot


@cache
def market():
    """AAA stands at 100 on the as-of date, and drops by its dividend on the ex-date."""
    prices = made_prices(330, ("AAA", "VOL", "SHORT", "LONG"))
    prices /= prices.loc[str(AS_OF)]
    prices = prices.assign(AAA=100 * prices["AAA"], VOL=30 * prices["VOL"] ** 3)
    prices = prices.assign(SHORT=5 + 6 * np.log(prices["SHORT"]), LONG=4 + 8 * np.log(prices["LONG"]))
    prices.loc[str(EX_DATE) :, "AAA"] -= DIVIDENDS[EX_DATE]
    return prices


def known():
    return market().loc[: str(AS_OF)]


def option(kind, **terms):
    usual = {"strike": 105.0, "expiry": EXPIRY, "volatility": 0.3, "rate": 0.05, "exercise": "american"}
    given = {"name": "one", "asset": "AAA", "quantity": UNITS, "option": kind} | usual | terms
    return {key: value for key, value in given.items() if value is not None}


BOOKS = {
    "put": option("put"),
    "call": option("call", strike=90.0, dividend_yield=0.06, volatility="VOL"),
    "anew": option("put", strike=None, expiry=None, moneyness=1.1, tenor="91d"),
    "expiring": option("put", expiry=AS_OF + timedelta(7)),
    "dividends": option("put", dividends=DIVIDENDS),
    "european dividends": option("call", dividends=DIVIDENDS, exercise=None),
    "future": option("call", instrument="future", strike=95.0),
    "european future": option("put", instrument="future", exercise=None, rate=None, curve="UST"),
    "curve": option("put", rate="UST", volatility="VOL"),
}
DEEP_CALL = option("call", strike=70.0, expiry=date(2024, 1, 19), dividends=DIVIDENDS)
EVERY = {**BOOKS, "deep call": DEEP_CALL}


def worth(position, quotes, passed=0):
    """By QuantLib, at a row of quotes so many days after the as-of date."""
    days = (position["expiry"] - AS_OF).days - passed if "expiry" in position else 91 - passed
    volatility = quotes["VOL"] / 100 if position["volatility"] == "VOL" else position["volatility"]
    rate = position.get("rate", "UST")
    rate = np.interp(days, [73, 365], quotes[["SHORT", "LONG"]]) / 100 if rate == "UST" else rate
    dividend_yield = rate if "instrument" in position else position.get("dividend_yield", 0.0)
    dividends = [((day - AS_OF).days - passed, cash) for day, cash in position.get("dividends", {}).items()]
    terms = position.get("strike", 110.0), days, volatility, rate, dividend_yield, dividends
    return UNITS * quantlib_price(position["option"], quotes["AAA"], *terms, is_american="exercise" in position)


def figures(positions, model="fhs", prices=None, **changes):
    rows = tailcast.forecast(known() if prices is None else prices, positions, model, **SETTINGS | LEVELS | changes)
    assert (rows["status"] != "missing").all(), set(rows["note"])
    return rows.set_index(["side", "horizon", "confidence"]).sort_index()


def assert_same(found, expected, tolerance=1e-6):
    np.testing.assert_allclose(found[["var", "es"]], expected[["var", "es"]], rtol=tolerance)


@pytest.mark.parametrize(("model", "rule"), [("fhs", "scale"), ("dcc-skewt", "simulate")])
@pytest.mark.parametrize("book", EVERY)
def test_figures_are_bounded_ordered_and_homogeneous(book, model, rule):
    position = EVERY[book]
    rows = figures([position], model, time_rule=rule)
    assert (rows["status"] == "ok").all(), set(rows["note"])
    assert ((rows["var"] > 0) & (rows["var"] <= rows["es"] * (1 + 1e-9))).all()
    assert (rows.loc["long", "es"] <= rows.loc["long", "value"] * (1 + 1e-9)).all()
    assert (rows.xs(0.99, level="confidence")["var"] >= rows.xs(0.975, level="confidence")["var"]).all()
    in_two = figures([position, position | {"name": "its twin"}], model, time_rule=rule)
    assert_same(in_two, 2 * rows[["var", "es"]])
    assert_same(figures([position | {"quantity": 2 * UNITS}], model, time_rule=rule), in_two)


@pytest.mark.parametrize("book", ["put", "anew", "dividends", "deep call"])
def test_a_split_changes_no_figure(book):
    day, prices = known().index[-3], known().copy()
    prices.loc[day:, "AAA"] /= 4
    split = [{"date": day.date(), "asset": "AAA", "event": "split", "value": 4}]
    found = figures([EVERY[book]], prices=prices, events=split, positions_date=date(2023, 11, 1))
    assert_same(found, figures([EVERY[book]]))


def test_components_add_up_and_incremental_var_is_with_less_without():
    positions = [one | {"name": name, "quantity": UNITS * (-1) ** len(name)} for name, one in EVERY.items()]
    level = {"sides": "long", "horizons": 10, "confidence": 0.99}
    parts = tailcast.contributions(known(), positions, "fhs", **SETTINGS | level).set_index("position")
    (whole,), (without,) = (figures(some, **level).itertuples() for some in (positions, positions[1:]))
    assert parts[["component_var", "component_es"]].sum().tolist() == pytest.approx([whole.var, whole.es])
    assert parts.loc["put", "incremental_var"] == pytest.approx(whole.var - without.var)


def outcomes(position, prices=None, **settings):
    given = {"start": AS_OF, "end": AS_OF, "horizons": [1, 10], "confidence": 0.99} | SETTINGS | settings
    return tailcast.backtest(market() if prices is None else prices, [position], "historical", **given)


@pytest.mark.parametrize("book", BOOKS)
def test_the_outcome_is_a_revaluation_by_quantlib(book):
    position, days = BOOKS[book], outcomes(BOOKS[book])
    today = worth(position, known().iloc[-1])
    assert len(days) == 2
    for day in days.itertuples():
        last = min(day.target_date.date(), position.get("expiry", date.max))
        later = worth(position, market().loc[str(last)], (last - AS_OF).days)
        assert day.loss == pytest.approx(today - later, abs=TOLERANCE)


@pytest.mark.parametrize("is_an_event", [False, True])
def test_the_holder_of_a_deep_call_does_not_lose_the_dividend(is_an_event):
    events = [{"date": EX_DATE, "asset": "AAA", "event": "dividend", "value": 2.0}] if is_an_event else None
    day = outcomes(DEEP_CALL, events=events).iloc[-1]
    exercised = UNITS * (market().loc[day["target_date"], "AAA"] + 2 - 70)
    assert day["loss"] == pytest.approx(worth(DEEP_CALL, known().iloc[-1]) - exercised, abs=TOLERANCE)


@pytest.mark.parametrize("stated", [None, {EX_DATE + timedelta(1): 1.5}], ids=["unstated", "misstated"])
def test_the_outcome_goes_by_the_dividend_that_was_paid(stated):
    position = option("call", strike=70.0, expiry=date(2024, 1, 19), dividends=stated)
    events = [{"date": EX_DATE, "asset": "AAA", "event": "dividend", "value": 2.0}]
    day = outcomes(position, events=events).iloc[-1]
    exercised = UNITS * (market().loc[day["target_date"], "AAA"] + 2 - 70)
    assert day["loss"] == pytest.approx(worth(position, known().iloc[-1]) - exercised, abs=TOLERANCE)


def test_dividends_may_be_a_list_in_a_frame():
    holdings = pd.DataFrame([BOOKS["dividends"] | {"dividends": list(DIVIDENDS.items())}])
    assert_same(figures(holdings), figures([BOOKS["dividends"]]), 1e-12)


def test_a_deep_call_has_the_risk_of_the_share_across_its_ex_date():
    share = figures([{"asset": "AAA", "quantity": UNITS}])
    np.testing.assert_allclose(figures([DEEP_CALL])["var"], share["var"], atol=0.06 * UNITS)  # the strike's interest


def test_a_dividend_among_the_events_is_not_foreseen():
    events = [{"date": EX_DATE, "asset": "AAA", "event": "dividend", "value": 2.0}]
    assert outcomes(BOOKS["put"], events=events)["var"].equals(outcomes(BOOKS["put"])["var"])


def test_a_cash_out_exercises_it():
    end, events = date(2023, 12, 12), [{"date": "2023-12-12", "asset": "AAA", "event": "cash-out", "value": 80.0}]
    prices = market().assign(AAA=market()["AAA"].loc[: str(end - timedelta(1))])
    position = BOOKS["dividends"] | {"rate": "UST"}
    loss = outcomes(position, prices, events=events)["loss"].iloc[-1]
    assert loss == pytest.approx(worth(position, known().iloc[-1]) - 25 * UNITS, abs=TOLERANCE)
    after = tailcast.forecast(prices, [position], "historical", events=events, **SETTINGS)
    assert after["value"].tolist() == pytest.approx([25 * UNITS] * len(after))


@pytest.mark.parametrize("exercise", ["european", "american"])
def test_an_option_on_a_contract_of_a_chain_has_no_carry_and_the_chains_multiplier(exercise):
    chain, contract = made_chain(), "XBH24"
    closes, expiry = chain.by_contract[contract], chain.expiries[contract] - timedelta(3)
    strike = round(closes[str(AS_OF)]) + 10
    position = option("put", asset=contract, quantity=2, strike=strike, expiry=expiry, rate=0.09, exercise=exercise)

    def worth_on(day):
        terms = strike, (expiry - day).days, 0.3, 0.09, 0.09
        return 2 * MULTIPLIER * quantlib_price("put", closes[str(day)], *terms, is_american=exercise == "american")

    settings = {"futures": chain.settings(), "start": AS_OF, "end": AS_OF, "horizons": 10, "window": 250}
    day = tailcast.backtest(chain.by_contract, [position], "historical", **settings).iloc[0]
    assert day["loss"] == pytest.approx(worth_on(AS_OF) - worth_on(day["target_date"].date()), abs=0.5)


def past_days():
    """Today's quotes under each past day's moves."""
    quotes, today = known(), known().iloc[-1]
    relative, absolute = (
        (quotes / quotes.shift() * today)[["AAA", "VOL"]],
        (quotes.diff() + today)[list(TENORS.values())],
    )
    return relative.join(absolute).iloc[1:]


def test_historical_and_stressed_var_are_those_of_a_loop_over_quantlib():
    positions = [BOOKS["curve"], BOOKS["european future"] | {"name": "two"}]
    today = sum(worth(position, known().iloc[-1]) for position in positions)
    moved = past_days().iloc[-250:]
    losses = [today - sum(worth(position, quotes, 3) for position in positions) for _, quotes in moved.iterrows()]
    expected = np.quantile(losses, 0.99, method="weibull"), np.sort(losses)[-3:] @ [0.2, 0.4, 0.4]
    level = {"sides": "long", "horizons": 1, "confidence": 0.99}
    found = figures(positions, "historical", **level)
    stressed = tailcast.stressed_var(known().iloc[-251:], positions, **SETTINGS | level)
    for rows in (found, stressed):
        assert rows[["var", "es"]].iloc[0].tolist() == pytest.approx(expected, abs=TOLERANCE / 4)


@pytest.mark.parametrize("book", ["call", "dividends", "european future", "curve"])
def test_a_stress_test_is_a_revaluation_by_quantlib(book):
    shock = {"shocks": {"AAA": -0.15, "VOL": 0.6}, "basis_points": {"UST": 150}}
    (loss,) = tailcast.stress_results(known(), [BOOKS[book]], {"crash": shock}, **SETTINGS)["loss"]
    today = known().iloc[-1]
    moved = today * [0.85, 1.6, 1, 1] + [0, 0, 1.5, 1.5]
    assert loss == pytest.approx(worth(BOOKS[book], today) - worth(BOOKS[book], moved), abs=TOLERANCE)


@pytest.mark.parametrize(
    "cell", ["2023-12-13: 2; 2024-03-13: 2.0", "2024-03-13=2,2023-12-13=2", "2023-12-13 2,00 2024-03-13 2"]
)
def test_dividends_may_be_written_in_one_cell(cell):
    holdings = pd.DataFrame([BOOKS["dividends"] | {"date": "2023-12-01", "dividends": cell}])
    assert_same(figures(holdings), figures([BOOKS["dividends"]]), 1e-12)


@pytest.mark.parametrize(
    ("written", "cure"),
    [(0.02, "dividend_yield"), ("2024-03-13: 1,250", "each ex-date"), ("2024-03-13: 1; 2024-03-13: 2", "their sum")],
)
def test_dividends_that_cannot_be_read_are_refused(written, cure):
    with pytest.raises(InputError, match=cure):
        figures([option("put", dividends=written)])


@pytest.mark.parametrize(
    ("terms", "cure"),
    [
        ({"payout": 5.0}, "American option with a payout cannot be priced"),
        ({"barrier": 80.0, "knock": "down-and-out", "start": AS_OF}, "Remove the barrier"),
        ({"payout": 5.0, "exercise": None, "dividends": DIVIDENDS}, "dividend_yield instead"),
        ({"instrument": "future", "dividend_yield": 0.02}, "Remove dividend_yield"),
        ({"dividends": {EX_DATE: 200.0}}, "units of its quotes"),
    ],
)
def test_terms_that_cannot_be_priced_spoil_only_their_own_portfolio(terms, cure):
    books = {"bad": [option("put", **terms)], "good": [BOOKS["put"]]}
    rows = tailcast.forecast(known(), books, "historical", **SETTINGS).groupby("portfolio").first()
    assert rows["status"].to_dict() == {"bad": "missing", "good": "ok"}
    assert "position one" in rows.loc["bad", "note"]
    assert cure in rows.loc["bad", "note"]
