"""Printing. Data goes to standard output, and all else to standard error."""

import csv
import json
import math
import re
import sys
from collections.abc import Iterable, Sequence
from datetime import date, time
from decimal import Decimal
from typing import Any

from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

errors = Console(stderr=True, soft_wrap=True, highlight=False)

Row = Sequence[Any]


def _harmless(text: str) -> str:
    """Control characters in a name must not steer the terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", lambda match: repr(match[0])[1:-1], text)


def say(message: str, style: str = "") -> None:
    errors.print(Text(_harmless(message), style))


def _plain(value: Any) -> Any:
    """What JSON has no type for."""
    if isinstance(value, Decimal):
        return int(value) if value.is_finite() and value == value.to_integral_value() else float(value)
    return value.isoformat() if isinstance(value, date | time) else str(value)


def _text(value: Any) -> str:
    if isinstance(value, bool | dict | list):
        return json.dumps(value, default=_plain, ensure_ascii=False)
    return "" if value is None else str(value)


def print_table(columns: Row, rows: Iterable[Row], numbers: Sequence[str] = ()) -> None:
    """Never cut or wrapped, so that a figure is never shown in part. ``numbers`` are columns of formatted figures."""
    rows = list(rows)
    is_number = [
        name in numbers or any(type(row[index]) in (int, float, Decimal) for row in rows)
        for index, name in enumerate(columns)
    ]
    cells = [[_harmless(_text(value)).replace("\n", "\\n") for value in row] for row in [columns, *rows]]
    widths = [max(cell_len(row[index]) for row in cells) for index in range(len(columns))]
    for row in [cells[0], ["-" * width for width in widths], *cells[1:]]:
        padded = (
            (" " * (width - cell_len(cell)), cell)[:: 1 if right else -1]
            for cell, width, right in zip(row, widths, is_number, strict=True)
        )
        print("  ".join(map("".join, padded)).rstrip())


def print_csv(columns: Row, rows: Iterable[Row]) -> None:
    """Text that a spreadsheet would run as a formula gets an apostrophe before it."""

    def cell(value: Any) -> str:
        is_formula = (
            isinstance(value, str) and re.match(r"[=+\-@\t\r]", value) and not re.fullmatch(r"[+-]?[\d.,]*%?", value)
        )
        return f"'{value}" if is_formula else _text(value)

    csv.writer(sys.stdout, lineterminator="\n").writerows(map(cell, row) for part in ([columns], rows) for row in part)


def print_json(columns: Row, rows: Iterable[Row]) -> None:
    def finite(value: Any) -> Any:
        return str(value) if isinstance(value, float | Decimal) and not math.isfinite(value) else value

    names = [name if name not in columns[:index] else f"{name}_{index + 1}" for index, name in enumerate(columns)]
    records = (json.dumps(dict(zip(names, map(finite, row), strict=True)), default=_plain) for row in rows)
    print("[" + ",\n ".join(records) + "]")


def money(amount: float | None) -> str:
    return "" if amount is None else f"{amount:,.0f}" if abs(amount) >= 1000 else f"{amount:.4g}"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
