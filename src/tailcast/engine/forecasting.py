"""The forecast stage: from fits and a book to VaR and ES, or to the reason why there are none."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from itertools import product
from typing import Any

import numpy as np

from tailcast.engine.fitting import NUMERICAL_FAULTS, Fitted, JointFits, MarginalFits, SeriesFitter, margins_at
from tailcast.engine.market import Market, Remark
from tailcast.engine.plan import Assets, Order, setup_mistake
from tailcast.models import outlooks
from tailcast.models.arrays import Array
from tailcast.models.fit import ModelError, join_notes
from tailcast.models.marginals.marginal import run_filter
from tailcast.models.measures import Outlook, Side
from tailcast.models.pricing.book import Book
from tailcast.models.spec import MarginalSpec

_MOST_REMARKS = 5


@dataclass(frozen=True)
class Figure:
    side: Side
    confidence: float
    horizon: int
    target_date: date
    status: str
    note: str
    var: float | None = None
    es: float | None = None
    var_error: float | None = None


@dataclass(frozen=True)
class Calculation:
    """The result of an order. ``is_mistake`` marks figures that are missing through the user's set-up."""

    order: Order
    as_of: date
    figures: Sequence[Figure]
    fits: Sequence[Fitted]
    is_mistake: bool = False

    @property
    def book(self) -> Book | None:
        return self.order.book if isinstance(self.order.book, Book) else None

    def rows(self) -> Iterator[dict[str, Any]]:
        """The figures, under the column names of `reporting.forecasts`."""
        portfolio, model = self.order.portfolio, self.order.model
        shared = {"portfolio": portfolio.name, "model": model, "as_of": self.as_of, "currency": portfolio.currency}
        shared |= {"value": None, "is_official": model == portfolio.official_model}
        for figure in self.figures:
            row = shared | vars(figure) | {"note": figure.note or None}
            yield row | {"value": 0.0 + (1 if figure.side == "long" else -1) * self.book.value} if self.book else row


@dataclass(frozen=True)
class Forecaster:
    """Forecasts from the results of the fitting stages. Book-level models are fitted here, as they depend on the
    book."""

    market: Market
    marginals: Mapping[str, MarginalFits]
    joints: Mapping[Assets, JointFits]
    _book_fitters: dict[tuple[Book, MarginalSpec], SeriesFitter] = field(default_factory=dict)

    def forecast(self, order: Order) -> Calculation:
        fits: list[Fitted] = []
        day = self.market.dates[order.as_of]
        try:
            return Calculation(order, day, self._figures(order, fits), fits)
        except (ModelError, *NUMERICAL_FAULTS) as error:
            mistake = setup_mistake(order, self.market)
            figures = [Figure(*key, "missing", str(mistake or error)) for key in self._keys(order)]
            return Calculation(order, day, figures, fits, is_mistake=mistake is not None)

    def _keys(self, order: Order) -> Iterator[tuple[Side, float, int, date]]:
        risk = order.portfolio.risk
        for side, confidence, horizon in product(risk.sides, risk.confidence, risk.horizons):
            yield side, confidence, horizon, self.market.target_date(order.as_of, horizon)

    def _figures(self, order: Order, fits: list[Fitted]) -> list[Figure]:
        """Adds the fits that it uses to ``fits``, so that a failure can be traced too."""
        book, spec = order.book, order.spec
        if isinstance(book, ModelError):
            raise book.with_traceback(None)
        remarks: list[Remark] = []
        by_horizon = (self._book_level if spec.is_book_level or not book.factors else self._asset_level)(
            order, book, fits, remarks
        )
        remarks += [Remark(fitted.fit.note) for fitted in fits if fitted.fit.status == "degraded"]
        remarks += [remark for name in book.factors for remark in self.market.remarks(name, order.as_of, spec.window)]
        figures = []
        for side, confidence, horizon, target_date in self._keys(order):
            measures = by_horizon[horizon].measures(side, confidence)
            if not (math.isfinite(measures.var) and math.isfinite(measures.es)):
                raise ModelError("the model gave a figure that is not finite")
            own = [Remark(measures.doubt)] if measures.doubt else []
            if spec.time_rule == "scale" and horizon > outlooks.LONGEST_SCALED_HORIZON:
                own.append(
                    Remark(f'scaling is a poor guide to {horizon} sessions: consider time_rule = "simulate"', False)
                )
            status, note = _summarise(own + remarks)
            figures.append(
                Figure(
                    side, confidence, horizon, target_date, status, note, measures.var, measures.es, measures.var_error
                )
            )
        return figures

    def _returns(self, book: Book, length: int, as_of: int) -> Array:
        return np.array([self.market.window(name, as_of, length) for name in book.factors]).reshape(-1, length)

    def _book_level(self, order: Order, book: Book, fits: list[Fitted], remarks: list[Remark]) -> Mapping[int, Outlook]:
        spec, horizons = order.spec, order.portfolio.risk.horizons
        returns = self._returns(book, spec.window, order.as_of)
        if book.size == 0 or np.nanmax(np.abs(series := outlooks.book_series(book, returns))) < 1e-12:
            return dict.fromkeys(horizons, outlooks.NO_RISK)
        if (book, spec.marginal) not in self._book_fitters:

            def window(session: int) -> Array:
                return outlooks.book_series(book, self._returns(book, spec.window, session))

            self._book_fitters[book, spec.marginal] = SeriesFitter(
                self.market, "book", book.factors, spec.marginal, window
            )
        fits.append(self._book_fitters[book, spec.marginal].in_force(order.as_of))
        return outlooks.book_level(book, run_filter(series, fits[0].usable().parameters, spec.marginal), spec, horizons)

    def _asset_level(
        self, order: Order, book: Book, fits: list[Fitted], remarks: list[Remark]
    ) -> Mapping[int, Outlook]:
        spec = order.spec
        fits += [self.marginals[name][spec.marginal, order.as_of] for name in book.factors]
        margins = margins_at(self.market, fits, order.as_of)
        fitted, joint = self.joints[book.factors][spec.joint, order.as_of]
        fits.append(fitted)
        if joint is None:
            raise ModelError(fitted.fit.note)
        remarks += [Remark(joint.note, is_serious=False)] if joint.note else []
        return outlooks.asset_level(book, margins, joint, spec, order.portfolio.risk.horizons)


def _summarise(remarks: Sequence[Remark]) -> tuple[str, str]:
    """A forecast's status and note, the serious remarks first."""
    texts = [remark.text for remark in sorted(remarks, key=lambda remark: not remark.is_serious)]
    if len(texts) > _MOST_REMARKS:
        texts[_MOST_REMARKS:] = [f"and {len(texts) - _MOST_REMARKS} more"]
    return "degraded" if any(remark.is_serious for remark in remarks) else "ok", join_notes(*texts)
