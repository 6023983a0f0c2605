"""Twice the book has twice the figure, and a millionth more has the same."""

import pytest

from tests.laws import books
from tests.laws.grid import assert_same, assert_same_but_for_the_draws, base, excuse_spikes, figures

DUST = [
    {"asset": "PFE", "value": 0.4, "name": "another stock"},
    {"cash": 2.0, "currency": "DKK", "name": "a currency that hardly moves against the euro"},
    books.option("put", value=0.3, name="an option"),
]
"""About a dollar in all, in books of about a million."""


def test_twice_the_book_has_twice_the_figure(case, data):
    doubled = figures(case, data, positions=[books.times(position, 2) for position in case.positions(data)])
    assert_same(doubled, 2 * base(case, data)[["var", "es"]], 1e-6)


@pytest.mark.cases(per_model=2)
def test_a_millionth_of_the_book_moves_no_figure(case, data):
    excuse_spikes(case, data)
    assert_same_but_for_the_draws(case, data, positions=case.positions(data) + DUST)
