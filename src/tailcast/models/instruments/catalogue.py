"""The kinds of instrument. A new one is a module, its keys in the settings, and a line here."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from tailcast.models.instruments.american import American
from tailcast.models.instruments.barrier import Barrier
from tailcast.models.instruments.base import Instrument, Quotes
from tailcast.models.instruments.bond import Bond
from tailcast.models.instruments.cash import Cash
from tailcast.models.instruments.currency_pair import CurrencyPair
from tailcast.models.instruments.digital import Digital
from tailcast.models.instruments.european import European
from tailcast.models.instruments.forward import Forward
from tailcast.models.instruments.future import Future
from tailcast.models.instruments.linear import Linear
from tailcast.models.instruments.swap import Swap
from tailcast.models.instruments.with_dividends import WithDividends

if TYPE_CHECKING:
    from tailcast.config.positions import PositionSettings

INSTRUMENTS: list[type[Instrument]] = [
    Bond,
    Swap,
    Forward,
    American,
    WithDividends,
    Future,
    Barrier,
    Digital,
    European,
    CurrencyPair,
    Linear,
    Cash,
]
"""The first that fits is taken, so the special come before the general."""


def kind_of(terms: "PositionSettings", quotes: Quotes) -> type[Instrument]:
    return next(kind for kind in INSTRUMENTS if kind.is_meant_by(terms, quotes))


def from_json(record: Mapping[str, Any]) -> Instrument:
    return next(kind for kind in INSTRUMENTS if kind.is_stored_in(record)).from_json(record)
