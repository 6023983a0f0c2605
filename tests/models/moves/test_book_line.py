"""The factors' moves that go with a book's P&L, against least squares and the book's own arithmetic."""

import numpy as np
import pytest

from tailcast.models.errors import ModelError
from tailcast.models.factors.factor import Factor
from tailcast.models.moves.book_line import BookLine
from tailcast.models.moves.scenarios import Period, rows_of
from tests.support.prices import garch_returns

FACTORS = [Factor("A"), Factor("B"), Factor("OIL", is_absolute=True)]
RETURNS = garch_returns(300, 3).T * [[1], [2], [80]]
EXPOSURES = np.array([1000.0, -400.0, 5.0])
LINE = BookLine.of(FACTORS, EXPOSURES, RETURNS, price_cap=10)


def changes_along(line, pnls, sessions=1):
    period = Period(rows_of([factor.name for factor in line.factors]), range(1, sessions + 1))
    return line.scenarios(period, np.array(pnls, dtype=float), 0.5).changes


def test_each_factor_moves_by_its_regression_on_the_books_pnl():
    changes = np.vstack([np.exp(RETURNS[:2]) - 1, RETURNS[2]])
    slopes = np.linalg.lstsq((EXPOSURES @ changes)[:, None], changes.T)[0][0]
    np.testing.assert_allclose(changes_along(LINE, [-30])[:, 0], -30 * slopes)


def test_a_linear_book_makes_just_the_pnl_that_was_asked_for():
    pnls = [-200, -1, 0, 35, 200]
    assert EXPOSURES @ changes_along(LINE, pnls) == pytest.approx(pnls)


def test_over_four_sessions_ratios_are_squared_and_differences_doubled():
    (a, b, oil), found = changes_along(LINE, [-50, 20]), changes_along(LINE, [-50, 20], sessions=4)
    np.testing.assert_allclose(found, [(1 + a) ** 2 - 1, (1 + b) ** 2 - 1, 2 * oil])


def test_a_price_stays_between_zero_and_its_cap_whatever_the_pnl():
    line = BookLine.of(FACTORS[:1], np.ones(1), RETURNS[:1], price_cap=10)
    (changes,) = changes_along(line, [-3, -1, -0.5, 8, 50])
    # At a half, the tangent of the logarithm has a slope of 2.
    assert 1 + changes == pytest.approx([0.5 * np.exp(-5), 0.5 * np.exp(-1), 0.5, 9, 10])


def test_exposures_that_cancel_are_refused():
    with pytest.raises(ModelError, match="exposures cancel"):
        BookLine.of(FACTORS[:2], np.array([1.0, -1.0]), RETURNS[[0, 0]], price_cap=10)
