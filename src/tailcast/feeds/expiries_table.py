"""The last trading days of a chain's contracts, from a file or a frame. It may list other chains too."""

import calendar
import re
import unicodedata
from collections.abc import Iterator, Mapping
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from tailcast.config.futures import MONTH_CODES, Expiries, ExpiriesFile, Naming
from tailcast.config.reading import ReadingSettings
from tailcast.errors import InputError
from tailcast.feeds.reader.dates import looks_like_date, read_each_date
from tailcast.feeds.reader.files import grids, read_bytes
from tailcast.feeds.reader.grid import Grid
from tailcast.feeds.reader.headed import rows_of, table_under

_HEAD = 50  # rows within which the headings must stand
_HEADINGS = {
    "last_trade": r"lasttrad(e|ing|eable)(da(y|te)|dt)?|ltd|expir(y|ation|es)(da(y|te))?",
    "root": r"root(symbol)?|chain|product(code)?|commodity",
    "contract": r"contract(code|name)?|asset|symbol|ticker|name|code",
    "year": r"(contract|delivery)?year",
    "month": r"(contract|delivery)?month(code)?",
}
_MONTHS = {
    word.lower(): number
    for number, code in enumerate(MONTH_CODES, 1)
    for word in (code, str(number), f"{number:02}", calendar.month_abbr[number], calendar.month_name[number])
}


def expiries_at(file: ExpiriesFile, naming: Naming) -> Expiries:
    """Raises `InputError`."""
    path = Path(file.path).expanduser()
    return _of_grids(grids(read_bytes(path), path.name, file), path.name, naming, file)


def expiries_in(frame: pd.DataFrame, naming: Naming) -> Expiries:
    """Raises `InputError`."""
    place = f"futures.{naming.root}.expiries"
    frame = frame.reset_index() if frame.index.name is not None and frame.index.name not in frame else frame
    rows = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    grid = Grid.of_rows(place, place, [list(map(str, frame.columns)), *rows])
    return _of_grids([grid], place, naming, ReadingSettings())


def _bare(text: str) -> str:
    return re.sub(r"[\W_]", "", text.lower())


def _columns(headings: list[str]) -> dict[str, int]:
    """The first for each meaning. A last trading day comes before an expiry, which may be later."""
    words = [_bare(heading) for heading in headings]
    order = sorted(range(len(words)), key=lambda index: words[index].startswith("expir"))
    found = ((key, index) for key, form in _HEADINGS.items() for index in order if re.fullmatch(form, words[index]))
    return dict(reversed(list(found)))


def _of_grids(sheets: list[Grid], place: str, naming: Naming, reading: ReadingSettings) -> Expiries:
    found: dict[str, date] = {}
    tables = [(grid, top) for grid in sheets if (top := _row_of_headings(grid)) is not None]
    if not tables:
        raise InputError(f"{place}: no column is headed last_trade. Use the headings root,year,month,last_trade.")
    for grid, top in tables:
        table = table_under(grid, top, lambda cells: not any(map(looks_like_date, cells)) and not _is_row(cells))
        for row, name, day in _rows(table.body, _columns(table.headings), naming, reading):
            if found.setdefault(name, day) != day:
                table.body.fail(row, f"{name} ends both on {found[name]} and on {day}. Keep one.")
    if not found:
        raise InputError(
            f"{place}: no row is of {naming.root}. Give it the root {naming.root}, or a contract named like "
            f"{naming.name(2027, 12)}."
        )
    return found


def _row_of_headings(grid: Grid) -> int | None:
    head = rows_of(grid.take(np.arange(min(len(grid), _HEAD))))
    return next((row for row, cells in enumerate(head) if "last_trade" in _columns(cells)), None)


def _is_row(cells: list[str]) -> bool:
    """And not a footer, such as a note or a total."""
    return sum(map(bool, cells)) > 1 and not re.match(r"(?i)total|source|\W", cells[0])


def _rows(
    body: Grid, columns: Mapping[str, int], naming: Naming, reading: ReadingSettings
) -> Iterator[tuple[int, str, date]]:
    days = read_each_date(body, body.columns[columns["last_trade"]], reading)
    for row, (cells, day) in enumerate(zip(rows_of(body), days, strict=True)):
        own = {key: unicodedata.normalize("NFKC", cells[index]).strip() for key, index in columns.items()}
        if own.get("root") == "" and isinstance(day, date):
            body.fail(row, "the root is empty. Give it in every row.")
        code = own.get("root", own.get("contract", naming.root))
        if _bare(code) != _bare(naming.root) and not naming.delivery(code):
            continue
        if not isinstance(day, date):
            body.fail(row, day or "the last trading day is empty. Give it, or remove the row.")
        if naming.delivery(name := own.get("contract", code)):
            yield row, naming.usual(name), day
        elif "year" in own and "month" in own:
            year, month = (own[key].lower().removesuffix(".0") for key in ("year", "month"))
            if not re.fullmatch(r"[0-9]{2}|[0-9]{4}", year) or month not in _MONTHS:
                body.fail(row, f"{own['year']!r} and {own['month']!r} are no year and month. Write them like 2027, 12.")
            yield row, naming.name(int(year), _MONTHS[month]), day
        else:
            yield row, str(day), day
