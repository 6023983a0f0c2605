"""A portfolio's official figures against its limits and its benchmark."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from tailcast.config.limits import LimitSettings
from tailcast.config.tags import UNTAGGED
from tailcast.engine.breakdown import members_by_value
from tailcast.engine.calculation import Calculation, Forecast
from tailcast.engine.forecaster import Forecaster
from tailcast.engine.limit_use import BenchmarkRisk, LimitUse
from tailcast.engine.mandate import Reference
from tailcast.engine.market import Market
from tailcast.engine.recorded import Level, written_in
from tailcast.engine.stress import stress_result
from tailcast.errors import InputError, suggest
from tailcast.models.errors import ModelError, SetupError
from tailcast.models.instruments.book import Book
from tailcast.models.remarks import join_notes

_MOST_GROSS = 2.0  # of a reference, over its net value
_NOTHING = 1e-9  # of the gross value: net assets below it are only rounding


class _Figure(NamedTuple):
    amount: float | None
    doubt: str = ""


def with_limits(calculation: Calculation, forecaster: Forecaster) -> Calculation:
    if not (mandate := calculation.job.portfolio.mandate):
        return calculation
    check = MandateCheck(calculation, forecaster)
    benchmark = check.against(mandate.benchmark) if mandate.benchmark else ()
    return replace(calculation, limits=check.limits(), benchmark=benchmark)


@dataclass(frozen=True)
class MandateCheck:
    """Every figure is made by the model of the ``calculation``, at a level that it need not have. Net assets that are
    not stated are the value of ``worth``: by default, of its own book."""

    calculation: Calculation
    forecaster: Forecaster
    worth: Book | None = None
    _trials: dict[tuple[object, ...], Calculation] = field(default_factory=dict)
    _scaled: dict[tuple[int, bool], Book] = field(default_factory=dict)
    _doubts: dict[int, str] = field(default_factory=dict)

    @property
    def _book(self) -> Book:
        job = self.calculation.job
        if isinstance(job.book, ModelError):
            raise job.book.with_traceback(None)
        return job.whole or job.book

    def _net_assets(self) -> float:
        mandate, day, book = self.calculation.job.portfolio.mandate, self.calculation.as_of, self.worth or self._book
        if mandate.net_assets is None:
            subject = "its net assets, the value of its positions,"
            return _positive_value(book, self.forecaster.market, subject, "Add its cash, or net_assets.")
        if (stated := mandate.stated_net_assets(day)) is None:
            raise SetupError(f"its net_assets begin after {day}. Add an earlier amount.")
        if stated <= 0:
            raise SetupError(f"its net_assets are {stated:,.0f}, so no share of them is a limit. Correct them.")
        return stated

    def _other(self, reference: Reference, is_active: bool = False) -> Book:
        """The reference, as large as the net assets. Or the portfolio less that."""
        if (key := (id(reference), is_active)) not in self._scaled:
            job = self.calculation.job
            other = job.portfolio.of_reference(reference)
            try:
                book = other.book(other.positions(self.calculation.as_of)[0], self.forecaster.market, job.as_of)
                for factor in book.factors:
                    self.forecaster.market.history(factor)
                value = _positive_value(book, self.forecaster.market, "its positions", "Add its cash, or name another.")
            except ModelError as error:
                raise type(error)(f"the reference {reference.name}: {error}") from None
            size, self._doubts[id(reference)] = self._net_assets() / value, _on_leverage(book, value)
            scaled = book.times([-size if is_active else size] * len(book.positions))
            self._scaled[key] = Book((*self._book.positions, *scaled.positions)) if is_active else scaled
        return self._scaled[key]

    def _forecast(self, book: Book, level: Level, tag: str | None = None, with_components: bool = False) -> Forecast:
        """That of the calculation, if it will do."""
        job, (side, confidence, horizon) = self.calculation.job, level
        for one in self.calculation.forecasts if book is self._book else ():
            if one.level == level and tag in (None, *job.tags) and (one.contributions or not with_components):
                return one
        confidences = job.portfolio.risk.confidence if confidence in job.portfolio.risk.confidence else (confidence,)
        if (key := (id(book), side, confidences, horizon, tag, with_components)) not in self._trials:
            asked = {"sides": (side,), "confidence": confidences, "horizons": (horizon,)}
            market, spec, tags = self.forecaster.market, self.calculation.spec_of(side), (tag,) if tag else ()
            try:
                market.target_date(job.as_of, horizon)
            except InputError as error:
                raise SetupError(str(error)) from None
            trial = job.trial(market, book, spec, tags, contributions=with_components, **asked)
            self._trials[key] = self.forecaster.calculate(trial)
        return next(one for one in self._trials[key].forecasts if one.level == level)

    def _figures(self, book: Book, limit: LimitSettings, tag: str | None = None) -> Mapping[str | None, _Figure]:
        """By the values of the tag that the book has, or under None for the whole. Raises `ModelError`."""
        if limit.scenario:
            return self._stress_losses(book, limit.scenario, tag)
        measure = limit.measure.removeprefix("active_")
        found = self._forecast(book, (limit.side, limit.confidence, limit.horizon), tag, limit.basis == "component")
        if found.status == "missing":
            raise ModelError(found.note)
        doubt = "" if found.status == "ok" else str(found.note)
        if tag is None:
            return {None: _Figure(getattr(found, measure), doubt)}
        figures: dict[str | None, _Figure] = {}
        for group in (group for group in found.groups if group.tag == tag):
            amount = getattr(group, f"{limit.basis}_{measure}")
            own = group.note if amount is None or limit.basis == "standalone" else None
            figures[group.name] = _Figure(amount, join_notes(own or "", doubt))
        return figures

    def _stress_losses(self, book: Book, scenario: str, tag: str | None) -> Mapping[str | None, _Figure]:
        job, spec = self.calculation.job, self.calculation.spec_of("long")
        if scenario not in job.portfolio.stress:
            raise SetupError(f"there is no longer a stress {scenario!r}.")
        found = stress_result(scenario, job.portfolio, book, self.forecaster.modeller, spec, job.as_of)
        if (losses := found.losses) is None:
            raise ModelError(found.note)
        members = members_by_value(book, tag) if tag else {None: range(len(losses))}
        return {value: _Figure(math.fsum(losses[at] for at in own), found.note or "") for value, own in members.items()}

    def _check_tag(self, tag: str, value: str | None) -> None:
        """A limit on a mistyped name would never be breached."""
        known = {*self.calculation.job.portfolio.tags, *(pair for one in self._book.positions for pair in one.tags)}
        if tag not in (names := {name for name, _ in known}):
            raise SetupError(f"no asset or position has the tag {tag!r}. {suggest(tag, names)}")
        if value and value not in (values := {one for name, one in known if name == tag} | {UNTAGGED}):
            raise SetupError(f"no asset or position has {tag} = {value!r}. {suggest(value, values)}")

    def _bounded(self, row: LimitUse, limit: LimitSettings) -> LimitUse:
        if limit.amount:
            return replace(row, bound=limit.amount)
        if limit.share_of_net_assets:
            return replace(row, net_assets=self._net_assets(), bound=limit.share_of_net_assets * self._net_assets())
        reference = self.calculation.job.portfolio.mandate.references[row.name]
        other, row = self._other(reference), replace(row, net_assets=self._net_assets())
        try:
            amount, doubt = self._figures(other, limit)[None]
        except ModelError as error:
            raise type(error)(f"the reference {reference.name}: {error}") from None
        if amount is None or amount <= 0:
            raise ModelError(f"the reference {reference.name} loses nothing, so no multiple of that is a limit")
        doubt = join_notes(self._doubts[id(reference)], doubt)
        note = doubt and f"the reference {reference.name}: {doubt}"
        return replace(row, bound=(limit.times_reference or 0) * amount, reference_figure=amount, note=note)

    def _uses(self, name: str, limit: LimitSettings) -> Iterator[LimitUse]:
        mandate = self.calculation.job.portfolio.mandate
        confidence, horizon = (None, None) if limit.scenario else (limit.confidence, limit.horizon)
        other = mandate.benchmark if limit.is_active else mandate.references.get(name)
        row = LimitUse(name, limit.measure, limit.side, confidence, horizon, limit.scenario, limit.warning)
        row = replace(row, reference=other.name if other else None, bound=limit.amount)
        if limit.tag is not None:
            tag, value = limit.tagged
            row = replace(row, tag=tag, tag_value=value, basis=None if limit.scenario else limit.basis)
        try:
            if row.tag:
                self._check_tag(row.tag, row.tag_value)
            book = self._other(other, is_active=True) if other and limit.is_active else self._book
            figures = self._figures(book, limit, row.tag)
            if other and limit.is_active and (doubt := self._doubts[id(other)]):
                row = replace(row, note=f"the reference {other.name}: {doubt}")
            if row.tag_value:
                figures = {row.tag_value: figures.get(row.tag_value, _Figure(0.0))}
            row = replace(row, figure=figures[None].amount) if None in figures else row
            row = self._bounded(row, limit)
        except ModelError as error:
            yield replace(row, note=str(error), is_mistake=isinstance(error, SetupError))
            return
        for value, (amount, doubt) in figures.items():
            note = join_notes(doubt, row.note or "") or None
            yield replace(row, tag_value=value, figure=amount, is_in_doubt=bool(note) and amount is not None, note=note)

    def limits(self) -> list[LimitUse]:
        limits = self.calculation.job.portfolio.mandate.limits
        return [use for name in sorted(limits) for use in self._uses(name, limits[name])]

    def with_var_limit(self) -> list[LimitUse]:
        """The history has that one with the forecast that it is on."""
        own = []
        for row in (row for row in self.calculation.rows() if row["var_limit"]):
            use = LimitUse("var_limit", "var", row["side"], row["confidence"], row["horizon"], None, None)
            doubt = None if row["status"] == "ok" else row["note"]
            is_in_doubt = row["status"] == "degraded"
            own.append(replace(use, figure=row["var"], bound=row["var_limit"], is_in_doubt=is_in_doubt, note=doubt))
        return [*own, *self.limits()]

    def against(self, reference: Reference) -> list[BenchmarkRisk]:
        rows = []
        for own in self.calculation.forecasts:
            row = BenchmarkRisk(*own.level, reference.name, own.var, own.es)
            try:
                alone, active = (self._forecast(self._other(reference, way), own.level) for way in (False, True))
            except ModelError as error:
                rows.append(replace(row, note=str(error), is_mistake=isinstance(error, SetupError)))
                continue
            named = ("portfolio", own), ("benchmark", alone), ("active", active)
            doubts = [f"{name}: {one.note}" for name, one in named if one.status != "ok"]
            note = join_notes(*doubts, *(f"benchmark: {one}" for one in [self._doubts[id(reference)]] if one))
            figures = self._net_assets(), alone.var, alone.es, active.var, active.es
            rows.append(BenchmarkRisk(*own.level, reference.name, own.var, own.es, *figures, note or None))
        return rows


def _on_leverage(reference: Book, value: float) -> str:
    """It is scaled by its net value, so one that is worth little beside its exposure makes a kind bound."""
    terms = [one.terms for one in written_in(reference)]
    is_unfunded = all(one.cash is None for one in terms) and any(
        own.option or own.instrument not in (None, "bond") or (one.exposures and not one.value)
        for one, own in zip(reference.positions, terms, strict=True)
    )
    if is_unfunded or math.fsum(abs(one.value) for one in reference.positions) > _MOST_GROSS * value:
        return "it is levered, and is scaled by its net value: if that is not meant, add its cash"
    return ""


def _positive_value(book: Book, market: Market, subject: str, cure: str) -> float:
    """A position in an exchange rate owes as much of one currency as it has of the other, so it is worth nothing."""
    values = [
        one.value
        for one in book.positions
        if not (one.asset and one.instrument.is_linear and market.asset(one.asset).pair)
    ]
    if (value := math.fsum(values)) <= _NOTHING * math.fsum(map(abs, values)):
        raise SetupError(f"{subject} come to {round(value) + 0:,}, which is not above zero. {cure}")
    return value
