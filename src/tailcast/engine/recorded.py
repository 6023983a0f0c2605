"""A calculation as the history has it, and whether it still stands on today's prices."""

import json
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property, lru_cache
from typing import Any, NamedTuple, Self
from uuid import UUID

from tailcast.config.positions import PositionSettings
from tailcast.engine.calculation import Calculation
from tailcast.engine.fits import KnownFits
from tailcast.engine.lifecycle import Written
from tailcast.engine.market import Market
from tailcast.engine.plan import first_session, spec_id
from tailcast.models.instruments.book import Book
from tailcast.models.measures.distributions import Side
from tailcast.models.spec import ModelSpec
from tailcast.provenance import code_version, fingerprint

Level = tuple[Side, float, int]
"""A side, a confidence and a horizon."""


class Figure(NamedTuple):
    """A VaR, and that of each batch of its scenarios if it was simulated."""

    var: float
    batch_vars: Sequence[float] = ()
    note: str | None = None
    is_degraded: bool = False


def basis_of(market: Market, series: Collection[str], spec: ModelSpec, as_of: int, horizon: int) -> UUID:
    """Stands for the code and the market that figures rest on. While it is the same, their stored book and fits are
    what would be worked out again."""
    first, known = first_session(market, spec, as_of), sorted(market.series.keys() & {*series})

    def settings_of(name: str) -> str:
        return market.derived(("settings", name), lambda: f"{market.assets.get(name)!r} {market.factor(name)}")

    prices = [(name, market.series[name].checksum(first, as_of), settings_of(name)) for name in known]
    chains = [(one.checksum(first, as_of), one.terms(market.dates[as_of])) for one in market.chains_of(known)]
    curves = {name: curve for name, curve in market.curves.items() if not curve.years.keys().isdisjoint(known)}
    return fingerprint(code_version(), prices, chains, curves, market.dates[as_of : as_of + horizon + 1])


@lru_cache(maxsize=20_000)
def _terms(given: str) -> PositionSettings:
    return PositionSettings(**json.loads(given))


def written_in(book: Book) -> list[Written]:
    return [Written(_terms(position.given), position.dated) for position in book.positions]


@dataclass(frozen=True)
class Recorded:
    """``basis`` is null for one of an earlier release. The figures have their batches if it ``is_explained``. Books
    that are alike should be one object, which then does its work once."""

    as_of: date
    model: str
    spec: ModelSpec
    currency: str
    book: Book
    series: Collection[str]
    basis: UUID | None
    is_explained: bool
    figures: Mapping[Level, Figure]
    fits: KnownFits = field(default_factory=dict)

    @classmethod
    def of(cls, calculation: Calculation, market: Market) -> Self | None:
        """As it would be stored. None if it has no figures."""
        if calculation.is_missing or calculation.book is None:
            return None
        job, stored = calculation.job, described(calculation, market)
        return cls(
            calculation.as_of,
            job.model,
            job.spec,
            job.portfolio.currency,
            calculation.book,
            stored["series"],
            stored["basis"],
            True,
            {
                one.level: Figure(one.var or 0.0, one.batch_vars, one.note, one.status == "degraded")
                for one in calculation.forecasts
            },
            {(one.kind, one.assets, spec_id(one.spec), one.date): one.fit for one in calculation.fits},
        )

    @cached_property
    def horizon(self) -> int:
        return max(horizon for _, _, horizon in self.figures)

    def stands(self, market: Market) -> bool:
        as_of = market.session_on_or_before(self.as_of)
        return self.basis == basis_of(market, self.series, self.spec, as_of, self.horizon)


def described(calculation: Calculation, market: Market) -> dict[str, Any]:
    """The ``series`` and the ``basis`` that are stored with it."""
    job = calculation.job
    series = market.sources(job.all_series, job.as_of)
    return {"series": series, "basis": basis_of(market, series, job.spec, job.as_of, max(job.portfolio.risk.horizons))}
