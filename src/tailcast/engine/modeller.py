"""From a book and the way that a model takes it to the law of its P&L."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

import numpy as np

from tailcast.engine.ahead import Stage
from tailcast.engine.approach import Approach, Basket
from tailcast.engine.fit_supply import FitSupply
from tailcast.engine.fits import Fitted, SeriesFitter
from tailcast.engine.market import Market
from tailcast.models.dependence.base import Joint, Margins
from tailcast.models.errors import ModelError
from tailcast.models.instruments.book import Book
from tailcast.models.measures.book_origin import with_origins
from tailcast.models.measures.by_book import FLAT, BookModel, book_series, flat_book
from tailcast.models.measures.by_factor import risks_by_factor
from tailcast.models.measures.contributions import Level
from tailcast.models.measures.query import RiskQuery, Risks
from tailcast.models.numerics.arrays import Array
from tailcast.models.spec import ModelSpec


@dataclass(frozen=True)
class _BookSeries:
    """All that a book's own series of P&L depends on. ``days`` to the next session matter only for decay."""

    book: Book
    basket: Basket
    spec: ModelSpec
    days: int


@dataclass(frozen=True)
class Modeller:
    """Book-level models are fitted here, as they depend on the book. Its methods raise `ModelError`, and add the fits
    that they use to ``used`` before they do, so that a failure can be traced too."""

    fits: FitSupply
    _book_fitters: dict[_BookSeries, SeriesFitter] = field(default_factory=dict)

    @property
    def market(self) -> Market:
        return self.fits.market

    def query(
        self,
        stage: Stage,
        today: int,
        levels: Sequence[Level],
        explained: Collection[int] = (),
        kept: Collection[int] = (),
    ) -> RiskQuery:
        """``today`` is the session at which the book is valued."""
        horizons, factors = sorted({1, *stage.horizons}), list(map(self.market.factor, stage.approach.basket.factors))
        days = self.market.days_ahead(today, horizons[-1])
        return RiskQuery(stage.book, stage.approach.spec, factors, days, horizons, levels, explained, kept)

    def risks(self, query: RiskQuery, approach: Approach, as_of: int, used: list[Fitted]) -> Risks:
        """With the model as it is fitted to the window that ends at ``as_of``."""
        if approach.is_by_factor:
            return risks_by_factor(query, *self.factor_model(query.spec, approach.basket, as_of, used))
        if model := self.book_model(query, approach, as_of, used):
            return with_origins(model)
        return flat_book(query, self.returns(approach.basket, as_of, query.spec.window))

    def returns(self, basket: Basket, as_of: int, length: int) -> Array:
        """(factors, sessions)."""
        returns = np.empty((len(basket.factors), length))
        for row, name in zip(returns, basket.factors, strict=True):
            window = self.market.window(name, as_of, length)
            row[:] = np.nan_to_num(window) if name in basket.patchy else window
        return returns

    def book_model(self, query: RiskQuery, approach: Approach, as_of: int, used: list[Fitted]) -> BookModel | None:
        """None for a book whose P&L does not vary."""
        book, spec, basket = query.book, query.spec, approach.basket
        returns = self.returns(basket, as_of, spec.window)
        if not (basket.factors and book.size) or not np.nanstd(series := book_series(query, returns)) > FLAT:
            return None

        def returns_at(session: int) -> Array:
            return returns if session == as_of else self.returns(basket, session, spec.window)

        def series_at(session: int) -> Array:
            is_todays = session == as_of and approach.fitted_book is book
            return series if is_todays else book_series(query, returns_at(session), approach.fitted_book)

        key = _BookSeries(approach.fitted_book, basket, spec, query.days[0] if book.curved else 0)
        fitter = self._book_fitters.setdefault(key, SeriesFitter(self.market, "book", basket.factors, spec.marginal))
        fitted = fitter.in_force(as_of, series_at)
        used.append(fitted)
        fitted_returns = returns_at(fitted.as_of) if query.explained or query.kept else returns
        return BookModel(query, fitted.usable().parameters, fitted_returns, returns, series)

    def factor_model(self, spec: ModelSpec, basket: Basket, as_of: int, used: list[Fitted]) -> tuple[Margins, Joint]:
        used += self.fits.marginal_fits(spec.marginal, basket, as_of)
        margins = self.fits.margins(spec.marginal, basket, as_of)
        fitted, joint = self.fits.joint(spec.joint, basket, as_of)
        used.append(fitted)
        if joint is None:
            raise ModelError(fitted.fit.note)
        return margins, joint
