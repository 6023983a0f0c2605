"""Limits, risk against a benchmark, and what trades would do to both."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from tailcast.api.calculations import frame, key_of, latest
from tailcast.api.inputs import Held, Inputs, Model, Positions, position_list, prepare
from tailcast.engine.calculation import Calculation
from tailcast.engine.fit_supply import FitSupply
from tailcast.engine.forecaster import Forecaster
from tailcast.engine.limits import MandateCheck
from tailcast.engine.modeller import Modeller
from tailcast.engine.outcomes import KEY
from tailcast.engine.proposal import Proposal
from tailcast.engine.what_if import COLUMNS, WhatIf
from tailcast.errors import InputError
from tailcast.models.numerics.compiled import one_blas_thread

_OF_A_LIMIT = (
    *("portfolio", "as_of", "name", "tag", "tag_value", "measure"),
    *("side", "confidence", "horizon", "scenario", "figure"),
    *("bound", "use", "warning", "status", "is_in_doubt", "note", "basis", "net_assets", "reference"),
    *("reference_figure", "model"),
)
_AGAINST = ("net_assets", "var", "benchmark_var", "var_ratio", "active_var", "es", "benchmark_es", "active_es")


def limits(
    prices: pd.DataFrame, positions: Positions, limits: Mapping[str, Any], model: Model = "fhs", **settings: Any
) -> pd.DataFrame:
    """The use of each limit as of the last row of ``prices``, by the first model, as in `reporting.limits`.

    ``limits`` is as in the settings: ``{"fund rule": {"horizon": 20, "share_of_net_assets": 0.2}}``. Raises
    `InputError` for an unknown tag, reference or asset, and for a share of net assets that are not positive.
    """
    rows = []
    for calculation, check in _checks(prepare(prices, positions, model, {**settings, "limits": limits}), "limits"):
        with one_blas_thread():
            uses = check.with_var_limit()
        for use in uses:
            if use.is_mistake:
                raise InputError(f"tailcast.limits: portfolio {calculation.job.portfolio.name}: {use.name}: {use.note}")
            rows.append(key_of(calculation) | vars(use) | {"use": use.use, "status": use.status})
    return frame(
        rows, _OF_A_LIMIT, ("confidence", "figure", "bound", "use", "warning", "net_assets", "reference_figure")
    )


def benchmark_risk(
    prices: pd.DataFrame, positions: Positions, benchmark: Held | str, model: Model = "fhs", **settings: Any
) -> pd.DataFrame:
    """VaR and ES against a benchmark, by the first model, as in `reporting.benchmark_risk`.

    The ``benchmark`` is positions, of which only the proportions count, or the name of one of several portfolios.
    ``active_var`` is the VaR of the portfolio less the benchmark, when that is as large as its net assets.
    """
    inputs, rows = prepare(prices, positions, model, {**settings, "benchmark": benchmark}), []
    for calculation, check in _checks(inputs, "benchmark_risk"):
        with one_blas_thread():
            found = check.against(reference) if (reference := calculation.job.portfolio.mandate.benchmark) else []
        for one in found:
            if one.is_mistake:
                raise InputError(f"tailcast.benchmark_risk: portfolio {calculation.job.portfolio.name}: {one.note}")
            ratio = one.var / one.benchmark_var if one.var is not None and (one.benchmark_var or 0) > 0 else None  # type: ignore[operator]
            rows.append(key_of(calculation) | vars(one) | {"var_ratio": ratio})
    return frame(rows, [*KEY, "benchmark", *_AGAINST, "note"], _AGAINST)


def what_if(
    prices: pd.DataFrame,
    positions: Positions,
    trades: Held = (),
    model: Model = "fhs",
    close: str | Sequence[str] = (),
    hedge: str | Mapping[str, Any] | None = None,
    **settings: Any,
) -> pd.DataFrame:
    """VaR, ES and the ``limits`` before and after some trades, as of the last row of ``prices``.

    Args:
        trades: Positions to add, in any of the forms of ``positions``. A negative size sells.
        close: The names of positions to sell whole.
        hedge: An asset, or a position whose size is left open. Its row, with the measure ``hedge``, has the size that
            lowers VaR most after the trades, in the column ``hedged``. The other rows have their figures with it there.

    A limit's ``status`` is that after the trades, or with the hedge if that is worse. See `forecast` for the rest.
    """
    proposal = Proposal.of(position_list(trades), [close] if isinstance(close, str) else close, hedge)
    inputs = prepare(prices, positions, model, settings, proposal=proposal)
    forecaster = Forecaster(Modeller(FitSupply(inputs.market)))
    with one_blas_thread():
        asked = (
            WhatIf(one, name, inputs.last, proposal, forecaster) for one in inputs.portfolios for name in one.models
        )
        rows = [row for one in asked for row in one.rows()]
    return frame(rows, COLUMNS, ("confidence", "before", "after", "change", "hedged", "bound"))


def _checks(inputs: Inputs, function: str) -> list[tuple[Calculation, MandateCheck]]:
    official = [one.only_official() for one in inputs.portfolios]
    bare = [replace(one, risk=one.risk.model_copy(update={"contributions": False})) for one in official]
    forecaster = Forecaster(Modeller(FitSupply(inputs.market)))
    return [(one, MandateCheck(one, forecaster)) for one in latest(replace(inputs, portfolios=bare), function)]
