"""From a portfolio's files, or its query, to its books by date."""

from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path
from typing import Any

from tailcast.config.portfolios import HoldingsSettings
from tailcast.engine.timeline import Quoted, Timeline
from tailcast.errors import InputError
from tailcast.feeds.holdings.owners import OF_ANOTHER
from tailcast.feeds.holdings.stated_dates import book_date, in_name
from tailcast.feeds.holdings.tables import Table, read_tables
from tailcast.feeds.holdings.tagged_lots import tagged_keys
from tailcast.feeds.reader.files import grids, read_bytes
from tailcast.feeds.reader.grid import Grid

_QUERY = "the holdings query"

Entry = tuple[date, str, dict[str, Any] | str]
"""A row's date, its place, and its keys or what is wrong with it."""


@dataclass
class Holdings:
    """The tables that were read, and the entries that they gave."""

    tables: list[Table] = field(default_factory=list)
    entries: list[Entry] = field(default_factory=list)

    @property
    def timeline(self) -> Timeline:
        quoted: dict[date, list[Quoted]] = {}
        for row in (row for table in self.tables for row in table.rows):
            if row.day and row.priced_in:
                quoted.setdefault(row.day, []).append(row.priced_in)
        return replace(Timeline.of_rows(self.entries), quoted=quoted)


def read_holdings(portfolio: str, settings: HoldingsSettings, folder: Path, home: str | None = None) -> Timeline:
    """Never raises: holdings that cannot be read spoil only their own portfolio, whose forecasts then say why.

    ``home`` is the portfolio's currency, which tells whose dollars $ stands for.
    """
    try:
        return find_holdings(portfolio, settings, folder, home).timeline
    except InputError as error:
        return Timeline.fixed(str(error))


def find_holdings(portfolio: str | None, settings: HoldingsSettings, folder: Path, home: str | None = None) -> Holdings:
    """Raises `InputError` if no date's book can be trusted."""

    def read(found: list[Grid], place: str) -> Holdings:
        if not any(map(len, found)):
            raise InputError(f"{place}: it is empty. Fetch or save it again.")
        if not (tables := read_tables(found, settings, portfolio, home)):
            raise InputError(f"{place}: no table has the headings asset, and quantity or value. Add them.")
        if not (entries := [entry for table in tables for entry in _entries(table)]):
            raise InputError(f"{place}: there are headings, but no positions.")
        return Holdings(tables, entries)

    if settings.path is None:
        from tailcast.feeds.database_source import query_grid

        url_variable = settings.url_variable or ""
        return read([query_grid(settings.query or "", url_variable, _QUERY, {"portfolio": portfolio})], _QUERY)

    files = _files(settings.path, folder)
    holdings, sources = Holdings(), dict[date, tuple[str, list[Any]]]()
    for place, path in files.items():
        try:
            own = read(grids(read_bytes(path), place, settings), place)
        except InputError as error:
            # Among several, a file that says its date in its name spoils only that date.
            if len(files) == 1 or not (named := book_date(in_name(path.name, "its name", settings), place)):
                raise
            own = Holdings([], [(named[0], "", str(error))])
        holdings.tables += own.tables
        holdings.entries += _without_copies(own.entries, place, sources) if len(files) > 1 else own.entries
    return holdings


def _files(pattern: str, folder: Path) -> dict[str, Path]:
    """By what messages call them."""
    from tailcast.feeds.file_source import files_at

    if not (paths := files_at(folder, pattern)):
        raise InputError(f"{pattern}: there is no file of holdings there. Check the path.")
    if paths == [folder / Path(pattern).expanduser()]:
        return {pattern: paths[0]}
    return {str(path.relative_to(folder) if path.is_relative_to(folder) else path): path for path in paths}


def _entries(table: Table) -> list[Entry]:
    entries: list[Entry] = [
        (row.day, f"{table.place}, line {row.line}", keys)
        for row in table.rows
        if row.day and not row.passed_over
        for keys in ([row.fault] if row.fault else tagged_keys(row))
    ]
    # Where all of a date's rows hold nothing, the book before it must not stay in force.
    emptied = {row.day for row in table.rows if row.day and row.has_size and row.passed_over != OF_ANOTHER}
    return entries + [(day, table.place, {"cash": 0.0}) for day in emptied - {day for day, _, _ in entries}]


def _without_copies(entries: list[Entry], place: str, sources: dict[date, tuple[str, list[Any]]]) -> list[Entry]:
    """A file that was fetched twice counts once. Two that differ on one date spoil it."""
    books: dict[date, list[Entry]] = {}
    for entry in entries:
        books.setdefault(entry[0], []).append(entry)
    kept: list[Entry] = []
    for day, book in books.items():
        content = [keys for _, _, keys in book]
        first, theirs = sources.setdefault(day, (place, content))
        if first == place:
            kept += book
        elif theirs != content:
            problem = (
                f"this and {first} both hold the book of {day}, and differ. Remove one, or give each a portfolio of "
                "its own and include both."
            )
            kept.append((day, place, problem))
    return kept
