"""How to leave out a row that was refused, and no row that was not."""

import re

from tailcast.errors import InputError
from tailcast.feeds.holdings.labels import is_isin, name_in
from tailcast.feeds.holdings.rows import Row, way_to_say

_IDENTIFIER = re.compile(r"(?=.*\d)(?=.*[A-Z])[A-Z0-9]{6,}")


class ContractError(InputError):
    """``advice`` goes on with a setting, which is known only once all rows are read. ``kinds`` are what
    the row may be said to be, and ``words`` the cell of its class."""

    def __init__(self, cause: str, advice: str, kinds: tuple[str, ...] = ("ignore",), words: str = "") -> None:
        super().__init__(cause)
        self.advice, self.kinds, self.words = advice, kinds, name_in(words)


def give_faults(refused: list[tuple[Row, ContractError]], rows: list[Row]) -> None:
    """A setting reaches every row with its cell. So the cell must be only in rows that have the same fault."""
    if not refused:
        return
    causes = {row.index: str(error).removeprefix(row.label) for row, error in refused}
    causes_by_cell: dict[str, set[str | None]] = {}
    for row in rows:
        for cell in map(name_in, row.cells):
            causes_by_cell.setdefault(cell, set()).add(causes.get(row.index))
    for row, error in refused:
        cells = list(map(name_in, row.cells))
        names = (error.words, row.label, *filter(is_isin, cells), row.name, *filter(_IDENTIFIER.fullmatch, cells))
        if own := next((name for name in names if name and causes_by_cell.get(name) == {causes[row.index]}), None):
            row.fault = f"{error}. {error.advice} set {way_to_say(row, *error.kinds, cell=own)}."
        else:
            row.fault = f"{error}. {error.advice} remove its line, as no cell tells it from the other rows."
