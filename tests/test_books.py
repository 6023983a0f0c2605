"""Options, currencies, changing holdings and what drives the risk, through the Python API."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import tailcast
from tailcast.errors import InputError
from tailcast.models.instruments.european import European
from tests.support.prices import made_prices, real_prices

PRICES = made_prices(420, ("AAA", "BBB", "SAP", "EURUSD", "VOL"))
PRICES["EURUSD"], PRICES["VOL"], PRICES["RATE"] = PRICES["EURUSD"] / 90, PRICES["VOL"] / 4, np.linspace(-0.5, 4, 420)
ASSETS = {"SAP": {"currency": "EUR"}, "EURUSD": {"exchange_rate": "USD per EUR"}}
QUICK = {"window": 300, "scenarios": 40_000, "confidence": 0.99, "assets": ASSETS}
SPOT, DAYS = PRICES["AAA"].iloc[-1], PRICES.index
PUT = {
    "asset": "AAA",
    "quantity": 1000,
    "option": "put",
    "strike": round(SPOT),
    "expiry": "2024-06-21",
    "volatility": 0.25,
    "rate": 0.04,
}
MIXED = [
    {"asset": "AAA", "value": 1e6},
    {"asset": "BBB", "value": -3e5},
    {"asset": "SAP", "quantity": 4000},
    PUT | {"volatility": "VOL"},
    {"cash": 1e5, "currency": "EUR"},
]


def var(positions, model="fhs", prices=PRICES, **settings):
    return tailcast.forecast(prices, positions, model, **(QUICK | settings))["var"].item()


def last_loss(positions, prices=PRICES, **settings):
    return tailcast.backtest(
        prices, positions, "historical", DAYS[-1 - settings.get("horizons", 1)], **(QUICK | settings)
    )["loss"].item()


@pytest.mark.parametrize("model", ["historical", "garch-t", "riskmetrics", "fhs", "tdcc-skewt", "delta-normal"])
def test_a_position_and_its_opposite_show_no_risk_and_cash_has_none(model):
    opposite = [
        position | {key: -position[key] for key in ("value", "quantity", "cash") if key in position}
        for position in MIXED
    ]
    assert var(MIXED + opposite, model) == pytest.approx(0, abs=1e-6)
    assert var([{"cash": 1e6}], model) == 0
    assert var([{"cash": 1e6}, {"asset": "AAA", "value": 1e3}], model) == pytest.approx(var({"AAA": 1e3}, model))


def test_a_foreign_stock_has_the_risk_of_its_price_at_home_and_a_currency_hedge_removes_the_rest():
    stock, at_home = {"asset": "SAP", "quantity": 1000}, pd.DataFrame({"X": PRICES["SAP"] * PRICES["EURUSD"]})
    assert var([stock], "historical") == pytest.approx(var([{"asset": "X", "quantity": 1000}], "historical", at_home))
    assert last_loss([stock]) == pytest.approx(-1000 * at_home["X"].diff().iloc[-1])
    hedge = {"cash": -1000 * PRICES["SAP"].iloc[-1], "currency": "EUR"}
    local = var({"SAP": 1000 * at_home["X"].iloc[-1]}, "riskmetrics", assets={})
    assert var([stock, hedge], "riskmetrics") == pytest.approx(local)
    assert var([stock], "riskmetrics") > 1.3 * local


def test_an_exchange_rate_may_be_quoted_either_way_round_or_through_a_third_currency():
    expected, stock = var({"SAP": 1e6}, "historical"), {"SAP": {"currency": "EUR"}}
    inverse = PRICES.assign(USDEUR=1 / PRICES["EURUSD"])
    assert var(
        {"SAP": 1e6}, "historical", inverse, assets=stock | {"USDEUR": {"exchange_rate": "EUR per USD"}}
    ) == pytest.approx(expected)
    crossed = PRICES.assign(E=PRICES["BBB"] * PRICES["EURUSD"], U=PRICES["BBB"])
    assets = stock | {"E": {"exchange_rate": "JPY per EUR"}, "U": {"exchange_rate": "JPY per USD"}}
    assert var({"SAP": 1e6}, "historical", crossed, assets=assets) == pytest.approx(expected)


def test_an_assets_own_holiday_is_no_gap():
    prices = PRICES.loc[:"2023-12-27"].copy()
    prices.loc[["2023-12-26", "2023-05-01"], "SAP"] = np.nan
    settings = {"model": "historical", "start": "2023-12-22", "window": 200, "calendar": "XNYS", "confidence": 0.99}
    assert tailcast.backtest(prices, {"SAP": 1e6}, **settings)["is_missing"].all()
    days = tailcast.backtest(prices, {"SAP": 1e6}, assets={"SAP": {"calendar": "XETR"}}, **settings)
    assert days["loss"].tolist() == pytest.approx([0, 1e6 * (1 - prices["SAP"].iloc[-1] / prices["SAP"].iloc[-3])])


def test_the_outcome_of_an_option_is_fully_revalued_with_decay_and_the_new_implied_volatility():
    def price(day, rate):
        days = (pd.Timestamp("2024-06-21") - day).days
        return European("put", PRICES["AAA"][day], PUT["strike"], days, PRICES["VOL"][day] / 100, rate, 0.01).price

    position = PUT | {"volatility": "VOL", "rate": "RATE", "dividend_yield": 0.01}
    for horizon, valuation in product((1, 5), ("full", "delta")):
        rate = PRICES["RATE"].iloc[-1 - horizon] / 100
        expected = 1000 * (price(DAYS[-1 - horizon], rate) - price(DAYS[-1], rate))
        assert last_loss([position], horizons=horizon, valuation=valuation) == pytest.approx(expected)


def test_the_var_of_one_option_is_its_price_at_the_quantile_of_the_underlying():
    deviation = np.sqrt(np.mean(np.log(PRICES["AAA"]).diff().iloc[-300:] ** 2))
    today, model = European("put", SPOT, PUT["strike"], 175, 0.25, 0.04), {"base": "gaussian", "mean": "zero"}
    for horizon, days in ((1, 3), (10, 14)):
        risen = SPOT * np.exp(stats.norm.ppf(0.99) * deviation * np.sqrt(horizon))
        expected = 1000 * (today.price - European("put", risen, PUT["strike"], 175 - days, 0.25, 0.04).price)
        assert var([PUT], model, horizons=horizon) == pytest.approx(expected, rel=2e-3)
        assert var([PUT], model, horizons=horizon, time_rule="simulate") == pytest.approx(expected, rel=0.02)
    assert var([PUT], "delta-normal") == pytest.approx(
        -1000 * today.greeks.delta * SPOT * stats.norm.ppf(0.99) * deviation
    )


def test_a_barrier_that_was_crossed_in_the_past_has_killed_or_made_the_option():
    lowest = PRICES["AAA"].iloc[-200:].min()
    barrier = PUT | {"barrier": lowest, "start": f"{DAYS[-200]:%F}"}
    assert lowest < SPOT
    assert var([barrier | {"knock": "down-and-out"}]) == 0
    assert var([barrier | {"knock": "down-and-in"}]) == pytest.approx(var([PUT]))
    assert var([barrier | {"knock": "down-and-out", "barrier": lowest * 0.99}]) > 0


@pytest.mark.parametrize(
    ("position", "message"),
    [
        (PUT | {"expiry": "2023-12-15"}, f"position AAA put {PUT['strike']} 2023-12-15: it expired"),
        (PUT | {"rate": "LIBOR", "name": "hedge"}, "position hedge: there are no prices for 'LIBOR'"),
        (PUT | {"rate": None}, "give the AAA put a rate"),
        (PUT | {"volatility": 25}, "positions[2].volatility: 25 would be 2500% a year"),
        (PUT | {"barrier": 50, "knock": "down-and-out"}, "give the AAA put a start"),
        ({"cash": 1, "currency": "GBP"}, "position GBP cash: no exchange rate leads from GBP to USD"),
        ({"asset": "AAA", "value": 1, "strike": 5}, "strike belongs to an option"),
    ],
)
def test_a_position_that_cannot_be_valued_is_named_and_never_left_out(position, message):
    with pytest.raises(InputError) as error:
        var([{"asset": "BBB", "value": 1e6}, position])
    assert message in str(error.value)


def test_dated_holdings_give_each_day_its_own_book():
    holdings = pd.DataFrame(
        {"date": [DAYS[-6], DAYS[-6], DAYS[-3]], "asset": ["AAA", "BBB", "BBB"], "quantity": [100, -50, 300]}
    )
    moves = PRICES.diff().iloc[-5:]
    expected = [*-(100 * moves["AAA"] - 50 * moves["BBB"])[:3], *-300 * moves["BBB"][3:]]
    assert tailcast.backtest(PRICES, holdings, "normal", **QUICK)["loss"].tolist() == pytest.approx(expected)


def test_a_new_asset_borrows_its_proxys_history_and_says_so():
    prices = PRICES.assign(NEW=3 * PRICES["AAA"].iloc[-50:])
    (row,) = tailcast.forecast(
        prices, {"NEW": 1e6}, window=300, confidence=0.99, assets={"NEW": {"proxy": "AAA"}}
    ).itertuples()
    assert (row.status, row.note) == ("degraded", "NEW borrows 251 of the window's returns from AAA")
    assert row.var == pytest.approx(var({"AAA": 1e6}), rel=1e-6)


@pytest.mark.parametrize(
    "model", ["historical", "fhs-garch", "auto", "fhs", "tdcc-skewt", "riskmetrics", "delta-normal"]
)
def test_components_add_up_to_the_total(model):
    settings = QUICK | {"sides": ["long", "short"], "horizons": [1, 5], "scenarios": 8000}
    parts = (
        tailcast.contributions(PRICES, MIXED, model, **settings)
        .groupby(["side", "horizon"])[["component_var", "component_es"]]
        .sum()
    )
    np.testing.assert_allclose(parts, tailcast.forecast(PRICES, MIXED, model, **settings)[["var", "es"]], rtol=1e-7)


@pytest.mark.parametrize(
    ("model", "tolerance"),
    [("delta-normal", 1e-6), ({"base": "delta-normal", "closed_form": False}, 0.03)],
    ids=["closed form", "simulated"],
)
def test_contributions_of_a_gaussian_linear_book_have_their_closed_form(model, tolerance):
    book, returns = (
        {"AAA": 1e6, "BBB": -4e5, "VOL": 7e5},
        np.log(PRICES[["AAA", "BBB", "VOL"]]).diff().iloc[-300:].to_numpy(),
    )
    weights, covariance, z = np.array(list(book.values())), returns.T @ returns / 300, stats.norm.ppf(0.99)
    deviation = np.sqrt(weights @ covariance @ weights)
    shares, without = weights * (covariance @ weights) / deviation, weights * (1 - np.eye(3))
    expected = [
        z * shares,
        stats.norm.pdf(z) / 0.01 * shares,
        z * (deviation - np.sqrt(np.diag(without @ covariance @ without.T))),
    ]
    found = tailcast.contributions(PRICES, book, model, **(QUICK | {"scenarios": 200_000}))
    np.testing.assert_allclose(
        found[["component_var", "component_es", "incremental_var"]].T, expected, atol=tolerance * z * deviation
    )


def test_incremental_var_is_the_difference_that_leaving_a_position_out_makes():
    found = tailcast.contributions(PRICES, MIXED, "fhs", **QUICK).set_index("position")["incremental_var"]
    assert found["BBB"] == pytest.approx(
        var(MIXED) - var([position for position in MIXED if position.get("asset") != "BBB"])
    )


def test_stress_scenarios_shock_what_they_name_and_replay_only_the_past():
    stress = {
        "crash": {"others": -0.2, "shocks": {"BBB": -0.5, "VOL": 1.0}},
        "spring": {"start": "2023-03-01", "end": "2023-04-03"},
        "future": {"start": "2023-12-01", "end": "2024-02-01"},
        "typo": {"shocks": {"AAB": -0.1}},
        "ancient": {"start": "2001-09-10", "end": "2001-09-21"},
    }
    found = tailcast.stress_results(PRICES, MIXED, stress, assets=ASSETS).set_index(["scenario", "position"])
    losses, volatility = found["loss"], PRICES["VOL"].iloc[-1] / 100
    put = (
        European("put", SPOT, PUT["strike"], 175, volatility, 0.04).price
        - European("put", 0.8 * SPOT, PUT["strike"], 175, 2 * volatility, 0.04).price
    )
    assert losses["crash"].tolist() == pytest.approx([2e5, 1000 * put, -1.5e5, 0, 0.2 * found["value"]["crash", "SAP"]])
    change = PRICES.loc["2023-04-03"] / PRICES.loc["2023-03-01"]
    assert losses["spring", "SAP"] == pytest.approx(
        found["value"]["spring", "SAP"] * (1 - change["SAP"] * change["EURUSD"])
    )
    assert "future" not in losses
    assert losses[["typo", "ancient"]].isna().all()
    assert "'AAB', which has no prices" in found["note"]["typo", "AAA"]


def test_stressed_var_finds_the_financial_crisis(data):
    prices = real_prices(data, "us14_1990")
    (row,) = tailcast.stressed_var(prices, {"JPM": 1e6, "BAC": 1e6}, confidence=0.99).itertuples()
    losses = -1e6 * prices[["JPM", "BAC"]].pct_change().sum(axis=1)[row.period_start : row.period_end]
    assert (len(losses), row.period_end.year) == (250, 2009)
    assert row.var == pytest.approx(np.quantile(losses, 0.99, method="weibull"))


def test_marinellis_book_of_barriers_and_digitals_breaks_the_gaussian_model_as_often_as_in_a_separate_study(data):
    """257 and 106 come from other code, on the same prices and terms, with 16,384 scenarios."""
    prices = real_prices(data, "us14_1990").loc["1991":"2008"].join(real_prices(data, "us_rates")["DTB3"])
    terms = {"moneyness": 1, "tenor": 0.5, "volatility": "historical", "rate": "DTB3"}
    barrier = {"option": "call", "value": -10, "knock": "down-and-out", "barrier": 0.95, **terms}
    digital = {"option": "put", "value": -5, "payout": 1, **terms}
    stocks = ["AAPL", "BAC", "CVX", "C", "COP", "MSFT", "JNJ", "PFE"]
    book = [{"asset": stock, **position} for stock in stocks for position in ({"value": 1}, barrier, digital)]
    settings = {"window": 250, "scenarios": 1024, "confidence": [0.95, 0.99], "assets": {"DTB3": {"unit": "percent"}}}
    days = tailcast.backtest(prices, book, {"base": "gaussian", "mean": "zero"}, prices.index[250], **settings)
    assert (len(days), days["is_missing"].sum()) == (2 * 4287, 0)
    assert list(days.groupby("confidence")["is_exception"].sum()) == pytest.approx([257, 106], rel=0.1)
