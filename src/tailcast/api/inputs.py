"""From the Python API's arguments to portfolios and a market, by the same rules as in the pipeline."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from tailcast.config.base import composed, parse
from tailcast.config.settings import Settings
from tailcast.engine.calendars import Days, is_session, sessions_since
from tailcast.engine.market import Market
from tailcast.engine.portfolio import Portfolio, Timeline, build_portfolios, choose_models
from tailcast.engine.series import Prices
from tailcast.errors import InputError
from tailcast.feeds.rules import Nature, held_prices

Held = Mapping[str, float] | Sequence[Mapping[str, Any]] | pd.DataFrame
Positions = Held | Mapping[str, Held]
Model = str | Mapping[str, Any] | Sequence[str]
Day = str | date | np.datetime64

_NAME = "portfolio"


@dataclass(frozen=True)
class Inputs:
    """``last`` is the session of the last row of prices."""

    portfolios: Sequence[Portfolio]
    market: Market
    last: int


def _are_tables(given: Any, kinds: Any) -> bool:
    return isinstance(given, Mapping) and bool(given) and all(isinstance(one, kinds) for one in given.values())


def _settings(positions: Positions, model: Model, given: Mapping[str, Any]) -> tuple[Settings, dict[str, Timeline]]:
    """The arguments as a settings file would have them, and the dated holdings by portfolio."""
    own = dict(given)
    model = own.pop("models", model)
    tables: Any = model if _are_tables(model, Mapping) else {"custom": model} if isinstance(model, Mapping) else {}
    document = {
        "project": {key: value for key in ("calendar", "currency") if (value := own.pop(key, None))},
        **{section: own.pop(section, {}) for section in ("assets", "stress")},
        "models": tables,
    }
    is_several = _are_tables(positions, Mapping | list | tuple | pd.DataFrame)
    books: Any = positions if is_several else {_NAME: positions}
    portfolios, timelines = {}, {}
    for name, book in books.items():
        portfolios[name] = {**own, "models": list(tables) or model}
        if isinstance(book, pd.DataFrame) and "date" in book:
            portfolios[name]["holdings"], timelines[name] = "a frame", _timeline(book)
        else:
            portfolios[name]["positions"] = _records(book) if isinstance(book, pd.DataFrame) else book
    try:
        return parse(Settings, document | {"portfolios": portfolios}, ""), timelines
    except InputError as error:
        raise InputError(str(error).removeprefix("" if is_several else f"portfolios.{_NAME}").lstrip(".: ")) from None


def prepare(prices: pd.DataFrame, positions: Positions, model: Model, given: Mapping[str, Any]) -> Inputs:
    settings, timelines = _settings(positions, model, given)
    portfolios = build_portfolios(settings, choose_models(settings), lambda name, _: timelines[name])
    if not isinstance(prices, pd.DataFrame) or prices.empty:
        raise InputError("prices: give a pandas DataFrame with a row per date and a column per asset.")
    days = local_days(prices.index, "prices")
    order = np.argsort(days)
    days = days[order]
    if calendar := given.get("calendar"):
        sessions = sessions_since(calendar, days[0].item())
    else:
        sessions = np.concatenate(
            [days, np.busday_offset(days[-1], np.arange(max(portfolios[0].risk.horizons)) + 1, roll="backward")]
        )
    columns = [composed(str(column)) for column in prices.columns]
    series = {}
    for name in sorted({name for portfolio in portfolios for name in portfolio.series} & set(columns)):
        if columns.count(name) > 1:
            raise InputError(f"prices: there are {columns.count(name)} columns named {name!r}. Keep one.")
        series[name] = _usable(
            name, numbers_of(prices.iloc[:, columns.index(name)], "prices")[order], days, sessions, settings
        )
    market = Market.of(series, sessions, settings, columns)
    if (last := market.session_on_or_before(days[-1].item())) < 0:
        raise InputError(f"prices: the last row, {days[-1]}, lies before the first session of the calendar {calendar}.")
    return Inputs(portfolios, market, last)


def _records(frame: pd.DataFrame) -> list[dict[str, Any]]:
    return [{str(key): value for key, value in row.items() if not pd.isna(value)} for row in frame.to_dict("records")]


def _timeline(holdings: pd.DataFrame) -> Timeline:
    days = local_days(pd.Index(holdings["date"]), "positions", may_repeat=True).tolist()
    rows = zip(days, _records(holdings.drop(columns="date")), strict=True)
    return Timeline.of_rows((day, f"positions, row {number}", keys) for number, (day, keys) in enumerate(rows, 1))


def local_days(index: "pd.Index[Any]", argument: str, may_repeat: bool = False) -> Days:
    """A time zone is dropped, never converted."""
    try:
        if pd.api.types.is_numeric_dtype(index):
            raise TypeError
        if isinstance(index, pd.DatetimeIndex):
            days = index.tz_localize(None).to_numpy().astype("datetime64[D]")
        else:
            days = np.array([date.fromisoformat(str(day)[:10]) for day in index], dtype="datetime64[D]")
    except (TypeError, ValueError):
        raise InputError(
            f"{argument}: the index must hold dates, or text such as 2024-03-28. Use set_index on the date column."
        ) from None
    if np.isnat(days).any():
        raise InputError(f"{argument}: row {np.isnat(days).argmax() + 1} has no date. Drop it.")
    if not may_repeat and (repeated := pd.Index(days).duplicated()).any():
        raise InputError(f"{argument}: there is more than one row for {days[repeated.argmax()]}. Keep one.")
    return days


def numbers_of(column: "pd.Series[Any]", argument: str) -> np.ndarray:
    try:
        return column.to_numpy(dtype=float, na_value=np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(f"{argument}: the column {column.name!r} must hold numbers: {error}.") from None


def _usable(name: str, values: np.ndarray, days: Days, sessions: Days, settings: Settings) -> Prices:
    days, values = days[~np.isnan(values)], values[~np.isnan(values)]
    exchange = settings.asset(name).exchange
    own_sessions = sessions_since(exchange, sessions[0].item()) if exchange else sessions
    nature = Nature.of(name, settings)
    held = held_prices(values, is_session(days, own_sessions), nature)
    if held.any():
        warnings.warn(
            f"{name}: {held.sum()} price(s) cannot be right and are left out, the first being {values[held][0]:g} on "
            f"{days[held][0]}. {_why_held(name, values[held], nature)}",
            stacklevel=4,
        )
    return Prices(days[~held], values[~held], values[~held], days[held])


def _why_held(name: str, held: np.ndarray, nature: Nature) -> str:
    if nature.is_absolute:
        return "A price must be finite, and not leap far beyond both the level and the moves of those around it."
    rule = "A price must be positive, finite and within a factor of ten of the last."
    cure = f' If it can be zero or negative, set moves = "absolute": assets={{"{name}": {{"moves": "absolute"}}}}.'
    return rule + cure if (held <= 0).any() else rule


def as_date(given: Day | None, argument: str) -> date | None:
    try:
        return None if given is None else date.fromisoformat(str(given)[:10])
    except ValueError:
        raise InputError(f"{argument}: {given!r} is not a date. Write it like 2008-01-02.") from None
