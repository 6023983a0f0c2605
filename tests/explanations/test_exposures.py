"""Sensitivities against QuantLib, and against finite differences of the stress tests' full revaluation."""

import numpy as np
import pandas as pd
import pytest

import tailcast
from tests.laws.reference import option_price
from tests.laws.test_rates_priced_truly import AS_OF, BOOK, NAMED, World
from tests.laws.test_rates_priced_truly import PRICES as RATE_PRICES
from tests.support.american import quantlib_price
from tests.support.desks import ASSETS, EVERYTHING, PRICES, QUICK
from tests.support.rates import MARKET

SPOT, DAYS_LEFT = PRICES["AAA"].iloc[-1], 175
OPTION = {"asset": "AAA", "quantity": -700, "option": "put", "strike": 85, "expiry": "2024-06-21", "rate": 0.04}


@pytest.mark.parametrize("exercise", ["european", "american"])
@pytest.mark.parametrize("volatility", [0.3, "VOL"])
def test_an_options_greeks_are_quantlibs_in_a_desks_units(exercise, volatility):
    level = PRICES["VOL"].iloc[-1] / 100 if volatility == "VOL" else volatility
    price = quantlib_price if exercise == "american" else option_price

    def worth(spot=1.0, points=0.0, days=0):
        return -700 * price("put", SPOT * spot, 85, DAYS_LEFT - days, level + points / 100, 0.04)

    found = tailcast.exposures(PRICES, [OPTION | {"volatility": volatility, "exercise": exercise}], **QUICK)
    expected = {
        "value": worth(),
        "delta": (worth(1.001) - worth(0.999)) / 0.002,
        "units": (worth(1.001) - worth(0.999)) / 0.002 / SPOT,
        "gamma": (worth(1.001) - 2 * worth() + worth(0.999)) / 0.001**2,
        "vega": (worth(points=0.1) - worth(points=-0.1)) / 0.2,
        "theta": (worth(days=1) - worth(days=-1)) / 2,
    }
    assert found[list(expected)].sum().to_dict() == pytest.approx(
        expected, rel=5e-3 if exercise == "american" else 1e-4
    )
    assert found.dropna(subset="vega")["factor"].item() == ("VOL" if volatility == "VOL" else "AAA")


def test_pv01_by_tenor_convexity_and_theta_are_quantlibs():
    closes = RATE_PRICES[:AS_OF]
    found = tailcast.exposures(closes, NAMED, **MARKET)

    def worth(terms, factors, points):
        moved = closes.copy()
        moved.loc[AS_OF, factors] += points / 100
        return World(moved).worth(terms)

    for name in ("pays a coupon in five days", "a zero in euros", "resets in six days", "a forward"):
        own, terms = found[found["position"] == name].dropna(subset="pv01"), BOOK[name]
        expected = [(worth(terms, factor, 1) - worth(terms, factor, -1)) / 2 for factor in own["factor"]]
        np.testing.assert_allclose(own["pv01"], expected, atol=1e-4 * np.abs(expected).max(), err_msg=name)
        tenors = own[own["curve"] == own["curve"].iloc[0]]
        up, level, down = (worth(terms, tenors["factor"].tolist(), points) for points in (10, 0, -10))
        assert tenors["convexity"].sum() == pytest.approx((up - 2 * level + down) / 100, rel=1e-3), name
    bond = found[found["position"] == "pays a coupon in five days"]
    assert bond[["curve", "tenor", "factor_class"]].iloc[-2].tolist() == ["UST", "20y", "rate"]
    assert bond["factor_class"].iloc[-1] == "spread"
    tomorrow = pd.concat([closes, closes[-1:].set_axis([AS_OF + pd.Timedelta(days=1)])])
    terms = BOOK["pays a coupon in five days"]
    assert bond["theta"].sum() == pytest.approx(World(tomorrow).worth(terms) - World(closes).worth(terms), rel=1e-6)


@pytest.mark.parametrize("currency", ["USD", "EUR"])
@pytest.mark.parametrize("factor", ["AAA", "SAP", "OIL", "EURUSD"])
def test_every_positions_delta_and_gamma_are_the_differences_of_its_stress_losses(factor, currency):
    """In euros the exchange rate divides, and is also the asset of the forward and of the pair."""
    book = {"book": [*EVERYTHING, {"asset": "EURUSD", "quantity": 5e5}]}
    assets = {name: {"currency": "USD", **ASSETS.get(name, {})} for name in ("AAA", "BBB", "CCC", "OIL")}
    curves = {name: {"currency": "USD", **curve} for name, curve in QUICK["curves"].items()}
    settings = QUICK | {"currency": currency, "assets": ASSETS | assets, "curves": curves}
    stress = {"up": {"shocks": {factor: 1e-3}}, "down": {"shocks": {factor: -1e-3}}}
    losses = tailcast.stress_results(PRICES, book, stress, **settings).pivot(
        index="position", columns="scenario", values="loss"
    )
    found = tailcast.exposures(PRICES, book, **settings)
    own = found[found["factor"] == factor].set_index("position").reindex(losses.index).fillna({"delta": 0, "gamma": 0})
    np.testing.assert_allclose(own["delta"], (losses["down"] - losses["up"]) / 2e-3, rtol=1e-4, atol=1e-6)
    np.testing.assert_allclose(own["gamma"], -(losses["down"] + losses["up"]) / 1e-6, rtol=1e-3, atol=0.01)


def test_the_values_add_up_to_the_books_and_cash_has_its_row():
    found = tailcast.exposures(PRICES, EVERYTHING, **QUICK)
    assert found["position"].nunique() == found["value"].count() == len(EVERYTHING)
    assert found["value"].sum() == pytest.approx(tailcast.forecast(PRICES, EVERYTHING, **QUICK)["value"].item())
    assert found[found["factor"].isna()][["position", "value"]].to_numpy().tolist() == [["cash", 1e5]]
