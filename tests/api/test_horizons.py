"""Figures beyond one day, under both time rules."""

import numpy as np
import pytest

import tailcast
from tests.support.prices import as_prices, index_prices
from tests.support.stock_book import figures


def test_horizons_scale_by_their_time_rule():
    def ratio(model, **settings):
        one, ten = figures(model=model, horizons=[1, 10], **settings)["var"]
        return ten / one

    assert ratio("riskmetrics") == pytest.approx(np.sqrt(10))
    assert 0.9 * np.sqrt(10) < ratio("ewma-t4") < 0.95 * np.sqrt(10)
    assert 10**0.5 < ratio("stable-ml") < 10**0.7
    assert ratio({"base": "gaussian", "mean": "zero"}, time_rule="simulate", scenarios=80_000) == pytest.approx(
        np.sqrt(10), rel=0.035
    )
    assert "poor guide to 60 sessions" in figures(model="riskmetrics", horizons=60)["note"].item()


def test_simulated_paths_are_those_of_arch():
    from arch import arch_model

    returns = 100 * index_prices()["SP500"].pct_change().iloc[-1000:]
    fit = arch_model(returns, o=1).fit(disp="off", backcast=returns.var())
    normals = np.random.default_rng(0).standard_normal
    paths = fit.forecast(horizon=10, method="simulation", simulations=200_000, rng=normals).simulations.values[-1]
    compounded = 100 * (np.prod(1 + paths / 100, axis=1) - 1)
    ours = tailcast.forecast(
        index_prices(), {"SP500": 100}, "tarch-normal", confidence=0.99, horizons=10, time_rule="simulate"
    )
    assert ours["var"].item() == pytest.approx(-np.quantile(compounded, 0.01), rel=0.02)


@pytest.mark.parametrize(
    "model",
    [
        {"volatility": "egarch", "law": "t", "dependence": "t"},
        {"volatility": "aparch", "law": "stable", "dependence": "clayton"},
        "egarch-skewt",
        "fhs",
    ],
    ids=str,
)
def test_wild_tails_give_finite_ten_day_figures_within_the_price_cap(model):
    prices = as_prices(np.clip(np.random.default_rng(0).standard_t(1.5, (600, 2)) * 0.02, -2, 2))
    found = tailcast.forecast(
        prices,
        {"A0": 1, "A1": 1},
        model,
        window=500,
        scenarios=8000,
        horizons=[1, 10],
        sides=["long", "short"],
        time_rule="simulate",
    )
    long, short = (found.loc[found["side"] == side, ["var", "es"]].stack() for side in ("long", "short"))
    assert len(long) == len(short) > 0
    assert long.between(0.01, 2).all()  # all that the book is worth
    assert short.between(0.01, 18).all()  # each of its two prices can rise tenfold
