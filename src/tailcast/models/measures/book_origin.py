"""What more a book-level model can tell of its figures."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from tailcast.models.instruments.book import Book
from tailcast.models.marginals.estimate import fit_marginal
from tailcast.models.marginals.marginal import run_filter
from tailcast.models.measures.by_book import FLAT, BookModel, book_series
from tailcast.models.measures.contributions import Contributions, Level
from tailcast.models.measures.distributions import PnlDistribution
from tailcast.models.measures.query import Days, Origin, Risks, scaled_days, unmoved


@dataclass(frozen=True)
class _Refitted(Origin):
    model: BookModel
    horizon: int

    def distribution(self, book: Book) -> PnlDistribution:
        model, query = self.model, self.model.query.of(book, self.horizon)
        if not book.size or not np.nanstd(series := book_series(query, model.returns)) > FLAT:
            return unmoved(query)[self.horizon].distribution
        fit = fit_marginal(book_series(query, model.fitted_returns), query.spec.marginal)
        return replace(model, query=query, parameters=fit.parameters, series=series).risks()[self.horizon].distribution

    def components(self, parts: Book) -> Mapping[Level, Contributions]:
        query = self.model.query.of(parts, self.horizon, is_explained=True)
        return replace(self.model, query=query).risks()[self.horizon].contributions

    def days(self) -> Days:
        """Each day's returns grow as the book's volatility has since."""
        model = self.model
        marginal = run_filter(model.series, model.parameters, model.query.spec.marginal)
        returns = model.returns[:, marginal.days] * (marginal.scale / marginal.volatilities)
        return scaled_days(model.query, self.horizon, returns, marginal.days)


def with_origins(model: BookModel) -> Risks:
    """Its risks. Those that it has from replayed days have their origin already."""
    return {
        horizon: risk if risk.origin else replace(risk, origin=_Refitted(model, horizon))
        for horizon, risk in model.risks().items()
    }
