"""From the Python API's arguments to portfolios and a market, by the same rules as in the pipeline."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from tailcast.api.frames import local_days
from tailcast.api.market import PriceFrame
from tailcast.api.tags import with_tags
from tailcast.config.base import parse
from tailcast.config.futures import FuturesSettings, Naming
from tailcast.config.settings import Settings
from tailcast.engine.events import Events
from tailcast.engine.market import Market
from tailcast.engine.portfolio import Portfolio
from tailcast.engine.portfolios import build_portfolios, choose_models, settings_for
from tailcast.engine.proposal import Proposal
from tailcast.engine.timeline import Timeline
from tailcast.errors import InputError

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
    events: Events


def _are_tables(given: Any, kinds: Any) -> bool:
    return isinstance(given, Mapping) and bool(given) and all(isinstance(one, kinds) for one in given.values())


def _with_frames_read(futures: Any) -> Any:
    """With each frame or series of expiries as a table."""
    if not _are_tables(futures, Mapping):
        return futures
    found = dict(futures)
    for root, chain in futures.items():
        if isinstance(given := chain.get("expiries"), pd.DataFrame):
            from tailcast.feeds.expiries_table import expiries_in  # the reader is slow to import

            others = parse(FuturesSettings, {**chain, "expiries": None}, f"futures.{root}")
            found[root] = {**chain, "expiries": expiries_in(given, Naming(root, others))}
        elif isinstance(given, pd.Series):
            is_named = all(isinstance(name, str) for name in given.index)
            found[root] = {**chain, "expiries": given.to_dict() if is_named else given.tolist()}
    return found


def _references(given: Mapping[str, Any]) -> list[str]:
    limits = given["limits"].values() if _are_tables(given.get("limits"), Mapping) else ()
    return [
        one for one in (given.get("benchmark"), *(limit.get("reference") for limit in limits)) if isinstance(one, str)
    ]


def _settings(positions: Positions, model: Model, given: Mapping[str, Any]) -> tuple[Settings, dict[str, Timeline]]:
    """The arguments as a settings file would have them, and the dated holdings by portfolio."""
    own = dict(given)
    model = own.pop("models", model)
    tables: Any = model if _are_tables(model, Mapping) else {"custom": model} if isinstance(model, Mapping) else {}
    document = {
        "project": {key: value for key in ("calendar", "currency") if (value := own.pop(key, None))},
        **{section: own.pop(section, {}) for section in ("assets", "curves", "stress")},
        "futures": _with_frames_read(own.pop("futures", {})),
        "models": tables,
    }
    if isinstance(own.get("benchmark"), pd.DataFrame):
        own["benchmark"] = _records(own["benchmark"])
    is_several = _are_tables(positions, Mapping | list | tuple | pd.DataFrame)
    books: Any = positions if is_several else {_NAME: positions}
    portfolios, timelines = {}, {}
    for name, book in books.items():
        portfolios[name] = {**own, "models": list(tables) or model}
        if name in _references(own):  # it cannot be held against itself
            portfolios[name] |= {"limits": {}, "benchmark": None}
        if isinstance(book, pd.DataFrame) and "date" in book:
            portfolios[name].pop("positions_date", None)  # it is for the others
            portfolios[name]["holdings"], timelines[name] = "a frame", _timeline(book)
        else:
            portfolios[name]["positions"] = _records(book) if isinstance(book, pd.DataFrame) else book
    try:
        return parse(Settings, document | {"portfolios": portfolios}, ""), timelines
    except InputError as error:
        raise InputError(str(error).removeprefix("" if is_several else f"portfolios.{_NAME}").lstrip(".: ")) from None


def prepare(
    prices: pd.DataFrame,
    positions: Positions,
    model: Model,
    given: Mapping[str, Any],
    also: Iterable[str] = (),
    proposal: Proposal | None = None,
) -> Inputs:
    """The market ``also`` has some other series, and those of a ``proposal``."""
    settings, timelines = _settings(positions, model, {key: one for key, one in given.items() if key != "events"})
    portfolios = build_portfolios(settings, choose_models(settings), lambda name, _, home: timelines[name])
    widest = list(map(proposal.added_to, portfolios)) if proposal else portfolios
    settings = settings_for(widest, settings)
    frame = PriceFrame(prices, settings, given.get("events"), bool(given.get("calendar")))
    widest = [portfolio.following(frame.events, settings) for portfolio in widest]
    portfolios = (
        [replace(wide, members=own.members) for wide, own in zip(widest, portfolios, strict=True)]
        if proposal
        else widest
    )
    series = {name for one in widest for name in one.series}.union(also)
    market = frame.market(series, max(one.longest_horizon for one in portfolios))
    if (last := market.session_on_or_before(frame.last_day)) < 0:
        raise InputError(
            f"prices: the last row, {frame.last_day}, lies before the first session of the calendar "
            f"{settings.project.calendar}."
        )
    return Inputs(portfolios, market, last, frame.events)


def position_list(given: Held) -> Sequence[Any]:
    """Each position's keys."""
    if isinstance(given, pd.DataFrame):
        return _records(given.drop(columns="date", errors="ignore"))
    return [{"asset": asset, "value": value} for asset, value in given.items()] if isinstance(given, Mapping) else given


def _records(frame: pd.DataFrame) -> list[dict[str, Any]]:
    """Without the empty cells. A cell may hold a list, such as an option's dividends."""
    rows = frame.to_dict("records")
    return [with_tags({str(key): cell for key, cell in row.items() if pd.isna(cell) is not True}) for row in rows]


def _timeline(holdings: pd.DataFrame) -> Timeline:
    days = local_days(holdings["date"], "positions", may_repeat=True).tolist()
    rows = zip(days, _records(holdings.drop(columns="date")), strict=True)
    return Timeline.of_rows((day, f"positions, row {number}", keys) for number, (day, keys) in enumerate(rows, 1))


def as_date(given: Day | None, argument: str) -> date | None:
    try:
        return None if given is None else date.fromisoformat(str(given)[:10])
    except ValueError:
        raise InputError(f"{argument}: {given!r} is not a date. Write it like 2008-01-02.") from None
