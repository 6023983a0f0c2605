"""The result of a job."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from tailcast.engine.fits import Fitted
from tailcast.engine.plan import Job
from tailcast.engine.stress import StressResult
from tailcast.engine.stressed_var import StressedRisk
from tailcast.models.instruments.book import Book
from tailcast.models.measures.contributions import Contributions
from tailcast.models.measures.distributions import SIGNS, Side


@dataclass(frozen=True)
class Forecast:
    """A row of `reporting.forecasts`, less what it shares with the others of its calculation."""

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
class Capital:
    """The two figures that the capital charge rests on, and why either is in doubt."""

    var: float | None
    stressed_var: float | None = None
    note: str | None = None


@dataclass(frozen=True)
class Calculation:
    """``is_mistake`` marks forecasts that are missing through the user's set-up. ``quantiles`` sketch the law of the
    next day's P&L.

    The stress figures belong to the book and not to a model, so only the official model's calculation has them.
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
                **{name: value for name, value in vars(forecast).items() if name != "contributions"},
                "value": self.book and 0.0 + SIGNS[forecast.side] * self.book.value,
                "var_limit": portfolio.var_limit if is_limited else None,
                "is_official": self.is_official,
            }
