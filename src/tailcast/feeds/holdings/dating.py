"""Giving each row its date. A column of dates may be the book's, or only those of purchases or of the last quotes."""

from collections import defaultdict
from datetime import date
from itertools import pairwise

import numpy as np

from tailcast.errors import InputError
from tailcast.feeds.holdings.cells import Cells, setting
from tailcast.feeds.holdings.columns import Columns
from tailcast.feeds.holdings.headings import is_of_other_days
from tailcast.feeds.holdings.labels import is_dealing
from tailcast.feeds.holdings.rows import Row
from tailcast.feeds.holdings.stated_dates import Mention, book_date, readings, settled
from tailcast.feeds.reader.dates import looks_like_date, read_dates

_LATEST_QUOTES = 5  # days over which the quotes of one book may be spread


def date_rows(rows: list[Row], cells: Cells, columns: Columns, mentions: list[Mention]) -> str:
    """Says where the dates came from. A row that has none in a column of dates gets none. Raises `InputError`."""
    given, place = cells.settings.date, cells.body.place
    is_sure = columns.is_literal or bool(columns.roles["as of"])
    index = columns.first("as of", "date", "some date")
    is_split = index is not None and _is_split(rows, index, cells, columns, mentions)
    is_sure = is_sure and not is_split
    if index is None or (given and not is_sure):
        return _date_all(rows, (given, "the settings") if given else book_date(mentions, place), place)
    is_headed = index not in columns.roles["some date"]
    dated = [row for row in rows if row.is_open and looks_like_date(row.cells[index], is_headed)]
    is_doubtful = not is_sure and (not is_headed or is_of_other_days(cells.headings[index]))
    if is_doubtful and len({row.cells[index] for row in dated}) == 1 and (stated := book_date(mentions, place)):
        return _date_all(rows, stated, place)
    days = _days(dated, index, cells, mentions)
    is_filled = len(dated) >= 0.5 * sum(row.is_open and bool(row.code) for row in rows)
    if is_sure or (is_filled and len(set(days)) > 1 and not is_split and _are_books(dated, days)):
        _check_not_trades(dated, cells, columns)
        for row, day in zip(dated, days, strict=True):
            row.day = day
        return f"the column {cells.title(index)}"
    if is_filled and len(set(days)) == 1:
        return _date_all(rows, (days[0], f"the column {cells.title(index)}"), place)
    _check_not_trades(dated, cells, columns)
    if stated := book_date(mentions, place):
        return _date_all(rows, stated, place)
    if is_filled and days and (max(days) - min(days)).days <= _LATEST_QUOTES and columns.sizes.price is not None:
        return _date_all(rows, (max(days), f"the latest in the column {cells.title(index)}"), place)
    raise InputError(
        f"{place}: each date under {cells.title(index)} may begin a whole new book, or be that of a purchase or a "
        f"quote in one book. Set {setting('date_column', cells.headings[index])} for the first, or date = "
        f"{max(days, default=date.today())} for the second."
    )


def _is_split(rows: list[Row], index: int, cells: Cells, columns: Columns, mentions: list[Mention]) -> bool:
    """Whether As Of may date the quotes: the rows of some date then share no asset with those of the next."""
    if index not in columns.roles["as of"] or cells.settings.date_column or columns.is_literal:
        return False
    dated = [row for row in rows if row.is_open and row.code and looks_like_date(row.cells[index], True)]
    if len({row.cells[index] for row in dated}) < 2:
        return False
    owners = defaultdict[str, dict[date, set[str]]](dict)
    for row, day in zip(dated, _days(dated, index, cells, mentions), strict=True):
        owners[row.cell(columns.first("portfolio", "fund"))].setdefault(day, set()).add(row.code)
    for books in owners.values():
        apart = [(one, other) for one, other in pairwise(sorted(books)) if not books[one] & books[other]]
        if apart and sum(map(len, books.values())) > len(set().union(*books.values())):
            cells.body.fail(
                None,
                f"the rows of {apart[0][0]} and {apart[0][1]} share no asset, so they may be one book with an older "
                f"quote. Give its rows one date, or if they are two set "
                f"{setting('date_column', cells.headings[index])}.",
            )
        if apart:
            return True
    return False


def _check_not_trades(rows: list[Row], cells: Cells, columns: Columns) -> None:
    side = columns.first("side")
    if not (columns.roles["as of"] or cells.settings.lists_trades) and any(is_dealing(row.cell(side)) for row in rows):
        cells.body.fail(
            None,
            "buys and sells on several dates may be trades, which are no book. If the rows are one book, set date "
            "under holdings. If those of each date are one, set date_column.",
        )


def _date_all(rows: list[Row], found: tuple[date, str] | None, place: str) -> str:
    if found is None:
        raise InputError(
            f"{place}: no date is given for these positions. Add a column date, put the date in the file's name, or "
            "set date = 2024-03-28 under holdings (--date on the command line)."
        )
    for row in rows:
        row.day = found[0]
    return found[1]


def _days(dated: list[Row], index: int, cells: Cells, mentions: list[Mention]) -> list[date]:
    """One date alone seldom shows its order, but the title or the file's name may."""
    if len(texts := {row.cells[index] for row in dated}) == 1 and mentions:
        (text,) = texts
        if len(days := settled(Mention(text, readings(text, cells.settings), None, ""), mentions)) == 1:
            return list(days) * len(dated)
    rows = np.array([row.index for row in dated], dtype=np.int64)
    return list(read_dates(cells.body.take(rows), index, cells.settings).tolist())


def _are_books(rows: list[Row], days: list[date]) -> bool:
    """Whole books share most of their assets from one date to the next. Lots of one asset share today's price."""
    books, prices = defaultdict(set), defaultdict(list)
    for row, day in zip(rows, days, strict=True):
        books[day].add(row.label)
        prices[row.label].append(row.price)
    repeated = [found for found in prices.values() if len(found) > 1 and isinstance(found[0], float) and found[0] != 1]
    if repeated and all(len(set(found)) == 1 for found in repeated):
        return False
    pairs = list(pairwise(books[day] for day in sorted(books)))
    return sum(len(one & other) for one, other in pairs) >= sum(max(map(len, pair)) for pair in pairs) / 2
