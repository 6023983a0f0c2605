"""The pipeline's models on a pandas frame, with no database and no Prefect. The figures are those of the flows."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from tailcast.config.base import parse
from tailcast.config.settings import Settings
from tailcast.engine.calendars import Days, is_session, sessions_since
from tailcast.engine.fitting import fit_dependences, fit_marginals
from tailcast.engine.forecasting import Calculation, Forecaster
from tailcast.engine.history import Prices
from tailcast.engine.market import Market
from tailcast.engine.outcomes import KEY, outcome
from tailcast.engine.plan import Plan, blocks, orders_for, refuse_if_hopeless, setup_mistake
from tailcast.engine.portfolio import Portfolio, select_portfolios
from tailcast.errors import InputError
from tailcast.feeds.rules import held_prices
from tailcast.models.compiled import one_blas_thread

Positions = Mapping[str, float] | Sequence[Mapping[str, Any]]
Model = str | Mapping[str, Any] | Sequence[str]
Day = str | date | np.datetime64

_NAME = "portfolio"
_FORECAST_COLUMNS = [
    *KEY,
    "target_date",
    "var",
    "es",
    "value",
    "currency",
    "status",
    "note",
    "is_official",
    "var_error",
]
_BACKTEST_COLUMNS = [*KEY, "target_date", "var", "es", "loss", "is_exception", "is_missing", "var_first_issued", "note"]
_NUMBERS = ("var", "es", "value", "var_error", "loss", "var_first_issued")


def forecast(prices: pd.DataFrame, positions: Positions, model: Model = "fhs", **settings: Any) -> pd.DataFrame:
    """VaR and ES as of the last row of ``prices``, with the columns of `reporting.forecasts`. A loss is positive.

    Parameters
    ----------
    prices
        A date index and a column per asset. The rows are the sessions, and the next is the next weekday, unless
        ``calendar`` is given. Prices that cannot be right are left out with a warning, as the pipeline holds them.
    positions
        ``{asset: value}``, or a list of positions as in the settings file.
    model
        A preset's name, a list of them, or a table of parts such as ``{"base": "fhs", "volatility": "egarch"}``.
    settings
        ``calendar``, ``assets``, and the keys of ``[risk]`` and of a portfolio, such as ``confidence`` and ``window``.

    Raises `InputError` (a ValueError) for a wrong argument, an unknown asset or too little history. A forecast that
    fails on the data has a row with status ``missing`` and the reason.
    """
    portfolio, market, last = _prepare(prices, positions, model, settings)
    refuse_if_hopeless([portfolio], market, last, "tailcast.forecast")
    calculations = _calculate(portfolio, market, range(last, last + 1))
    return _frame([row for calculation in calculations for row in calculation.rows()], _FORECAST_COLUMNS)


def backtest(
    prices: pd.DataFrame,
    positions: Positions,
    model: Model = "fhs",
    start: Day | None = None,
    end: Day | None = None,
    **settings: Any,
) -> pd.DataFrame:
    """Each forecast from ``start`` to ``end`` beside its outcome, with the columns of `reporting.backtest_days`.

    ``start`` and ``end`` are as-of dates, by default the first with enough history and the last with an outcome.
    The loss is hypothetical P&L: the as-of book, revalued at the target date's prices. See `forecast` for the rest.
    """
    portfolio, market, last = _prepare(prices, positions, model, settings)
    sessions = market.between(_day(start, "start") or market.dates[0], _day(end, "end") or market.dates[last])
    sessions = range(sessions.start, min(sessions.stop, last + 1 - min(portfolio.risk.horizons)))
    if not sessions:
        raise InputError(
            f"tailcast.backtest: no date from start to end has an outcome. The prices end on {market.dates[last]}."
        )
    if start is None:
        ready = (order.as_of for order in orders_for([portfolio], market, sessions) if not setup_mistake(order, market))
        sessions = range(next(ready, sessions[-1]), sessions.stop)
    refuse_if_hopeless([portfolio], market, sessions[0], "tailcast.backtest")
    rows, begun = [], set()
    for calculation in _calculate(portfolio, market, sessions):
        for row in calculation.rows():
            if row["var"] is not None:
                begun.add(row["model"])
            if row["model"] in begun and row["target_date"] <= market.dates[last]:
                rows.append(outcome(row, calculation.book, market))
    return _frame(rows, _BACKTEST_COLUMNS)


def _calculate(portfolio: Portfolio, market: Market, sessions: range) -> Iterator[Calculation]:
    for block in blocks([portfolio], sessions):
        plan = Plan.of(orders_for([portfolio], market, block))
        with one_blas_thread():
            marginals = {asset: fit_marginals(market, asset, wanted) for asset, wanted in plan.marginals.items()}
            joints = {
                assets: fit_dependences(market, assets, wanted, marginals)
                for assets, wanted in plan.dependences.items()
            }
            forecaster = Forecaster(market, marginals, joints)
            calculations = [forecaster.forecast(order) for order in plan.orders[_NAME]]
        yield from calculations


def _prepare(
    prices: pd.DataFrame, positions: Positions, model: Model, given: Mapping[str, Any]
) -> tuple[Portfolio, Market, int]:
    """The portfolio, the market, and the session of the last row."""
    own = dict(given)
    calendar = own.pop("calendar", None)
    document = {
        "project": {"calendar": calendar} if calendar else {},
        "assets": own.pop("assets", {}),
        "models": {"custom": model} if isinstance(model, Mapping) else {},
        "portfolios": {
            _NAME: {"positions": positions, "models": "custom" if isinstance(model, Mapping) else model, **own}
        },
    }
    try:
        settings = parse(Settings, document, "")
    except InputError as error:
        raise InputError(str(error).removeprefix(f"portfolios.{_NAME}").lstrip(".: ")) from None
    (portfolio,) = select_portfolios(settings)
    days = _days(prices)
    order = np.argsort(days)
    days = days[order]
    if calendar:
        sessions = sessions_since(calendar, days[0].item())
    else:
        ahead = np.arange(1, max(portfolio.risk.horizons) + 1)
        sessions = np.concatenate([days, np.busday_offset(days[-1], ahead, roll="backward")])
    columns = [str(column) for column in prices.columns]
    series = {}
    for name in sorted(portfolio.series & set(columns)):
        if columns.count(name) > 1:
            raise InputError(f"prices: there are {columns.count(name)} columns named {name!r}. Keep one.")
        series[name] = _usable(name, prices.iloc[order, columns.index(name)], days, sessions, settings)
    market = Market.of(series, sessions, settings.assets, columns)
    if (last := market.session_on_or_before(days[-1].item())) < 0:
        raise InputError(f"prices: the last row, {days[-1]}, lies before the first session of the calendar {calendar}.")
    return portfolio, market, last


def _days(prices: pd.DataFrame) -> Days:
    """The index as local dates: a time zone is dropped, never converted."""
    if not isinstance(prices, pd.DataFrame) or prices.empty:
        raise InputError("prices: give a pandas DataFrame with a row per date and a column per asset.")
    try:
        if pd.api.types.is_numeric_dtype(prices.index):
            raise TypeError
        if isinstance(prices.index, pd.DatetimeIndex):
            days = prices.index.tz_localize(None).to_numpy().astype("datetime64[D]")
        else:
            days = np.array([date.fromisoformat(str(day)[:10]) for day in prices.index], dtype="datetime64[D]")
    except (TypeError, ValueError):
        raise InputError(
            "prices: the index must hold dates, or text such as 2024-03-28. Use set_index on the date column."
        ) from None
    if np.isnat(days).any():
        raise InputError(f"prices: row {np.isnat(days).argmax() + 1} has no date. Drop it.")
    if (repeated := pd.Index(days).duplicated()).any():
        raise InputError(f"prices: there is more than one row for {days[repeated.argmax()]}. Keep one.")
    return np.asarray(days)


def _usable(name: str, column: "pd.Series[Any]", days: Days, sessions: Days, settings: Settings) -> Prices:
    try:
        values = column.to_numpy(dtype=float, na_value=np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(f"prices: the column {name!r} must hold numbers: {error}.") from None
    days, values = days[~np.isnan(values)], values[~np.isnan(values)]
    asset = settings.asset(name)
    own_sessions = sessions_since(asset.calendar, sessions[0].item()) if asset.calendar else sessions
    held = held_prices(values, is_session(days, own_sessions), asset.kind == "rate")
    if held.any():
        warnings.warn(
            f"{name}: {held.sum()} price(s) cannot be right and are left out, the first being {values[held][0]:g} on "
            f"{days[held][0]}. A price must be positive, finite and within a factor of ten of the last.",
            stacklevel=4,
        )
    return Prices(days[~held], values[~held], values[~held])


def _day(given: Day | None, argument: str) -> date | None:
    try:
        return None if given is None else date.fromisoformat(str(given)[:10])
    except ValueError:
        raise InputError(f"{argument}: {given!r} is not a date. Write it like 2008-01-02.") from None


def _frame(rows: list[dict[str, Any]], columns: list[str]) -> pd.DataFrame:
    frame = pd.DataFrame(rows, columns=columns)
    types = {"as_of": "datetime64[ns]", "target_date": "datetime64[ns]"} | {
        name: "float64" for name in _NUMBERS if name in columns
    }
    return frame.astype(types)
