"""The VaR of a book that is valued on one day, under a model as it was fitted on the same or an earlier one."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from tailcast.engine.ahead import Ahead, Stage
from tailcast.engine.modeller import Modeller
from tailcast.engine.recorded import Figure, Level
from tailcast.models.dependence.empirical import reranked
from tailcast.models.errors import ModelError
from tailcast.models.instruments.book import Book
from tailcast.models.measures.by_factor import risks_by_factor
from tailcast.models.measures.diversification import without_new_correlation
from tailcast.models.measures.query import RiskQuery, Risks
from tailcast.models.moves.past import complete_days
from tailcast.models.spec import ModelSpec

Figures = Mapping[Level, Figure]


class _State(NamedTuple):
    book: Book
    spec: ModelSpec
    fitted_on: int
    valued_on: int
    figures: Figures


@dataclass(frozen=True)
class States:
    """Each is worked out once, and books that have the same risk count as one. The modeller ``matured``
    serves, if there is one, where the book is valued later than the model was fitted. Raises `ModelError`."""

    modeller: Modeller
    levels: Sequence[Level]
    surveys: dict[tuple[object, ...], Ahead]
    matured: Modeller | None = None
    _known: list[_State] = field(default_factory=list)

    def _modeller(self, fitted_on: int, valued_on: int) -> Modeller:
        return self.matured if self.matured and fitted_on != valued_on else self.modeller

    def _ahead(self, book: Book, fitted_on: int, valued_on: int) -> Ahead:
        horizons = tuple(sorted({1, *(horizon for _, _, horizon in self.levels)}))
        ahead = Ahead(book, self._modeller(fitted_on, valued_on).market, fitted_on, horizons, valued_on)
        return self.surveys.setdefault((id(book), horizons, fitted_on, valued_on), ahead)

    def _figures(
        self, stages: Sequence[Stage], valued_on: int, risks_of: Callable[[RiskQuery, Stage], Risks]
    ) -> Figures:
        figures = {}
        for stage in stages:
            if levels := [level for level in self.levels if level[2] in stage.horizons]:
                risks = risks_of(self.modeller.query(stage, valued_on, ()), stage)
                for side, confidence, horizon in levels:
                    found = risks[horizon].distribution.at(side, confidence)
                    if not np.isfinite(found.var):
                        raise ModelError("the model gave a figure that is not finite")
                    figures[side, confidence, horizon] = Figure(found.var, found.batch_vars)
        return figures

    def _fitted_on(self, session: int, valued_on: int) -> Callable[[RiskQuery, Stage], Risks]:
        return lambda query, stage: self._modeller(session, valued_on).risks(query, stage.approach, session, [])

    def know(self, book: Book, spec: ModelSpec, session: int, figures: Figures) -> None:
        self._known.append(_State(book, spec, session, session, figures))

    def at(self, book: Book, spec: ModelSpec, fitted_on: int, valued_on: int) -> Figures:
        ahead = self._ahead(book, fitted_on, valued_on)
        for one in reversed(self._known):
            is_timeless = one.valued_on == valued_on or not (ahead.book.curved or self.matured)
            if (one.spec, one.fitted_on) == (spec, fitted_on) and is_timeless and one.book.has_the_risk_of(book):
                return one.figures
        figures = self._figures(ahead.stages(spec), valued_on, self._fitted_on(fitted_on, valued_on))
        self._known.append(_State(book, spec, fitted_on, valued_on, figures))
        return figures

    def taken_as_today(self, book: Book, spec: ModelSpec, then: int, today: int) -> Figures | None:
        """By the earlier fits, if today's returns make the model take the book in another way, as when they show that
        it is no longer nearly linear."""
        if not book.curved:
            return None
        old, new = (self._ahead(book, day, today).stages(spec) for day in (then, today))
        ways = [
            {
                horizon: (one.approach.spec.dependence, one.approach.spec.closed_form)
                for one in own
                for horizon in one.horizons
            }
            for own in (old, new)
        ]
        return None if ways[0] == ways[1] else self._figures(new, today, self._fitted_on(then, today))

    def with_old_dependence(self, book: Book, spec: ModelSpec, then: int, today: int) -> Figures | None:
        """With each factor's law of today. None if there is only one factor."""
        stages = self._ahead(book, today, today).stages(spec)
        if all(len(stage.approach.basket.factors) < 2 for stage in stages):
            return None
        return self._figures(stages, today, lambda query, stage: self._hybrid(query, stage, then, today))

    def _hybrid(self, query: RiskQuery, stage: Stage, then: int, today: int) -> Risks:
        modeller, spec, approach = self.modeller, query.spec, stage.approach
        if approach.is_by_factor:
            margins, joint = self._modeller(then, today).factor_model(spec, approach.basket, then, [])
            joint = joint.carried_on(margins, lambda: modeller.factor_model(spec, approach.basket, today, [])[1])
            return risks_by_factor(query, modeller.fits.margins(spec.marginal, approach.basket, today), joint)
        old, new = (self._modeller(day, today).book_model(query, approach, day, []) for day in (then, today))
        if old is None or new is None:
            return modeller.risks(query, approach, today, [])
        if spec.is_replay and (max(query.horizons) == 1 or spec.time_rule == "scale"):
            return replace(new, returns=reranked(complete_days(new.returns), complete_days(old.returns))).risks()
        return replace(new, widening=without_new_correlation(old, new)).risks()
