"""What a book is exposed to, where its risk is, and what a bad day looks like."""

import math
import warnings
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, Literal

import pandas as pd

from tailcast.api.calculations import Asking, frame, key_of, latest
from tailcast.api.inputs import Inputs, Model, Positions, prepare
from tailcast.engine import exposures as exposed
from tailcast.engine.calculation import BadDays, Calculation
from tailcast.engine.outcomes import KEY
from tailcast.engine.plan import Job
from tailcast.errors import InputError, suggest
from tailcast.models.errors import ModelError
from tailcast.models.instruments.book import Book

_RISKS = ("component_var", "component_es", "standalone_var", "standalone_es")
_SENSITIVITIES = ("value", "delta", "gamma", "vega", "theta", "pv01", "convexity", "units")
_OF_A_SCENARIO = {
    None: ("loss", "one_in", "date", "source"),
    "factor": ("factor", "move", "is_absolute", "date"),
    "position": ("position", "asset", "loss", "tags", "date"),
}


def exposures(prices: pd.DataFrame, positions: Positions, **settings: Any) -> pd.DataFrame:
    """Each position's value and sensitivities by factor at the last row of ``prices``, as in `reporting.exposures`.

    Each is a gain in the portfolio's currency. A relative move x makes ``delta * x + gamma * x**2 / 2``. ``vega`` is
    for a point of volatility, ``theta`` for a calendar day, and ``pv01`` for a rise by a basis point.
    """
    inputs, rows = prepare(prices, positions, "riskmetrics", settings), []
    market, day = inputs.market, inputs.market.dates[inputs.last]
    for portfolio in inputs.portfolios:
        try:
            book = portfolio.book(portfolio.positions(day)[0], market, inputs.last)
            for row in exposed.exposures(book, market, inputs.last):
                one = book.positions[row["place"] - 1]
                own = {"position": one.name, "asset": one.asset, "tags": dict(one.tags)}
                rows.append(row | own | {"portfolio": portfolio.name, "as_of": day})
        except ModelError as error:
            raise InputError(f"tailcast.exposures: portfolio {portfolio.name}: {error}") from None
    columns = ["portfolio", "as_of", "position", "factor", *_SENSITIVITIES, "factor_class", "curve", "tenor", "years"]
    return frame(rows, [*columns, "asset", "tags"], (*_SENSITIVITIES, "years"))


def risk_by_tag(
    prices: pd.DataFrame, positions: Positions, model: Model = "fhs", tag: str | None = None, **settings: Any
) -> pd.DataFrame:
    """VaR and ES for each value of a ``tag``, or of all tags, as in `reporting.risk_by_tag`.

    The components add up to the book's figures, and the standalone ones are those of the tagged positions by
    themselves. Tags are given on positions, and under ``assets``. See `forecast` for the rest.
    """

    def asking(job: Job) -> Job:
        if not job.tags or (tag is not None and tag not in job.tags):
            problem = (
                f"no asset or position has the tag {tag!r}. {suggest(tag, job.tags)}" if job.tags and tag else None
            )
            problem = problem or 'no asset or position has a tag. Give some, as in "tags": {"sector": "energy"}.'
            if isinstance(job.book, Book):
                raise InputError(f"tailcast.risk_by_tag: {problem}")
        return replace(job.bare(), tags=job.tags if tag is None else (tag,))

    inputs = prepare(prices, positions, model, {**settings, "explanations": True})
    rows = (row | {"tag_value": row["name"]} for row in _groups(_sound(inputs, "risk_by_tag", asking)))
    return frame(rows, [*KEY, "tag", "tag_value", "value", *_RISKS, "is_official", "note"], ("value", *_RISKS))


def risk_by_class(prices: pd.DataFrame, positions: Positions, model: Model = "fhs", **settings: Any) -> pd.DataFrame:
    """VaR and ES by class of factor, as components and standing alone, as in `reporting.risk_by_class`.

    The arguments are those of `forecast`.
    """
    inputs = prepare(prices, positions, model, {**settings, "contributions": False})
    rows = (row | {"factor_class": row["name"]} for row in _groups(_sound(inputs, "risk_by_class", _explained)))
    return frame(rows, [*KEY, "factor_class", *_RISKS, "is_official", "note"], _RISKS)


def worst_scenarios(
    prices: pd.DataFrame,
    positions: Positions,
    model: Model = "fhs",
    count: int = 5,
    by: Literal["factor", "position"] | None = None,
    **settings: Any,
) -> pd.DataFrame:
    """The ``count`` worst scenarios, as in `reporting.worst_scenarios`. A loss is positive.

    ``by="factor"`` gives their moves, and ``by="position"`` each position's loss. See `forecast` for the rest.
    """
    if by not in _OF_A_SCENARIO or not isinstance(count, int) or count < 1:
        raise InputError('tailcast.worst_scenarios: give a count of 1 or more, and by = "factor", "position" or None.')
    inputs = prepare(prices, positions, model, {**settings, "contributions": False})
    rows = (
        row | key_of(one) | {"is_official": one.is_official}
        for one in _sound(inputs, "worst_scenarios", _explained, count)
        for days in one.bad_days
        for row in _scenario_rows(days, one.book or Book(()), by)
    )
    columns = ["portfolio", "model", "side", "horizon", "as_of", "rank", *_OF_A_SCENARIO[by], "is_official"]
    return frame(rows, columns, ("loss", "one_in", "move"))


def _explained(job: Job) -> Job:
    return replace(job.bare(), is_explained=True)


def _sound(inputs: Inputs, function: str, asking: Asking, bad_days: int = 1) -> list[Calculation]:
    """Raises `InputError` if a model gives no figure, and warns of one that is degraded."""
    found, doubts = latest(inputs, function, asking, bad_days), dict[str, None]()
    for calculation, forecast in ((one, forecast) for one in found for forecast in one.forecasts):
        subject = f"tailcast.{function}: the forecast of {calculation.job.model} is {forecast.status}: {forecast.note}"
        if forecast.status == "missing":
            raise InputError(subject)
        doubts |= {subject: None} if forecast.status != "ok" else {}
    for doubt in doubts:
        warnings.warn(doubt, stacklevel=3)
    return found


def _groups(found: list[Calculation]) -> Iterator[dict[str, Any]]:
    for calculation in found:
        for forecast, row in zip(calculation.forecasts, calculation.rows(), strict=True):
            yield from (row | vars(group) for group in forecast.groups)


def _scenario_rows(days: BadDays, book: Book, by: str | None) -> Iterator[dict[str, Any]]:
    for at, (moves, losses) in enumerate(zip(days.moves, days.losses, strict=True)):
        row = {"side": days.side, "horizon": days.horizon, "rank": at + 1, "date": days.dates and days.dates[at]}
        if by == "factor":
            for factor, move, is_absolute in zip(days.factors, moves, days.are_absolute, strict=True):
                yield row | {"factor": factor, "move": move, "is_absolute": is_absolute}
        elif by == "position":
            for one, loss in zip(book.positions, losses, strict=True):
                yield row | {"position": one.name, "asset": one.asset, "loss": loss, "tags": dict(one.tags)}
        else:
            yield row | {"loss": math.fsum(losses), "one_in": days.one_in[at], "source": days.source}
