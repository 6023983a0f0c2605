"""A portfolio's figures before and after trades that have not been made."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial, reduce
from typing import Any

from tailcast.config.positions import PositionSettings
from tailcast.config.tags import UNTAGGED
from tailcast.engine.booking import Booking
from tailcast.engine.calculation import Calculation
from tailcast.engine.champion import Contest
from tailcast.engine.forecaster import Forecaster
from tailcast.engine.lifecycle import Written
from tailcast.engine.limit_use import LimitUse
from tailcast.engine.limits import MandateCheck
from tailcast.engine.market import Market
from tailcast.engine.plan import Job, jobs_for, setup_mistake
from tailcast.engine.portfolio import Portfolio
from tailcast.engine.proposal import Proposal
from tailcast.engine.recorded import Level
from tailcast.engine.stages import calculate
from tailcast.engine.trades import resized, size_key, size_of
from tailcast.errors import InputError
from tailcast.models.errors import ModelError
from tailcast.models.instruments.book import Book
from tailcast.models.measures.hedge import best_size
from tailcast.models.measures.sampled import Sampled
from tailcast.models.remarks import join_notes, listed

COLUMNS = (
    *("portfolio", "model", "as_of", "measure", "name", "side", "confidence", "horizon"),
    *("before", "after", "change", "hedged", "bound", "status", "note"),
)
_STATUSES = ("within", "warning", "unchecked", "breached")


@dataclass(frozen=True)
class WhatIf:
    """Of one model of the ``portfolio``. Its limits are checked if that is the official one. Raises `InputError`."""

    portfolio: Portfolio
    model: str
    as_of: int
    proposal: Proposal
    forecaster: Forecaster

    @property
    def _market(self) -> Market:
        return self.forecaster.market

    @cached_property
    def _job(self) -> Job:
        risk = self.portfolio.risk.model_copy(update={"contributions": False})
        own = replace(self.portfolio, risk=risk, models={self.model: self.portfolio.models[self.model]})
        (job,) = jobs_for([own], self._market, [self.as_of])
        if isinstance(job.book, ModelError):
            raise InputError(f"portfolio {own.name}: {job.book}")
        return job.bare()

    @cached_property
    def _before(self) -> Calculation:
        if self._job.spec.candidates:
            return self._checked(Contest(self._market, partial(calculate, self._market)).decide(self._job))
        return self._checked(self.forecaster.calculate(self._job))

    def _checked(self, calculation: Calculation) -> Calculation:
        if calculation.is_missing:
            problem = setup_mistake(calculation.job, self._market) or calculation.forecasts[0].note
            raise InputError(f"portfolio {self.portfolio.name}: {problem}")
        return calculation

    def _book(self, positions: Sequence[Written]) -> Book:
        try:
            book = self.portfolio.book(positions or [Written(PositionSettings(cash=0.0))], self._market, self.as_of)
            for factor in book.factors:
                self._market.history(factor)
        except ModelError as error:
            raise InputError(f"portfolio {self.portfolio.name}: {error}") from None
        return book

    def _calculated(self, positions: Sequence[Written]) -> Calculation:
        """A champion keeps today's winners: a trade cannot change how its candidates have done."""
        book, before = self._book(positions), self._before
        found = {
            spec: self._checked(self.forecaster.calculate(before.job.trial(self._market, book, spec)))
            for spec in {before.spec_of(side) for side in self.portfolio.risk.sides}
        }
        forecasts = [found[before.spec_of(one.side)].forecasts[at] for at, one in enumerate(before.forecasts)]
        return replace(found[before.spec_of("long")], forecasts=forecasts)

    @cached_property
    def _booking(self) -> Booking:
        return Booking(
            self.portfolio, self.portfolio.lifecycle(self._market, self.as_of), self._market.dates[self.as_of]
        )

    @cached_property
    def _traded(self) -> list[Written]:
        return reduce(self._booking.with_trade, self.proposal.trades, self._booking.without(self.proposal.closed))

    @property
    def _main_level(self) -> Level:
        """That which a hedge is to lower: of the book as held, at the highest confidence and the shortest horizon."""
        risk = self.portfolio.risk
        return "long" if "long" in risk.sides else "short", max(risk.confidence), min(risk.horizons)

    def _best_hedge(self, unit: PositionSettings) -> tuple[float, str]:
        """In multiples of the unit, with a note. Under scenarios, the same ones serve every size."""
        side, confidence, horizon = self._main_level
        book, hedge = self._book(self._traded), self._book([Written(unit, self._booking.today)])
        spec = self._before.spec_of(side)
        asked: dict[str, Any] = {"sides": (side,), "confidence": (confidence,), "horizons": (horizon,)}

        def job_of(held: Book, size: float) -> Job:
            both = Book((*held.positions, *hedge.times([float(size)]).positions))
            return self._job.trial(self._market, both, spec, **asked)

        @cache
        def var_of(held: Book, size: float) -> float:
            return self._checked(self.forecaster.calculate(job_of(held, size))).forecasts[0].var or 0.0

        if not (own_risk := max(var_of(Book(()), 1.0), var_of(Book(()), -1.0)) if hedge.size else 0.0) > 0:
            raise InputError(f"the hedge {unit.label} has no risk, so it can offset none. Name another.")
        var = next(one.var for one in self._after.forecasts if one.level == self._main_level)
        if not (scale := abs(var or 0) / own_risk):
            return 0.0, ""
        modeller, var_at = self.forecaster.modeller, partial(var_of, book)
        stage = next(stage for stage in job_of(book, scale).stages if horizon in stage.horizons)
        query = modeller.query(stage, self.as_of, (), kept=[horizon])
        if isinstance(origin := modeller.risks(query, stage.approach, self.as_of, [])[horizon].origin, Sampled):
            along = origin.along(Book(stage.book.positions[:-1]), Book(stage.book.positions[-1:]))
            return best_size(lambda size: along(size / scale).at(side, confidence).var, scale, is_cheap=True)
        return best_size(var_at, scale, is_cheap=False)

    @cached_property
    def _after(self) -> Calculation:
        return self._calculated(self._traded) if self.proposal.trades or self.proposal.closed else self._before

    def rows(self) -> Iterator[dict[str, Any]]:
        """Under `COLUMNS`: VaR and ES at each level, each limit, and the hedge's size."""
        shared = {"portfolio": self.portfolio.name, "model": self.model, "as_of": self._before.as_of}
        stages, of_hedge = {"before": self._before, "after": self._after}, list[dict[str, Any]]()
        if unit := self.proposal.hedge:
            size, note = self._best_hedge(unit)
            hedge = resized(Written(unit), size).terms
            stages["hedged"] = self._calculated(self._booking.with_trade(self._traded, hedge)) if size else self._after
            level: dict[str, Any] = dict(zip(("side", "confidence", "horizon"), self._main_level, strict=True))
            name = f"{size_key(unit)} of {unit.label}"
            of_hedge = [level | {"measure": "hedge", "name": name, "hedged": size_of(hedge), "note": note or None}]
        for row in (*_figures(stages), *self._limits(stages), *of_hedge):
            change = None if None in (row.get("before"), row.get("after")) else row["after"] - row["before"]
            yield dict.fromkeys(COLUMNS) | shared | row | {"change": change}

    def _on_untagged(self, calculation: Calculation, use: LimitUse) -> str:
        """A trade that lacks a tag escapes the limits on its values."""
        if not use.tag or use.tag_value == UNTAGGED or not (calculation.book and self._before.book):
            return ""
        held = {one.given for one in self._before.book.positions}
        names = [
            one.name for one in calculation.book.positions if one.given not in held and use.tag not in dict(one.tags)
        ]
        return f"the trade in {listed(names)} has no {use.tag}, and does not count here" if names else ""

    def _limits(self, stages: dict[str, Calculation]) -> Iterator[dict[str, Any]]:
        """A trade is paid for in cash, so net assets stay as they are. With a hedge, the status is the worse of two."""
        if self.model != self.portfolio.official_model:
            return
        rows: dict[tuple[str, str | None], dict[str, Any]] = {}
        statuses = defaultdict[tuple[str, str | None], dict[str, str]](dict)
        for stage, calculation in stages.items():
            for use in MandateCheck(calculation, self.forecaster, self._job.whole).with_var_limit():
                name = f"{use.name}: {use.tag_value}" if use.tag_value else use.name
                level = {"side": use.side, "confidence": use.confidence, "horizon": use.horizon}
                unheld = dict.fromkeys(stages, 0.0) | {"bound": use.bound}
                row = rows.setdefault((use.name, use.tag_value), {"measure": "limit", "name": name} | level | unheld)
                row[stage] = use.figure
                statuses[use.name, use.tag_value][stage] = use.status
                if stage != "before":
                    note = join_notes(row.get("note") or "", use.note or "", self._on_untagged(calculation, use))
                    row |= {"bound": use.bound, "note": note}
        for key, row in rows.items():
            own = {stage: statuses[key].get(stage, "within") for stage in stages if stage != "before"}
            told = [f"{stage}: {status}" for stage, status in own.items() if len({*own.values()}) > 1]
            note = join_notes(*told, row.get("note") or "")
            yield row | {"status": max(own.values(), key=_STATUSES.index), "note": note or None}


def _figures(stages: dict[str, Calculation]) -> Iterator[dict[str, Any]]:
    for number, after in enumerate(stages["after"].forecasts):
        own = {stage: calculation.forecasts[number] for stage, calculation in stages.items()}
        doubts = {one.note: stage for stage, one in reversed(own.items()) if one.status != "ok"}
        note = "; ".join(f"{stage}: {text}" for text, stage in doubts.items()) or None
        shared = {"side": after.side, "confidence": after.confidence, "horizon": after.horizon, "note": note}
        for measure in ("var", "es"):
            figures = {stage: getattr(one, measure) for stage, one in own.items()}
            yield shared | figures | {"measure": measure, "status": "degraded" if doubts else "ok"}
