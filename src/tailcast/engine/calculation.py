"""The result of a job."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from tailcast.engine.fits import Fitted
from tailcast.engine.limit_use import BenchmarkRisk, LimitUse
from tailcast.engine.plan import Job
from tailcast.engine.stress import StressResult
from tailcast.engine.stressed_var import StressedRisk
from tailcast.engine.winner import spec_behind
from tailcast.models.instruments.book import Book
from tailcast.models.measures.contributions import Contributions
from tailcast.models.measures.distributions import SIGNS, Side
from tailcast.models.spec import ModelSpec


@dataclass(frozen=True)
class Group:
    """The positions that have some value of a ``tag`` or, with no tag, a class of factor."""

    tag: str | None
    name: str
    component_var: float | None = None
    component_es: float | None = None
    standalone_var: float | None = None
    standalone_es: float | None = None
    note: str | None = None
    value: float | None = None


@dataclass(frozen=True)
class BadDays:
    """The worst scenarios, the worst first: each one's ``moves`` by factor, and its ``losses`` by position."""

    side: Side
    horizon: int
    source: str
    factors: Sequence[str]
    are_absolute: Sequence[bool]
    one_in: Sequence[float]
    dates: Sequence[date] | None
    moves: Sequence[Sequence[float]]
    losses: Sequence[Sequence[float]]


@dataclass(frozen=True)
class Forecast:
    """A row of `reporting.forecasts`, less what it shares with the others of its calculation, and its parts."""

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
    batch_vars: Sequence[float] = ()
    groups: Sequence[Group] = ()

    @property
    def level(self) -> tuple[Side, float, int]:
        return self.side, self.confidence, self.horizon


_OF_PARTS = ("contributions", "batch_vars", "groups")


@dataclass(frozen=True)
class Capital:
    """The two figures that the capital charge rests on, and why either is in doubt."""

    var: float | None
    stressed_var: float | None = None
    note: str | None = None


@dataclass(frozen=True)
class Calculation:
    """``is_mistake`` marks forecasts that are missing through the user's set-up. ``quantiles`` sketch the law of the
    next day's P&L.

    Only the official model's has the stress figures, the ``exposures``, the ``limits`` and the ``benchmark``.
    """

    job: Job
    as_of: date
    forecasts: Sequence[Forecast]
    fits: Sequence[Fitted]
    is_mistake: bool = False
    quantiles: list[float] | None = None
    capital: Capital | None = None
    stress: Sequence[StressResult] = ()
    stressed: Sequence[StressedRisk] = ()
    bad_days: Sequence[BadDays] = ()
    exposures: Sequence[Mapping[str, Any]] = ()
    limits: Sequence[LimitUse] = ()
    benchmark: Sequence[BenchmarkRisk] = ()

    def spec_of(self, side: Side) -> ModelSpec:
        """That of the model which made the figures of a side, or else of the first."""
        return spec_behind(
            self.job.spec, next((one for one in self.forecasts if one.side == side), self.forecasts[0]).note
        )

    @property
    def book(self) -> Book | None:
        return self.job.book if isinstance(self.job.book, Book) else None

    @property
    def is_official(self) -> bool:
        return self.job.model == self.job.portfolio.official_model

    @property
    def is_missing(self) -> bool:
        return self.forecasts[0].status == "missing"

    def rows(self) -> Iterator[dict[str, Any]]:
        """The forecasts, under the column names of `reporting.forecasts`."""
        portfolio, model, risk = self.job.portfolio, self.job.model, self.job.portfolio.risk
        shared = {"portfolio": portfolio.name, "model": model, "as_of": self.as_of, "currency": portfolio.currency}
        limited = risk.sides[0], max(risk.confidence), min(risk.horizons)
        for forecast in self.forecasts:
            is_limited = (forecast.side, forecast.confidence, forecast.horizon) == limited
            yield {
                **shared,
                **{name: value for name, value in vars(forecast).items() if name not in _OF_PARTS},
                "value": self.book and 0.0 + SIGNS[forecast.side] * self.book.value,
                "var_limit": portfolio.var_limit if is_limited else None,
                "is_official": self.is_official,
            }
