"""A new kind of instrument needs only its class and its line in the catalogue."""

from dataclasses import dataclass

import numpy as np
import pytest

import tailcast
from tailcast.models.instruments import catalogue
from tailcast.models.instruments.base import Instrument, Sensitivities
from tailcast.models.instruments.book import Book, Position
from tests.support.prices import made_prices

PRICES = made_prices(320)
BOOK = [{"name": "square", "asset": "AAA", "value": 1e6}, {"asset": "BBB", "value": -4e5}]
SETTINGS = {"window": 300, "confidence": 0.99}


@dataclass(frozen=True, kw_only=True)
class Square(Instrument):
    """Its value goes with the square of its asset's price."""

    is_linear = False

    @classmethod
    def is_meant_by(cls, terms, quotes):
        return terms.name == "square"

    @classmethod
    def from_terms(cls, terms, quotes):
        return cls(asset=terms.asset, size=quotes.given(terms.value))

    @classmethod
    def is_stored_in(cls, record):
        return "is_square" in record

    def to_json(self):
        return super().to_json() | {"is_square": True}

    @property
    def sensitivities(self):
        return Sensitivities({self.asset: 2 * self.size}, {self.asset: 2 * self.size})

    def pnl(self, scenarios):
        return self.size * ((1 + scenarios.change(self.asset)) ** 2 - 1)


@pytest.fixture(autouse=True)
def registered(monkeypatch):
    monkeypatch.setattr(catalogue, "INSTRUMENTS", [Square, *catalogue.INSTRUMENTS])


def losses_over(sessions):
    """Of each position, over the runs that end on the last 300 days."""
    ratios = (PRICES / PRICES.shift(sessions)).iloc[-300:]
    return 1e6 * (1 - ratios["AAA"] ** 2), -4e5 * (1 - ratios["BBB"])


def test_it_is_forecast_by_full_revaluation():
    (row,), losses = tailcast.forecast(PRICES, BOOK, "historical", **SETTINGS).itertuples(), sum(losses_over(1))
    assert (row.status, row.value) == ("ok", 6e5)
    assert (row.var, row.es) == pytest.approx((np.quantile(losses, 0.99, method="weibull"), losses.nlargest(3).mean()))


def test_its_component_is_its_loss_on_the_books_worst_days():
    found = tailcast.contributions(PRICES, BOOK, "historical", **SETTINGS).set_index("position")["component_es"]
    square, stock = losses_over(1)
    worst = (square + stock).nlargest(3).index
    assert found.to_dict() == pytest.approx({"square": square[worst].mean(), "BBB": stock[worst].mean()})


def test_it_is_stressed():
    found = tailcast.stress_results(PRICES, BOOK, {"crash": {"others": -0.5}}).set_index("position")["loss"]
    assert found.to_dict() == pytest.approx({"square": 7.5e5, "BBB": -2e5})


@pytest.mark.parametrize("horizon", [1, 5])
def test_its_outcome_is_what_it_lost(horizon):
    days = tailcast.backtest(PRICES, BOOK, "historical", PRICES.index[-3 - horizon], horizons=horizon, **SETTINGS)
    assert days["loss"].tolist() == pytest.approx(sum(losses_over(horizon)).iloc[-3:].tolist())


def test_it_is_read_back_as_itself():
    book = Book.of([Position("square", Square(asset="AAA", size=3.0))])
    assert Book.from_json(book.as_json) == book
