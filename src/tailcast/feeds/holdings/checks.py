"""Signs that a row does not say what it seems to."""

import math
import re

from tailcast.errors import InputError
from tailcast.feeds.holdings.cells import Cells, setting
from tailcast.feeds.holdings.columns import Columns
from tailcast.feeds.holdings.currencies import ratio_of
from tailcast.feeds.holdings.rows import Row, number, way_to_say
from tailcast.feeds.holdings.tag_cells import value_in


def check_not_cut(row: Row, cells: Cells, columns: Columns, last_heading: int) -> None:
    """An unquoted 1,500 would otherwise be a quantity of 1."""
    if any(row.cells[last_heading + 1 :]):
        raise InputError("a cell stands under no heading. Add one, or quote what holds the separator.")
    sizes = columns.sizes
    index = sizes.quantity if row.quantity is not None else next(iter(sizes.values), None)
    if cells.body.separator != "," or index is None:
        return
    tags = next((column.cells for column in cells.tags.columns if column.after == index), None)
    if tags is None and (index >= last_heading or index + 1 in columns.codes):
        return
    cell, rest = row.cells[index], row.cells[index + 1] if tags is None else tags.cell(row.index)
    if not re.fullmatch(r"-?\d{1,3},\d{3}(\.\d+)?", f"{cell},{rest}") or ratio_of(row) > 0:
        return
    if tags is not None or index + 1 in cells.only_tags:
        texts = cells.text[index + 1] if tags is None else tags.distinct()[0]
        is_odd = _are_words({value_in(text) for text in texts} - {""})
    else:
        are_numbers = cells.numbers[index + 1].is_number[cells.numbers[index].is_number]
        is_term = index + 1 in columns.terms.values()
        is_odd = not cells.headings[index + 1] or (are_numbers.mean() <= 0.5 and not is_term)
    if is_odd:
        raise InputError(f"{cell},{rest} may be one number, cut at its comma. Quote it, or leave the comma out.")


def _are_words(values: set[str]) -> bool:
    """A tag's values may as well be codes of three digits."""
    return sum(not value[0].isdigit() for value in values) >= len(values) / 2


def check_namesakes(rows: list[Row], cells: Cells, columns: Columns) -> None:
    """Two exchanges may give one ticker to two companies, and an option may stand under its stock's."""
    first: dict[str, Row] = {}
    for row in rows:
        if "quantity" in row.keys and "option" not in row.keys and number(row.price) > 0 and not row.told:
            other = first.setdefault(row.label, row)
            if row.name != other.name and abs(math.log(number(row.price) / number(other.price))) > 0.1:
                row.fault = (
                    f"{row.label} is {row.name!r} here and {other.name!r} in line {other.line}, at another price. "
                    f"Set {setting('asset_column', _other_code(cells, columns))} to tell them apart, or "
                    f"{way_to_say(row, 'ignore', cell=row.name)}."
                )


def _other_code(cells: Cells, columns: Columns) -> str:
    others = columns.codes[1:] + columns.roles["words"]
    return cells.headings[others[0]] if others else "ISIN"
