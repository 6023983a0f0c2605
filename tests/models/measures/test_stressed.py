"""The search for a book's worst period."""

import numpy as np
import pytest

from tailcast.models.measures.stressed import worst_period


@pytest.mark.parametrize(("side", "confidence"), [("long", 0.99), ("short", 0.975)])
def test_the_worst_period_is_that_of_a_search_through_all_of_them(side, confidence):
    pnl = np.random.default_rng(1).standard_t(3, 1500).round(1)
    windows = np.lib.stride_tricks.sliding_window_view(-pnl if side == "long" else pnl, 250)
    assert worst_period(pnl, side, confidence).figures.var == pytest.approx(
        np.quantile(windows, confidence, axis=1, method="weibull").max()
    )
