"""How much a file may hold. Whatever can be counted before it is kept, is."""

from dataclasses import dataclass

from tailcast.errors import InputError

MOST_BYTES = 1_000_000_000
"""Of a file, and of all that it unpacks to."""

MOST_COLUMNS = 20_000
MOST_CELLS = 100_000_000
"""Of a file's tables together, with the empty ones."""


def check_bytes(place: str, size: int, verb: str = "it unpacks to") -> None:
    if size > MOST_BYTES:
        raise InputError(f"{place}: {verb} more than {MOST_BYTES // 10**6:,} MB, which is the limit. Split it.")


def check_size(place: str, rows: int, columns: int) -> None:
    if columns > MOST_COLUMNS:
        raise InputError(
            f"{place}: it has {columns:,} columns, and the limit is {MOST_COLUMNS:,}. Split it, or write it long."
        )
    if rows * columns > MOST_CELLS:
        raise InputError(
            f"{place}: it has at least {rows * columns:,} cells, and the limit is {MOST_CELLS:,}. Split it."
        )


@dataclass
class Tally:
    """What one file has come to so far, over all its sheets and members."""

    place: str
    size: int = 0
    cells: int = 0

    def add_bytes(self, size: int) -> None:
        self.size += size
        check_bytes(self.place, self.size)

    def add_table(self, rows: int, columns: int) -> None:
        check_size(self.place, 0, columns)
        self.cells += rows * columns
        check_size(self.place, self.cells, 1)
