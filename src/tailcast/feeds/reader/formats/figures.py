"""A quick look at whether a cell is a number or a date, for finding a table's shape before its meaning."""

import re
from collections.abc import Sequence

from tailcast.feeds.reader.dates import looks_like_date

_NUMBER = re.compile(
    r"[(+−-]?(?:[$€£¥₹] ?)?[+−-]?(?:\d+|\d{1,3}(?:[,.'’ \u00a0\u202f]\d{3})+|(?=[.,]\d))(?:[.,]\d+)?"
    r"(?:[eE][+-]?\d+)?\)?[ \u00a0]?[%$€£¥KMB]?"
)
_NO_DATE = re.compile(r"\D*|-?\d{1,7}([.,]\d+)?")  # nearly all cells are these, and need no closer look


def is_number(cell: str) -> bool:
    return len(cell) < 40 and _NUMBER.fullmatch(cell) is not None


def is_date(cell: str) -> bool:
    return 6 <= len(cell) <= 60 and not _NO_DATE.fullmatch(cell) and looks_like_date(cell)


def is_figure(cell: str) -> bool:
    return is_number(cell) or is_date(cell)


def is_row(cells: Sequence[str]) -> bool:
    """As against a title or headings. A year in a title is not enough."""
    figures = [cell for cell in cells[:40] if is_figure(cell) and not re.fullmatch(r"(19|20)\d\d", cell)]
    return any(map(is_number, figures)) or (bool(figures) and len(cells) > 1 and is_date(cells[0]))
