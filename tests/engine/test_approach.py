"""What is wrong with a small position must not spoil the figure of the rest."""

import numpy as np
import pytest

import tailcast
from tests.support.prices import made_prices

WINDOW = 300
CRASH = -12  # the row on which the large position loses a quarter
PRICES = made_prices(420)
PRICES.iloc[CRASH:, 0] *= 0.75
AROUND_THE_CRASH = PRICES.index[CRASH - 8 : CRASH + 8]
BOOK = {"AAA": 1e6, "BBB": 2e4}


def row_of(prices, positions, model):
    (row,) = tailcast.forecast(prices, positions, model, window=WINDOW, scenarios=20_000, confidence=0.99).itertuples()
    return row


def with_flaw(flaw):
    prices = PRICES.copy()
    prices.loc[AROUND_THE_CRASH, "BBB"] = np.nan
    return prices.ffill() if flaw == "padded halt" else prices


def with_peg():
    """It moves by a ten-thousandth, on one session in twenty."""
    return PRICES.assign(PEG=7.8 * (1 + 1e-4 * (np.arange(len(PRICES)) // 20 % 2)))


@pytest.mark.parametrize("flaw", ["gap", "padded halt"])
def test_a_crash_stays_among_the_worst_days_though_a_small_position_has_no_price_for_it(flaw):
    losses = -PRICES[list(BOOK)].pct_change().iloc[-WINDOW:] @ list(BOOK.values())
    assert losses.idxmax() in AROUND_THE_CRASH
    row = row_of(with_flaw(flaw), BOOK, "historical")
    assert row.es == pytest.approx(losses.nlargest(3).mean(), rel=0.01)
    assert "BBB" in row.note


@pytest.mark.parametrize("flaw", ["gap", "padded halt"])
@pytest.mark.parametrize("model", ["normal", "fhs", "riskmetrics", "gaussian"])
def test_a_flaw_in_a_small_position_moves_no_models_figure_by_more_than_its_share(model, flaw):
    share = BOOK["BBB"] / BOOK["AAA"]
    assert row_of(with_flaw(flaw), BOOK, model).es == pytest.approx(row_of(PRICES, BOOK, model).es, rel=share)


@pytest.mark.parametrize("model", ["historical", "garch-t", "fhs", "tcopula-skewt"])
def test_a_near_peg_is_held_still_and_the_rest_has_the_figure_that_it_has_alone(model):
    row, alone = row_of(with_peg(), BOOK | {"PEG": 1e6}, model), row_of(PRICES, BOOK, model)
    assert (row.var, row.es) == pytest.approx((alone.var, alone.es), rel=1e-4)
    assert row.status == alone.status
    assert "PEG hardly moves, so it is held still" in row.note


def test_a_near_peg_that_is_all_of_the_risk_is_not_held_still():
    row = row_of(with_peg(), {"PEG": 1e6}, "historical")
    assert row.var == pytest.approx(1e6 * (1 - 1 / (1 + 1e-4)))
    assert row.status == "degraded"
