"""A book-level model's scenarios stand for the quantiles of its law, so the closes on the way keep their order."""

import numpy as np

from tailcast.models.factors.factor import Factor
from tailcast.models.moves.book_line import BookLine
from tailcast.models.moves.scenarios import Period, Watch


def test_the_close_at_a_reset_is_the_same_move_stretched_less_far():
    line, pnls = BookLine([Factor("A", "rate", is_absolute=True)], np.array([2.0]), 10.0), np.linspace(-1, 1, 50)
    period = Period({"A": 0}, range(1, 10), Watch(frozenset("A"), frozenset([4])))
    scenarios = line.scenarios(period, pnls, 0.5)
    np.testing.assert_allclose([scenarios.until(4).change("A"), scenarios.change("A")], [4 * pnls, 6 * pnls])
