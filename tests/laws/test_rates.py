"""The laws of a risk figure, for bonds, swaps and forwards under every preset."""

import re
from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import tailcast
from tailcast.models.catalogue import PRESETS
from tests.laws.grid import CELL, LEVELS
from tests.support.rates import ASSETS, CURVES, MARKET, bond, forward, made_rates, par_bond, swap

PRICES = made_rates()
FEW = {"UST": CURVES["UST"] | {"tenors": {one: f"US{one}" for one in ("3m", "2y", "10y")}}, "ECB": CURVES["ECB"]}
BOOKS = {
    "bond": [bond(spread="BAA")],
    "euro zero": [bond("2029-03-01", curve="ECB", coupon=0)],
    "swap": [swap("2023-01-05", "2031-01-05")],  # it resets within ten days
    "forward": [forward("2024-03-01")],
    "mixed": [par_bond("2y", 4e6), swap(), {"asset": "AAA", "value": 2e5}],
}
SIZES = ("face", "notional", "quantity", "value")
pytestmark = pytest.mark.filterwarnings("ignore:tailcast.contributions. the forecast")


def times(positions, factor):
    return [one | {size: factor * one[size] for size in SIZES if size in one} for one in positions]


def figures(positions, model="fhs", prices=PRICES, function=tailcast.forecast, **settings):
    usual = {"window": 300, "scenarios": 2048, "curves": FEW, "assets": ASSETS, **LEVELS}
    index = {"index": "AAA"} if model == "ewma-stable-asymmetric" else {}
    return function(prices, positions, model, **usual | index | settings).set_index(CELL).sort_index()


@cache
def base(book, model, rule="scale"):
    return figures(BOOKS[book], model, time_rule=rule)


def assert_same(found, expected, tolerance=1e-6):
    np.testing.assert_allclose(found[["var", "es"]], expected[["var", "es"]], rtol=tolerance)


CASES = [
    (list(BOOKS)[number % len(BOOKS)], model, "simulate" if number % 3 == 0 and "asymmetric" not in model else "scale")
    for number, model in enumerate(PRESETS)
]
SOME = [(book, model) for book in BOOKS for model in ("auto", "dcc-skewt", "fhs", "riskmetrics")]


@pytest.mark.parametrize(("book", "model", "rule"), CASES)
def test_figures_are_bounded_ordered_and_homogeneous(book, model, rule):
    rows = base(book, model, rule)
    assert ((rows["var"] > 0) & (rows["var"] <= rows["es"])).all(), rows
    lower, higher = (rows[["var", "es"]].xs(confidence, level="confidence") for confidence in (0.975, 0.99))
    assert (higher >= lower).all(axis=None)
    if book in ("bond", "euro zero"):
        assert (rows.loc["long", "es"] < rows.loc["long", "value"]).all()
    assert_same(figures(times(BOOKS[book], 2), model, time_rule=rule), 2 * rows[["var", "es"]], 1e-3)


@pytest.mark.parametrize(("book", "model"), SOME)
def test_halves_and_another_unit_change_no_figure(book, model):
    assert set(base(book, model)["status"]) == {"ok"}
    assert_same(figures(2 * times(BOOKS[book], 0.5), model), base(book, model))
    rates = [name for name in PRICES if name not in ("AAA", "EURUSD", "BAA")]
    prices = PRICES.assign(**PRICES[rates] / 100, BAA=PRICES["BAA"] * 100)
    units = {"curves": {name: one | {"unit": "fraction"} for name, one in FEW.items()}}
    found = figures(BOOKS[book], model, prices, assets=ASSETS | {"BAA": {"unit": "bp"}}, **units)
    assert_same(found, base(book, model), 1e-4)


@pytest.mark.parametrize("model", ["auto", "dcc-skewt", "fhs"])
def test_a_forward_on_the_rate_quoted_the_other_way_has_the_same_figures(model):
    prices = PRICES.assign(EURUSD=1 / PRICES["EURUSD"])
    other_way = [forward("2024-03-01", quantity=-1.12e6, strike=1 / 1.12)]
    found = figures(other_way, model, prices, assets={"EURUSD": {"exchange_rate": "EUR per USD"}})
    assert_same(found, base("forward", model), 1e-4)
    np.testing.assert_allclose(found["value"], base("forward", model)["value"])


@pytest.mark.parametrize("model", ["auto", "fhs", "garch-t", "riskmetrics"])
def test_a_millionth_in_bonds_swaps_and_forwards_moves_no_figure(model):
    stock, dust = [{"asset": "AAA", "value": 1e6}], times([bond(), swap(), forward()], 3e-7)
    assert_same(figures(stock + dust, model, scenarios=2**15), figures(stock, model), 0.01)


@pytest.mark.parametrize("model", ["auto", "garch-normal", "fhs", "dcc-skewt", "delta-normal"])
def test_components_are_slopes_that_add_up_and_incremental_var_is_with_less_without(model):
    """Bills earn much over the New Year's weekend, and hardly move."""
    held = [*BOOKS["mixed"], bond("2024-02-15", face=2e7, coupon=0)]
    held = [one | {"name": f"p{number}"} for number, one in enumerate(held)]
    step, scenarios = (0.1, 2**14) if model == "dcc-skewt" else (0.01, 2048)  # its draws change with the book
    shares = figures(held, model, function=tailcast.contributions, scenarios=scenarios)
    whole, gross = figures(held, model, scenarios=scenarios), shares["component_es"].abs().groupby(CELL).sum()
    sums = shares.groupby(CELL)[["component_var", "component_es"]].sum()
    np.testing.assert_allclose(sums, whole[["var", "es"]], rtol=1e-3)
    for one in held:
        own, rest = shares[shares["position"] == one["name"]], [other for other in held if other is not one]
        down, up = (figures(rest + times([one], 1 + by), model, scenarios=scenarios)["es"] for by in (-step, step))
        np.testing.assert_allclose(own["component_es"] / gross, (up - down) / (2 * step) / gross, atol=0.02)
        if model != "dcc-skewt":
            np.testing.assert_allclose(own["incremental_var"], whole["var"] - figures(rest, model)["var"], rtol=1e-3)


@pytest.mark.parametrize("model", ["auto", "dcc-skewt", "fhs", "historical", "riskmetrics"])
def test_a_par_bond_and_its_matching_swap_hedge_each_other(model):
    """What is left is a note of three months."""
    matching = {"instrument": "swap", "curve": "UST", "notional": 1e6, "pay": "fixed", "rate": "par", "tenor": "10y"}
    hedged = figures([par_bond("10y"), matching | {"day_count": "act/act"}], model, **MARKET)
    assert (hedged["es"].abs() < 0.1 * figures([par_bond("10y")], model, **MARKET)["es"]).all()
    note = figures([par_bond("3m", frequency=4, day_count="act/360")], model, **MARKET)
    np.testing.assert_allclose(hedged[["var", "value"]], note[["var", "value"]], atol=25)


@pytest.mark.parametrize("model", ["normal", "auto", "garch-normal", "gaussian", "fhs", "riskmetrics"])
def test_carry_counts_once_under_every_model(model):
    """A bill's long and short VaR lie either side of what it earns, which is far more than it can move."""
    rows = figures([bond("2024-03-15", coupon=0)], model, confidence=0.9)["var"].droplevel("confidence")
    yearly = 1e6 * np.log1p(PRICES["US3m"].iloc[-1] / 400) * 4 * (1 - PRICES["US3m"].iloc[-1] / 100 * 77 / 365)
    np.testing.assert_allclose((rows["short"] - rows["long"]) / 2, yearly * np.array([3, 14]) / 365, rtol=0.04)


@pytest.mark.parametrize(("model", "rule"), [("normal", "scale"), ("gaussian", "scale"), ("gaussian", "simulate")])
def test_on_normal_rates_the_exception_rate_is_right_at_one_and_ten_days(model, rule):
    """A zero bond's loss falls as its one rate does, so the true rate of exceptions has a closed form."""

    steps = np.random.default_rng(3).normal(0, 0.06, (2, 3000))
    steps = (steps - steps.mean(axis=1, keepdims=True)) / steps.std(axis=1, keepdims=True) * 0.06
    prices = pd.DataFrame(
        3 + np.c_[[0, 0], steps].cumsum(axis=1).T, pd.bdate_range(end="2023-12-27", periods=3001), ["A", "B"]
    )
    curves = {"UST": {"quotes": "zero", "tenors": {"1y": "A", "5y": "B"}}}
    rows = figures(
        [bond("2043-12-27", coupon=0)], model, prices, curves=curves, window=3000, time_rule=rule, scenarios=2**15
    )
    for (side, horizon, confidence), row in rows.iterrows():
        sign, years = 1 if side == "long" else -1, (pd.Timestamp("2043-12-27") - row["target_date"]).days / 365
        rise = -np.log((sign * row["value"] - sign * row["var"]) / 1e6) / years * 100 - prices["B"].iloc[-1]
        assert norm.sf(sign * rise / 0.06 / np.sqrt(horizon)) == pytest.approx(1 - confidence, rel=0.1)


@pytest.mark.parametrize("rule", ["scale", "simulate"])
@pytest.mark.parametrize("model", ["auto", "garch-t", "historical"])
def test_a_forward_that_expires_on_the_way_has_no_more_risk_after_that_and_hedges_no_more(model, rule):
    expiring, euros = forward("2024-01-04"), {"cash": -1e6, "currency": "EUR"}
    settings = {"time_rule": rule, "horizons": [1, 4, 10], "scenarios": 8192}
    alone, cash, hedged = (
        figures(held, model, **settings)["var"].unstack("horizon") for held in ([expiring], [euros], [expiring, euros])
    )
    np.testing.assert_allclose(alone[10], alone[4], rtol=0.2)
    assert (hedged[4] < 0.05 * cash[4]).all()
    np.testing.assert_allclose(hedged[10], cash[10] * np.sqrt(0.6), rtol=0.3)
    one_day = figures([expiring], model, **settings | {"horizons": 1})["var"]
    assert one_day.tolist() == alone[1].tolist()


@pytest.mark.parametrize("model", ["auto", "garch-t", "stable-ml"])
def test_a_swap_that_is_fixed_on_the_way_then_has_the_risk_of_its_period(model):
    """Its hedge is a bill, which is all that is left to move once the rate is set."""
    held = [swap("2024-01-03", "2024-04-03", notional=1e8, rate=0.0, pay="floating")]
    bill = [bond("2024-04-03", face=1e8, coupon=0)]
    found, whole = (
        figures(one, model, horizons=10, confidence=0.99)["var"].sum() for one in (held + times(bill, -1), bill)
    )
    assert found == pytest.approx(whole * np.sqrt(0.7), rel=0.35)


@pytest.mark.parametrize(("expiry", "share"), [("2024-01-11", None), ("2024-01-02", np.sqrt(0.2))])
def test_valuation_by_deltas_is_held_against_what_a_forward_moves_until_it_expires(expiry, share):
    """It has nine sessions of the ten, or two."""
    row = figures([forward(expiry)], "delta-normal", horizons=10, confidence=0.99, sides="long").iloc[0]
    if share is None:
        assert row["status"] == "ok"
    else:
        rough, full = (float(one.replace(",", "")) for one in re.findall(r"(?:of|gives) (-?[\d,]+)", row["note"]))
        assert (row["status"], full / rough) == ("degraded", pytest.approx(share, rel=0.05))
