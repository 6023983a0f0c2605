"""Why a book lost, and why its VaR moved."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any

import pandas as pd

from tailcast.api.calculations import calculations, frame, sessions_between
from tailcast.api.inputs import Day, Inputs, Model, Positions, prepare
from tailcast.engine import bridge, losses
from tailcast.engine.market import Market
from tailcast.engine.outcomes import KEY
from tailcast.engine.plan import Job, refuse_if_hopeless
from tailcast.engine.portfolio import Portfolio
from tailcast.engine.recorded import Recorded
from tailcast.errors import InputError
from tailcast.models.errors import ModelError, SetupError
from tailcast.models.numerics.compiled import one_blas_thread

_LOSSES = ("value", "loss", *losses.PARTS)
_CHANGES = ("var_before", *bridge.PARTS, "var")


def position_losses(
    prices: pd.DataFrame, positions: Positions, start: Day | None = None, end: Day | None = None, **settings: Any
) -> pd.DataFrame:
    """Each position's loss, split by class of factor, time and cash received, as in `reporting.position_losses`.

    A loss is positive, so cash that is received is negative. ``start`` and ``end`` are as-of dates. By default it is
    the loss up to the last row of ``prices``, at each of the ``horizons``. See `forecast` for the rest.
    """
    inputs, rows = prepare(prices, positions, "riskmetrics", settings), list[dict[str, Any]]()
    for portfolio in inputs.portfolios:
        for horizon in portfolio.risk.horizons:
            for as_of in sessions_between(inputs, start, end, inputs.last - horizon):
                rows += _losses(portfolio, inputs.market, as_of, horizon)
    if not rows:
        last = inputs.market.dates[inputs.last]
        raise InputError(
            f"tailcast.position_losses: no date from start to end has an outcome. The prices end on {last}."
        )
    columns = ["portfolio", "as_of", "horizon", "target_date", "position", "asset", *_LOSSES, "tags", "note"]
    return frame(rows, columns, _LOSSES)


def _losses(portfolio: Portfolio, market: Market, as_of: int, horizon: int) -> Iterator[dict[str, Any]]:
    day, target = market.dates[as_of], market.dates[as_of + horizon]
    key = {"portfolio": portfolio.name, "as_of": day, "horizon": horizon, "target_date": target}
    book, found, note = None, {}, None
    try:
        book = portfolio.book(portfolio.positions(day)[0], market, as_of)
        found = losses.position_losses(book, market, day, target)
    except SetupError as mistake:
        raise InputError(f"tailcast.position_losses: portfolio {portfolio.name}: {mistake}") from None
    except ModelError as error:
        note = str(error)
    if book is None:
        yield key | {"note": note}
    for number, one in enumerate(book.positions if book else ()):
        own = {"position": one.name, "asset": one.asset, "value": one.value, "tags": dict(one.tags), "note": note}
        yield key | own | {column: values[number] for column, values in found.items()}


def var_changes(
    prices: pd.DataFrame,
    positions: Positions,
    model: Model = "fhs",
    start: Day | None = None,
    end: Day | None = None,
    before: Mapping[str, Any] | None = None,
    **settings: Any,
) -> pd.DataFrame:
    """From the VaR of the session before to each day's, by cause, as in `reporting.var_changes`.

    ``var_before`` and the ``from_`` columns add up to ``var``. ``start`` and ``end`` are as-of dates, by default the
    last row of ``prices``. Trades come from dated holdings, or from ``before``: the arguments that were different on
    the session before the first, such as ``{"positions": ..., "model": "riskmetrics"}``. See `forecast` for the rest.
    """
    settings, changed = {**settings, "contributions": False}, dict(before or {})
    earlier = None
    if changed:
        given = changed.pop("prices", prices), changed.pop("positions", positions), changed.pop("model", model)
        earlier = prepare(*given, settings | changed)
    also = set(earlier.market.series if earlier else ())
    if earlier and "currency" in changed:
        also |= {name for name, asset in earlier.market.assets.items() if asset.pair and name in prices}
    inputs = prepare(prices, positions, model, settings, also=also)
    sessions = sessions_between(inputs, start, end, inputs.last)
    if not sessions or sessions.start == 0:
        raise InputError("tailcast.var_changes: no date from start to end has a session before it. Choose others.")
    earlier = earlier or inputs
    eve = earlier.market.session_on_or_before(inputs.market.dates[sessions.start - 1])
    refuse_if_hopeless(earlier.portfolios, earlier.market, eve, "tailcast.var_changes")
    refuse_if_hopeless(inputs.portfolios, inputs.market, sessions[-1], "tailcast.var_changes")
    days = [*_recorded(earlier, range(eve, eve + 1)), *_recorded(inputs, sessions)]
    rows = [row for portfolio in inputs.portfolios for row in _changes(portfolio, inputs, days)]
    return frame(rows, [*KEY, *_CHANGES, "as_of_before", "model_before", "is_official", "note"], _CHANGES)


def _recorded(inputs: Inputs, sessions: range) -> list[tuple[str, bool, Recorded]]:
    """Each with its portfolio, and whether it is official."""
    found = ((one, Recorded.of(one, inputs.market)) for one in calculations(inputs, sessions, Job.bare))
    return [(one.job.portfolio.name, one.is_official, recorded) for one, recorded in found if recorded]


def _changes(portfolio: Portfolio, inputs: Inputs, days: list[tuple[str, bool, Recorded]]) -> Iterator[dict[str, Any]]:
    own = [(is_official, one) for name, is_official, one in days if name == portfolio.name]
    pairs = list(pairwise(one for is_official, one in own if is_official))
    for model in portfolio.risk.models[1:]:
        pairs += pairwise(one for _, one in own if one.model == model)
    pairs.sort(key=lambda pair: pair[1].as_of)
    with one_blas_thread():
        found = bridge.bridges(replace(portfolio, events=inputs.events), inputs.market, pairs)
    for (old, new), rows in zip(pairs, found, strict=True):
        key = {"portfolio": portfolio.name, "model": new.model, "as_of": new.as_of}
        key |= {
            "as_of_before": old.as_of,
            "model_before": old.model,
            "is_official": new.model == portfolio.official_model,
        }
        yield from (key | row for row in rows)
