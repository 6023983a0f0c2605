"""What people add to the official record: signatures, and the causes of exceptions."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from sqlalchemy import Connection

from tailcast.errors import InputError, suggest
from tailcast.sql.access import append, query
from tailcast.sql.stores.names import current_entries, lock_names
from tailcast.sql.stores.runs import user_at_host


def _filled(text: str, option: str, what: str) -> str:
    if not text.strip() or not text.replace("\n", " ").isprintable():
        raise InputError(f"{option} is empty, or has characters that cannot be shown. Give {what}.")
    return text.strip()


def _locked_portfolios(connection: Connection, names: Sequence[str]) -> list[str]:
    """By their present names, and all if none is named. No run can change their figures meanwhile."""
    entries = current_entries(connection)
    for name in names:
        if name not in entries:
            raise InputError(f"no portfolio {name!r} has been run. {suggest(name, entries)}")
    portfolios = {entries[name].portfolio for name in names or entries}
    lock_names(connection, (name for name, entry in entries.items() if entry.portfolio in portfolios))
    return sorted(portfolios)


def sign_off(connection: Connection, as_of: date, signer: str, names: Sequence[str]) -> tuple[list[Any], list[str]]:
    """Returns the figures that were signed, and the live portfolios that had none to sign."""
    signature = {"as_of": as_of, "signed_by": _filled(signer, "--by", "the name of who signs")}
    figures = {
        portfolio: query(connection, "figures_to_sign", portfolio=portfolio, as_of=as_of).all()
        for portfolio in _locked_portfolios(connection, names)
    }
    without = [portfolio for portfolio, own in figures.items() if not own]
    signed = [figure for own in figures.values() for figure in own]
    if not signed or (names and without):
        whose = f"{without[0]} has" if names else "there is"
        raise InputError(f"{whose} no official forecast as of {as_of}. Check the date, or run it first.")
    issued_as = sorted({figure.issued_as for figure in signed})
    append(
        connection, "sign_offs", [signature | {"portfolio": name, "entered_by": user_at_host()} for name in issued_as]
    )
    entries = current_entries(connection)
    return signed, [portfolio for portfolio in without if entries[portfolio].status == "live"]


def explain(connection: Connection, day: date, name: str, cause: str, author: str, horizon: int | None) -> int:
    """Attach a cause to the exceptions whose loss is of ``day``. Returns their number."""
    given = {
        "cause": _filled(cause, "--cause", "the cause in words"),
        "explained_by": _filled(author, "--by", "the name of who explains it"),
        "entered_by": user_at_host(),
    }
    (portfolio,) = _locked_portfolios(connection, [name])
    near = query(connection, "exceptions_near", portfolio=portfolio, day=day, horizon=horizon).all()
    exceptions = [row._asdict() for row in near if row.target_date == day]
    if not exceptions:
        cure = (
            f"Give the day of the loss: the exception of the forecast as of {day} is that of {near[0].target_date}."
            if near
            else "Give a target_date of reporting.official_days where is_exception."
        )
        raise InputError(f"{portfolio} has no {f'{horizon}-day ' if horizon else ''}exception on {day}. {cure}")
    append(connection, "exception_causes", [{"portfolio": row.pop("issued_as"), **row, **given} for row in exceptions])
    return len(exceptions)
