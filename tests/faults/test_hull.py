"""The four-index example of Hull, Risk Management and Financial Institutions, third edition."""

import numpy as np
import pandas as pd
import pytest

import tailcast

BOOK = {"DJIA": 4e6, "FTSE100": 3e6, "CAC40": 1e6, "NIKKEI225": 2e6}
ASSETS = {
    "FTSE100": {"currency": "GBP"},
    "CAC40": {"currency": "EUR"},
    "NIKKEI225": {"currency": "JPY"},
    "USD_per_GBP": {"exchange_rate": "USD per GBP"},
    "EUR_per_USD": {"exchange_rate": "EUR per USD"},
    "JPY_per_USD": {"exchange_rate": "JPY per USD"},
}
WORST_LOSSES = [477_841, 345_435, 282_204, 277_041, 253_385]  # the book's, of 500 scenarios


@pytest.fixture
def prices(data):
    return pd.read_csv(data / "benchmarks" / "hull_four_index.csv", index_col=0, parse_dates=True)


def test_the_five_worst_scenarios_are_hulls(prices):
    """The k-th worst of 500 is the quantile at 1 - k / 501."""
    confidences = [1 - rank / 501 for rank in range(1, 6)]
    rows = tailcast.forecast(prices, BOOK, "historical", window=500, confidence=confidences, assets=ASSETS)
    np.testing.assert_allclose(rows.sort_values("confidence", ascending=False)["var"], WORST_LOSSES, atol=1)


def test_var_and_es_follow_from_them(prices):
    """Hull takes the fifth worst for VaR. The manual's rule goes a hundredth of the way on to the sixth."""
    (row,) = tailcast.forecast(prices, BOOK, "historical", window=500, confidence=0.99, assets=ASSETS).itertuples()
    assert (row.status, row.value) == ("ok", pytest.approx(1e7))
    assert row.var == pytest.approx(253_031, abs=1)
    assert row.es == pytest.approx(np.mean(WORST_LOSSES), abs=1)
