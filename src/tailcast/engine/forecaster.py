"""The forecast stage: from fits and a book to VaR and ES, or to the reason why there are none."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import chain, product

from tailcast.engine.ahead import Stage
from tailcast.engine.approach import usual_move
from tailcast.engine.breakdown import Breakdown
from tailcast.engine.calculation import BadDays, Calculation, Capital, Forecast, Group
from tailcast.engine.curve_remarks import curve_remarks
from tailcast.engine.fits import NUMERICAL_FAULTS, Fitted
from tailcast.engine.market import Market
from tailcast.engine.modeller import Modeller
from tailcast.engine.plan import CAPITAL_HORIZON, CAPITAL_LEVEL, Job, setup_mistake
from tailcast.engine.window_remarks import window_remarks
from tailcast.models.errors import ModelError
from tailcast.models.instruments.book import Book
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
class _Modelled:
    """What a model makes of one stage. ``quantiles`` sketch its law of the next day's P&L."""

    risks: Risks
    past_days: PastDays
    quantiles: Array
    remarks: Sequence[Remark]


@dataclass(frozen=True)
class Forecaster:
    """``bad_days`` is how many scenarios an explanation has."""

    modeller: Modeller
    bad_days: int = 5

    @property
    def market(self) -> Market:
        return self.modeller.market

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
        risk = job.portfolio.risk
        levels, asked = list(product(risk.sides, risk.confidence)), [*{*stage.horizons} & {*risk.horizons}]
        kept = asked if job.is_explained or job.tags else ()
        return self.modeller.query(stage, job.as_of, levels, asked if risk.contributions else (), kept)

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
        groups, bad_days = defaultdict[tuple[Side, float, int], list[Group]](list), list[BadDays]()
        for horizon in asked.horizons:
            breakdown = self._breakdown(job, modelled[horizon], horizon)
            by_tag = (breakdown.by_tag(tag, job.portfolio.mandate.limits_tag(tag)) for tag in job.tags)
            for level, group in chain(*by_tag, breakdown.by_class() if job.is_explained else ()):
                groups[*level, horizon].append(group)
            bad_days += breakdown.bad_days(asked.sides, self.bad_days) if job.is_explained else ()
        forecasts |= {level: replace(forecasts[level], groups=own) for level, own in groups.items()}
        return Calculation(
            job,
            self.market.dates[job.as_of],
            [forecasts[key] for key in product(asked.sides, asked.confidence, asked.horizons)],
            fits,
            quantiles=modelled[1].quantiles.tolist() if 1 in asked.horizons else None,
            capital=self._capital(job, modelled[CAPITAL_HORIZON]) if job.has_capital else None,
            bad_days=bad_days,
        )

    def _modelled(self, job: Job, stage: Stage, fits: list[Fitted]) -> _Modelled:
        (_, book, approach), query = stage, self._query(job, stage)
        basket = approach.basket
        remarks = [*approach.remarks, *book.remarks, *map(Remark, self.market.caveats(job.series, job.as_of))]
        risks, scales = self.modeller.risks(query, approach, job.as_of, fits), None
        if approach.is_by_factor:
            margins, joint = self.modeller.factor_model(query.spec, basket, job.as_of, [])
            remarks += [Remark(joint.note, is_serious=False)] if joint.note else []
            scales = margins.scales
        returns = self.modeller.returns(basket, job.as_of, query.spec.window)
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
            numbers = found.var, found.es, found.var_error, shares, found.batch_vars
            yield Forecast(side, confidence, horizon, target, status, note, *numbers)

    def _breakdown(self, job: Job, modelled: _Modelled, horizon: int) -> Breakdown:
        def forecast(book: Book) -> Sequence[Forecast]:
            return self.calculate(job.trial(self.market, book, job.spec, horizons=(horizon,))).forecasts

        return Breakdown(modelled.past_days.query, modelled.risks[horizon], horizon, self.market, job.as_of, forecast)


def _on_horizon(spec: ModelSpec, horizon: int) -> Iterator[Remark]:
    if horizon > _LONGEST_SCALED_HORIZON and spec.time_rule == "scale":
        yield Remark(f'scaling is a poor guide to {horizon} sessions: consider time_rule = "simulate"', False)
