"""The forecast stage: from fits and a book to VaR and ES, or to the reason why there are none."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from tailcast.engine.fits import NUMERICAL_FAULTS, Fitted, JointFits, MarginalFits, SeriesFitter, margins_at
from tailcast.engine.market import Market, Remark
from tailcast.engine.plan import Assets, Job, setup_mistake
from tailcast.engine.stress import StressedRisk, StressResult, stress_results, stressed_risks
from tailcast.models import outlooks
from tailcast.models.contributions import Contributions
from tailcast.models.fit import ModelError, join_notes
from tailcast.models.marginals.marginal import run_filter
from tailcast.models.measures import Side
from tailcast.models.numerics.arrays import Array
from tailcast.models.outlooks import Request, Risk
from tailcast.models.pricing.book import Book
from tailcast.models.spec import MarginalSpec

_MOST_REMARKS = 5


@dataclass(frozen=True)
class Forecast:
    side: Side
    confidence: float
    horizon: int
    target_date: date
    status: str
    note: str | None
    var: float | None = None
    es: float | None = None
    var_error: float | None = None
    contributions: Contributions | None = None


@dataclass(frozen=True)
class Calculation:
    """The result of a job. ``is_mistake`` marks figures that are missing through the user's set-up.

    The stress figures belong to the book and not to a model, so only the official model's calculation has them.
    ``quantiles`` sketch the law of the next day's P&L.
    """

    job: Job
    as_of: date
    figures: Sequence[Forecast]
    fits: Sequence[Fitted]
    is_mistake: bool = False
    quantiles: list[float] | None = None
    stress: Sequence[StressResult] = ()
    stressed: Sequence[StressedRisk] = ()

    @property
    def book(self) -> Book | None:
        return self.job.held

    def rows(self) -> Iterator[dict[str, Any]]:
        """The figures, under the column names of `reporting.forecasts`."""
        portfolio, model, risk = self.job.portfolio, self.job.model, self.job.portfolio.risk
        shared = {"portfolio": portfolio.name, "model": model, "as_of": self.as_of, "currency": portfolio.currency}
        for figure in self.figures:
            row = shared | {name: value for name, value in vars(figure).items() if name != "contributions"}
            is_limited = (figure.side, figure.confidence, figure.horizon) == (
                risk.sides[0],
                max(risk.confidence),
                min(risk.horizons),
            )
            yield row | {
                "value": self.book and 0.0 + (1 if figure.side == "long" else -1) * self.book.value,
                "var_limit": portfolio.var_limit if is_limited else None,
                "is_official": model == portfolio.official_model,
            }


@dataclass(frozen=True)
class Forecaster:
    """Forecasts from the results of the fitting stages. Book-level models are fitted here, as they depend on the
    book."""

    market: Market
    marginals: Mapping[str, MarginalFits]
    joints: Mapping[Assets, JointFits]
    _book_fitters: dict[tuple[Book, MarginalSpec, str, int], SeriesFitter] = field(default_factory=dict)

    def forecast(self, job: Job) -> Calculation:
        fits: list[Fitted] = []
        day = self.market.dates[job.as_of]
        try:
            figures, quantiles = self._figures(job, fits)
        except (ModelError, *NUMERICAL_FAULTS) as error:
            mistake = setup_mistake(job, self.market)
            figures = [Forecast(*key, "missing", str(mistake or error)) for key in self._keys(job)]
            return Calculation(job, day, figures, fits, is_mistake=mistake is not None)
        return Calculation(job, day, figures, fits, quantiles=quantiles)

    def with_stress(self, calculation: Calculation) -> Calculation:
        job, book = calculation.job, calculation.book
        if not (job.has_stress and book and set(book.factors) <= self.market.series.keys()):
            return calculation
        subject = job.portfolio, book, self.market, job.as_of
        return replace(calculation, stress=[*stress_results(*subject)], stressed=[*stressed_risks(*subject)])

    def _keys(self, job: Job) -> Iterator[tuple[Side, float, int, date]]:
        risk = job.portfolio.risk
        for side, confidence, horizon in product(risk.sides, risk.confidence, risk.horizons):
            yield side, confidence, horizon, self.market.target_date(job.as_of, horizon)

    def _figures(self, job: Job, fits: list[Fitted]) -> tuple[list[Forecast], list[float] | None]:
        """Adds the fits that it uses to ``fits``, so that a failure can be traced too."""
        book, spec, risk = job.book, job.spec, job.portfolio.risk
        if isinstance(book, ModelError):
            raise book.with_traceback(None)
        levels = list(product(risk.sides, risk.confidence)) if risk.contributions else []
        request = Request(book, spec, risk.horizons, self.market.days_ahead(job.as_of, max(risk.horizons)), levels)
        remarks: list[Remark] = []
        if spec.is_book_level or not book.factors:
            risks = self._book_level(request, job.as_of, fits, remarks)
        else:
            risks = self._asset_level(request, job.as_of, fits, remarks)
        remarks += [Remark(fitted.fit.note) for fitted in fits if fitted.fit.status == "degraded"]
        remarks += [remark for name in book.factors for remark in self.market.remarks(name, job.as_of, spec.window)]
        figures = []
        for side, confidence, horizon, target_date in self._keys(job):
            measures = risks[horizon].outlook.measures(side, confidence)
            if not (math.isfinite(measures.var) and math.isfinite(measures.es)):
                raise ModelError("the model gave a figure that is not finite")
            status, note = _summarise(
                [*_of_horizon(request, horizon), *([Remark(measures.doubt)] if measures.doubt else []), *remarks]
            )
            numbers = (
                measures.var,
                measures.es,
                measures.var_error,
                risks[horizon].contributions.get((side, confidence)),
            )
            figures.append(Forecast(side, confidence, horizon, target_date, status, note or None, *numbers))
        return figures, risks[1].outlook.quantiles().tolist() if 1 in risk.horizons else None

    def _returns(self, request: Request, as_of: int) -> Array:
        length = request.spec.window
        return np.array([self.market.window(name, as_of, length) for name in request.book.factors]).reshape(-1, length)

    def _book_series(self, request: Request, as_of: int) -> Array:
        return outlooks.book_series(request, self._returns(request, as_of))

    def _book_level(
        self, request: Request, as_of: int, fits: list[Fitted], remarks: list[Remark]
    ) -> Mapping[int, Risk]:
        book, spec, returns = request.book, request.spec, self._returns(request, as_of)
        if book.size == 0 or np.nanmax(np.abs(series := outlooks.book_series(request, returns))) < 1e-12:
            return dict.fromkeys(request.horizons, outlooks.NO_RISK)
        key = book, spec.marginal, spec.valuation, request.days[0] if book.options else 0
        if key not in self._book_fitters:
            self._book_fitters[key] = SeriesFitter(
                self.market, "book", book.factors, spec.marginal, partial(self._book_series, request)
            )
        fits.append(self._book_fitters[key].in_force(as_of))
        return outlooks.book_level(request, run_filter(series, fits[0].usable().parameters, spec.marginal), returns)

    def _asset_level(
        self, request: Request, as_of: int, fits: list[Fitted], remarks: list[Remark]
    ) -> Mapping[int, Risk]:
        book, spec = request.book, request.spec
        fits += [self.marginals[name][spec.marginal, as_of] for name in book.factors]
        margins = margins_at(self.market, fits, as_of)
        fitted, joint = self.joints[book.factors][spec.joint, as_of]
        fits.append(fitted)
        if joint is None:
            raise ModelError(fitted.fit.note)
        remarks += [Remark(joint.note, is_serious=False)] if joint.note else []
        return outlooks.asset_level(request, margins, joint)


def _of_horizon(request: Request, horizon: int) -> Iterator[Remark]:
    spec = request.spec
    if horizon > 1 and spec.is_book_level and request.book.options and spec.valuation != "delta":
        yield Remark("a book-level model stretches one day's P&L, which is rough for options: use an asset-level one")
    if horizon > outlooks.LONGEST_SCALED_HORIZON and spec.time_rule == "scale":
        yield Remark(
            f'scaling is a poor guide to {horizon} sessions: consider time_rule = "simulate"', is_serious=False
        )


def _summarise(remarks: Sequence[Remark]) -> tuple[str, str]:
    """A forecast's status and note, the serious remarks first."""
    texts = [remark.text for remark in sorted(remarks, key=lambda remark: not remark.is_serious)]
    if len(texts) > _MOST_REMARKS:
        texts[_MOST_REMARKS:] = [f"and {len(texts) - _MOST_REMARKS} more"]
    return "degraded" if any(remark.is_serious for remark in remarks) else "ok", join_notes(*texts)
