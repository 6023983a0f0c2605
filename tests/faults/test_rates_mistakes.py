"""A mistake in a bond, a swap, a forward or a curve names the position and the cure, and spoils no other portfolio."""

import numpy as np
import pandas as pd
import pytest

import tailcast
from tests.support.rates import ASSETS, CURVES, bond, forward, made_rates, par_bond, swap

PRICES = made_rates()
TENORS = list(CURVES["UST"]["tenors"].values())


def forecast(position, prices=PRICES, curve=None, **settings):
    """Of that position, beside a stock that must come to no harm."""
    books = {"it": [position | {"name": "the one"}], "other": {"AAA": 1e6}}
    usual = {"curves": CURVES | {"UST": CURVES["UST"] | (curve or {})}, "assets": ASSETS, "window": 250}
    rows = tailcast.forecast(prices, books, "fhs", confidence=0.99, **usual | settings).set_index("portfolio")
    assert rows.loc["other", "status"] == "ok"
    return rows.loc["it"]


@pytest.mark.parametrize(
    ("position", "said"),
    [
        (bond(coupon=4), 'coupon of 4 is 400% a year: write 0.04 for 4%, or "400%"'),
        (bond(coupon=0.5), "write 0.005 for 0.5%"),
        (bond(coupon="four"), 'Write it like 0.04 or "4%"'),
        (bond(spread=150), "spread of 150 is"),
        (bond(spread="BAA10Y"), "there are no prices for 'BAA10Y'"),
        (bond(price=0.98), "Give the clean price for 100 of face"),
        (bond(price=980_000), "Give the clean price for 100 of face"),
        (bond(curve="USTT"), "there is no curve 'USTT'. Did you mean 'UST'?"),
        (bond(day_count="act/364"), "there is no day_count 'act/364'. Did you mean"),
        (bond(frequency=5), "Give 1, 2, 3, 4, 6 or 12"),
        (bond(frequency=0), "Give 1, 2, 3, 4, 6 or 12"),
        (bond("9999-12-31"), "Give a perpetual bond"),
        (bond(start="2035-01-01"), "not before its maturity"),
        (bond(currency="EUR"), "it is in EUR, and its curve UST in USD"),
        (bond("2014-11-15"), "it matured on 2014-11-15, but the prices begin later. Remove it"),
        (swap(rate=3.5), "write 0.035 for 3.5%"),
        (swap(fixing=5.3), "write 0.053 for 5.3%"),
        (swap(floating_day_count="bus/252"), "there is no floating_day_count"),
        (forward(asset="AAA"), "a forward is on an exchange rate"),
        (forward(curve="ECB"), "its curve must be in USD, and ECB is in EUR"),
        (forward(base_curve="BUND"), "there is no curve 'BUND'"),
    ],
)
def test_a_wrong_term_is_named_with_its_cure(position, said):
    row = forecast(position)
    assert (row["status"], row["note"].startswith("position the one: ")) == ("missing", True)
    assert said in row["note"]


def test_a_rate_that_was_set_before_the_prices_begin_takes_a_fixing():
    held, prices = swap("2022-01-15", floating_frequency=1), PRICES.iloc[-200:]
    assert "give it a fixing" in forecast(held, prices, window=100)["note"]
    assert forecast(held | {"fixing": 0.04}, prices, window=100)["status"] == "ok"


def test_a_fixing_may_be_a_series_and_a_number_serves_only_its_own_period():
    prices = PRICES.assign(SOFR=np.linspace(3, 6, len(PRICES)))
    number = prices.loc["2023-10-13", "SOFR"] / 100  # the period began on Sunday the 15th
    assert forecast(swap(fixing="SOFR"), prices)["value"] == pytest.approx(forecast(swap(fixing=number))["value"])
    assert forecast(swap(fixing=0.07), positions_date="2023-09-01")["value"] == forecast(swap())["value"]
    higher = forecast(swap(fixing=0.07))["value"] - forecast(swap(fixing="6%"))["value"]
    assert higher == pytest.approx(1e4 * 92 / 360, rel=0.003)


def test_a_coupon_that_may_be_in_percent_is_doubted_until_it_says_so():
    doubted, sure = (forecast(bond(coupon=coupon, curve="ECB")) for coupon in (0.125, "12.5%"))
    assert (doubted["status"], sure["status"], doubted["var"]) == ("degraded", "ok", sure["var"])
    assert "write 0.00125 for 0.125%" in doubted["note"]


@pytest.mark.parametrize("spelling", ["ACT/360", "Actual/360", "act / 360"])
def test_a_day_count_may_be_spelt_as_on_a_term_sheet(spelling):
    assert forecast(bond(day_count=spelling))["value"] == forecast(bond(day_count="act/360"))["value"]


@pytest.mark.parametrize(
    ("factor", "curve", "said"),
    [
        (1, {"unit": "fraction"}, 'Set unit = "percent" under [curves.UST]'),
        (0.01, {}, 'Set unit = "fraction" under [curves.UST]'),
        (100, {}, 'Set unit = "bp" under [curves.UST]'),
        (1, {"unit": "bp"}, 'Set unit = "percent" under [curves.UST]'),
        (1, {"tenors": {"10y": "US10y"}}, "has too few tenors. Give it at least two"),
        (1, {"tenors": {"2y": "US2y", "10y": "DGS10"}}, "too few tenors with a quote on 2023-12-29"),
    ],
)
def test_a_wrong_curve_is_named_with_its_cure(factor, curve, said):
    row = forecast(bond(), PRICES.assign(**PRICES[TENORS] * factor), curve)
    assert (row["status"], row["note"].startswith("position the one: the curve UST")) == ("missing", True)
    assert said in row["note"]


def test_percent_near_zero_is_told_from_fractions_by_its_moves():
    prices = PRICES.assign(**PRICES[TENORS] - PRICES[TENORS].iloc[-1] + 0.1)
    assert 'Set unit = "percent"' in forecast(bond(), prices, {"unit": "fraction"})["note"]
    assert forecast(bond(), prices)["status"] == "ok"


@pytest.mark.parametrize(("factor", "unit"), [(100, '"bp"'), (20, '"bp"'), (0.01, '"fraction"')])
def test_a_spread_in_another_unit_is_refused_until_that_is_said(factor, unit):
    row = forecast(bond(spread="BAA"), PRICES.assign(BAA=PRICES["BAA"] * factor))
    assert (row["status"], f"Set unit = {unit}" in row["note"]) == ("missing", True)


def test_one_tenor_in_another_unit_is_doubted_until_that_is_said():
    prices = PRICES.assign(US10y=PRICES["US10y"] / 100)
    assert "US10y is far smaller than the other tenors" in forecast(bond(), prices)["note"]
    cured = forecast(bond(), prices, assets=ASSETS | {"US10y": {"unit": "fraction"}})
    assert (cured["status"], cured["var"]) == ("ok", pytest.approx(forecast(bond())["var"], rel=1e-4))


@pytest.mark.parametrize(
    ("position", "curve", "said"),
    [
        (bond(), {"tenors": {"3m": "US3m", "2y": "US2y"}}, "runs far beyond UST, which is flat from 2y on"),
        (bond(), {"tenors": {"2y": "US2y", "10y": "US1Oy", "20y": "US20y"}}, "US1Oy of the curve UST has no prices"),
        (bond(price=8), {}, "takes a spread of"),
        (bond("2022-11-15"), {}, "matured on 2022-11-15, and counts as cash: remove it, or check its maturity"),
        (forward(strike=112), {}, "far from the forward rate of 1."),
    ],
)
def test_what_is_unlikely_is_degraded(position, curve, said):
    row = forecast(position, curve=curve)
    assert (row["status"], said in row["note"]) == ("degraded", True), row["note"]


@pytest.mark.parametrize(("maturity", "is_told"), [("2024-01-05", True), ("2024-01-08", False), ("2034-11-15", False)])
def test_a_maturity_is_told_of_five_sessions_ahead_also_without_a_calendar(maturity, is_told):
    assert ("matures on" in str(forecast(bond(maturity))["note"])) == is_told


def test_a_curve_whose_long_end_is_late_degrades_the_bonds_that_lie_far_out_there():
    late = PRICES.copy()
    late.loc["2023-12-29", ["US7y", "US10y", "US20y", "US30y"]] = np.nan
    assert [forecast(par_bond(tenor), late)["status"] for tenor in ("5y", "7y", "10y")] == ["ok", "ok", "degraded"]


def test_a_price_of_a_date_with_no_curve_says_so():
    row = forecast(bond(price=99), positions_date="2020-01-02")
    assert "its price is of 2020-01-02, but the prices begin after" in row["note"]


def test_a_forward_takes_flat_rates_where_there_is_no_curve():
    assert "there is no curve in USD. Give it a curve, or a flat rate" in forecast(forward(), curves={})["note"]
    row, years = forecast(forward(rate=0.05, base_rate=0.03), curves={}), 264 / 365
    right = 1e6 * (PRICES["EURUSD"].iloc[-1] * np.exp(-0.03 * years) - 1.12 * np.exp(-0.05 * years))
    assert (row["status"], row["value"]) == ("ok", pytest.approx(right))
    anew = forecast({"instrument": "forward", "asset": "EURUSD", "quantity": 1e6, "tenor": "3m"})
    assert anew["value"] == pytest.approx(0, abs=1e-8)


@pytest.mark.parametrize(
    ("position", "said"),
    [
        ({"instrument": "bond", "curve": "UST", "value": 1e6, "tenor": "2y"}, "a bond needs face and coupon"),
        (bond(tenor="2y"), "either its maturity or a tenor"),
        (bond(coupon="par"), 'coupon = "par" goes with a tenor'),
        (bond(price=99, spread=0.01), "Remove one of the two"),
        (bond(pay="fixed"), "a bond takes no pay"),
        (par_bond("2y", price=99), "has no price of its own"),
        (swap(rate="par"), 'rate = "par" goes with a tenor'),
        (forward(maturity="2025-01-01"), "Write that in place of maturity"),
        ({"asset": "AAA", "value": 1, "coupon": 0.04}, "coupon belongs to a bond"),
    ],
)
def test_keys_that_do_not_go_together_are_refused_with_the_settings(position, said):
    with pytest.raises(tailcast.InputError, match=said):
        forecast(position)


@pytest.mark.parametrize(
    ("curve", "said"),
    [
        ({"tenors": {"ten": "US10y"}}, "'ten' is not a tenor"),
        ({"tenors": {"12m": "US6m", "1y": "US1y"}}, "12m and 1y are the same tenor"),
        ({"tenors": {"1y": "US1y", "2y": "US1y"}}, "US1y stands at two tenors"),
        ({"compounding": "continuous"}, "a par yield is a coupon"),
        ({"tenors": {"1y": "US1y", "2y": "EURUSD"}}, "EURUSD is a tenor of the curve UST"),
    ],
)
def test_a_curve_that_cannot_be_read_is_refused_with_the_settings(curve, said):
    with pytest.raises(tailcast.InputError, match=said):
        forecast(bond(), curve=curve)


@pytest.mark.parametrize(
    ("scenario", "said"),
    [
        ({"shifts": {"UST": 1}}, "Move it by basis_points"),
        ({"basis_points": {"USD": 100}}, "Did you mean 'UST'?"),
        ({"basis_points": {"UST": {"4y": 10}}}, "no tenor 4y"),
        ({"basis_points": {"AAA": 100}}, "AAA is no rate or spread"),
        ({"basis_points": {"US20y": 3000}}, "no zero rate of UST gives the quote of US20y"),
    ],
)
def test_a_stress_that_cannot_be_applied_says_why(scenario, said):
    rows = tailcast.stress_results(PRICES, [bond(), {"asset": "AAA", "value": 1}], {"it": scenario}, curves=CURVES)
    assert rows["loss"].isna().all()
    assert said in rows["note"].iloc[0]


def test_a_spread_in_dated_holdings_moves_by_differences_too():
    held = pd.DataFrame([bond(spread="BAA") | {"date": "2023-01-03"}])
    dated, fixed = (tailcast.forecast(PRICES, one, curves=CURVES, window=250) for one in (held, [bond(spread="BAA")]))
    assert dated["var"].tolist() == fixed["var"].tolist()
    relative = tailcast.forecast(PRICES, held, curves=CURVES, window=250, assets={"BAA": {"moves": "relative"}})
    assert relative["var"].tolist() != fixed["var"].tolist()
    assert relative["var"].tolist() == pytest.approx(fixed["var"].tolist(), rel=0.2)
