"""What a book is exposed to, by position and factor. It depends on no model."""

from collections.abc import Iterator
from typing import Any

from tailcast.config.values import years_of
from tailcast.engine.classes import classes_of
from tailcast.engine.market import Market
from tailcast.models.instruments.book import Book
from tailcast.models.instruments.exposures import Quote, exposures_of


def exposures(book: Book, market: Market, as_of: int) -> Iterator[dict[str, Any]]:
    """Under the column names of `reporting.exposures`, with each position's ``place`` in the book, from 1."""
    classes, quotes = classes_of(book, market), {name: _quote(name, market, as_of) for name in book.factors}
    tenors = {
        one: (name, tenor, years_of(tenor))
        for name, curve in market.curves.items()
        for tenor, one in curve.tenors.items()
    }
    for place, position in enumerate(book.positions, 1):
        for found in exposures_of(position, quotes):
            factor = found.factor or ""
            where = dict(zip(("curve", "tenor", "years"), tenors.get(factor, (None, None, None)), strict=True))
            yield {"place": place, "factor_class": classes.get(factor), **where, **vars(found)}


def _quote(name: str, market: Market, as_of: int) -> Quote:
    factor = market.factor(name)
    basis_point = market.asset(name).per_whole / 1e4 if factor.kind in ("rate", "spread") else None
    return Quote(market.close(name, as_of), factor.is_absolute, basis_point)
