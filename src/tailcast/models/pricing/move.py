"""Where the market has gone by some date, in each scenario, with as much of the path as a book's options need."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from tailcast.models.numerics.arrays import Array
from tailcast.models.pricing.book import Book


@dataclass(frozen=True)
class Move:
    """``ratios`` are the factors' prices over today's (factors, scenarios), after so many calendar ``days``.

    ``passed`` has the lowest and the highest ratio at the closes before that, for each underlying with a barrier.
    ``expiries`` has, by days to expiry, the move at the last close of the options that have expired on the way.
    """

    ratios: Array
    days: float
    passed: Mapping[int, tuple[Array, Array]] = field(default_factory=dict)
    expiries: Mapping[float, "Move"] = field(default_factory=dict)

    @classmethod
    def first(cls, book: Book, ratios: Array, days: float) -> "Move":
        """From today's close to the next."""
        if all(option.days >= days for option in book.options):
            return cls(ratios, days)
        return cls(np.ones_like(ratios), 0).then(book, ratios, days)

    def then(self, book: Book, ratios: Array, days: float) -> "Move":
        """On to the next close."""
        watched = {book.row[str(one.asset)] for one in book.holdings if one.option and one.option.direction}
        passed = {row: (self.extreme(row, 1), self.extreme(row, -1)) for row in watched}
        expired = {
            option.days: replace(self, expiries={}) for option in book.options if self.days <= option.days < days
        }
        return Move(ratios, days, passed, {**self.expiries, **expired})

    def extreme(self, row: int, direction: int) -> Array:
        """The lowest ratio at any close so far for a ``direction`` of 1, and the highest for -1."""
        if row not in self.passed or direction == 0:
            return self.ratios[row]
        lowest, highest = self.passed[row]
        return np.minimum(lowest, self.ratios[row]) if direction == 1 else np.maximum(highest, self.ratios[row])

    def __len__(self) -> int:
        return int(self.ratios.shape[1])
