"""Some of a table's rows in the order of time, and what kind of numbers each column has in them."""

import re
from enum import Enum
from functools import cache, cached_property

import numpy as np
import pandas as pd

from tailcast.config.reading import ReadingSettings
from tailcast.feeds.reader.dates.stamps import looks_like_date, read_time
from tailcast.feeds.reader.grid import Grid
from tailcast.feeds.reader.numbers import Numbers, table_marks
from tailcast.feeds.reader.prices.hints import hint, is_ticker
from tailcast.feeds.reader.prices.keys import Keys
from tailcast.feeds.reader.words import ALSO_TICKERS, meaning, plain
from tailcast.models.numerics.arrays import Array, Integers

MOST_FIELDS = 40
"""Columns about one asset. Those of a wider table are not compared with each other."""
ENOUGH = 8
"""Pairs of rows in which chance will not mimic a structure."""

_ROWS = 500
_ABBREVIATED = re.compile(r"[\d.,]+ ?(?:[KkMmBb]|bn|Mio\.?|Mrd\.?|[万萬亿億])")


class Kind(Enum):
    """Each value says why such a column is no asset."""

    TEXT = "text"
    EMPTY = "empty"
    VOLUME = "a volume"
    CHANGE = "a change or an earlier price"
    SPARSE = "nearly all zeros"
    COUNTER = "a count of the rows, or a part of their date"
    LEVEL = ""


def middle(values: Array) -> float:
    """The median of those that are there, or NaN."""
    values = values[np.isfinite(values)]
    return float(np.median(values)) if len(values) else np.nan


class Sample:
    """The last rows of a few assets. ``before`` and ``after`` index the pairs in which one row follows another."""

    def __init__(self, body: Grid, keys: Keys, headings: list[str], settings: ReadingSettings) -> None:
        self.body, self.keys, self.headings, self._settings = body, keys, headings, settings
        self.rows = _latest(keys.assets, keys.times.moments)
        follows = (np.diff(keys.assets[self.rows]) == 0) & (np.diff(keys.times.moments[self.rows]) > 0)
        self.before = np.flatnonzero(follows)
        self.after = self.before + 1
        self.values, self.is_text = cache(self._values), cache(self._is_text)

    def name(self, index: int) -> str:
        """As a setting would give the column."""
        heading = self.headings[index]
        return heading if heading and self.headings.count(heading) == 1 else str(index + 1)

    def is_ticker(self, index: int) -> bool:
        return is_ticker(self.headings[index])

    def read(self, index: int, rows: Integers) -> Array:
        """With NaN for whatever is no number: the reader of numbers will have the last word."""
        numbers = Numbers(self.body.columns[index].take(rows))
        is_doubtful = not numbers.mark and numbers.is_marked and not self.body.is_plain_csv
        values = numbers.read_where_possible(
            self._settings.decimal or numbers.mark or (self._mark if is_doubtful else ".")
        )
        return np.where(np.isfinite(values), values, np.nan)

    @cached_property
    def _mark(self) -> str:
        return max(table_marks(self.body.take(self.rows)) or ".")

    def _values(self, index: int) -> Array:
        return self.read(index, self.rows)

    def _is_text(self, index: int) -> bool:
        """Words, dates or times. Numbers that cannot be read are none, so that they are refused and not passed over."""
        if np.isfinite(self.values(index)).mean() > 0.5:
            return False
        column = self.body.columns[index]
        filled = column.take(np.flatnonzero(column.is_filled())[-_ROWS:])
        numbers = Numbers(filled)
        words = filled.take(numbers.rows[~numbers.is_number[numbers.rows]]).text.to_pylist()
        plainly = sum(
            not re.search(r"\d[.,]\d|^\W*\d+\W*$", word)
            or bool(re.search(r"\d/\d+-\d", word))
            or looks_like_date(word)
            or read_time(word) >= 0
            for word in words
        )
        is_volume = words and all(map(_ABBREVIATED.fullmatch, words))
        return bool(is_volume) or (numbers.is_text and plainly > len(words) / 2)

    def moves(self, index: int) -> Array:
        """The log ratio of each pair of rows."""
        values = self.values(index)
        with np.errstate(all="ignore"):
            ratios = np.log(values[self.after] / values[self.before])
        return np.where(np.isfinite(ratios), ratios, np.nan)

    def usual_move(self, index: int) -> float:
        return middle(np.abs(self.moves(index)))

    def is_constant(self, index: int) -> bool:
        values = self.values(index)
        return len(self.before) > 0 and len(np.unique(values[~np.isnan(values)])) == 1

    def kinds(self, columns: list[int]) -> dict[int, Kind]:
        is_narrow = len(columns) <= MOST_FIELDS
        numbers = [index for index in columns if not self.is_text(index)]
        calm = [index for index in numbers if 0 < self.usual_move(index) < 0.06]
        kinds = dict.fromkeys(columns, Kind.TEXT)
        for index in numbers:
            others = [other for other in numbers if other != index] if is_narrow else []
            if np.isnan(self.values(index)).all():
                kinds[index] = Kind.LEVEL if Numbers(self.body.columns[index]).has_cells else Kind.EMPTY
            elif len(numbers) > 1 and self._is_counter(index):
                kinds[index] = Kind.COUNTER
            elif any(self.follows_from(index, other) for other in others):
                kinds[index] = Kind.CHANGE
            elif len(numbers) > 1 and self._is_volume(index, any(other != index for other in calm)):
                kinds[index] = Kind.VOLUME
            else:
                kinds[index] = Kind.SPARSE if others and self._is_sparse(index) else Kind.LEVEL
        return kinds

    def follows_from(self, index: int, price: int) -> bool:
        """Whether a column is the change of a price, in points or percent, with or without its sign, or its last."""
        is_named = self.is_ticker(index) and "%" not in self.headings[index]
        if len(self.before) < (ENOUGH if is_named else 2):
            return False
        given, earlier = self.values(index)[self.after], self.values(price)[self.before]
        change = self.values(price)[self.after] - earlier
        is_known = np.isfinite(given) & np.isfinite(change) & (earlier != 0)
        given, earlier, change = given[is_known], earlier[is_known], change[is_known]
        if np.count_nonzero(change) < (ENOUGH if is_named else 2) or np.ptp(given) == 0:
            return False
        is_lively = np.ptp(given) > 0.2 * np.abs(given).max()
        shares = np.abs(change / earlier)
        for size, rounding in ((np.abs(change), 0), (shares, 6e-5), (100 * shares, 0.006)):
            fits = np.abs(np.abs(given) - size) <= 0.03 * size + np.minimum(rounding, size / 2)
            if is_lively and min(fits.mean(), fits[size > 0].mean()) >= 0.75:
                return True
        is_said = meaning(self.headings[index])[0] == "other" or hint(self.headings[index]) == "no price"
        return bool((given == earlier).mean() > 0.9 and (is_said or len(given) >= ENOUGH) and not is_named)

    def _is_volume(self, index: int, is_beside_price: bool) -> bool:
        """Whole or huge numbers that leap from row to row, beside a column that does not."""
        values, heading = self.values(index), self.headings[index]
        values = values[~np.isnan(values)]
        is_count = values.min() >= 0 and ((values % 1 == 0).all() or np.median(values) > 1e5)
        is_field = meaning(heading)[0] == "other" and plain(heading) not in ALSO_TICKERS
        if is_field and (is_count or values.min() <= 0 or self.usual_move(index) > 0.1):
            return True
        if not is_count or (self.is_ticker(index) and len(self.before) < ENOUGH):
            return False
        is_said = hint(heading) == "no price" and not self.is_ticker(index) and (values % 1 == 0).all()
        return bool(
            is_said
            or (
                is_beside_price
                and self.usual_move(index) > 0.1
                and np.median(values) >= (20 if len(self.before) >= ENOUGH else 1000)
            )
        )

    def _is_counter(self, index: int) -> bool:
        values = self.values(index)
        if self.is_ticker(index) or len(self.before) < 4 or not self.body.columns[index].cell(self.rows[0]).isdigit():
            return False
        days = pd.DatetimeIndex(self.keys.times.days[self.rows])
        parts = (days.year, days.month, days.day, days.day_of_week, days.day_of_week + 1)
        is_part = any((values == part).all() for part in parts) and (values != 1).any()
        steps = values[self.after] - values[self.before]
        return bool(is_part or max((steps == 1).mean(), (steps == -1).mean()) > 0.95)

    def _is_sparse(self, index: int) -> bool:
        """As dividends are. A rate that rests at zero leaves it for more than a day."""
        is_set = np.nan_to_num(self.values(index)) != 0
        is_zeros = (self.values(index) == 0).mean() > 0.8
        return bool(
            is_zeros
            and is_set.any()
            and not (is_set[self.before] & is_set[self.after]).any()
            and not self.is_ticker(index)
        )


def _latest(assets: Integers, moments: Integers) -> Integers:
    sizes = np.bincount(assets)
    each = max(_ROWS // len(sizes), 50)
    wanted = np.argsort(-sizes, kind="stable")[: _ROWS // min(each, int(sizes.max()))]
    rows = np.flatnonzero(np.isin(assets, wanted))
    rows = rows[np.lexsort((moments[rows], assets[rows]))]
    return rows[pd.Series(rows).groupby(assets[rows]).cumcount(ascending=False).to_numpy() < each]
