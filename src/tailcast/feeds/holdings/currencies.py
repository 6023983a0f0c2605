"""The currency that a value is in, which need not be its asset's, and the amount of a line of cash."""

import math
from collections import defaultdict
from statistics import median

import numpy as np

from tailcast.engine.timeline import Quoted
from tailcast.errors import InputError
from tailcast.feeds.holdings.cells import Cells, setting
from tailcast.feeds.holdings.columns import Columns
from tailcast.feeds.holdings.headings import hint_of, is_in_base, is_local
from tailcast.feeds.holdings.rows import Row, number
from tailcast.feeds.holdings.terms import Figure
from tailcast.feeds.reader.money import CODES, HUNDREDTHS, currency_for, split_currency, unit_of


def ratio_of(row: Row) -> float:
    """The value over quantity, price and multiplier: 1, or what the table leaves unsaid. NaN if it lacks one."""
    multiplier = number(row.terms.get("multiplier")) if row.terms.get("multiplier") else 1.0
    product = number(row.quantity) * number(row.price) * multiplier
    return abs(number(row.values[0]) / product) if row.values and product else math.nan


class Currencies:
    """Of the rows of one date. ``home`` is the portfolio's currency, and None stands for it. The rows at
    ``contracts`` are not worth their quantity times their price, and so show no rate of exchange."""

    def __init__(self, rows: list[Row], cells: Cells, columns: Columns, home: str | None, contracts: set[int]) -> None:
        self._is_added_up = any(row.is_total for row in rows)
        rows = [row for row in rows if row.is_open]
        self._rows, self._cells, self._columns, self._home = rows, cells, columns, home
        self._own = columns.first("currency", "own currency")
        self._amounts = columns.sizes.values or columns.roles["notional"][:1]  # a contract's may stand for its value
        ratios = defaultdict(list)
        for row in rows:
            if ratio_of(row) > 0 and row.index not in contracts and row.code != self.of_asset(row):
                ratios[self.of_asset(row)].append(ratio_of(row))
        # What a unit of each currency counts for among the values.
        self.rates = {
            currency: 1.0 if any(abs(ratio - 1) < 0.005 for ratio in found) else median(found)
            for currency, found in ratios.items()
        }
        self._are_converted = self._shown_converted()
        self._quoted = columns.first("own currency", "currency")
        self._are_several = len({row.cell(self._quoted) for row in rows if row.quantity and row.code} - {""}) > 1

    def usual_ratio(self, row: Row) -> float:
        """The rate of exchange that a row's value may hold."""
        own = self.of_asset(row)
        return self.rates.get(own, 1.0) if own and (self._are_converted or self.stated(row, 0) != own) else 1.0

    def quoted(self, row: Row) -> Quoted | None:
        """What an export shows of the currency of the row's asset. In a position's own keys, it is only the value's."""
        columns, index = self._columns, self._quoted
        if "asset" not in row.keys or columns.is_literal or (columns.has_only_keys and "value" in row.keys):
            return None
        cell = row.cell(index)
        currency = HUNDREDTHS.get(cell, cell) if cell else self.of_asset(row)
        if currency is None or currency not in CODES:
            return None
        # One currency throughout may be the fund's.
        is_named = index is not None and hint_of(self._cells.headings[index]).role == "own currency"
        is_sure = (is_named or self._are_several) and not row.told
        return Quoted(row.keys["asset"], currency, is_sure, f"{self._cells.body.place}, line {row.line}")

    def of_asset(self, row: Row) -> str | None:
        cell = row.cell(self._own)
        if not cell and self._columns.sizes.price is not None:
            return currency_for(split_currency(row.cells[self._columns.sizes.price])[0], self._home)
        return HUNDREDTHS.get(cell) or currency_for(split_currency(cell)[0], self._home) or cell.upper() or None

    def stated(self, row: Row, which: int) -> str | None:
        """That which the cell, the heading, the next column or the settings give to one of the row's values."""
        if not self._amounts:
            return None
        index, roles = self._amounts[which], self._columns.roles
        if sign := split_currency(row.cells[index])[0] or unit_of(self._cells.headings[index]).currency:
            if (currency := currency_for(sign, None)) is not None:
                return currency
            if not row.cell(self._own) or self._are_converted:
                return self._cells.settings.currency or currency_for(sign, self._home)
        columns = roles["currency"] + roles["own currency"]
        if len(columns) > 1 and index + 1 in roles["currency"] and len(roles["currency"]) > 1:
            return row.cell(index + 1) or None
        if index - 1 in columns and not self._cells.headings[index]:
            return row.cell(index - 1) or None
        if self._cells.settings.currency_column:
            return None
        in_title = None if is_local(self._cells.headings[index]) else self._cells.title_unit.currency
        if is_in_base(self._cells.headings[index]):
            in_title = in_title or self._cells.title_unit.base
            return self._cells.settings.currency or currency_for(in_title, self._home) or self._shown_base()
        is_home_sign = in_title and currency_for(in_title, self._home) is None
        return self._cells.settings.currency or (self._home if is_home_sign else currency_for(in_title, self._home))

    def _shown_base(self) -> str | None:
        """The one currency whose prices the base values leave as they are."""
        at_par = [currency for currency, rate in self.rates.items() if rate == 1]
        is_first = is_in_base(self._cells.headings[self._amounts[0]])
        return at_par[0] if is_first and len(at_par) == 1 else None

    def _check_base_known(self, row: Row, which: int) -> None:
        heading, own = self._cells.headings[self._amounts[which]], row.cell(self._own)
        if not own or not is_in_base(heading) or self.stated(row, which) or self._cells.settings.currency_column:
            return
        if {other.cell(self._own) for other in self._rows} - {""} != {self._home or own}:
            raise InputError(
                f"the file does not name the currency of {heading!r}. Set {setting('currency', self._home or 'USD')}, "
                "or whichever it is."
            )

    def _shown_converted(self) -> bool | None:
        """Whether the values are all in one currency, though the assets are not. None if nothing shows it."""
        if self._cells.settings.currency_column or len({self.of_asset(row) for row in self._rows} - {None}) < 2:
            return False
        if any(is_local(self._cells.headings[index]) for index in self._amounts[:1]):
            return False
        if any(abs(math.log(rate)) > 0.01 for rate in self.rates.values()):
            return True
        if (index := self._columns.first("weight")) is None:
            return False if len(self.rates) > 1 else None
        weights = self._cells.under(index, self._cells.marks[0])[[row.index for row in self._rows]]
        values = np.array([number(row.value) for row in self._rows])
        if (known := np.isfinite(weights * values)).sum() < 2 or not np.abs(values[known]).sum():
            return None
        shares = np.abs(values[known]) / np.abs(values[known]).sum() * np.abs(weights[known]).sum()
        return bool(np.allclose(shares, np.abs(weights[known]), rtol=0.005, atol=np.abs(weights[known]).sum() / 1500))

    def value(self, row: Row) -> tuple[float | str, str | None]:
        """With its currency. Raises `InputError` at two readings."""
        which, value = next((which, value) for which, value in enumerate(row.values) if value is not None)
        self._check_base_known(row, which)
        currency, cell = self._of_value(row, which), row.cell(self._own)
        if cell not in HUNDREDTHS or currency not in (cell, HUNDREDTHS[cell]) or self.stated(row, which):
            return value, currency
        # An export may price in pence and value in pounds.
        whole, rate = HUNDREDTHS[cell], self.rates.get(HUNDREDTHS[cell])
        if isinstance(value, str) or rate not in (None, 1):
            return value, whole
        if rate is None and currency != cell and not self._cells.settings.currency_column:
            raise InputError(
                f"the value of {row.label} may be in {cell} or in {whole}. Give it in {whole}, and say so."
            )
        row.remark = f"its value is in {cell}, of which 100 are one {whole}"
        return value / 100, whole

    def _of_value(self, row: Row, which: int) -> str | None:
        column = self._columns.first("currency")
        # A total of values in several currencies is either careless, or shows that they are in one.
        is_at_its_word = self._columns.is_literal or (self._columns.has_only_keys and not self._is_added_up)
        is_overruled = self._cells.title_unit.currency or is_in_base(self._cells.headings[self._amounts[which]])
        if is_at_its_word and row.cell(column) and not (is_overruled and self.stated(row, which)):
            return row.cell(column)
        if stated := self.stated(row, which):
            return stated
        if self._are_converted is None and self._own is not None and not is_at_its_word:
            heading = self._cells.headings[self._own]
            raise InputError(
                f"the value of {row.label} may be in its {heading!r}, or all values in one currency. Set "
                f'{setting("currency_column", heading)}, or currency = "{self._home or "USD"}".'
            )
        if self._are_converted:
            return next((currency for currency, rate in self.rates.items() if rate == 1), None)
        return self.of_asset(row)

    def cash(self, row: Row) -> tuple[Figure, str | None]:
        """The amount, in the currency that is held. Raises `InputError` if it is given only in another."""
        named = (split_currency(label.replace("_", " "))[0] for label in (row.code, row.label, row.name))
        held = currency_for(next(filter(None, named), None), self._home)
        held = held or self._held_by_column(row)
        if row.cell(self._own) in HUNDREDTHS and not any(self.stated(row, at) for at in range(len(row.values))):
            raise InputError(
                f"{row.label!r} may be in {row.cell(self._own)} or in {held}. Give it in {held}, and say so."
            )
        amounts = [(value, self.stated(row, which)) for which, value in enumerate(row.values) if value is not None]
        is_counted = abs(number(row.quantity)) not in (0, 1) and row.quantity is not None
        if not amounts or (is_counted and held):
            in_title = currency_for(self._cells.title_unit.currency, self._home)
            return row.quantity, held or self._cells.settings.currency or in_title
        self._check_base_known(row, next(at for at, value in enumerate(row.values) if value is not None))
        if amounts[0][1] is None and held and is_local(self._cells.headings[self._amounts[0]]):
            return amounts[0][0], held
        for amount, currency in amounts:
            if held in (None, currency):
                return amount, currency
        amount, currency = amounts[0]
        rate = self.rates.get(held)
        if currency is None and (not self._are_converted or (rate == 1 and len(set(self.rates.values())) > 1)):
            return amount, held
        if currency is None and held == self._home:
            return amount, held
        if rate not in (None, 1) and isinstance(amount, float):
            return amount / (rate or 1), held
        raise InputError(
            f"{row.label!r} is cash in {held}, but its amount is given in {currency or 'the currency of all values'}. "
            f"Give the amount in {held} as its quantity."
        )

    def _held_by_column(self, row: Row) -> str | None:
        cell = row.cell(self._columns.first("own currency")) or row.cell(self._own)
        return HUNDREDTHS.get(cell) or currency_for(split_currency(cell)[0], self._home) or cell.upper() or None
