"""Stressed VaR and replays are revaluations under moves that really happened."""

import numpy as np
import pandas as pd
import pytest

import tailcast
from tests.faults.arithmetic import black_scholes, log_returns, worst_year_var
from tests.support.prices import made_prices, real_prices


@pytest.mark.parametrize(
    ("kind", "notional", "moneyness", "days", "about"),
    [("put", -1e7, 0.85, 91, 829_417), ("call", 1e7, 1.0, 30, 236_834)],  # the call loses its whole premium
)
def test_ten_day_stressed_var_revalues_options_under_ten_day_moves(data, kind, notional, moneyness, days, about):
    prices = real_prices(data, "indices")[["SPX"]].dropna().loc["2000":"2019-12-12"]
    ratios = 1 + prices["SPX"].pct_change(10).dropna().to_numpy()
    later, now = black_scholes(kind, ratios, moneyness, days - 14), black_scholes(kind, 1, moneyness, days)
    right = worst_year_var(notional * (now - later))
    assert right == pytest.approx(about, abs=1)
    terms = {"moneyness": moneyness, "tenor": f"{days}d", "volatility": 0.2, "rate": 0.02}
    book = [{"asset": "SPX", "value": notional, "option": kind, **terms}]
    rows = tailcast.stressed_var(prices, book, confidence=0.99, horizons=10)
    assert rows["var"].item() == pytest.approx(right, rel=1e-6)


@pytest.mark.parametrize(("side", "sign"), [("long", -1), ("short", 1)])
def test_ten_day_stressed_var_of_a_stock_is_that_of_its_ten_day_moves(data, side, sign):
    prices = real_prices(data, "us14_1990").loc["2005":"2012", ["C"]]
    right = worst_year_var(sign * 1e6 * prices["C"].pct_change(10).dropna().to_numpy())
    rows = tailcast.stressed_var(prices, {"C": 1e6}, confidence=0.99, horizons=10, sides=side)
    assert rows["var"].item() == pytest.approx(right, rel=1e-6)


def test_a_dollar_of_a_young_stock_does_not_hide_the_crisis_before_it(data):
    stocks = real_prices(data, "us14_1990").loc[:"2023"]
    prices = stocks[["JPM", "BAC"]].assign(YOUNG=stocks["MSFT"].loc["2016":])
    right = worst_year_var(-1e6 * np.expm1(log_returns(prices[["JPM", "BAC"]])).sum(axis=1))
    (row,) = tailcast.stressed_var(prices, {"JPM": 1e6, "BAC": 1e6, "YOUNG": 1}, confidence=0.99).itertuples()
    assert row.var == pytest.approx(right, abs=1)
    assert row.period_end.year <= 2010


def test_a_replay_that_ends_on_a_held_price_gives_no_figure(data):
    """WTI settled at -36.98, which a series that moves by ratios cannot do."""
    prices = real_prices(data, "oil").loc["2018":"2023"]
    with pytest.warns(UserWarning, match="WTI"):
        rows = tailcast.stress_results(prices, {"WTI": 1e6}, {"oil": {"start": "2020-04-17", "end": "2020-04-20"}})
    assert np.isnan(rows["loss"].item())
    assert "WTI" in rows["note"].item()


def test_a_replay_that_ends_on_a_filled_price_gives_no_figure_but_one_across_it_does():
    prices = made_prices()
    start, gap, end = (str(day.date()) for day in prices.index[[100, 105, 110]])
    prices.loc[gap, "AAA"] = np.nan
    stress = {"onto": {"start": start, "end": gap}, "across": {"start": start, "end": end}}
    rows = tailcast.stress_results(prices, {"AAA": 1e6}, stress).set_index("scenario")
    assert rows["loss"]["across"] == pytest.approx(1e6 * (1 - prices["AAA"][end] / prices["AAA"][start]))
    assert np.isnan(rows["loss"]["onto"])
    assert "AAA" in rows["note"]["onto"]


def test_the_move_over_a_gap_of_years_is_no_days_move(data):
    """The Treasury published no 30-year yield from 2002 to 2006."""
    yields = pd.read_csv(data / "rates" / "ust_par_pct.csv", index_col=0, parse_dates=True).loc["2000":"2007", ["30Y"]]
    book, assets = [{"asset": "30Y", "quantity": 1e6}], {"30Y": {"kind": "rate"}}
    found = tailcast.stressed_var(yields, book, confidence=0.99, horizons=10, assets=assets)
    assert found["var"].item() == pytest.approx(
        worst_year_var(-1e6 * yields["30Y"].loc[:"2002-02-15"].diff(10).dropna())
    )


def test_a_replay_that_ends_within_a_padded_halt_gives_no_figure():
    prices = made_prices()
    prices.iloc[101:130, 0] = prices.iloc[100, 0]
    start, end = (str(day.date()) for day in prices.index[[95, 110]])
    (row,) = tailcast.stress_results(prices, {"AAA": 1e6}, {"halt": {"start": start, "end": end}}).itertuples()
    assert np.isnan(row.loss)
    assert "as in a halt" in row.note


PUT = {
    "asset": "AAA",
    "value": -1e6,
    "option": "put",
    "moneyness": 1,
    "tenor": "1y",
    "volatility": "VOL",
    "rate": "RATE",
}
WITH_INPUTS = made_prices().assign(VOL=lambda prices: prices["BBB"] / 4, RATE=2.0)


def test_the_shock_to_all_others_spares_an_implied_volatility_that_is_also_held():
    alone, beside = (
        tailcast.stress_results(WITH_INPUTS, book, {"crash": {"others": -0.2}})["loss"].sum()
        for book in ([PUT], [PUT, {"asset": "VOL", "value": 1}])
    )
    assert beside == alone


def test_a_shift_of_an_options_rate_says_that_the_option_does_not_feel_it():
    rows = tailcast.stress_results(WITH_INPUTS, [PUT], {"hike": {"shifts": {"RATE": 2}}})
    assert "do not feel the move in RATE" in rows["note"].item()
