"""Risk by tag and by class, and the worst scenarios."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import tailcast
from tailcast.models.catalogue import PRESETS
from tests.support.desks import DAYS, EVERYTHING, PRICES, PUT, QUICK, RATES, STOCKS

pytestmark = pytest.mark.filterwarnings("ignore:.*is degraded")

KINDS = ["historical", "delta-normal", "riskmetrics", "fhs", "dcc-skewt", "garch-t", "auto"]
LEVEL = ["side", "confidence", "horizon"]
WIDE = QUICK | {"horizons": [1, 4], "sides": ["long", "short"], "scenarios": 4000, "index": "IDX"}
LINEAR = [*STOCKS, {"asset": "OIL", "quantity": 3000}]
RETURNS = PRICES.pct_change().iloc[-250:]


def assert_adds_up(parts, book, model, rtol):
    totals = parts.groupby(LEVEL)[["component_var", "component_es"]].sum(min_count=1)
    expected = tailcast.forecast(PRICES, book, model, **WIDE).set_index(LEVEL).sort_index()[["var", "es"]]
    np.testing.assert_allclose(totals, expected, rtol=rtol)


@pytest.mark.parametrize("model", [*PRESETS, "champion"])
def test_the_components_of_classes_and_of_a_tag_add_up_under_every_preset(model):
    model = {"base": model, "lookback": 25} if model == "champion" else model
    by_class = tailcast.risk_by_class(PRICES, LINEAR, model, **WIDE)
    assert set(by_class["factor_class"]) == {"equity", "fx", "commodity"}
    assert (by_class["standalone_var"] > 0).all()
    assert_adds_up(by_class, LINEAR, model, 1e-6)
    assert_adds_up(tailcast.risk_by_tag(PRICES, LINEAR, model, "country", **WIDE), LINEAR, model, 1e-6)


@pytest.mark.parametrize("model", KINDS)
@pytest.mark.parametrize("book", [EVERYTHING, RATES], ids=["everything", "rates"])
def test_they_add_up_for_every_instrument(model, book):
    by_class = tailcast.risk_by_class(PRICES, book, model, **WIDE)
    assert set(by_class["factor_class"]) >= {"rate", "spread", "fx", "time"}
    assert_adds_up(by_class, book, model, 1e-5)
    assert_adds_up(tailcast.risk_by_tag(PRICES, book, model, "sector", **WIDE), book, model, 1e-5)


@pytest.mark.parametrize("model", ["delta-normal", {"mean": "zero"}], ids=["closed form", "book-level"])
def test_under_a_normal_law_classes_are_the_blocks_of_the_covariance(model):
    returns = np.log1p(RETURNS[["AAA", "SAP", "EURUSD"]])
    covariance, risks = (returns.T @ returns / 250).to_numpy(), np.array([1e6, 5e5, 5e5])
    book = {"AAA": 1e6, "SAP": 5e5}
    found = tailcast.risk_by_class(PRICES, book, model, **QUICK).set_index("factor_class")
    for name, own in (("equity", risks * [1, 1, 0]), ("fx", risks * [0, 0, 1])):
        expected = norm.ppf(0.99) * np.array(
            [own @ covariance @ risks / (risks @ covariance @ risks) ** 0.5, (own @ covariance @ own) ** 0.5]
        )
        rtol = 1e-6 if model == "delta-normal" else 0.01  # which goes by simple returns
        np.testing.assert_allclose(
            found.loc[name, ["component_var", "standalone_var"]].astype(float), expected, rtol=rtol
        )


def test_historical_classes_are_the_days_with_only_that_class_moving():
    found = tailcast.risk_by_class(PRICES, {"SAP": 1e6}, "historical", **QUICK).set_index("factor_class")
    stock, euro = 1e6 * RETURNS["SAP"], 1e6 * RETURNS["EURUSD"]
    assert found["standalone_var"].to_dict() == pytest.approx(
        {name: -np.quantile(pnl, 0.01, method="weibull") for name, pnl in (("equity", stock), ("fx", euro))}
    )
    worst = (stock + euro + stock * euro / 1e6).sort_values().index[:3]
    assert found.loc["fx", "component_es"] == pytest.approx(-(euro * (1 + stock / 2e6))[worst] @ [0.4, 0.4, 0.2])


@pytest.mark.parametrize("model", KINDS)
def test_a_tag_standing_alone_is_the_forecast_of_its_positions(model):
    """Its option makes the part a book that is not linear, though the whole is nearly so."""
    hedges = [PUT | {"quantity": 300, "tags": {"strategy": "hedge"}}]
    carry = [one | {"tags": {"strategy": "carry"}} for one in STOCKS[:3]]
    settings = QUICK | {"scenarios": 100_000}
    model = "ccc-skewt" if model == "dcc-skewt" else model  # DCC has parameters that the whole book shares
    found = tailcast.risk_by_tag(PRICES, [*hedges, *carry, STOCKS[3]], model, "strategy", **settings).set_index(
        "tag_value"
    )
    for value, book in (("hedge", hedges), ("carry", carry), ("untagged", STOCKS[3:])):
        alone = tailcast.forecast(PRICES, book, model, **settings)[["var", "es", "value"]].iloc[0]
        # These draw the whole book's scenarios. By themselves, RiskMetrics takes the stocks' log returns for their P&L.
        rtol = {"ccc-skewt": 0.01, "riskmetrics": 0.02}.get(model, 1e-6)
        np.testing.assert_allclose(
            found.loc[value, ["standalone_var", "standalone_es", "value"]].astype(float), alone, rtol=rtol
        )


def test_a_positions_tag_comes_before_its_assets_and_no_position_is_dropped():
    book = [STOCKS[0] | {"tags": {"sector": "banks"}}, *STOCKS[1:], {"cash": 1e5}]
    found = tailcast.risk_by_tag(PRICES, book, "fhs", **QUICK)
    shares = tailcast.contributions(PRICES, book, "fhs", **QUICK).set_index("position")["component_var"]
    assert found.set_index(["tag", "tag_value"])["component_var"].to_dict() == pytest.approx(
        {
            ("country", "DE"): shares["SAP"],
            ("country", "US"): shares["AAA"] + shares["BBB"],
            ("country", "untagged"): shares["CCC"],
            ("sector", "banks"): shares["AAA"] + shares["BBB"],
            ("sector", "tech"): shares["SAP"],
            ("sector", "untagged"): shares["CCC"],
        }
    )


def test_a_book_with_none_of_the_projects_tags_is_untagged_as_a_whole():
    found = tailcast.risk_by_tag(PRICES, {"CCC": 1e6}, "fhs", "sector", **QUICK)
    assert found["tag_value"].tolist() == ["untagged"]


def test_an_unknown_tag_is_named():
    with pytest.raises(tailcast.InputError, match=r"has the tag 'sectr'. Did you mean 'sector'"):
        tailcast.risk_by_tag(PRICES, STOCKS, "fhs", "sectr", **QUICK)
    with pytest.raises(tailcast.InputError, match="no asset or position has a tag"):
        tailcast.risk_by_tag(PRICES, {"AAA": 1}, window=250)


def test_the_worst_historical_scenarios_are_the_worst_days_with_their_moves():
    book, gappy = {"AAA": 1e6, "BBB": -4e5}, PRICES.copy()
    gappy.iloc[-200:-190, gappy.columns.get_loc("AAA")] = np.nan  # which shifts the place of every later day
    losses = -(RETURNS[list(book)] * pd.Series(book)).drop(DAYS[-200:-189])
    worst = losses.sum(axis=1).nlargest(4)
    found, moves, parts = (
        tailcast.worst_scenarios(gappy, book, "historical", 4, by, **QUICK) for by in (None, "factor", "position")
    )
    assert found["date"].tolist() == worst.index.tolist()
    assert set(found["source"]) == {"history"}
    np.testing.assert_allclose(found["loss"], worst)
    np.testing.assert_allclose(moves["move"], RETURNS.loc[worst.index, list(book)].to_numpy().ravel())
    np.testing.assert_allclose(parts["loss"], losses.loc[worst.index].to_numpy().ravel())


@pytest.mark.parametrize("time_rule", ["scale", "simulate"])
@pytest.mark.parametrize("model", KINDS)
def test_each_scenarios_losses_follow_from_its_moves_and_lie_in_the_tail(model, time_rule):
    settings, values = WIDE | {"time_rule": time_rule, "confidence": 0.975}, pd.Series({"AAA": 1e6, "CCC": -3e5})
    found, moves, parts = (
        tailcast.worst_scenarios(PRICES, values.to_dict(), model, by=by, **settings)
        for by in (None, "factor", "position")
    )
    signs = np.where(moves["side"] == "long", -1, 1)
    np.testing.assert_allclose(parts["loss"], signs * moves["move"] * values[moves["factor"]].to_numpy())
    np.testing.assert_allclose(
        parts.groupby(["horizon", "side", "rank"])["loss"].sum(), found.sort_values(["horizon", "side", "rank"])["loss"]
    )
    var = tailcast.forecast(PRICES, values.to_dict(), model, **settings).set_index(["side", "horizon"])["var"]
    for level, own in found.groupby(["side", "horizon"]):
        assert own["loss"].is_monotonic_decreasing
        assert var[level] < own["loss"].iloc[0] < 4 * var[level]
    assert (found["date"].isna() == (found["source"] == "simulation")).all()


def test_a_simulated_scenario_is_the_quantile_that_it_says():
    found = tailcast.worst_scenarios(PRICES, EVERYTHING, "dcc-skewt", **QUICK)
    assert found["one_in"].tolist() == pytest.approx(250 / np.arange(1, 6))
    var = tailcast.forecast(
        PRICES, EVERYTHING, "dcc-skewt", **QUICK | {"confidence": (1 - 1 / found["one_in"]).tolist()}
    )
    np.testing.assert_allclose(found["loss"], var["var"], rtol=2e-3)


def test_a_filtered_scenario_has_the_date_of_the_day_that_it_scales():
    prices = PRICES.copy()
    prices.iloc[-100:, prices.columns.get_loc("AAA")] *= 0.8
    for model in ("fhs", "riskmetrics", "auto", "ccc-ar-normal"):
        model = {"base": model, "closed_form": True} if model == "ccc-ar-normal" else model
        found = tailcast.worst_scenarios(prices, {"AAA": 1e6, "BBB": 1e5}, model, 1, **QUICK)
        assert found[["date", "source"]].iloc[0].tolist() == [DAYS[-100], "scaled history"], model
