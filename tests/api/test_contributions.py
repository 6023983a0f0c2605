"""Each position's share of the risk."""

import numpy as np
import pytest
from scipy import stats

import tailcast
from tests.support.mixed_book import MIXED, PRICES, QUICK, var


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
