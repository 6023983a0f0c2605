"""`tailcast events`."""

from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tailcast.cli.database import PRINTERS, Format, FormatOption
from tailcast.cli.options import Config, open_database, use_config
from tailcast.cli.output import print_csv
from tailcast.cli.review import Day, Who, Why, tell_of_change
from tailcast.errors import InputError

if TYPE_CHECKING:
    from tailcast.sql.stores.event_commands import Operator

app = typer.Typer(rich_markup_mode=None)

Kind = Annotated[str, typer.Argument(help="split, dividend, rename, cash-out, closure or session.", show_default=False)]
Asset = Annotated[
    str | None, typer.Argument(help="For a closure or a session also a calendar, or none.", show_default=False)
]
Value = Annotated[
    str | None,
    typer.Argument(help="A ratio such as 4:1, the cash for each share, or the new name.", show_default=False),
]


@app.callback(invoke_without_command=True)
def _events(context: typer.Context, config: Config = None) -> None:
    """List, add and withdraw splits, dividends, renames, cash-outs, closures and sessions."""
    use_config(config)
    if context.invoked_subcommand is None:
        show()


@app.command("list")
def show(
    asset: Annotated[str | None, typer.Argument(show_default=False)] = None,
    style: FormatOption = Format.table,
    config: Config = None,
) -> None:
    """List the events in force."""
    from tailcast.sql.access import query

    with open_database(config).connect() as connection:
        result = query(connection, "shown_events", asset=asset)
        PRINTERS[style](list(result.keys()), result)


def _operator(by: str | None, reason: str, config: Path | None) -> "Operator":
    from tailcast.config.project import Project
    from tailcast.sql.stores.event_commands import Operator
    from tailcast.sql.stores.runs import current_user

    return Operator(Project.load(config), by or current_user(), reason)


@app.command()
def add(
    day: Day, kind: Kind, reason: Why, asset: Asset = None, value: Value = None, by: Who = None, config: Config = None
) -> None:
    """State an event, from the first session on which it holds. It overrules what other sources have said of it."""
    from tailcast.feeds.events_file import parse_event

    event = parse_event(day, asset, kind, value)
    replaced = "".join(f", in place of {one}" for one in _operator(by, reason, config).add(event))
    tell_of_change(f"Recorded {event}{replaced}.", config)


@app.command()
def withdraw(day: Day, kind: Kind, reason: Why, asset: Asset = None, by: Who = None, config: Config = None) -> None:
    """Say that there was no such event, whichever source names it."""
    from tailcast.config.base import composed
    from tailcast.engine.event import Event
    from tailcast.feeds.events_file import parse_kind

    event = Event(day, composed(asset) if asset else None, parse_kind(kind))
    tell_of_change(f"Withdrew {_operator(by, reason, config).withdraw(event)}.", config)


@app.command()
def preview(file: Annotated[Path, typer.Argument(show_default=False)]) -> None:
    """Print how a file of events is read, as CSV. It needs no project, and stores nothing."""
    from tailcast.config.sources import ReadingSettings
    from tailcast.feeds.events_file import read_events
    from tailcast.feeds.reader.files import read_bytes

    stated, faults = read_events(read_bytes(file), str(file), ReadingSettings())
    if faults:
        raise InputError("\n".join(fault.message for fault in faults))
    events = (one.event for one in stated)
    rows: list[tuple[date, object, str, object]] = [(e.date, e.asset, e.kind, e.new_name or e.value) for e in events]
    print_csv(["date", "asset", "event", "value"], rows)
