"""`tailcast sql` and `tailcast db`."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from tailcast.cli import output
from tailcast.cli.options import Config, open_database
from tailcast.cli.output import say

app = typer.Typer(no_args_is_help=True, help="Look after the database.", rich_markup_mode=None)


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


FormatOption = Annotated[Format, typer.Option("--format", help="How to print the rows.")]
PRINTERS = {Format.table: output.print_table, Format.csv: output.print_csv, Format.json: output.print_json}


def sql(
    query: Annotated[str, typer.Argument(help="One statement, or - to read it from standard input.")],
    style: FormatOption = Format.table,
    config: Config = None,
) -> None:
    """Run a read-only query. The views are in schema reporting."""
    from tailcast.sql.user_query import read_only

    with read_only(open_database(config), sys.stdin.read() if query == "-" else query) as (columns, rows):
        PRINTERS[style](columns, rows)


@app.command()
def url(config: Config = None) -> None:
    """Print the URL of the database, for psql and other tools. It holds the password."""
    database = open_database(config)
    with database.connect():
        print(database.url().render_as_string(hide_password=False))


@app.command()
def stop(config: Config = None) -> None:
    """Stop the embedded server. The next command starts it again."""
    from tailcast.sql.database import URL_VARIABLE, external_url

    if open_database(config).embedded.stop():
        say("Stopped the embedded database.")
    else:
        say(
            "The embedded database is not running."
            + (f" The one at {URL_VARIABLE} is left alone." if external_url() else "")
        )


@app.command()
def migrate(config: Config = None) -> None:
    """Bring the tables and views up to this version. Every other command does so too."""
    from tailcast.sql.schema import stored_revision

    with open_database(config).connect() as connection:
        say(f"The database is at schema version {stored_revision(connection)}.")


@app.command()
def backup(file: Path, config: Config = None) -> None:
    """Write all prices, forecasts and their history to a file. Runs may go on meanwhile."""
    from tailcast.sql.server.backup import back_up

    back_up(open_database(config), file)
    say(f"Wrote {file}.")


@app.command()
def restore(file: Path, config: Config = None) -> None:
    """Load a backup into a project or a database that has no history yet."""
    from tailcast.sql.server import backup

    backup.restore(open_database(config), file)
    say(f"Restored {file}. Logins are not part of a backup: make them again with `tailcast db add-reader`.")


@app.command()
def add_reader(name: str, config: Config = None) -> None:
    """Make a login that can read schema reporting and nothing else, and print its URL. Run again, it gets a new
    password."""
    from tailcast.sql.server import logins

    print(logins.add_reader(open_database(config), name))
