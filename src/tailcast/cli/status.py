"""`tailcast status`."""

import sys
from typing import TYPE_CHECKING, Annotated, Any

import typer

from tailcast.cli.database import PRINTERS, Format, FormatOption
from tailcast.cli.options import Config, open_database
from tailcast.errors import DatabaseError

if TYPE_CHECKING:
    from tailcast.sql.database import Database

_COLUMNS = ["verdict", "topic", "subject", "detail", "date", "time"]
_MAY_WRITE = "SELECT has_schema_privilege('state', 'USAGE') AND current_setting('transaction_read_only') = 'off'"
_PROBLEM = 3


def _facts(database: "Database") -> list[Any]:
    from sqlalchemy import text

    from tailcast.operations import plan

    with database.transaction() as connection:
        if database.settings_file.exists() and connection.execute(text(_MAY_WRITE)).scalar():
            plan.renew(connection, database.settings_file, is_visitor=True)
    with database.transaction() as connection:
        connection.execute(text("SET LOCAL jit = off"))  # compiling would take far longer than the query
        return list(connection.execute(text(f"SELECT {', '.join(_COLUMNS)} FROM reporting.status")))  # noqa: S608


def status(
    style: FormatOption = Format.table,
    strict: Annotated[bool, typer.Option("--strict", help="Exit with 3 on a warning too.")] = False,
    config: Config = None,
) -> None:
    """Say whether the forecasts are up to date, and what needs attention.

    Exit status: 0 no problem; 1 the database cannot be asked; 3 a problem.
    """
    from tailcast.operations.disk import naming_a_full_disk

    database = open_database(config)
    try:
        rows = _facts(database)
        exit_status = _PROBLEM * any(row[0] == "problem" or (strict and row[0] == "warning") for row in rows)
    except (DatabaseError, OSError) as error:
        rows = [("problem", "database", "", naming_a_full_disk(str(error), database.settings_file), None, None)]
        exit_status = DatabaseError.exit_status
    width = 4 if style is Format.table else None  # the detail repeats the date and the time
    PRINTERS[style](_COLUMNS[:width], [row[:width] for row in rows])
    sys.exit(exit_status)
