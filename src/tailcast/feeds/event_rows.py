"""The rows under a table's headings, each as an event or as the reason why it is none."""

import re
from contextlib import suppress
from datetime import date

import numpy as np
import pyarrow as pa

from tailcast.config.sources import ReadingSettings
from tailcast.engine.event import OF_CALENDARS, Event, EventKind, Fault, Stated
from tailcast.errors import InputError
from tailcast.feeds.event_cells import event_of, name_of, parse_kind
from tailcast.feeds.event_headings import SERVES, Headings
from tailcast.feeds.reader.dates import read_each_date
from tailcast.feeds.reader.grid import Column, Grid
from tailcast.feeds.reader.numbers import is_missing, read_each_number

Read = tuple[list[Stated], list[Fault]]

_WITH_NUMBERS = ("split", "dividend", "cash-out")
_AFTER_A_COMMA = re.compile(r"[0-9]{1,4}|[0-9]{3}\.[0-9]+")


class Rows:
    """``unit`` is what messages call a row."""

    def __init__(self, body: Grid, headings: Headings, settings: ReadingSettings, unit: str) -> None:
        self._body, self._headings, self._unit = body, headings, unit
        self._cells: list[list[str]] = [column.text.to_pylist() for column in body.columns]
        self._assets, self._markets, self._currencies, self._by, self._reasons = (
            self._column(role, "") for role in ("asset", "market", "currency", "by", "reason")
        )
        self._kinds = self._column("event", headings.only_kind)
        self._unknown = [index for index in headings.unknown if not self._numbers_the_rows(index)]
        self._days = read_each_date(body, self._date_column(), settings)
        self._numbers = {index: self._read_numbers(index, settings) for index in headings.values.values()}

    def read(self) -> Read:
        stated, faults = [], []
        for row, line in enumerate(self._body.lines.tolist()):
            place = f"{self._body.place}, {self._unit} {line}"
            try:
                stated.append(Stated(self._event(row), place, self._by[row] or None, self._reasons[row] or None))
            except InputError as error:
                faults.append(self._fault(row, f"{place}: {error}"))
        return stated, faults

    def _column(self, role: str, default: str) -> list[str]:
        index = self._headings.single.get(role)
        return [default] * len(self._body) if index is None else self._cells[index]

    def _numbers_the_rows(self, index: int) -> bool:
        return index == 0 and not self._headings.cells[0] and all(map(str.isdigit, self._cells[0]))

    def _date_column(self) -> Column:
        first, *others = self._headings.dates
        cells = self._cells[first]
        for index in others:
            cells = [other if is_missing(cell) else cell for cell, other in zip(cells, self._cells[index], strict=True)]
        return Column(pa.array(cells, pa.large_string()))

    def _read_numbers(self, index: int, settings: ReadingSettings) -> dict[int, float | str]:
        """By row. Names are left out, as they say nothing of the decimal mark."""
        numeric = set()
        for cell in set(self._kinds):
            with suppress(InputError):
                numeric |= {cell} if parse_kind(cell) in _WITH_NUMBERS else set()
        rows = [row for row, cell in enumerate(self._kinds) if cell in numeric]
        column = self._body.columns[index].take(np.array(rows, np.int64))
        is_point_usual = self._body.is_plain_csv or self._body.separator == ","
        return dict(zip(rows, read_each_number(column, settings.decimal, is_point_usual), strict=True))

    def _event(self, row: int) -> Event:
        if isinstance(day := self._days[row], str):
            raise InputError(day)
        kind = parse_kind(self._kinds[row])
        self._check_other_cells(row, kind)
        asset = self._assets[row]
        if kind in OF_CALENDARS and name_of(asset) is None:
            asset = self._markets[row]
        if (index := self._value_column(row, kind)) is None:
            return event_of(day, asset, self._kinds[row], "", "")
        if kind in _WITH_NUMBERS and self._body.separator == ",":
            self._check_not_cut(row, index)
        return event_of(day, asset, self._kinds[row], self._cells[index][row], self._numbers[index].get(row, ""))

    def _check_other_cells(self, row: int, kind: EventKind) -> None:
        for index in self._unknown:
            cell, heading = self._cells[index][row], self._headings.cells[index]
            if is_missing(cell):
                continue
            if not heading:
                raise InputError(f"{cell!r} stands under no heading. Add one, or quote what holds the separator.")
            raise InputError(
                f"{cell!r} stands under the unknown heading {heading!r}, and may change what the row means. Head the "
                "column date, asset, event, value, reason or by. Or put # before its heading, to ignore it."
            )
        if kind in SERVES["amount"] and not is_missing(currency := self._currencies[row]):
            raise InputError(
                f"the amount is said to be in {currency}, but none is converted. Give amounts in the units of the "
                "asset's quotes, and put # before the heading of the currency, to ignore it."
            )

    def _value_column(self, row: int, kind: EventKind) -> int | None:
        values = self._headings.values
        if len(values) == 1:
            return next(iter(values.values()))
        filled = [(role, index) for role, index in values.items() if not self._is_idle(row, kind, role, index)]
        for role, index in filled:
            cell, heading = self._cells[index][row], self._headings.cells[index]
            if kind not in SERVES[role]:
                raise InputError(
                    f"a {kind} has no use for {cell!r} under {heading!r}. Move it, or give it its own row."
                )
            if cell != self._cells[filled[0][1]][row]:
                raise InputError(
                    f"the {kind} has two values, {self._cells[filled[0][1]][row]!r} and {cell!r}. Keep one."
                )
        return filled[0][1] if filled else None

    def _is_idle(self, row: int, kind: EventKind, role: str, index: int) -> bool:
        """Exports fill the columns of other kinds with 0, or with a ratio of 1."""
        cell = self._cells[index][row]
        if kind in SERVES[role]:
            return not cell if kind == "rename" else is_missing(cell)
        return is_missing(cell) or bool(
            re.fullmatch(r"[01]([.,]0+)?" if "split" in SERVES[role] else r"0([.,]0+)?", cell)
        )

    def _check_not_cut(self, row: int, index: int) -> None:
        """An unquoted 0,83 would otherwise be a value of 0 with the reason 83."""
        cell, single = self._cells[index][row], self._headings.single
        rest = self._cells[index + 1][row] if index + 1 in (single.get("reason"), single.get("by")) else ""
        if rest and _AFTER_A_COMMA.fullmatch(rest) and re.fullmatch(r"\D*[0-9]+", cell):
            raise InputError(f"{cell},{rest} may be one number, cut at its comma. Write it with a decimal point.")

    def _fault(self, row: int, message: str) -> Fault:
        day, asset = self._days[row], None
        with suppress(InputError):
            asset = name_of(self._assets[row])
        return Fault(message, asset, day if isinstance(day, date) else None)
