"""Named shocks, past crises and stressed VaR."""

import numpy as np
import pytest

import tailcast
from tailcast.models.instruments.european import European
from tests.support.mixed_book import ASSETS, MIXED, PRICES, PUT, SPOT
from tests.support.prices import real_prices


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
