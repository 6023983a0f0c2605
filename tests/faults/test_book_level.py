"""Models of the whole book: with options, by position, and as a champion's candidates."""

import numpy as np
import pytest
from arch import arch_model
from scipy.stats import norm

import tailcast
from tests.faults.arithmetic import black_scholes, log_returns, sample_var
from tests.support.prices import real_prices

TERMS = {"moneyness": 0.9, "tenor": "30d", "volatility": 0.2, "rate": 0.02}
PUT = [{"asset": "SPX", "value": 1e7, "option": "put", **TERMS}]
PREMIUM = 1e7 * black_scholes("put", 1, 0.9, 30)
BANKS = {"AAPL": 3e5, "BAC": -1e6, "JPM": 1e6}


@pytest.fixture
def crash(data):
    """The S&P 500 up to a Thursday on which it fell 9.5%."""
    return real_prices(data, "indices")[["SPX"]].dropna().loc["2015":"2020-03-12"]


@pytest.fixture
def banks(data):
    return real_prices(data, "us14_1990").loc[:"2008-10-15", list(BANKS)]


def gain_of_the_put(ratio):
    return 1e7 * black_scholes("put", ratio, 0.9, 29) - PREMIUM


@pytest.mark.parametrize("model", ["auto", "fhs-garch", "tarch-skewt", "garch-t"])
def test_a_long_put_loses_at_most_its_premium(crash, model):
    """In such a market, a rally that makes it all but worthless is likelier than 1%."""
    (row,) = tailcast.forecast(crash, PUT, model, confidence=0.99, scenarios=8192).itertuples()
    assert row.value == pytest.approx(PREMIUM) == pytest.approx(6555, abs=1)
    assert 0.99 * PREMIUM < row.var <= row.es <= PREMIUM * (1 + 1e-9)
    assert "each factor" in str(row.note)


def test_a_short_put_loses_what_the_filtered_moves_of_its_underlying_give(crash):
    fit = arch_model(100 * log_returns(crash["SPX"], 1000)).fit(disp="off")
    moves = (fit.params["mu"] + np.sqrt(fit.forecast().variance.iloc[-1, 0]) * fit.std_resid) / 100
    right = sample_var(gain_of_the_put(np.exp(moves)))
    assert right == pytest.approx(950_000, rel=0.03)
    rows = tailcast.forecast(crash, PUT, "fhs-garch", confidence=0.99, sides="short", scenarios=32_768)
    assert rows["var"].item() == pytest.approx(right, rel=0.05)


@pytest.mark.parametrize("model", ["auto", "tarch-skewt", "garch-t"])
def test_a_short_put_loses_what_the_same_model_fears_for_its_underlying(crash, model):
    """The model's fall is fitted to simple returns for the stock, and to log returns for the put: hence the range."""
    fall = tailcast.forecast(crash, {"SPX": 1.0}, model, confidence=0.99)["var"].item()
    found = tailcast.forecast(crash, PUT, model, confidence=0.99, sides="short", scenarios=32_768)["var"].item()
    assert 0.9 * gain_of_the_put(np.exp(-fall)) < found < 1.1 * gain_of_the_put(1 - fall)


def test_the_contributions_of_normal_are_those_of_its_formula(banks):
    returns, values = np.expm1(log_returns(banks, 1000)), np.array(list(BANKS.values()))
    mean, covariance, quantile = returns.mean(axis=0), np.cov(returns.T, ddof=0), norm.ppf(0.99)

    def var(held):
        return quantile * np.sqrt(held @ covariance @ held) - held @ mean

    components = values * (quantile * covariance @ values / np.sqrt(values @ covariance @ values) - mean)
    assert components[-1] == pytest.approx(11_947, abs=1)
    rows = tailcast.contributions(banks, BANKS, "normal", confidence=0.99).set_index("position").loc[list(BANKS)]
    np.testing.assert_allclose(rows["component_var"], components, rtol=2e-3)
    increments = [var(values) - var(values * kept) for kept in 1 - np.eye(3)]
    np.testing.assert_allclose(rows["incremental_var"], increments, rtol=2e-3)


@pytest.mark.parametrize("model", ["garch-t", "auto"])
def test_incremental_var_comes_from_a_fit_without_the_position(banks, model):
    def var(without=None):
        book = {asset: value for asset, value in BANKS.items() if asset != without}
        return tailcast.forecast(banks, book, model, confidence=0.99)["var"].item()

    right = {asset: var() - var(asset) for asset in BANKS}
    if model == "garch-t":
        assert right["AAPL"] == pytest.approx(-6413, rel=0.01)
    rows = tailcast.contributions(banks, BANKS, model, confidence=0.99)
    assert dict(zip(rows["position"], rows["incremental_var"], strict=True)) == pytest.approx(right, rel=1e-3)


def test_a_champion_has_one_winner_for_all_confidences(data):
    """On this day, the best record at 97.5% and that at 99% belong to different candidates."""
    prices = real_prices(data, "indices")[["SPX"]].dropna().loc["2000":"2009-08-07"]

    def var(*confidence):
        rows = tailcast.forecast(prices, {"SPX": 1e6}, "champion", confidence=list(confidence), refit_every=20)
        return rows.set_index("confidence")["var"]

    both = var(0.975, 0.99)
    assert both[0.975] < both[0.99]
    assert both[0.99] == pytest.approx(var(0.99).item())
