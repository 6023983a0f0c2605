"""Limits and benchmarks, against forecasts that are asked for outright."""

import numpy as np
import pytest

import tailcast
from tests.support.desks import DAYS, PRICES, QUICK, STOCKS, STRESS
from tests.support.futures import dated, made_chain

KINDS = ["historical", "riskmetrics", "fhs", "dcc-skewt", "auto"]
WORTH = tailcast.exposures(PRICES, STOCKS, **QUICK)["value"].sum()


def use(limit, book=STOCKS, model="fhs", **settings):
    return tailcast.limits(PRICES, book, {"it": limit}, model, **(QUICK | {"stress": STRESS} | settings))


def figure(book, model="fhs", measure="var", **settings):
    return tailcast.forecast(PRICES, book, model, **(QUICK | settings))[measure].item()


@pytest.mark.parametrize("model", KINDS)
def test_the_funds_rules_hold_at_twenty_days_though_only_one_is_forecast(model):
    rules = {
        "absolute": {"horizon": 20, "share_of_net_assets": 0.2},
        "relative": {"horizon": 20, "times_reference": 2, "reference": {"IDX": 0.6, "AAA": 0.4}},
    }
    found = tailcast.limits(PRICES, STOCKS, rules, model, **QUICK)
    reference = figure({"IDX": 0.6 * WORTH, "AAA": 0.4 * WORTH}, model, horizons=20)
    np.testing.assert_allclose(found["figure"], figure(STOCKS, model, horizons=20), rtol=1e-9)
    np.testing.assert_allclose(found["bound"], [0.2 * WORTH, 2 * reference], rtol=1e-6)
    np.testing.assert_allclose(found["use"], found["figure"] / found["bound"])


def test_a_limit_warns_from_its_level_and_is_breached_beyond_its_bound():
    es = figure(STOCKS, measure="es", confidence=0.975, sides="short")
    limit = {"measure": "es", "confidence": 0.975, "side": "short", "warning": 0.75}
    found = [use(limit | {"amount": es * times})["status"].item() for times in (1.34, 1.33, 1.0001, 0.9999)]
    assert found == ["within", "warning", "warning", "breached"]


@pytest.mark.parametrize("model", KINDS)
def test_a_tags_limit_is_on_its_own_forecast_whatever_else_is_held(model):
    found = use({"tag": "sector", "horizon": 5, "amount": 1e5}, model=model).set_index("tag_value")["figure"]
    books = {"banks": STOCKS[1:2], "tech": [STOCKS[0], STOCKS[3]], "untagged": STOCKS[2:3]}
    assert found.to_dict() == pytest.approx(
        {name: figure(book, model, horizons=5) for name, book in books.items()}, rel=1e-9
    )


def test_a_limit_on_a_component_or_on_a_stress_loss_sums_the_tagged_positions():
    shares = tailcast.contributions(PRICES, STOCKS, "fhs", **QUICK).set_index("position")["component_var"]
    tech = {"tag": {"sector": "tech"}, "amount": 1e5}
    assert use(tech | {"basis": "component"})["figure"].item() == pytest.approx(shares["AAA"] + shares["SAP"])
    close = PRICES.iloc[-1]
    crash = use(tech | {"measure": "stress", "scenario": "crash"})["figure"].item()
    assert crash == pytest.approx(0.2 * (9000 * close["AAA"] + 4000 * close["SAP"] * close["EURUSD"]))
    against = use({"measure": "stress", "scenario": "crash", "times_reference": 1.5}, benchmark={"IDX": 1})
    assert against["bound"].item() == pytest.approx(1.5 * 0.2 * WORTH)


def test_a_known_value_of_a_tag_that_is_not_held_uses_nothing():
    assert use({"tag": {"sector": "energy"}, "amount": 1e5})[["figure", "status"]].iloc[0].tolist() == [0, "within"]


def test_a_future_that_ends_within_a_limits_horizon_stops_there():
    chain = made_chain()
    contract = chain.trading(chain.by_contract.index[-40])[0]
    prices, settings = (
        chain.by_contract[: chain.before(contract, 12)],
        {"futures": chain.settings(), "window": 250, "confidence": 0.99},
    )
    found = tailcast.limits(prices, [dated(contract)], {"it": {"horizon": 30, "amount": 1e6}}, "fhs", **settings)
    expected = tailcast.forecast(prices, [dated(contract)], "fhs", horizons=[1, 30], **settings)["var"]
    assert found["figure"].item() == pytest.approx(expected[1])
    assert expected[1] < 0.7 * 30**0.5 * expected[0]


def test_stated_net_assets_are_those_of_the_last_date_up_to_the_forecasts():
    stated = {DAYS[-9].date(): 1e6, DAYS[-2].date(): 2e6, "2024-02-01": 9e6}
    assert use({"share_of_net_assets": 0.1}, net_assets=stated)["bound"].item() == 2e5


@pytest.mark.parametrize("model", KINDS)
def test_active_risk_is_that_of_the_book_less_a_benchmark_as_large(model):
    found = tailcast.benchmark_risk(PRICES, {"fund": STOCKS, "index": {"IDX": 5}}, "index", model, **QUICK).iloc[0]
    expected = [figure(book, model) for book in ({"IDX": WORTH}, [*STOCKS, {"asset": "IDX", "value": -WORTH}])]
    np.testing.assert_allclose(found[["benchmark_var", "active_var"]].astype(float), expected, rtol=1e-6)
    assert found["var_ratio"] == pytest.approx(figure(STOCKS, model) / expected[0], rel=1e-6)
    limited = use({"measure": "active_var", "share_of_net_assets": 0.05}, model=model, benchmark={"IDX": 1})
    assert limited["figure"].item() == pytest.approx(expected[1], rel=1e-6)


@pytest.mark.parametrize("model", KINDS)
def test_a_fund_that_is_its_benchmark_has_no_active_risk(model):
    found = tailcast.benchmark_risk(PRICES, {"AAA": 7e5, "SAP": 3e5}, {"AAA": 0.7, "SAP": 0.3}, model, **QUICK).iloc[0]
    assert found[["var_ratio", "active_var"]].tolist() == pytest.approx([1, 0], abs=1e-6)


def test_a_degraded_figure_leaves_its_limit_in_doubt():
    found = use({"confidence": 0.999, "amount": 1e6}).iloc[0]
    assert found["is_in_doubt"]
    assert "too few for a confidence of 0.999" in found["note"]


@pytest.mark.parametrize(
    ("limit", "settings", "message"),
    [
        ({"tag": "sectr", "amount": 1}, {}, "has the tag 'sectr'. Did you mean 'sector'"),
        ({"tag": {"sector": "Tech"}, "amount": 1}, {}, "has sector = 'Tech'. Did you mean 'tech'"),
        ({"times_reference": 2, "reference": "index"}, {}, "there is no other portfolio 'index'"),
        ({"times_reference": 2, "reference": {"IXD": 1}}, {}, "the reference IXD: there are no prices for 'IXD'"),
        ({"times_reference": 2, "reference": {"AAA": 1, "BBB": -1}}, {}, "reference AAA, BBB: its positions come to 0"),
        ({"times_reference": 2}, {}, "Give this one a benchmark, or the limit a reference"),
        (
            {"share_of_net_assets": 0.2},
            {"book": {"AAA": 1e6, "BBB": -1e6}},
            "net assets, .* come to 0, which is not above",
        ),
        ({"share_of_net_assets": 0.2}, {"book": {"AAA": -1e6}}, "come to -1,000,000, which is not above zero"),
        ({"share_of_net_assets": 0.2}, {"net_assets": 0}, "its net_assets are 0"),
        ({"share_of_net_assets": 0.2}, {"net_assets": {"2024-01-02": 1}}, "its net_assets begin after 2023-12-29"),
        ({"share_of_net_assets": 20}, {}, "20 would be 2000%. Write it as a fraction: 0.2"),
        ({"amount": 1, "share_of_net_assets": 0.2}, {}, "give just one of amount"),
        (
            {"measure": "stress", "scenario": "crush", "amount": 1},
            {},
            "there is no stress 'crush'. Did you mean 'crash'",
        ),
        ({"measure": "stress", "amount": 1}, {}, "goes with the name of a scenario"),
    ],
)
def test_a_mistake_is_named(limit, settings, message):
    with pytest.raises(tailcast.InputError, match=message):
        use(limit, **settings)


@pytest.mark.parametrize("currency", ["USD", "EUR"])
def test_a_currency_pair_adds_nothing_to_net_assets(currency):
    book, rule = [{"cash": 1e6}, {"asset": "EURUSD", "value": 1e7}], {"share_of_net_assets": 0.2}
    assert use(rule, book, currency=currency)[["net_assets", "bound"]].iloc[0].tolist() == pytest.approx([1e6, 2e5])


@pytest.mark.parametrize(
    ("others", "is_levered"),
    [
        ([{"asset": "SAP", "value": 0.4}], False),
        ([{"asset": "BBB", "value": -0.59}], True),
        ([{"instrument": "future", "asset": "OIL", "value": 0.4, "expiry": "2024-12-20"}], True),
    ],
)
def test_a_levered_reference_puts_the_use_in_doubt(others, is_levered):
    reference = [{"asset": "IDX", "value": 0.6}, *others]
    for limit in ({"times_reference": 2}, {"measure": "active_var", "amount": 1e6}):
        (row,) = use(limit, benchmark=reference).to_dict("records")
        assert (row["is_in_doubt"], "it is levered" in str(row["note"])) == (is_levered, is_levered)
