"""Which positions are short, where their sizes do not say so themselves."""

from tailcast.errors import InputError
from tailcast.feeds.holdings.cells import Cells
from tailcast.feeds.holdings.columns import Columns
from tailcast.feeds.holdings.labels import is_owed, is_short_title, is_title_of_debts, side_of
from tailcast.feeds.holdings.rows import Row, number, way_to_say
from tailcast.feeds.reader.words import plain


class Signs:
    """Of the rows of one date."""

    def __init__(self, rows: list[Row], cells: Cells, columns: Columns) -> None:
        self._cells, self._columns = cells, columns
        self._signed_titles = {row.shorts_title for row in rows if number(row.quantity) < 0}

    def signed(self, row: Row, size: float | str, is_cash: bool = False) -> float | str:
        """Notes in the row what turned its sign. Raises `InputError` if words and figures disagree."""
        if isinstance(size, str):
            return size
        side, way = self._columns.first("side"), self._columns.first("way to pay")
        word = row.cell(side)
        if word and side_of(word) is None:
            raise InputError(f"{word!r} does not say which side {row.label} is on. Write long or short.")
        is_negative = size < 0 or (number(row.value) < 0 and not number(row.price) < 0)
        if is_negative and side_of(word) == 1 and not is_cash:
            raise InputError(f"{row.label} is said to be {word!r}, but its size is negative. Correct one of the two.")
        if size <= 0:
            return size
        if is_negative:
            row.turned_by = "a negative value"
        elif side is not None and side_of(word) == -1:
            row.turned_by = f"{word!r} under {self._cells.title(side)}"
        elif way is not None and plain(row.cell(way)) == "short":
            row.turned_by = f"{row.cell(way)!r} under {self._cells.title(way)}"
        elif is_cash and is_owed(row.label):
            row.turned_by = f"the name {row.label!r}"
        elif row.shorts_title and not word and (not is_cash or is_title_of_debts(row.shorts_title)):
            self._check_title(row)
            row.turned_by = f"the subtitle {row.shorts_title!r}"
        return -size if row.turned_by else size

    def _check_title(self, row: Row) -> None:
        if not is_short_title(row.shorts_title) or row.shorts_title in self._signed_titles:
            raise InputError(
                f"{row.label} stands under {row.shorts_title!r}, but its size is positive. If it is short, make that "
                f"negative. If it is long, set {way_to_say(row, 'ignore', cell=row.shorts_title)}."
            )
