"""What a run leaves for people to see: artifacts on its page in Prefect, and the report."""

import re
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

from prefect.artifacts import create_markdown_artifact

from tailcast.errors import InputError
from tailcast.report.page import default_path, write_report
from tailcast.sql.access import query
from tailcast.tasks.base import Context, pipeline_task, unless_incomplete

_MOST_ROWS = 500
_MONEY = ("var", "es", "loss")


def _cell(column: str, value: Any) -> str:
    """A name must stay text, so whatever Markdown or HTML could act on is written as a character reference."""
    text = "" if value is None else f"{value:,.2f}" if column in _MONEY else str(value)
    return re.sub(r"[^\w ,-]|_", lambda match: f"&#{ord(match[0])};", text) if isinstance(value, str) else text


def _narrowed(row: Mapping[str, Any]) -> dict[str, Any]:
    """Side, confidence and horizon in one cell: Prefect lets a wide table run under its side panel."""
    shown = {}
    for column, value in row.items():
        if column == "side":
            shown["figure"] = f"{value} {100 * row['confidence']:g}% {row['horizon']}d"
        elif column not in ("confidence", "horizon", "is_official"):
            shown[column] = value
    return shown


def markdown_table(title: str, rows: Sequence[Mapping[str, Any]]) -> str:
    if not rows:
        return f"### {title}\n\nNone."
    columns = list(rows[0])
    lines = [columns, ["---:" if column in _MONEY else "---" for column in columns]]
    lines += [[_cell(*pair) for pair in row.items()] for row in rows[:_MOST_ROWS]]
    rest = f"\n\nAnd {len(rows) - _MOST_ROWS:,} more, in schema reporting." if len(rows) > _MOST_ROWS else ""
    return f"### {title}\n\n" + "\n".join(f"| {' | '.join(line)} |" for line in lines) + rest


@pipeline_task("publish")
def publish(context: Context, portfolios: Sequence[str], first: date | None, last: date | None) -> None:
    scope = {"run_id": context.run_id, "portfolios": list(portfolios), "first": first, "last": last}
    artifacts = {"data-findings": ("run_findings", "New findings on the prices")}
    if last is not None:
        artifacts["exceptions"] = "new_exceptions", "New exceptions of hypothetical P&L"
        artifacts["forecasts"] = "run_forecasts", f"VaR and ES as of {last}"
    for key, (statement, title) in artifacts.items():
        with context.database.transaction() as connection:
            rows = [_narrowed(dict(row)) for row in query(connection, statement, **scope).mappings()]
        create_markdown_artifact(markdown_table(title, rows), key=key, description=title)


@pipeline_task("report")
def report(context: Context) -> Any:
    """On the latest date, whichever was run. Returns the problem, if there is one."""
    try:
        write_report(context.database, default_path(context.database))
    except InputError as error:
        return unless_incomplete(
            str(error), [str(error)], "The forecasts are stored, and `tailcast report` tries again."
        )
    return None
