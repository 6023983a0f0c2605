"""The laws of a risk figure, for futures."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binomtest, norm

import tailcast
from tests.support.futures import MULTIPLIER, SPREAD, future, made_chain
from tests.support.prices import made_prices

CHAIN = made_chain()
PRICES, NEARBY = CHAIN.by_contract, CHAIN.nearby
QUICK = {"window": 250, "scenarios": 4096, "confidence": 0.99, "calendar": "XNYS"}
LEVELS = {"sides": ["long", "short"], "horizons": [1, 10], "confidence": [0.975, 0.99]}
MODELS = ["fhs", "auto", "riskmetrics", "historical", "dcc-skewt"]
FRONT, SECOND = "XBZ23", "XBF24"
NEAR_THE_END = CHAIN.before(FRONT, 4)


def figures(positions, model=MODELS, day=NEAR_THE_END, prices=PRICES, futures=None, **settings):
    futures = CHAIN.settings() if futures is None else futures
    return tailcast.forecast(prices[:day], positions, model, futures=futures, **QUICK | settings)


def assert_same(one, other, rtol=1e-9):
    assert one["var"].notna().all()
    np.testing.assert_allclose(one[["var", "es"]], other[["var", "es"]], rtol=rtol)


@pytest.mark.parametrize("sessions_left", [1, 0, -1])
def test_historical_var_is_that_of_a_plain_loop_over_contracts_of_like_maturity(sessions_left):
    day = CHAIN.before(FRONT, sessions_left)
    pnls = MULTIPLIER * (3 * CHAIN.moves(0, day, 250) - 2 * CHAIN.moves(1, day, 250))
    found = figures([future(quantity=3, nearby=1), future(quantity=-2, nearby=2)], "historical", day).iloc[0]
    levels = pd.DataFrame({"A": np.r_[0, pnls].cumsum()}, PRICES[:day].index[-251:])
    assets = {"A": {"moves": "absolute"}}
    plain = tailcast.forecast(levels, [{"asset": "A", "quantity": 1}], "historical", assets=assets, **QUICK).iloc[0]
    assert (found["var"], found["es"]) == pytest.approx((plain["var"], plain["es"]), rel=1e-9)
    assert np.sort(-pnls)[-4] <= found["var"] <= np.sort(-pnls)[-2]
    assert (found["value"], found["status"]) == (0, "ok")


@pytest.mark.parametrize("moves", ["absolute", "relative"])
def test_both_forms_of_data_and_every_way_to_name_a_contract_give_the_same_figures(moves):
    named = [future(FRONT), future(SECOND, -1)]
    expected = figures(named, futures=CHAIN.settings(moves=moves), **LEVELS)
    by_expiry = [future(expiry=CHAIN.expiries[FRONT]), future(quantity=-1, expiry=CHAIN.expiries[SECOND])]
    for positions in (named, by_expiry, SPREAD):
        assert_same(figures(positions, prices=NEARBY, futures=CHAIN.settings(3, moves=moves), **LEVELS), expected)


def test_usual_names_are_enough_for_a_history_of_like_maturity():
    held = [
        future(name, size, multiplier=MULTIPLIER, expiry=CHAIN.expiries[name])
        for name, size in [(FRONT, 1), (SECOND, -1)]
    ]
    long_years = PRICES.rename(columns=lambda name: f"{name[:3]}20{name[3:]}")
    for prices in (PRICES, long_years):
        assert_same(figures(held, prices=prices, futures={"XB": {}}), figures(SPREAD))


@pytest.mark.parametrize("futures", [CHAIN.settings(), {"XB": {}}], ids=["expiries", "names alone"])
def test_nothing_after_the_date_matters_and_a_backtest_agrees_with_each_days_forecast(futures):
    held = [future(name, size, expiry=CHAIN.expiries[name]) for name, size in [(SECOND, 1), ("XBG24", -1)]]
    first, last, settings = CHAIN.before(FRONT, 1), CHAIN.before(FRONT, -1), QUICK | {"refit_every": 20}
    days = tailcast.backtest(PRICES, held, ["fhs", "auto"], first, last, futures=futures, **settings)
    for day, own in days.groupby("as_of"):
        known = PRICES[:day].dropna(axis=1, how="all")
        assert_same(figures(held, ["fhs", "auto"], day, known, futures, refit_every=20), own)


def test_a_fit_from_before_a_roll_does_not_serve_after_it():
    day = CHAIN.before(FRONT, 0)
    assert_same(figures(SPREAD, day=day, refit_every=250), figures(SPREAD, day=day))


def test_outcomes_are_each_contracts_own_change_up_to_its_last_close():
    first = CHAIN.before(FRONT, 12)
    settings = QUICK | {"futures": CHAIN.settings(3), "horizons": [1, 10]}
    days = tailcast.backtest(NEARBY, {"rolling": SPREAD, "fixed": [future(FRONT, 2)]}, "historical", first, **settings)
    assert not days["is_missing"].any()
    closes = PRICES.ffill()
    for row in days.itertuples():
        change = MULTIPLIER * (closes.loc[row.target_date] - closes.loc[row.as_of])
        one, other, *_ = CHAIN.trading(row.as_of + pd.Timedelta(days=1))
        expected = change[one] - change[other] if row.portfolio == "rolling" else 2 * change[FRONT]
        assert row.loss == pytest.approx(-expected, abs=1e-7)
    assert (days.query("portfolio == 'fixed' and as_of >= @CHAIN.before(@FRONT, 0)")["var"] == 0).all()


@pytest.mark.parametrize("model", MODELS)
def test_one_that_expires_within_the_horizon_has_the_risk_of_the_days_that_it_has_left(model):
    """Up to its expiry a closed form or a book-level model serves, and from then on their parts are simulated."""
    found = figures([future(FRONT)], model, horizons=[4, 5, 10])
    assert found["var"][2] == pytest.approx(found["var"][1], rel=1e-6)
    assert found["var"][2] == pytest.approx(found["var"][0], rel=0.03)
    assert found["var"][0] == figures([future(FRONT)], model, horizons=4)["var"][0]
    assert set(found["status"]) == {"ok"}


@pytest.mark.parametrize("model", MODELS)
def test_a_spread_whose_first_leg_expires_is_left_with_the_second(model):
    found = figures(SPREAD, model, horizons=10)["var"][0]
    assert found == pytest.approx(norm.ppf(0.99) * 0.6 * MULTIPLIER * np.sqrt(10 - 4), rel=0.3)


def test_a_calendar_spread_has_a_small_var():
    assert (figures(SPREAD)["var"] < 0.4 * figures([future(nearby=1)])["var"]).all()


@pytest.mark.parametrize(("model", "last_day"), [("auto", 1), ("historical", 5)])
def test_a_calendar_spread_is_calibrated_around_a_roll_too(model, last_day):
    chain, settings = made_chain(1000, last_day), QUICK | {"confidence": 0.9, "refit_every": 40}
    days = tailcast.backtest(chain.nearby, SPREAD, model, futures=chain.settings(3), **settings)
    ends = pd.to_datetime(list(chain.expiries.values()))
    stages = np.select([days["target_date"].isin(ends), days["as_of"].isin(ends)], ["last", "first"], "between")
    for _, own in days.groupby(stages):
        assert binomtest(int(own["is_exception"].sum()), len(own), 0.1).pvalue > 0.01


def test_only_the_day_on_which_the_front_contract_is_wilder_has_a_wider_history():
    chain = made_chain(1000, 5)
    eve, last = (
        figures(
            SPREAD, "fhs", chain.before(FRONT, left), chain.nearby, chain.settings(3), window=750, refit_every=250
        ).iloc[0]
        for left in (2, 1)
    )
    assert eve["note"] is None
    assert "XBZ23 is in its last days" in last["note"]
    assert last["var"] == pytest.approx(norm.ppf(0.99) * 5 * 0.15 * MULTIPLIER, rel=0.3)


def test_figures_are_ordered_and_in_proportion_and_the_same_in_two_halves():
    whole = figures([future(FRONT, 4), future(SECOND, -2)], **LEVELS)
    halves = figures([future(FRONT, 1), future(FRONT, 1), future(SECOND, -1)], **LEVELS)
    np.testing.assert_allclose(2 * halves[["var", "es"]], whole[["var", "es"]], rtol=1e-6)
    assert (whole["var"] <= whole["es"]).all()
    by_level = whole.pivot(index=["model", "side", "horizon"], columns="confidence", values="var")
    assert (by_level[0.975] <= by_level[0.99]).all()


def test_a_trace_of_a_future_that_is_about_to_expire_moves_no_figure():
    held = [future(SECOND)]
    assert_same(
        figures([*held, future(FRONT, 1e-6)], ["auto", "riskmetrics", "fhs"], **LEVELS),
        figures(held, ["auto", "riskmetrics", "fhs"], **LEVELS),
        0.01,
    )


def test_cents_for_dollars_give_the_same_figures():
    assert_same(figures(SPREAD, prices=100 * PRICES, futures=CHAIN.settings(scale=0.01)), figures(SPREAD), 1e-4)


@pytest.mark.parametrize("model", ["fhs", "riskmetrics", "historical"])
def test_components_add_up_and_incremental_var_is_with_less_without(model):
    held, settings = [future(FRONT, 3), future(SECOND, -1)], QUICK | {"horizons": [1, 10]}
    parts = tailcast.contributions(PRICES[:NEAR_THE_END], held, model, futures=CHAIN.settings(), **settings)
    whole = figures(held, model, horizons=[1, 10])["var"].to_numpy()
    np.testing.assert_allclose(parts.groupby("horizon")["component_var"].sum(), whole, rtol=1e-3)
    without = figures(held[:1], model, horizons=[1, 10])["var"].to_numpy()
    np.testing.assert_allclose(parts.query("position == @SECOND")["incremental_var"], whole - without, rtol=0.1)
    assert (parts["value"] == 0).all()


class TestOneContractAlone:
    PRICES = made_prices(330, ("ESH24", "EURUSD"))
    HELD = future("ESH24", 10, multiplier=50, expiry=PRICES.index[-5].date())
    STOCK = ({"asset": "ESH24", "quantity": 500},)

    def test_until_it_expires_it_has_the_figures_of_its_notional_and_no_value(self):
        models, prices = [*MODELS, "delta-normal"], self.PRICES[:-7]
        found = tailcast.forecast(prices, [self.HELD], models, **QUICK)
        assert_same(found, tailcast.forecast(prices, self.STOCK, models, **QUICK))
        assert (set(found["value"]), set(found["status"])) == ({0}, {"ok"})
        assert found["note"].str.contains(r"longer to run.*\[futures.ES\]").all()

    def test_only_its_pnl_is_converted_and_it_needs_no_price_after_its_expiry(self):
        prices = self.PRICES.copy()
        prices.iloc[-4:, 0] = np.nan
        assets = {"ESH24": {"currency": "EUR"}, "EURUSD": {"exchange_rate": "USD per EUR"}}
        settings = QUICK | {"assets": assets, "horizons": [1, 3]}
        days = tailcast.backtest(prices, [self.HELD], "historical", prices.index[-9], **settings)
        closes, rates = prices["ESH24"].ffill(), prices["EURUSD"]
        change = closes[days["target_date"]].to_numpy() - closes[days["as_of"]].to_numpy()
        np.testing.assert_allclose(days["loss"], -500 * change * rates[days["target_date"]], atol=1e-7)
        assert not days["is_missing"].any()
        stress = {"euro": {"shocks": {"EURUSD": -0.2}}}
        assert tailcast.stress_results(prices[:-7], [self.HELD], stress, assets=assets)["loss"].tolist() == [0]

    def test_a_long_one_loses_at_most_its_notional(self):
        wild = 100 * (self.PRICES[:-9] / 100) ** 12
        found = tailcast.forecast(wild, [self.HELD], ["fhs", "auto"], **QUICK | {"horizons": [3, 10]})
        assert (found["es"] <= 500 * wild["ESH24"].iloc[-1]).all()


class TestCrudeInApril2020:
    @pytest.fixture
    def prices(self, data):
        return pd.read_csv(data / "futures" / "energy_nearby.csv", index_col=0, parse_dates=True)["2018":"2020-06"]

    @pytest.fixture
    def chain(self, data):
        expiries = data / "futures" / "energy_expiries.csv"
        return {"nearby": ["CL01", "CL02", "CL03"], "expiries": expiries, "multiplier": 1000}

    def test_outcomes_are_those_of_the_contract_that_was_held(self, prices, chain):
        settings = QUICK | {"futures": {"CL": chain}, "horizons": [1, 3]}
        days = tailcast.backtest(prices, [future("CL", nearby=1)], "fhs", "2020-04-17", "2020-04-21", **settings)
        # May settled at 18.27, -37.63 and, on its last day, 10.01. June then went from 11.57 to 13.78 and 16.94.
        assert days["loss"].tolist() == pytest.approx([55_900, 8_260, -47_640, -47_640, -2_210, -5_370])
        assert not days["is_missing"].any()

    def test_by_ratios_the_windows_that_follow_name_a_cure_that_works(self, prices, chain):
        held = [future("CL", nearby=1)]
        with pytest.raises(
            ValueError, match=r'zero or below on 2020-04-20. Set moves = "absolute" under \[futures.CL\]'
        ):
            tailcast.forecast(prices, held, futures={"CL": chain | {"moves": "relative"}}, **QUICK)
        cured = tailcast.forecast(prices, held, futures={"CL": chain | {"moves": "absolute"}}, **QUICK)
        assert cured["status"].tolist() == ["ok"]

    def test_a_replay_has_the_front_contracts_fall(self, prices, chain):
        stress = {"april": {"start": "2020-04-17", "end": "2020-04-20"}}
        found = tailcast.stress_results(prices, [future("CLQ20")], stress, futures={"CL": chain})
        assert found["loss"].tolist() == pytest.approx([55_900])
