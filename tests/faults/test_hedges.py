"""Two stocks that move almost as one, held against each other."""

import numpy as np
import pytest
from scipy.special import gamma
from scipy.stats import levy_stable

import tailcast
from tailcast import stable
from tests.faults.arithmetic import log_returns, sample_var
from tests.support.prices import real_prices

POWER, DECAY = 0.55, 0.97  # the preset's


def pair(data, long, short, day):
    return real_prices(data, "us375")[[long, short]].dropna().loc[:day], {long: 1e6, short: -1e6}


def var_by_equation_5(prices):
    """Lamantia, Ortobelli and Rachev's scale, from the smoothed fractional moment of the pair's own P&L."""
    returns = log_returns(prices, 1000)
    alpha = np.mean([stable.maximum_likelihood(series.copy()).law.alpha for series in returns.T])
    shocks = (returns - returns.mean(axis=0)) @ [1e6, -1e6]
    moment = np.average(np.abs(shocks) ** POWER, weights=DECAY ** np.arange(len(shocks))[::-1])
    of_unit_scale = 2**POWER * gamma((POWER + 1) / 2) * gamma(1 - POWER / alpha) / gamma(1 - POWER / 2) / np.sqrt(np.pi)
    return levy_stable.ppf(0.99, alpha, 0) * (moment / of_unit_scale) ** (1 / POWER)


@pytest.mark.parametrize(("long", "short", "day"), [("XOM", "CVX", "2020-06-11"), ("GOOG", "GOOGL", "2019-11-18")])
def test_stable_ewma_sees_no_perfect_hedge_where_there_is_none(data, long, short, day):
    """On these days the paper's equation 7 gives a correlation above one."""
    prices, book = pair(data, long, short, day)
    right = var_by_equation_5(prices)
    if long == "XOM":
        assert right == pytest.approx(77_638, rel=1e-3)
    rows = tailcast.forecast(prices, book, "ewma-stable", confidence=0.99)
    assert rows["var"].item() == pytest.approx(right, rel=0.1)


@pytest.mark.parametrize("model", ["stable-like", "t-like"])
def test_a_model_that_cannot_hedge_twins_says_so(data, model):
    prices, book = pair(data, "GOOG", "GOOGL", "2023-12-29")
    seen = sample_var(np.expm1(log_returns(prices, 1000)) @ [-1e6, 1e6])
    assert seen == pytest.approx(4467, rel=0.03)
    (row,) = tailcast.forecast(prices, book, model, confidence=0.99, scenarios=8192).itertuples()
    assert row.var > 3 * seen
    assert "hedge" in str(row.note)


@pytest.mark.parametrize("model", ["stable-like", "t-like"])
def test_a_book_without_a_hedge_is_not_warned_of_one(data, model):
    prices, book = pair(data, "XOM", "GOOGL", "2023-12-29")
    (row,) = tailcast.forecast(prices, dict.fromkeys(book, 1e6), model, confidence=0.99, scenarios=8192).itertuples()
    assert row.status == "ok"
    assert "hedge" not in str(row.note)
