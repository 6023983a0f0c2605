"""The class of each factor, by which losses and risk are summed."""

from tailcast.engine.market import Market
from tailcast.models.factors.factor import FactorClass
from tailcast.models.instruments.book import Book


def class_of(name: str, market: Market) -> FactorClass:
    """Unless its section says, a price is a commodity's if it moves by differences, and else a stock's."""
    if stated := market.asset(name).factor_class:
        return stated
    factor = market.factor(name)
    if factor.kind != "price":
        return factor.kind
    return "commodity" if factor.is_absolute else "equity"


def classes_of(book: Book, market: Market) -> dict[str, str]:
    """The settings do not know which series the options of dated holdings take their volatility from."""
    implied = {one.instrument.implied_factor for one in book.curved}
    return {name: "volatility" if name in implied else class_of(name, market) for name in book.factors}
