"""A shock to a few factors, which the others follow."""

import numpy as np
import pytest

import tailcast
from tailcast.models.catalogue import PRESETS
from tests.support.desks import PRICES, PUT, QUICK, RATES
from tests.support.futures import future, made_chain
from tests.support.prices import as_prices
from tests.support.rates import bond

LOGS = np.log(PRICES[["BBB", "CCC", "SAP", "IDX", "VOL"]]).diff().assign(OIL=PRICES["OIL"].diff())[-250:]


def moves(positions, stress, model="delta-normal", prices=PRICES, **settings):
    found = tailcast.stress_moves(prices, positions, {"s": stress | {"others": "follow"}}, model, **(QUICK | settings))
    return found.set_index("factor")["move"]


def losses(positions, stress, model="delta-normal", **settings):
    return tailcast.stress_results(PRICES, positions, {"s": stress}, model, **(QUICK | settings))


def test_under_a_normal_law_the_others_move_by_their_regression_on_the_shocked():
    found = moves({"BBB": 1e6, "CCC": -1e6}, {"shocks": {"OIL": -0.2, "VOL": -0.1}})
    shocks = np.array([-0.2 * PRICES["OIL"].iloc[-1], np.log(0.9)])
    slopes = np.linalg.lstsq(LOGS[["OIL", "VOL"]], LOGS[["BBB", "CCC"]], rcond=None)[0]
    assert found[["OIL", "VOL"]].tolist() == pytest.approx([shocks[0], -0.1])
    np.testing.assert_allclose(found[["BBB", "CCC"]], np.expm1(shocks @ slopes), rtol=2e-4)


def test_under_riskmetrics_they_go_by_todays_covariance():
    weighted = LOGS.T * 0.94 ** np.arange(249, -1, -1) @ LOGS
    found = moves({"BBB": 1e6}, {"shocks": {"CCC": -0.3}}, "riskmetrics")
    assert found["BBB"] == pytest.approx(0.7 ** (weighted.loc["BBB", "CCC"] / weighted.loc["CCC", "CCC"]) - 1, rel=1e-5)


@pytest.mark.parametrize("model", [*PRESETS, "champion"])
def test_every_preset_finds_the_slope_that_made_the_data(model):
    generator = np.random.default_rng(1)
    oil, own = generator.standard_t(8, (2, 1030)) * 0.01
    prices = as_prices(np.c_[oil, 0.8 * oil + 0.25 * own], ["OIL", "STOCK"])
    model = {"base": model, "lookback": 20} if model == "champion" else model
    stress = {"s": {"shocks": {"OIL": -0.2}, "others": "follow"}}
    found = tailcast.stress_results(prices, {"STOCK": 1e6}, stress, model, scenarios=1000, index="OIL")
    assert found["loss"].item() == pytest.approx(1e6 * (1 - 0.8**0.8), rel=0.2)


def test_the_losses_are_those_of_the_same_moves_stated_outright():
    book = [PUT, *RATES, {"asset": "SAP", "value": 1e6}]
    found = moves(book, {"shocks": {"IDX": -0.2}}, "fhs")
    is_absolute = found.index.str.match(r"US\d|EU\d|BAA")
    stated = {"shocks": found[~is_absolute].to_dict(), "shifts": found[is_absolute].to_dict()}
    followed = losses(book, {"shocks": {"IDX": -0.2}, "others": "follow"}, "fhs")
    np.testing.assert_allclose(followed["loss"], losses(book, stated)["loss"], rtol=1e-9)
    assert found["VOL"] < -0.05 > found["SAP"]


def test_an_exchange_rate_leads_alike_whichever_way_it_is_quoted():
    turned = {"assets": {"SAP": {"currency": "EUR"}, "EURUSD": {"exchange_rate": "EUR per USD"}}}
    book = {"SAP": 1e6, "AAA": 1e6}
    one = moves(book, {"shocks": {"EURUSD": 0.25}})
    other = moves(book, {"shocks": {"EURUSD": -0.2}}, prices=PRICES.assign(EURUSD=1 / PRICES["EURUSD"]), **turned)
    np.testing.assert_allclose(one[list(book)], other[list(book)], rtol=1e-6)


def test_the_tenors_that_are_not_named_follow_those_that_are():
    found = moves(RATES[:2], {"basis_points": {"UST": {"10y": 100}}})
    steps = PRICES[["US2y", "US10y"]].diff()[-250:]
    assert found["US10y"] == pytest.approx(1)
    assert found["US2y"] == pytest.approx(steps["US2y"] @ steps["US10y"] / (steps["US10y"] @ steps["US10y"]), rel=1e-6)


def test_a_chain_that_is_not_held_is_led_by_its_front_contract():
    chain = made_chain()
    front = chain.trading(chain.by_contract.index[-1])[0]
    prices = chain.by_contract.assign(
        STOCK=100 * np.exp(chain.moves(0, None, 400).cumsum() / 100).take(np.maximum(np.arange(420) - 20, 0))
    )
    settings = {"prices": prices, "futures": chain.settings(), "assets": {}, "curves": {}}
    found = moves({"STOCK": 1e6}, {"shifts": {"XB": -10}}, **settings)
    assert found.to_dict() == pytest.approx({front: -10, "STOCK": np.expm1(-0.1)}, rel=1e-3)
    assert moves([future(nearby=3)], {"shifts": {front: -10}}, **settings).tolist() == pytest.approx(
        [-10, -10], rel=0.1
    )


def test_shocks_that_contradict_their_dependence_are_noted():
    agreeing, opposed = (
        losses({"SAP": 1e6}, {"shocks": {"BBB": -0.1, "CCC": -0.1, "IDX": size}, "others": "follow"})
        for size in (-0.1, 0.1)
    )
    assert "go against" not in str(agreeing["note"].item())
    assert "the shocks go against the way that their factors move together" in opposed["note"].item()


def test_an_unknown_leader_is_named_and_following_takes_one():
    assert (
        "shocks 'OLI', which has no prices"
        in losses({"SAP": 1e6}, {"shocks": {"OLI": -0.2}, "others": "follow"})["note"].item()
    )
    with pytest.raises(tailcast.InputError, match="nothing to follow"):
        losses({"SAP": 1e6}, {"others": "follow"})
    with pytest.raises(tailcast.InputError, match=r'or "follow", not .folow.'):
        losses({"SAP": 1e6}, {"shocks": {"OIL": -0.2}, "others": "folow"})


def test_a_tenor_that_is_neither_held_nor_shocked_is_not_said_to_stand_still():
    found = moves([bond("2025-06-27")], {"basis_points": {"UST": {"5y": 50}}})
    assert (found != 0).all()
    assert len(found) < len(moves([bond("2053-06-27")], {"basis_points": {"UST": {"5y": 50}}}))


def test_a_peg_that_breaks_and_a_follower_at_its_cap_are_told():
    prices = PRICES.assign(PEG=1.2 * (PRICES["BBB"] / PRICES["BBB"].iloc[0]) ** 0.01)

    def note(shock):
        stress = {"s": {"shocks": {"PEG": shock}, "others": "follow"}}
        return tailcast.stress_results(prices, {"BBB": 1e6}, stress, **QUICK)["note"].fillna("").item()

    assert note(-0.001) == ""
    assert note(-0.02).endswith("PEG is far beyond its range in the window, so what follows is a guess")
    assert "BBB would follow beyond price_cap" in note(0.1)
