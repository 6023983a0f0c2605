"""The bridge from one VaR to the next: one thing changes at a time, and the move lands in its column."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq
from scipy.stats import norm

import tailcast
from tailcast.models.catalogue import PRESETS
from tests.support.desks import DAYS, EVERYTHING, PRICES, PUT, QUICK, RATES, STOCKS, dated
from tests.support.futures import SPREAD, made_chain
from tests.support.prices import as_prices, garch_returns
from tests.support.rates import bond

KINDS = ["historical", "normal", "delta-normal", "riskmetrics", "fhs", "dcc-skewt", "garch-t", "auto"]
WINDOW = {"window": 250, "confidence": 0.99, "scenarios": 40_000}
VALUES = {"A0": 1e6, "A1": 1e6}
YEAR = garch_returns(250, 2, seed=4)


def bridge(prices, positions, model, **settings):
    (row,) = tailcast.var_changes(prices, positions, model, **settings).to_dict("records")
    return row


def parts(row):
    return {name.removeprefix("from_"): part for name, part in row.items() if name.startswith("from_") and part}


def var(prices, positions, model, **settings):
    return tailcast.forecast(prices, positions, model, **settings)["var"].item()


def rolled(first, last):
    """A window loses the day ``first``, and gains the day ``last``."""
    return as_prices(np.vstack([first, YEAR[1:], last]))


@pytest.mark.parametrize("book", [STOCKS, EVERYTHING], ids=["stocks", "everything"])
@pytest.mark.parametrize("model", [*PRESETS, "champion"])
def test_the_parts_lead_from_one_forecast_to_the_next_and_none_is_a_trade_or_a_correction(model, book):
    if book is EVERYTHING and model not in (*KINDS, "meta-t", "ewma-stable", "evt-garch"):
        book = [*STOCKS[:2], PUT | {"volatility": 0.3, "curve": None, "rate": 0.02}]
    model = {"base": model, "lookback": 25} if model == "champion" else model
    settings = QUICK | {"horizons": [1, 4], "sides": ["long", "short"], "scenarios": 2000, "index": "IDX"}
    found = tailcast.var_changes(PRICES, book, model, **settings)
    for column, prices in (("var_before", PRICES[:-1]), ("var", PRICES)):
        np.testing.assert_allclose(found[column], tailcast.forecast(prices, book, model, **settings)["var"], rtol=1e-9)
    steps = found.filter(like="from_")
    np.testing.assert_allclose(found["var_before"] + steps.sum(axis=1, skipna=False), found["var"], rtol=1e-11)
    assert not found[["from_trades", "from_corrections"]].to_numpy().any()
    assert (steps.abs().max(axis=1) < 0.5 * found["var"]).all()


@pytest.mark.parametrize("model", ["historical", "normal", "delta-normal", "gaussian"])
def test_a_price_level_alone(model):
    """The same day leaves the window and enters it, and moves both prices by 3%."""
    day = np.log([1.03, 1.03])
    row = bridge(
        rolled(day, day), [{"asset": "A0", "quantity": 1e4}, {"asset": "A1", "quantity": 5e3}], model, **WINDOW
    )
    assert parts(row) == pytest.approx({"market": 0.03 * row["var_before"]}, rel=1e-6)


def test_volatility_alone():
    """After a day without a move, each EWMA variance and covariance is lambda times the last."""
    row = bridge(rolled(YEAR[0], [0, 0]), VALUES, "riskmetrics", **WINDOW)
    assert row["from_volatility"] == pytest.approx((0.94**0.5 - 1) * row["var_before"], rel=1e-5)
    assert abs(row["from_correlation"]) < 1e-6 * row["var"]
    assert parts(row).keys() <= {"volatility", "correlation"}


@pytest.mark.parametrize("model", ["delta-normal", {"mean": "zero"}, {"base": "gaussian", "mean": "zero"}], ids=str)
def test_correlation_alone(model):
    """A day on which both fell gives way to one on which one rose as far. A book-level model goes by simple returns."""
    rise = np.log(2 - np.exp(-0.05)) if model == {"mean": "zero"} else 0.05
    row = bridge(rolled([-0.05, -0.05], [-0.05, rise]), VALUES, model, **WINDOW)
    assert row["from_correlation"] == pytest.approx(row["var"] - row["var_before"], rel=0.01)
    assert row["from_correlation"] < -0.01 * row["var"]


@pytest.mark.parametrize("model", ["dcc-skewt", "garch-t", "auto", "riskmetrics", "ewma-stable"])
def test_two_large_moves_against_each_other_raise_the_volatilities_and_lower_the_correlation(model):
    returns = garch_returns(1000, 2, seed=4, correlation=0.7)
    row = bridge(as_prices(np.vstack([returns, returns[-1], [-0.04, 0.04]])), VALUES, model, confidence=0.99)
    assert row["from_volatility"] > 0.03 * row["var_before"]
    assert row["from_correlation"] < 0
    assert parts(row).keys() <= {"volatility", "correlation", "simulation"}


@pytest.mark.parametrize("model", KINDS)
def test_one_asset_has_no_correlation(model):
    row = bridge(rolled(YEAR[0], [-0.06, 0]), {"A0": 1e6}, model, **WINDOW)
    assert parts(row) == pytest.approx({"volatility": row["var"] - row["var_before"]})


def test_riskmetrics_steps_are_its_formula_on_each_mix_of_two_days():
    prices, shares = PRICES[["AAA", "BBB", "CCC"]], np.array([9000, -4000, 2000])
    returns = np.log(prices).diff().to_numpy()

    def covariance(last):
        window = returns[:last][-250:]
        return (window.T * 0.06 * 0.94 ** np.arange(249, -1, -1)) @ window

    def figure(day, volatilities, correlations, held=shares):
        risks = held * prices.iloc[day].to_numpy() * np.sqrt(np.diag(volatilities) / np.diag(correlations))
        return norm.ppf(0.99) * np.sqrt(risks @ correlations @ risks)

    old, new, bought = covariance(-1), covariance(None), shares + np.array([0, 4000, 500])
    steps = [(-2, old, old), (-1, old, old), (-1, new, old), (-1, new, new), (-1, new, new, bought)]
    held = [
        [{"asset": name, "quantity": size} for name, size in zip(prices, own, strict=True) if size]
        for own in (shares, bought)
    ]
    row = bridge(prices, dated((DAYS[0], held[0]), (DAYS[-1], held[1])), "riskmetrics", **WINDOW)
    expected = zip(
        ("market", "volatility", "correlation", "trades"), np.diff([figure(*one) for one in steps]), strict=True
    )
    assert parts(row) == pytest.approx(dict(expected), abs=0.05)


@pytest.mark.parametrize("model", KINDS)
@pytest.mark.parametrize(
    "today",
    [STOCKS[1:], [*STOCKS, {"asset": "OIL", "quantity": 9000}], [*STOCKS, PUT]],
    ids=["sold", "bought", "hedged"],
)
def test_a_trade_is_the_forecast_with_it_less_that_without(model, today):
    settings = QUICK | {"scenarios": 40_000}
    row, quiet = (
        bridge(PRICES, dated((DAYS[0], STOCKS), (DAYS[-1], one)), model, **settings) for one in (today, STOCKS)
    )
    assert row["from_trades"] == pytest.approx(var(PRICES, today, model, **settings) - quiet["var"], rel=1e-9)
    assert {name: part for name, part in parts(row).items() if name != "trades"} == pytest.approx(
        parts(quiet), rel=1e-6
    )


@pytest.mark.parametrize("before", [{"model": "auto"}, {"model": "riskmetrics"}, {"window": 200}], ids=str)
def test_a_change_of_model_is_the_new_ones_forecast_less_the_old_ones(before):
    row = bridge(PRICES, STOCKS, "fhs", before=before, **QUICK)
    old = bridge(PRICES, STOCKS, **({"model": "fhs"} | QUICK | before))
    assert parts(row) == pytest.approx(parts(old) | {"model": row["var"] - old["var"]}, rel=1e-6)


@pytest.mark.parametrize("before", [{"seed": 7}, {"scenarios": 1000}], ids=str)
def test_other_random_numbers_are_no_cause(before):
    row = bridge(PRICES, STOCKS, "tdcc-skewt", before=before, **QUICK)
    assert row["from_model"] == 0
    assert row["from_simulation"] != 0


def test_the_noise_of_a_new_factor_is_not_passed_off_as_its_trade():
    """A trace of a position reorders the random numbers, and moves VaR by far more than it can lose."""
    rows = [
        bridge(
            PRICES,
            [*STOCKS[1:], {"asset": "AAA", "value": 1}],
            "t-like",
            before={"positions": STOCKS[1:]},
            **QUICK,
            seed=seed,
        )
        for seed in range(5)
    ]
    assert [row["from_trades"] for row in rows] == [0] * 5
    assert max(abs(row["from_simulation"]) for row in rows) > 50
    assert "the trades move VaR by less than the simulation's error" in rows[0]["note"]


@pytest.mark.parametrize("model", ["fhs", "dcc-skewt", "auto"])
@pytest.mark.parametrize("ratio", [2, 1.5, 0.1])
@pytest.mark.parametrize("way", ["holdings as they were", "a new statement", "dated positions", "edited positions"])
def test_a_split_is_no_trade_and_no_move_of_the_market(model, ratio, way):
    book = [STOCKS[0], STOCKS[1], PUT]
    after = [
        STOCKS[0] | {"quantity": 9000 * ratio},
        STOCKS[1],
        PUT | {"quantity": 8000 * ratio, "strike": PUT["strike"] / ratio},
    ]
    prices, split = PRICES.copy(), [{"date": DAYS[-1], "asset": "AAA", "event": "split", "value": ratio}]
    prices.loc[DAYS[-1], "AAA"] /= ratio
    positions, settings = {
        "holdings as they were": (dated((DAYS[-9], book)), {}),
        "a new statement": (dated((DAYS[-2], book), (DAYS[-1], after)), {}),
        "dated positions": (book, {"positions_date": DAYS[-9].date()}),
        "edited positions": (after, {"before": {"positions": book}}),
    }[way]
    row = bridge(prices, positions, model, events=split, **QUICK, **settings)
    assert row["from_trades"] == 0
    assert parts(row) == pytest.approx(parts(bridge(PRICES, book, model, **QUICK)), rel=1e-4, abs=0.05)


@pytest.mark.parametrize(
    ("before", "after"),
    [
        (
            [STOCKS[0]],
            [STOCKS[0] | {"quantity": 4000, "name": "a lot"}, STOCKS[0] | {"quantity": 5000, "tags": {"a": "b"}}],
        ),
        ([STOCKS[0], {"cash": 1e5}], [STOCKS[0], {"cash": 3e5}]),
        ([bond(price=91.0)], [bond(price=89.5)]),
        ([PUT | {"volatility": 0.2}], [PUT | {"volatility": 0.3}]),
        ([STOCKS[0], PUT | {"expiry": "2023-12-29"}], [STOCKS[0]]),
        ([STOCKS[0], bond("2023-12-29")], [STOCKS[0]]),
        tuple(
            [{"asset": "SAP", "value": round(900 * close["SAP"] * close["EURUSD"], 2)}]
            for _, close in PRICES[-2:].iterrows()
        ),
    ],
    ids=["lots", "cash", "a bond's price", "a volatility", "an expiry", "a maturity", "a value that has drifted"],
)
def test_what_else_changes_a_statement_is_no_trade(before, after):
    row = bridge(PRICES, dated((DAYS[-2], before), (DAYS[-1], after)), "fhs", **QUICK)
    assert row["from_trades"] == 0
    assert row["var_before"] + sum(parts(row).values()) == pytest.approx(row["var"], rel=1e-11)


def test_a_new_name_is_no_trade():
    prices = PRICES.assign(NEW=PRICES["AAA"].where(DAYS[-1] == DAYS), AAA=PRICES["AAA"].where(DAYS[-1] > DAYS))
    book = dated((DAYS[-2], STOCKS), (DAYS[-1], [STOCKS[0] | {"asset": "NEW"}, *STOCKS[1:]]))
    row = bridge(
        prices, book, "fhs", events=[{"date": DAYS[-1], "asset": "AAA", "event": "rename", "value": "NEW"}], **QUICK
    )
    assert parts(row) == pytest.approx(parts(bridge(PRICES, STOCKS, "fhs", **QUICK)), rel=1e-6)


def test_a_roll_is_no_trade():
    chain = made_chain()
    front = chain.trading(chain.by_contract.index[-40])[0]
    days = {"start": chain.before(front, 3), "end": chain.before(front, -2)}
    found = tailcast.var_changes(chain.by_contract, SPREAD, ["fhs", "auto"], futures=chain.settings(), **days, **WINDOW)
    assert len(found) == 12
    assert (found["from_trades"] == 0).all()
    np.testing.assert_allclose(found["var_before"] + found.filter(like="from_").sum(axis=1), found["var"])


def test_a_weekends_decay_is_time():
    """The price has not moved, and the same day has left the window that entered it."""
    prices = rolled([0, 0], [0, 0])
    prices = prices.set_axis(pd.bdate_range(end="2023-12-29", periods=len(prices)))
    call = {
        "asset": "A0",
        "value": 1e6,
        "option": "call",
        "moneyness": 1.0,
        "tenor": "30d",
        "volatility": 0.2,
        "rate": 0.0,
    }
    row = bridge(prices, [call], "historical", **WINDOW)
    assert parts(row) == pytest.approx({"time": row["var"] - row["var_before"]})
    assert row["from_time"] > 0


def test_a_corrected_price_is_none_of_the_days_causes():
    wrong = PRICES[:-1].copy()
    wrong.loc[DAYS[-2], "AAA"] *= 1.2
    row, sound = (
        bridge(PRICES, STOCKS, "fhs", before={"prices": wrong}, **QUICK),
        bridge(PRICES, STOCKS, "fhs", **QUICK),
    )
    assert row["var_before"] == var(wrong, STOCKS, "fhs", **QUICK)
    assert parts(row) == pytest.approx(
        parts(sound) | {"corrections": sound["var_before"] - row["var_before"]}, rel=1e-6
    )


def test_a_step_that_cannot_be_made_leaves_the_parts_null_and_says_why():
    prices = PRICES.copy()
    prices.iloc[-6:, prices.columns.get_loc("CCC")] = np.nan
    row = bridge(prices, dated((DAYS[0], STOCKS), (DAYS[-1], STOCKS[:2])), "fhs", **QUICK)
    assert np.isnan([part for name, part in row.items() if name.startswith("from_")]).all()
    assert "CCC has had no usable price since 2023-12-20" in row["note"]


def test_a_range_of_days_is_the_days_one_by_one():
    whole = tailcast.var_changes(PRICES, RATES, ["auto", "fhs"], start=DAYS[-3], **QUICK)
    days = pd.concat([tailcast.var_changes(PRICES[:day], RATES, ["auto", "fhs"], **QUICK) for day in DAYS[-3:]])
    pd.testing.assert_frame_equal(whole, days.reset_index(drop=True), rtol=1e-7)


def test_a_large_trade_is_a_trade_even_if_its_net_effect_is_within_the_noise():
    """One stock is swapped for just so much of another that VaR stays where it was."""
    rest, settings = STOCKS[1:], QUICK | {"scenarios": 4000}
    target = var(PRICES, STOCKS, "t-like", **settings)
    size = brentq(
        lambda size: var(PRICES, [*rest, {"asset": "OIL", "value": size}], "t-like", **settings) - target - 20, 0, 3e6
    )
    row = bridge(PRICES, [*rest, {"asset": "OIL", "value": size}], "t-like", before={"positions": STOCKS}, **settings)
    assert row["from_trades"] == pytest.approx(20)
    assert row["note"] == "the trades move VaR by less than the simulation's error"


FALLEN = PRICES.assign(AAA=PRICES["AAA"] * np.where(DAYS[-1] == DAYS, 0.85, 1))


def in_values(day, quantities):
    return [{"asset": asset, "value": size * FALLEN.loc[day, asset]} for asset, size in quantities.items()]


def in_quantities(day, quantities):
    return [{"asset": asset, "quantity": size} for asset, size in quantities.items()]


@pytest.mark.parametrize("bought", [0, 20, 500, -9000])
@pytest.mark.parametrize(
    "ways",
    [(in_values, in_values), (in_values, in_quantities), (in_quantities, in_values)],
    ids=["values", "to", "from"],
)
def test_a_statement_in_values_has_the_bridge_of_one_in_quantities(ways, bought):
    held = [{"AAA": 9000, "BBB": 4000}, {"AAA": 9000 + bought, "BBB": 4000} if bought > -9000 else {"BBB": 4000}]

    def by(*written):
        books = ((day, way(day, own)) for day, way, own in zip(DAYS[-2:], written, held, strict=True))
        return parts(bridge(FALLEN, dated(*books), "fhs", **QUICK))

    assert by(*ways) == pytest.approx(by(in_quantities, in_quantities), rel=1e-6)


def test_values_that_mostly_stay_put_are_targets():
    before, after = ([{"asset": "AAA", "value": size}, {"asset": "BBB", "value": 5e5}] for size in (1e6, 1.2e6))
    row = bridge(FALLEN, dated((DAYS[-60], before), (DAYS[-1], after)), "fhs", **QUICK)
    assert row["from_trades"] == pytest.approx(row["var"] - var(FALLEN, before, "fhs", **QUICK))
    assert row["from_market"] == 0


@pytest.mark.parametrize("model", ["historical", "fhs", "auto"])
def test_a_front_contracts_last_day_is_time(model):
    chain = made_chain(last_day=5)
    day = chain.before(chain.trading(chain.by_contract.index[-40])[0], 1)
    prices, settings = chain.by_contract[:day], WINDOW | {"futures": chain.settings(), "calendar": "XNYS"}
    row = bridge(prices, SPREAD, model, **settings)
    assert row["var"] > 2 * row["var_before"]
    assert row["from_time"] == pytest.approx(row["var"] - row["var_before"], rel=0.25)
    assert set(tailcast.worst_scenarios(prices, SPREAD, "historical", **settings)["source"]) == {"scaled history"}


def test_a_large_step_that_is_put_down_to_noise_is_named():
    settings = WINDOW | {"scenarios": 1000, "horizons": 10, "time_rule": "simulate"}
    found = tailcast.var_changes(PRICES, {"AAA": 1e6}, "fhs", start=DAYS[-20], **settings)
    is_large = found["from_simulation"].abs() > 0.02 * found["var"]
    assert is_large.any()
    assert found["note"][is_large].str.contains(r"the step for volatility, [-+][\d,]+, is within").all()


def test_a_degraded_figure_says_so_in_its_bridge():
    split = [{"date": DAYS[-1], "asset": "AAA", "event": "split", "value": 4}]
    prices = PRICES.assign(AAA=PRICES["AAA"] / np.where(DAYS[-1] == DAYS, 4, 1))
    note = bridge(prices, STOCKS, "fhs", events=split, **QUICK)["note"]
    assert note.startswith("var is degraded: AAA is taken as written")


def test_a_change_of_currency_finds_its_exchange_rate():
    row = bridge(PRICES, STOCKS[:1], "fhs", before={"currency": "EUR"}, **QUICK)
    assert row["var_before"] + sum(parts(row).values()) == pytest.approx(row["var"])
    assert row["from_trades"] == 0


@pytest.mark.parametrize(
    "own", [{"name": "ACME"}, {"spread": "BAA", "price": None}, {}], ids=["name", "spread", "price"]
)
@pytest.mark.parametrize("faces", [(1e7, -9e6), (5e7, -2.5e7)])
def test_two_issuers_bonds_of_one_coupon_and_maturity_are_two_holdings(own, faces):
    def book(first, second):
        acme = {key: one for key, one in (bond(face=first, price=70.0) | own).items() if one is not None}
        return [acme, bond(face=second, price=99.0)]

    row = bridge(PRICES, dated((DAYS[-2], book(1e7, -5e6)), (DAYS[-1], book(*faces))), "historical", **QUICK)
    assert row["from_trades"] == pytest.approx(row["var"] - var(PRICES, book(1e7, -5e6), "historical", **QUICK))


@pytest.mark.parametrize("days", [1, 12])
def test_a_futures_notional_that_follows_its_price_is_no_trade(days):
    chain = made_chain()
    closes = chain.by_contract[name := chain.trading(DAYS[-1])[1]]
    held = ((day, [{"asset": name, "value": 1e5 * closes[day]}]) for day in DAYS[[-1 - days, -1]])
    assert bridge(chain.by_contract, dated(*held), "fhs", futures=chain.settings(), **WINDOW)["from_trades"] == 0
