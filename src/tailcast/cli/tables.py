"""Answers as tables: whole for a program, and rounded and narrowed for a reader."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from tailcast.cli.database import PRINTERS, Format
from tailcast.cli.output import money, print_table, say

_SHARES = ("confidence", "use", "warning")
_PLAIN = ("move", "var_ratio")


def print_rows(
    title: str, columns: Sequence[str], rows: Sequence[Mapping[str, Any]], style: Format, hidden: Collection[str] = ()
) -> None:
    """A table leaves out the columns that are ``hidden`` or empty and the parts that are all zero, and has its notes
    below it."""
    if style != Format.table:
        PRINTERS[style](columns, [[row[name] for name in columns] for row in rows])
        return

    def says_something(name: str) -> bool:
        return any(row[name] if name.startswith("from_") else row[name] not in (None, {}) for row in rows)

    shown = [name for name in columns if name not in (*hidden, "note") and says_something(name)]
    numbers = [name for name in shown if any(isinstance(row[name], float) for row in rows)]
    notes = {
        note: number for number, note in enumerate(dict.fromkeys(filter(None, (row.get("note") for row in rows))), 1)
    }
    cells = [[_cell(name, row[name]) for name in shown] for row in rows]
    if notes:
        shown, cells = [*shown, "note"], [[*own, notes.get(row["note"])] for own, row in zip(cells, rows, strict=True)]
    say(title)
    print_table(shown, cells, numbers)
    for note, number in notes.items():
        say(f"{number}: {note}", "yellow")


def _cell(name: str, value: Any) -> Any:
    if not isinstance(value, float):
        return value
    if name in _SHARES:
        return f"{100 * value:.4g}%"
    return f"{value:.4g}" if name in _PLAIN else money(round(value, 6) + 0.0)
