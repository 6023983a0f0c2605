"""Options on an underlying that moves by differences, and so can fall below zero."""

import numpy as np
import pytest

from tailcast.models.instruments.book import Position
from tailcast.models.instruments.european import European
from tailcast.models.instruments.pricer import Pricer
from tailcast.models.moves.scenarios import Scenarios, rows_of

SPOT, STRIKE, RATE, DIVIDEND = 18.0, 20.0, 0.05, 0.02
ROWS = rows_of(["OIL"])


def value_after_a_day(kind, days, spots):
    option = European(kind, SPOT, STRIKE, days, 0.6, RATE, DIVIDEND, level=SPOT, asset="OIL")
    return option.price + Pricer([Position(kind, option)], ROWS)(Scenarios(ROWS, spots[None] - SPOT, 1))


@pytest.mark.parametrize("days", [1, 2, 90])
@pytest.mark.parametrize(("count", "tolerance"), [(81, 1e-9), (40_001, 1e-3)], ids=["one by one", "enough for a grid"])
def test_put_call_parity_holds_on_both_sides_of_zero(days, count, tolerance):
    spots, years = np.linspace(-40, 40, count), (days - 1) / 365
    call, put = (value_after_a_day(kind, days, spots) for kind in ("call", "put"))
    forward = spots * np.exp(-DIVIDEND * years) - STRIKE * np.exp(-RATE * years)
    np.testing.assert_allclose(call - put, forward, rtol=0, atol=tolerance)
    np.testing.assert_allclose(call[spots <= 0], 0, atol=tolerance)
