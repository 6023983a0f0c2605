"""The forecast stage: from fits and a book to VaR and ES, or to the reason why there are none."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from itertools import product

import numpy as np

from tailcast.engine.ahead import Stage
from tailcast.engine.approach import Approach, Basket, usual_move
from tailcast.engine.calculation import Calculation, Capital, Forecast
from tailcast.engine.curve_remarks import curve_remarks
from tailcast.engine.fits import NUMERICAL_FAULTS, Fitted, JointFits, MarginalFits, SeriesFitter, margins_at
from tailcast.engine.market import Market
from tailcast.engine.plan import CAPITAL_HORIZON, CAPITAL_LEVEL, Job, setup_mistake
from tailcast.engine.window_remarks import window_remarks
from tailcast.models.dependence.base import Joint, Margins
from tailcast.models.errors import ModelError
from tailcast.models.instruments.book import Book
from tailcast.models.measures.by_book import FLAT, BookModel, book_series, flat_book
from tailcast.models.measures.by_factor import risks_by_factor
from tailcast.models.measures.cross_checks import PastDays
from tailcast.models.measures.distributions import Side
from tailcast.models.measures.query import RiskQuery, Risks
from tailcast.models.measures.soundness import broken_laws
from tailcast.models.moves.past import complete_days
from tailcast.models.numerics.arrays import Array
from tailcast.models.remarks import Remark, status_and_note
from tailcast.models.spec import ModelSpec

_LONGEST_SCALED_HORIZON = 20  # Lamantia, Ortobelli and Rachev find the time rules fair at 10 days and poor at 60


@dataclass(frozen=True)
class _BookSeries:
    """All that a book's own series of P&L depends on. ``days`` to the next session matter only for decay."""

    book: Book
    basket: Basket
    spec: ModelSpec
    days: int


@dataclass(frozen=True)
class _Modelled:
    """What a model makes of one stage. ``quantiles`` sketch its law of the next day's P&L."""

    risks: Risks
    past_days: PastDays
    quantiles: Array
    remarks: Sequence[Remark]


@dataclass(frozen=True)
class Forecaster:
    """Forecasts from the results of the fitting stages. Book-level models are fitted here, as they depend on the
    book."""

    market: Market
    marginals: Mapping[str, MarginalFits]
    joints: Mapping[Basket, JointFits]
    _book_fitters: dict[_BookSeries, SeriesFitter] = field(default_factory=dict)

    def calculate(self, job: Job) -> Calculation:
        fits: list[Fitted] = []
        try:
            return self._calculate(job, fits)
        except (ModelError, *NUMERICAL_FAULTS) as error:
            mistake = setup_mistake(job, self.market)
            forecasts = [Forecast(*key, "missing", str(mistake or error)) for key in self._keys(job)]
            return Calculation(job, self.market.dates[job.as_of], forecasts, fits, is_mistake=mistake is not None)

    def _keys(self, job: Job) -> Iterator[tuple[Side, float, int, date]]:
        risk = job.portfolio.risk
        for side, confidence, horizon in product(risk.sides, risk.confidence, risk.horizons):
            yield side, confidence, horizon, self.market.target_date(job.as_of, horizon)

    def _query(self, job: Job, stage: Stage) -> RiskQuery:
        risk, horizons = job.portfolio.risk, sorted({1, *stage.horizons})
        return RiskQuery(
            stage.book,
            stage.approach.spec,
            [self.market.factor(name) for name in stage.approach.basket.factors],
            self.market.days_ahead(job.as_of, horizons[-1]),
            horizons,
            list(product(risk.sides, risk.confidence)),
            [one for one in stage.horizons if one in risk.horizons and risk.contributions],
        )

    def _calculate(self, job: Job, fits: list[Fitted]) -> Calculation:
        """Adds the fits that it uses to ``fits``, so that a failure can be traced too."""
        if isinstance(job.book, ModelError):
            raise job.book.with_traceback(None)
        asked, modelled = job.portfolio.risk, dict[int, _Modelled]()
        for stage in job.stages:
            own: list[Fitted] = []
            try:
                modelled |= dict.fromkeys(stage.horizons, self._modelled(job, stage, own))
            finally:
                known = {one.id for one in fits}
                fits += [one for one in own if not known or one.id not in known]
        forecasts = {
            (one.side, one.confidence, one.horizon): one
            for side, horizon in product(asked.sides, asked.horizons)
            for one in self._forecasts(job, modelled[horizon], side, horizon, asked.confidence)
        }
        return Calculation(
            job,
            self.market.dates[job.as_of],
            [forecasts[key] for key in product(asked.sides, asked.confidence, asked.horizons)],
            fits,
            quantiles=modelled[1].quantiles.tolist() if 1 in asked.horizons else None,
            capital=self._capital(job, modelled[CAPITAL_HORIZON]) if job.has_capital else None,
        )

    def _modelled(self, job: Job, stage: Stage, fits: list[Fitted]) -> _Modelled:
        (_, book, approach), query = stage, self._query(job, stage)
        basket = approach.basket
        remarks = [*approach.remarks, *book.remarks, *map(Remark, self.market.caveats(job.series, job.as_of))]
        if basket.factors and not query.spec.is_book_level:
            margins, joint = self._factor_model(query.spec, basket, job.as_of, fits)
            remarks += [Remark(joint.note, is_serious=False)] if joint.note else []
            returns = self._returns(basket, job.as_of, query.spec.window)
            risks, scales = risks_by_factor(query, margins, joint), margins.scales
        else:
            returns = self._returns(basket, job.as_of, query.spec.window)
            risks, scales = self._by_book(query, approach, returns, job.as_of, fits), None
        remarks += [Remark(fitted.fit.note) for fitted in fits if fitted.fit.status == "degraded"]
        past_days, quantiles = PastDays(query, complete_days(returns)), risks[1].distribution.quantiles()
        if book.factors:
            usual = usual_move(query.exposures, past_days.returns)
            remarks += window_remarks(self.market, approach, job.as_of, usual)
            remarks += curve_remarks(self.market, book, approach.risks, job.as_of, query.spec.window, usual)
            remarks += past_days.against_model(quantiles, scales)
        return _Modelled(risks, past_days, quantiles, remarks)

    def _capital(self, job: Job, modelled: _Modelled) -> Capital:
        side, confidence = CAPITAL_LEVEL
        (found,) = self._forecasts(job, modelled, side, CAPITAL_HORIZON, [confidence])
        return Capital(found.var, note=None if found.status == "ok" else found.note)

    def _forecasts(
        self, job: Job, modelled: _Modelled, side: Side, horizon: int, confidences: Sequence[float]
    ) -> Iterator[Forecast]:
        """One for each confidence, with what the checks find."""
        past_days, risk = modelled.past_days, modelled.risks[horizon]
        book, spec, target = past_days.query.book, past_days.query.spec, self.market.target_date(job.as_of, horizon)
        figures = {confidence: risk.distribution.at(side, confidence) for confidence in confidences}
        for confidence, found in figures.items():
            if not (math.isfinite(found.var) and math.isfinite(found.es)):
                raise ModelError("the model gave a figure that is not finite. Use another one, or a lower price_cap")
            shares = risk.contributions.get((side, confidence))
            own = [
                *broken_laws(book, spec, side, confidence, figures, shares),
                *past_days.against_full_valuation(side, confidence, horizon, found),
                *risk.on_cap(side, confidence, spec.time_rule == "simulate"),
                *_on_horizon(spec, horizon),
                *([Remark(found.doubt)] if found.doubt else []),
            ]
            status, note = status_and_note([*own, *risk.remarks, *modelled.remarks])
            yield Forecast(
                side, confidence, horizon, target, status, note, found.var, found.es, found.var_error, shares
            )

    def _returns(self, basket: Basket, as_of: int, length: int) -> Array:
        """(factors, sessions)."""
        returns = np.empty((len(basket.factors), length))
        for row, name in zip(returns, basket.factors, strict=True):
            window = self.market.window(name, as_of, length)
            row[:] = np.nan_to_num(window) if name in basket.patchy else window
        return returns

    def _by_book(self, query: RiskQuery, approach: Approach, returns: Array, as_of: int, fits: list[Fitted]) -> Risks:
        book, spec, basket = query.book, query.spec, approach.basket
        if not (basket.factors and book.size) or not np.nanstd(series := book_series(query, returns)) > FLAT:
            return flat_book(query, returns)

        def returns_at(session: int) -> Array:
            return returns if session == as_of else self._returns(basket, session, spec.window)

        def series_at(session: int) -> Array:
            is_todays = session == as_of and approach.fitted_book is book
            return series if is_todays else book_series(query, returns_at(session), approach.fitted_book)

        key = _BookSeries(approach.fitted_book, basket, spec, query.days[0] if book.curved else 0)
        fitter = self._book_fitters.setdefault(key, SeriesFitter(self.market, "book", basket.factors, spec.marginal))
        fitted = fitter.in_force(as_of, series_at)
        fits.append(fitted)
        fitted_returns = returns_at(fitted.as_of) if query.explained else returns
        return BookModel(query, fitted.usable().parameters, fitted_returns, returns, series).risks()

    def _factor_model(self, spec: ModelSpec, basket: Basket, as_of: int, fits: list[Fitted]) -> tuple[Margins, Joint]:
        fits += [self.marginals[name][spec.marginal, as_of] for name in basket.factors]
        margins = margins_at(self.market, fits, as_of, basket)
        fitted, joint = self.joints[basket][spec.joint, as_of]
        fits.append(fitted)
        if joint is None:
            raise ModelError(fitted.fit.note)
        return margins, joint


def _on_horizon(spec: ModelSpec, horizon: int) -> Iterator[Remark]:
    if horizon > _LONGEST_SCALED_HORIZON and spec.time_rule == "scale":
        yield Remark(f'scaling is a poor guide to {horizon} sessions: consider time_rule = "simulate"', False)
