"""The backtest's tests for any forecasts, tailcast's or not."""

from collections.abc import Iterator
from dataclasses import fields
from typing import Any

import numpy as np
import pandas as pd

from tailcast.api.frames import local_days, numbers_of
from tailcast.errors import InputError, suggest
from tailcast.models.backtests.losses import LOSSES
from tailcast.models.backtests.ranking import Standing, rank
from tailcast.models.backtests.summary import summarise, without_overlap

_KEY = ["portfolio", "side", "confidence", "horizon"]
_TYPES = {"as_of": "datetime64[s]"}  # pandas 2 would choose nanoseconds, or objects for dates that those cannot hold


def evaluate(
    table: pd.DataFrame, confidence: float | None = None, horizon: int = 1, last: int | None = None
) -> pd.DataFrame:
    """Every test and loss of `reporting.backtest_summary`, with a row for each series of forecasts.

    Args:
        table: A row per session, by a date index or a ``date`` or ``as_of`` column. ``var`` (positive for a loss) and,
            if there is one, ``es`` stand beside the outcome that they forecast: ``pnl`` (positive for a gain) or
            ``loss``. An empty cell makes the day missing. Columns ``portfolio``, ``model``, ``side``, ``confidence``
            and ``horizon`` tell series apart, so the result of `backtest` will do as it is.
        confidence: For a table without that column.
        horizon: For a table without that column. Past one day, only outcomes that do not overlap count.
        last: Judge only so many of the latest outcomes.
    """
    rows = []
    for key, days in _groups(table, confidence, horizon, [*_KEY, "model"]):
        chosen = without_overlap(len(days) - 1, key["horizon"], last)
        loss, var, es = (days[name].to_numpy()[chosen] for name in ("loss", "var", "es"))
        rows.append(
            key | {"as_of": days["as_of"].iloc[-1]} | summarise(loss, var, es, key["confidence"], key["horizon"])
        )
    return pd.DataFrame(rows).astype(_TYPES)


def compare(
    table: pd.DataFrame, confidence: float | None = None, horizon: int = 1, loss: str = "quantile"
) -> pd.DataFrame:
    """The two-stage choice among the models of a table, with the columns of `reporting.model_rankings`.

    The table is as for `evaluate`, with a ``model`` column. ``loss`` is quantile, lopez, lopez_quadratic, blanco_ihle
    or fissler_ziegel.
    """
    if loss not in LOSSES:
        raise InputError(f"there is no loss {loss!r}. {suggest(loss, LOSSES)}")
    if "model" not in table:
        raise InputError("the table needs a column named model.")
    rows = []
    for key, days in _groups(table, confidence, horizon, _KEY):
        wide = days.pivot(index="as_of", columns="model", values=["loss", "var", "es"])
        wide = wide.iloc[without_overlap(len(wide) - 1, key["horizon"])]
        outcomes = {
            model: tuple(wide[name, model].to_numpy() for name in ("loss", "var", "es"))
            for model in days["model"].unique()
        }
        standings = rank(outcomes, key["confidence"], loss)
        rows += [key | {"as_of": wide.index[-1]} | vars(standing) for standing in standings]
    counts = {field.name: "Int64" for field in fields(Standing) if field.type == int | None}
    return pd.DataFrame(rows).astype(_TYPES | counts)


def _groups(
    table: pd.DataFrame, confidence: float | None, horizon: int, key: list[str]
) -> Iterator[tuple[dict[str, Any], pd.DataFrame]]:
    if not isinstance(table, pd.DataFrame) or table.empty:
        raise InputError("give a pandas DataFrame with a row per session.")
    table = table.rename(columns=lambda name: str(name).lower())
    if "var" not in table or ("pnl" in table) == ("loss" in table):
        raise InputError(
            "the table needs a column var, and one of pnl (positive for a gain) and loss (positive for a loss)."
        )
    dates = next((table[name] for name in ("as_of", "date") if name in table), table.index)
    days = pd.DataFrame(
        {name: table[name].to_numpy() for name in (*_KEY, "model") if name in table}, index=range(len(table))
    )
    days["as_of"], days["var"] = local_days(dates, "table", may_repeat=True), numbers_of(table["var"], "table")
    days["loss"] = numbers_of(table["loss"], "table") if "loss" in table else -numbers_of(table["pnl"], "table")
    days["es"] = numbers_of(table["es"], "table") if "es" in table else np.nan
    days = days.assign(
        **{name: value for name, value in (("confidence", confidence), ("horizon", horizon)) if name not in days}
    )
    if (
        days["confidence"].isna().any()
        or not (days["confidence"].between(0.5, 1, "left") & (days["horizon"] >= 1)).all()
    ):
        raise InputError("give a confidence from 0.5 up to 1, such as 0.99, and a horizon of at least 1.")
    if np.isinf(days[["loss", "var", "es"]]).any(axis=None):
        raise InputError("the table holds an infinite number. Correct it, or leave it empty.")
    if (days["var"] < 0).sum() > (days["var"] > 0).sum() or (days["es"] < 0).sum() > (days["es"] > 0).sum():
        raise InputError(
            "most of the VaR or ES figures are negative. Turn their signs: they must be positive for a loss."
        )
    if (repeated := days.duplicated([name for name in (*_KEY, "model", "as_of") if name in days])).any():
        raise InputError(
            f"there is more than one row for {days['as_of'][repeated].iloc[0]:%Y-%m-%d}. Keep one, or add a "
            "model column."
        )
    columns = [name for name in key if name in days]
    for values, group in days.sort_values("as_of", kind="stable").groupby(columns, dropna=False):
        found: dict[str, Any] = dict(zip(columns, values, strict=True))
        yield found | {"confidence": float(found["confidence"]), "horizon": int(found["horizon"])}, group
