"""Real curves: tenors that start late or pause, rates at and below zero, and the funds that hold such bonds."""

import numpy as np
import pandas as pd
import pytest

import tailcast
from tailcast.api.inputs import prepare
from tailcast.engine.outcomes import hypothetical_pnl
from tests.support.rates import bond, par_bond, real_curve, real_rates

MODELS = ["dcc-skewt", "fhs", "auto"]
QUICK = {"scenarios": 2000, "confidence": 0.99}


@pytest.fixture(scope="module")
def ust(data):
    return real_rates(data, "ust")


def forecast(rates, positions, models=MODELS, quotes="par", **settings):
    return tailcast.forecast(rates, positions, models, curves={"UST": real_curve(rates, quotes)}, **QUICK | settings)


def backtest(rates, positions, start, end, model="historical", **settings):
    curves = {"UST": real_curve(rates)}
    return tailcast.backtest(rates, positions, model, start, end, curves=curves, window=250, **QUICK | settings)


def test_while_the_30_year_is_not_quoted_the_curve_is_built_from_the_rest(ust):
    rates = ust[:"2004-07-12"]
    found, without = (forecast(one, [par_bond("30y")]) for one in (rates, rates.drop(columns="30Y")))
    assert found["var"].tolist() == without["var"].tolist()
    assert set(found["status"]) == {"ok"}
    assert found["note"].str.contains("the curve UST is built without 30Y").all()


def test_once_it_is_back_its_past_moves_are_those_of_the_20_year(ust):
    rates, gap = ust[:"2006-06-01"], slice("2002-02-19", "2006-02-09")
    moves = rates["30Y"].diff()
    moves[gap] = rates["20Y"].diff()[gap]
    filled = rates.assign(**{"30Y": rates["30Y"].iloc[-1] + moves.fillna(0).cumsum() - moves.sum()})
    found, right = (forecast(one, [par_bond("30y")], "historical") for one in (rates, filled))
    assert found["var"].item() == pytest.approx(right["var"].item(), rel=1e-9)
    assert "the moves of 30Y are inferred from the rest of UST on 923 of" in found["note"].item()


@pytest.mark.parametrize(("start", "end"), [("2002-02-01", "2002-03-01"), ("2006-01-25", "2006-02-15")])
def test_a_tenor_that_leaves_or_returns_is_no_move_and_no_missing_day(ust, start, end):
    days = backtest(ust, {"30": [par_bond("30y")], "20": [par_bond("20y")]}, start, end, horizons=[1, 10])
    assert not days["is_missing"].any()
    losses = days.query("horizon == 1").pivot(index="as_of", columns="portfolio", values="loss")
    assert (losses["30"] - 1.2 * losses["20"]).abs().max() < 8000  # the quotes' gap of 0.25 points would make 35,000


def test_a_forecast_does_not_know_that_a_tenor_will_come(ust):
    days = backtest(ust, [par_bond("20y")], "1993-09-27", "1993-10-06", "fhs")
    for day in days.itertuples():
        assert forecast(ust[: day.as_of], [par_bond("20y")], "fhs", window=250)["var"].item() == day.var


def test_a_day_without_one_quote_loses_no_move(ust):
    rates = ust[:"2024-06-28"].copy()
    rates.loc["2024-06-12", "10Y"] = np.nan
    found, right = (
        backtest(one, [par_bond("10y")], "2024-06-11", "2024-06-11", horizons=[1, 2]) for one in (rates, ust)
    )
    assert found["loss"][1] == pytest.approx(right["loss"][1])
    assert found["loss"][0] == pytest.approx(right["loss"][0], abs=850)  # a basis point


def test_a_hedge_that_turns_on_a_lacking_tenor_is_degraded(ust):
    hedge = [par_bond("30y"), par_bond("20y", -1.2e6)]
    for day, status in (("2004-07-12", "degraded"), ("2006-06-01", "degraded"), ("2012-06-01", "ok")):
        row = forecast(ust[:day], hedge, "fhs").iloc[0]
        assert (row["status"], "hides the risk of the book's hedge" in row["note"]) == (status, status != "ok")


def test_a_replay_and_stressed_var_go_through_the_pause(ust):
    curves, held = {"UST": real_curve(ust)}, [par_bond("30y")]
    stress = {
        "2003": {"start": "2003-06-13", "end": "2003-07-31"},
        "1990": {"start": "1990-01-02", "end": "1990-04-30"},
    }
    rows = tailcast.stress_results(ust, held, stress, curves=curves).set_index("scenario")
    rise = ust.loc["2003-07-31", "20Y"] - ust.loc["2003-06-13", "20Y"]
    assert rows.loc["2003", "loss"] == pytest.approx(1e4 * rise * 14.5, rel=0.1)  # by its duration
    assert rows["note"].str.contains("inferred from the rest of the curve").all()
    assert rows.loc["1990", "loss"] > 0
    assert tailcast.stressed_var(ust, held, curves=curves)["var"].notna().all()


@pytest.mark.parametrize(
    ("name", "quotes", "day", "tenor"),
    [
        ("ust", "par", "2012-09-12", "2y"),  # bills at zero for years
        ("ust", "par", "2023-05-04", "10y"),  # the month's bill has leapt by a point
        ("ecb", "zero", "2020-03-10", "10y"),
        ("jgb", "par", "2016-07-27", "10y"),
        ("jgb", "par", "2013-01-09", "2y"),  # a third of its closes repeat
    ],
)
def test_rates_at_zero_below_it_or_unchanged_for_days_are_sound(data, name, quotes, day, tenor):
    rows = forecast(real_rates(data, name)[:day].iloc[-1300:], [par_bond(tenor)], quotes=quotes)
    assert set(rows["status"]) == {"ok"}, set(rows["note"])
    assert rows["var"].max() < 2 * rows["var"].min()


def test_a_spread_that_is_only_marked_weekly_is_degraded(ust, data):
    spread = real_rates(data, "credit")["HY_OAS"].reindex(ust.index).ffill()
    weekly = spread.where(spread.index.day_of_week == 4).ffill()
    for series, status in ((spread, "ok"), (weekly, "degraded")):
        rows = forecast(ust.assign(HY=series)[:"2019-06-28"], [par_bond("5y", spread="HY")], "fhs")
        assert rows["status"].item() == status


@pytest.mark.parametrize(
    ("fund", "tenor", "slope", "correlation"),
    [("SHY", "2Y", -1.65, -0.91), ("IEF", "7Y", -6.79, -0.96), ("TLT", "20Y", -15.57, -0.95)],
)
def test_bonds_of_constant_maturity_move_with_the_funds(ust, data, fund, tenor, slope, correlation):
    """The figures are those of each fund's return on the day's change in that yield, since 2002. A fund's duration
    differs from the bond's by up to a sixth. Every fourth day is taken."""
    inputs = prepare(ust["2002-07":], [par_bond(tenor)], "historical", {"curves": {"UST": real_curve(ust)}})
    (portfolio,), market, returns = inputs.portfolios, inputs.market, {}
    for at in range(25, inputs.last, 4):
        today, following = market.dates[at : at + 2]
        book = portfolio.book(portfolio.positions(today)[0], market, at)
        returns[pd.Timestamp(following)] = hypothetical_pnl(book, market, today, following) / 1e4
    theirs = 100 * real_rates(data, "bond_etfs")[fund].pct_change()
    days = pd.DataFrame({"ours": returns, "fund": theirs, "yield": ust[tenor].diff()}).dropna()
    assert days["ours"].corr(days["fund"]) == pytest.approx(-correlation, abs=0.02)
    assert np.polyfit(days["yield"], days["ours"], 1)[0] == pytest.approx(slope, rel=0.2)


@pytest.mark.parametrize(
    ("series", "day", "tick"),
    [
        ("10Y", "2024-02-28", 0.0),
        ("10Y", "2024-02-27", 42.7),
        ("10Y", "2023-10-26", 42.7),
        ("10Y", "2024-02-13", 3.31),  # one digit
        ("HY_OAS", "2024-02-14", 0.0),
        ("HY_OAS", "2024-02-28", 33.1),
    ],
)
def test_a_bad_tick_in_a_tenor_or_a_spread_is_never_ok(ust, data, series, day, tick):
    rates = ust.join(real_rates(data, "credit")["HY_OAS"])["2021":"2024-02-28"]
    held, settings = [bond(spread="HY_OAS")], {"window": 500, "models": "fhs"}
    assert forecast(rates, held, **settings)["status"].item() == "ok"
    rates.loc[day, series] = tick
    row = forecast(rates, held, **settings).iloc[0]
    assert (row["status"], f"{series} leapt" in row["note"], f"on {day}" in row["note"]) == ("degraded", True, True)
    rates.loc[day, series] = np.nan  # as after a review
    assert "leapt" not in str(forecast(rates, held, **settings)["note"].item())


def test_a_whole_curve_that_changes_its_unit_is_never_ok(ust):
    rates = ust["2021":"2024-02-28"].copy()
    rates.loc["2024-02-26":] /= 100
    assert forecast(rates, [bond()], "fhs", window=500)["status"].item() != "ok"


@pytest.mark.parametrize("day", ["2008-09-18", "2008-10-13", "2020-03-20", "2023-03-14", "2023-05-04"])
def test_true_leaps_are_no_bad_ticks(ust, data, day):
    rates = ust.join(real_rates(data, "credit"))[:day]
    books = {name: [par_bond("5y", spread=name)] for name in ("IG_OAS", "BBB_OAS", "HY_OAS")}
    rows = forecast(rates, books | {tenor: [par_bond(tenor)] for tenor in ("1m", "3m", "30y")}, "historical")
    assert not rows["note"].fillna("").str.contains("leapt").any()
