"""Which names make up a portfolio's record, and whether it is live."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date

from sqlalchemy import Connection

from tailcast.config.portfolios import PortfolioSettings
from tailcast.errors import InputError
from tailcast.sql.access import Lock, lock, query


@dataclass(frozen=True)
class Record:
    """A portfolio by its present name, with all the ``names`` that it has had, that one included."""

    portfolio: str
    names: list[str]


@dataclass(frozen=True)
class Entry:
    """A name, the ``portfolio`` whose record it belongs to, and its ``status``: live, renamed or retired."""

    name: str
    portfolio: str
    status: str


def record_of(connection: Connection, name: str) -> Record:
    rows = query(connection, "record_names", name=name).all()
    return Record(rows[0].portfolio, [row.name for row in rows]) if rows else Record(name, [name])


def lock_names(connection: Connection, names: Iterable[str]) -> None:
    """Always in one order, so that two writers cannot deadlock."""
    for name in sorted(set(names)):
        lock(connection, Lock.PORTFOLIO, name)


def lock_record(connection: Connection, name: str) -> Record:
    """Until the transaction ends, nobody else writes under any name of the record that ``name`` belongs to."""
    lock_names(connection, record_of(connection, name).names)
    return record_of(connection, name)


def retired_days(connection: Connection, record: Record, days: Collection[date]) -> set[date]:
    """Those on which the portfolio was out of the settings. No forecast was due then."""
    return set(query(connection, "retired_days", names=record.names, days=list(days)).scalars()) if days else set()


def current_entries(connection: Connection) -> dict[str, Entry]:
    return {row.name: Entry(*row) for row in query(connection, "names")}


def new_entries(
    stored: Mapping[str, Entry], portfolios: Mapping[str, PortfolioSettings], chosen: Collection[str], may_retire: bool
) -> list[Entry]:
    """What has changed for the ``chosen`` among the settings' ``portfolios``, and which others have left."""
    heirs = _heirs(stored, portfolios)
    wanted = [
        Entry(name, heir, "live" if name == heir else "renamed") for name, heir in heirs.items() if heir in chosen
    ]
    if may_retire:
        wanted += [
            Entry(name, name, "retired") for name in stored if stored[name].status == "live" and name not in heirs
        ]
    return [entry for entry in wanted if entry != stored.get(entry.name)]


def _heirs(stored: Mapping[str, Entry], portfolios: Mapping[str, PortfolioSettings]) -> dict[str, str]:
    """The portfolio that each name belongs to by the settings, and by the renames that are stored."""
    heirs = {former: name for name, given in portfolios.items() for former in (name, *(given.formerly or ()))}
    for name in portfolios:
        # A former name that is put back in place of its heir is a rename back, whether or not the settings say so.
        if name in stored and (heir := heirs.setdefault(stored[name].portfolio, name)) != name:
            raise InputError(
                f"portfolios.{name}: {name} is a former name of {heir}, and its dates are part of that record. Choose "
                f"another name. To take those dates with it, add formerly = {name!r} there."
            )
    inherited = {name: heirs[entry.portfolio] for name, entry in stored.items() if entry.portfolio in heirs}
    return inherited | heirs


def add_entries(connection: Connection, run_id: int, entries: Iterable[Entry]) -> None:
    for entry in entries:
        query(connection, "add_name", run_id=run_id, **vars(entry))


def told(stored: Mapping[str, Entry], entries: Iterable[Entry]) -> Iterator[str]:
    """What an operator should hear of these changes."""
    for entry in entries:
        name, before = entry.name, stored.get(entry.name)
        if entry.status == "retired":
            yield (
                f"{name} is no longer in the settings, so it is retired, and keeps its history. If it has a new name, "
                f"add formerly = {name!r} there."
            )
        elif entry.status == "renamed" and before is None:
            yield f"{entry.portfolio}: nothing was ever run under its former name {name}. Check the spelling."
        elif entry.status == "renamed":
            yield f"{entry.portfolio} takes over the record of {name}."
        elif before and before.status == "retired":
            yield f"{name} is back in the settings, and its record goes on."
