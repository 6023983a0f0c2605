"""A book of any kinds can be stored, and knows the most that it can make or lose."""

import json
import math

import numpy as np
import pytest

from tailcast.models.instruments.book import Book, Position
from tailcast.models.instruments.cash import Cash
from tailcast.models.instruments.catalogue import INSTRUMENTS
from tailcast.models.instruments.digital import Digital
from tailcast.models.instruments.european import European
from tailcast.models.instruments.linear import Linear
from tests.models.instruments.random_books import random_position, wild_pnls

EUROS = (("EURUSD", 1),)
# They expire today, so they are worth what they pay: 10 and 7 a unit.
PUT = European("put", 100.0, 110.0, 0, 0.2, asset="A", size=2.0)
DIGITAL = Digital("put", 100.0, 110.0, 0, 0.2, asset="A", size=-1.0, payout=7.0)


@pytest.mark.parametrize("kind", INSTRUMENTS)
def test_every_kind_comes_back_from_json_with_the_same_id_and_pnl(kind):
    for seed in range(30):
        book = Book.of([random_position(kind, np.random.default_rng(seed))])
        back = Book.from_json(json.loads(json.dumps(book.as_json)))
        assert (back.positions, back.id) == (book.positions, book.id)
        np.testing.assert_array_equal(*(wild_pnls(one, np.random.default_rng(seed), 50) for one in (back, book)))


@pytest.mark.parametrize("size", [1, 2, 4])
def test_no_scenario_takes_a_book_beyond_its_range(size):
    finite_ends = 0
    for seed in range(600 * size):
        generator = np.random.default_rng([size, seed])
        kinds = generator.choice(INSTRUMENTS, size)
        book = Book.of(random_position(kind, generator, str(number)) for number, kind in enumerate(kinds))
        pnls, (lowest, highest) = wild_pnls(book, generator), book.pnl_range
        rounding = 1e-9 * (book.size + np.abs(pnls))
        assert ((lowest - rounding <= pnls) & (pnls <= highest + rounding)).all(), book
        finite_ends += math.isfinite(lowest) + math.isfinite(highest)
    assert finite_ends > 50  # an endless range would hold anything


@pytest.mark.parametrize(
    ("instruments", "conversion", "expected"),
    [
        ([Linear(asset="A", size=100.0)], (), (-100, math.inf)),
        ([Linear(asset="A", size=100.0), Linear(asset="A", size=-130.0)], (), (-math.inf, 30)),
        ([Linear(asset="A", size=1.0, level=50.0)], (), (-math.inf, math.inf)),
        ([Cash(size=100.0)], (), (0, 0)),
        ([Cash(size=-100.0)], EUROS, (-math.inf, 100)),
        ([PUT], (), (-20, 200)),
        ([PUT], EUROS, (-20, math.inf)),
        ([PUT, DIGITAL], (), (-20, 207)),
    ],
    ids=["stock", "net short", "differences", "cash", "foreign debt", "put", "foreign put", "put less digital"],
)
def test_the_range_of_a_simple_book_is_no_wider_than_it_must_be(instruments, conversion, expected):
    book = Book.of(Position(str(number), one, conversion) for number, one in enumerate(instruments))
    assert book.pnl_range == pytest.approx(expected)
