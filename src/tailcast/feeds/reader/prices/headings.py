"""Which of the rows above a table head its columns, and whether they name fields, assets, or both."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise, permutations

from tailcast.config.reading import ReadingSettings
from tailcast.feeds.reader.dates.stamps import looks_like_date
from tailcast.feeds.reader.prices.frame import Table
from tailcast.feeds.reader.prices.hints import hint
from tailcast.feeds.reader.words import ALSO_TICKERS, meaning, plain, split_heading

PRICES = ("adjusted", "close")
_FIELDS = (*PRICES, "other")


@dataclass(frozen=True)
class Headings:
    """``cells`` has one for each column, and none is filled if the table has no headings. ``are_fields`` if they are
    known words such as Open and Close, and then ``names`` may give each column's asset. If those are parts of
    one row, ``whole`` is that row."""

    cells: list[str]
    are_fields: bool = False
    names: list[str] | None = None
    whole: list[str] | None = None

    def groups(self, columns: list[int]) -> dict[str, list[int]]:
        """The columns of each asset that is named."""
        found = defaultdict(list)
        for index in columns:
            if self.names and self.names[index]:
                found[self.names[index]].append(index)
        return found


def find_headings(table: Table, columns: list[int], settings: ReadingSettings) -> Headings:
    rows = [list(row) for row in table.above if any(row[index] for index in columns)]
    if not settings.wide and (
        fields := next((row for row in reversed(rows[-4:]) if _names_fields(row, columns, settings)), None)
    ):
        return Headings(fields, True, _names_over(fields, rows[-6:], table, columns))
    cells = _row_of_names(table, rows[-12:], columns) or [""] * len(table.body.columns)
    splits = {index: split_heading(cells[index]) for index in columns if cells[index]}
    if settings.wide or not all(splits.values()):
        return Headings(cells)
    names, fields = ([(splits.get(index) or ("", ""))[part] for index in range(len(cells))] for part in (0, 1))
    priced = {name for name, field in zip(names, fields, strict=True) if meaning(field)[0] in PRICES}
    # High Rate and Low Rate are fields, and not the rates of High and Low.
    are_names = (
        priced
        and len(priced) > len({*names} - {""}) / 2
        and not ({"high", "low"} <= set(map(hint, priced)) or set(map(hint, priced)) == {"quote"})
    )

    return Headings(fields, True, names, cells) if are_names else Headings(cells)


def groupings(table: Table, headings: Headings, columns: list[int]) -> Iterator[Headings]:
    """Ways in which unknown words may give each of several assets the same fields: in two rows, or in two parts."""
    rows = [_fill_rightward(list(row), columns) for row in table.above[-3:] if any(row[index] for index in columns)]
    pairs: list[tuple[list[str], ...]] = list(permutations(rows, 2))
    for pattern in (r"(.+?)[ ._:|-]+(.+)", r"(.+)[ ._:|-]+(.+)"):
        parts = [re.fullmatch(pattern, cell) for cell in headings.cells]
        pairs += permutations([part[side] if part else "" for part in parts] for side in (1, 2))
    for names, fields in pairs:
        grouped = Headings(fields, True, names)
        shapes = [[fields[index] for index in group] for group in grouped.groups(columns).values()]
        is_regular = len(shapes) > 1 and all(shape == shapes[0] for shape in shapes)
        if is_regular and len(set(shapes[0])) == len(shapes[0]) > 2 and all(names[index] for index in columns):
            yield grouped


def _names_fields(row: list[str], columns: list[int], settings: ReadingSettings) -> bool:
    """Whether these are headings such as Open and Close, and not the names of assets."""
    if (chosen := settings.price_column or settings.asset_column) and (chosen in row or not chosen.isdecimal()):
        return chosen in row
    cells = [row[index] for index in columns if row[index]]
    known = [cell for cell in cells if meaning(cell)[0] in _FIELDS]
    if any(meaning(cell)[0] in PRICES and plain(cell) not in ALSO_TICKERS for cell in known):
        return True
    described = [cell for cell in cells if meaning(cell)[0] in (*_FIELDS, "asset")]
    has_price = any(meaning(cell)[0] in PRICES for cell in known)
    return (has_price and len(described) > len(cells) / 2) or (len(known) >= 3 and len(known) >= len(cells) / 2)


def _row_of_names(table: Table, rows: list[list[str]], columns: list[int]) -> list[str] | None:
    """Of several rows of headings: one that is labelled as the dates' or the tickers', else the first that tells all
    apart. A title block is set off by an empty line, or has labels that end in a colon."""
    adjoining = table.above[len(table.above) - table.adjoining :]

    def merit(row: list[str]) -> tuple[bool, int, int, bool, bool]:
        label = row[table.date_column]
        kind, rank = meaning(label)
        names = {row[index] for index in columns if row[index] and not looks_like_date(row[index])}
        is_dates = kind == "date" and len(names) > len(columns) / 2 and (row in adjoining or label[-1] != ":")
        return is_dates, len(names), 1000 - rank if kind == "asset" else 0, row in adjoining, label[-1:] != ":"

    best = max(rows, key=merit, default=None)
    if best is None or merit(best)[1] == 0:
        return None
    label = best[table.date_column]
    is_title = label and not meaning(label)[0] and sum(bool(best[index]) for index in columns) < len(columns) / 2
    return None if is_title else best


def _names_over(fields: list[str], rows: list[list[str]], table: Table, columns: list[int]) -> list[str] | None:
    """The row that names the asset of each column, if there is one. Merged cells name only their first column."""
    first = next(index for index in (*columns, table.date_column) if fields[index])
    for row in sorted(rows, key=lambda row: abs(rows.index(row) - rows.index(fields))):
        label = meaning(row[table.date_column])[0]
        is_below = rows.index(row) > rows.index(fields)
        repeats = len({fields[index] for index in columns}) < len(columns)
        is_names = label == "asset" or (not row[table.date_column] and not is_below) or (repeats and label == "date")
        if row is not fields and is_names and row[first] and not looks_like_date(row[first]):
            if is_below:
                _fill_rightward(fields, columns)
            return _fill_rightward(list(row), columns)
    return None


def title_of(table: Table, headings: Headings) -> str | None:
    """Tables that stand side by side are named above their dates."""
    titles = [row[table.date_column] for row in table.above if row != headings.cells and row[table.date_column]]
    return titles[-1] if table.is_one_of_several and titles else None


def _fill_rightward(row: list[str], columns: list[int]) -> list[str]:
    for left, index in pairwise(columns):
        row[index] = row[index] or row[left]
    return row
