"""Reading and adding prices."""

from collections.abc import Collection, Mapping
from datetime import date

import numpy as np
from psycopg import sql
from sqlalchemy import Connection

from tailcast.config.settings import Settings
from tailcast.engine import calendars, dates
from tailcast.engine.awaiting import Heard, with_awaited
from tailcast.engine.calendars import Days, known_span
from tailcast.engine.events import Events
from tailcast.engine.ledger_rows import ROW, Rows
from tailcast.engine.market import Market
from tailcast.engine.prices import usable_prices
from tailcast.engine.sessions import project_sessions
from tailcast.feeds.expiries import read_expiries
from tailcast.feeds.services.turns import origins_of
from tailcast.feeds.services.vendors import vendor_of
from tailcast.models.numerics.arrays import Integers
from tailcast.sql.access import POSTGRES_EPOCH, append, copy_statement, driver, query, query_binary
from tailcast.sql.stores.events import read_events, with_dividends

_WIRE_TYPES = {
    "price": ">f8",
    "quoted": ">f8",
    "close": ">f8",
    "quoted_close": ">f8",
    "date": ">i4",
    "quoted_through": ">i4",
    "revision": ">i4",
    "delivery_id": ">i4",
    "status": ">i2",
    "review": ">i2",
    "includes_dividends": "?",
}
_DATES = ("date", "quoted_through")
_NO_DAY = -(2**31)  # as PostgreSQL writes -infinity
_COPY_HEADER, _COPY_TRAILER = b"PGCOPY\n\xff\r\n\x00" + bytes(8), b"\xff\xff"


def latest_load(connection: Connection) -> int:
    return int(query(connection, "latest_load").scalar_one())


def known_assets(connection: Connection) -> list[str]:
    return list(query(connection, "known_assets").scalars())


def read_rows(connection: Connection, assets: Collection[str], load_id: int) -> dict[str, Rows]:
    """Every revision that was known after a load, by date and revision. An asset with none is left out."""
    found = {}
    for asset, packed in query_binary(connection, "price_rows", assets=sorted(assets), load_id=load_id):
        wire = np.frombuffer(packed, list(_WIRE_TYPES.items()))
        rows = np.zeros(len(wire), ROW)
        for name in _WIRE_TYPES:
            rows[name] = _from_wire(wire[name]) if name in _DATES else wire[name]
        found[asset] = rows.take(np.lexsort((rows["revision"], rows["date"])))
    return found


def may_have_holidays(asset: str, settings: Settings) -> bool:
    """On days that no calendar names: it has none, or one that ends."""
    given = settings.asset(asset)
    return given.has_own_calendar or (given.exchange is not None and known_span(given.exchange)[1] < date.max)


def held_dates(connection: Connection, settings: Settings, assets: Collection[str], load_id: int) -> dict[str, Days]:
    """The days on which a quote was held, for the assets whose other gaps may be holidays."""
    own = [asset for asset in assets if may_have_holidays(asset, settings)]
    found = query(connection, "held_dates", assets=own, load_id=load_id).all() if own else ()
    return {asset: np.array(days, "datetime64[D]") for asset, days in found}


def read_market(
    connection: Connection, settings: Settings, series: Collection[str], load_id: int, events: Events | None = None
) -> Market:
    """``events`` are those of the load, if they have been read already."""
    events = events or read_events(connection, load_id)
    wanted, assets = events.with_other_names(series), known_assets(connection)
    names = events.with_other_names(settings.with_companions(wanted, assets))
    events = with_dividends(connection, load_id, events, names)
    prices = {name: usable_prices(name, rows, events) for name, rows in read_rows(connection, names, load_id).items()}
    for asset, days in held_dates(connection, events.applied_to(settings), prices, load_id).items():
        known = prices[asset]
        prices[asset] = known._replace(held=np.setdiff1d(np.union1d(known.held, days), known.dates))
    first = min((one.dates[0].item() for one in prices.values() if len(one.dates)), default=date.today())
    last = query(connection, "last_priced", load_id=load_id).scalar() or date.min
    sessions, expiries = project_sessions(settings, events, first), read_expiries(settings.chains_of(wanted))
    market = Market.of(prices, sessions, settings, events, assets, last, wanted, expiries)
    settings, now = events.applied_to(settings), calendars.now()
    heard = _last_heard(connection, settings, events, market.series)
    return dates.as_at(with_awaited(market, settings, events, heard, now), settings, now)


def _last_heard(connection: Connection, settings: Settings, events: Events, names: Collection[str]) -> dict[str, Heard]:
    """For the series on a calendar of their own that a service gives: the first that is listed for each."""
    services = [(source, *one) for source in settings.sources if not source.path for one in origins_of(source)]
    if not services or not (own := [name for name in names if settings.asset(name).has_own_calendar]):
        return {}
    given = {asset: (source, origin) for source, asset, _, origin in reversed(services)}
    firsts = {name: given[alias] for name in own for alias in events.names(name) if alias in given}
    origins = [firsts[name][1] if name in firsts else None for name in own]
    shared = [origin for _, asset, _, origin in services if asset is None]
    return {
        name: Heard(at, through, lags=name in firsts and vendor_of(firsts[name][0]).lags)
        for name, at, through in query(connection, "last_answers", assets=own, origins=origins, shared=shared)
    }


def _from_wire(days: Integers) -> Days:
    known = (days.astype(np.int64) + POSTGRES_EPOCH).astype("M8[D]")
    return np.where(days == _NO_DAY, np.datetime64("NaT", "D"), known)


def _to_wire(days: Days) -> Integers:
    return np.where(np.isnat(days), _NO_DAY, days.astype(np.int64) - POSTGRES_EPOCH)


def append_rows(connection: Connection, load_id: int, revisions: Mapping[str, Rows]) -> None:
    """By binary COPY, laid out in NumPy: each field is its length and then its bytes."""
    types = {**_WIRE_TYPES, "changes_returns": "?", "load_id": ">i4"}
    statement = copy_statement(sql.Identifier("history", "prices"), [*types, "asset"]) + sql.SQL(" (FORMAT binary)")
    with driver(connection).cursor() as cursor, cursor.copy(statement) as copy:
        copy.write(_COPY_HEADER)
        for asset, rows in sorted(revisions.items()):
            fields = {**types, "asset": f"S{len(asset.encode())}"}
            given = {
                **{name: _to_wire(rows[name]) for name in _DATES},
                "load_id": load_id,
                "asset": asset.encode(),
            }
            wire = np.empty(
                len(rows),
                [
                    ("fields", ">i2"),
                    *(pair for name, kind in fields.items() for pair in ((f"{name} length", ">i4"), (name, kind))),
                ],
            )
            wire["fields"] = len(fields)
            for name, kind in fields.items():
                wire[f"{name} length"], wire[name] = (
                    np.dtype(kind).itemsize,
                    given[name] if name in given else rows[name],
                )
            copy.write(wire.tobytes())
        copy.write(_COPY_TRAILER)
    known_until = query(connection, "latest_price_date").scalar() or date.min
    changes = []
    for asset, rows in revisions.items():
        earliest = min(rows["date"][rows["changes_returns"]][:1].tolist(), default=None)
        change = {"asset": asset, "load_id": load_id, "earliest": earliest, "latest": rows["date"][-1].item()}
        changes.append(change | {"is_retroactive": earliest is not None and earliest <= known_until})
    append(connection, "price_changes", changes)
