"""From the rows of one date to the keys of its positions. A row that might be something else becomes a fault."""

import math
import re
from typing import Any

from tailcast.errors import InputError
from tailcast.feeds.holdings.as_written import as_written, with_defaults
from tailcast.feeds.holdings.cash import class_of_row, is_cash
from tailcast.feeds.holdings.cells import Cells, setting
from tailcast.feeds.holdings.columns import OF_MODELS, Columns
from tailcast.feeds.holdings.contracts import LISTED_MULTIPLIER, contract_in, is_fund, option_terms
from tailcast.feeds.holdings.currencies import Currencies, ratio_of
from tailcast.feeds.holdings.labels import is_code
from tailcast.feeds.holdings.rows import Row, number, way_to_say
from tailcast.feeds.holdings.signs import Signs
from tailcast.feeds.reader.words import plain

_MULTIPLIERS = (5, 10, 20, 25, 40, 50, 100, 200, 250, 300, 500, 1e3, 2e3, 2500, 5e3, 1e4, 25e3, 42e3, 62500, 1e5, 125e3)
_IN_HUNDREDTHS = re.compile(r"(?i)pence|\(p\)|\dp\b|£|\b(GB[PX]|ZA[RC]|IL[SA]|LSE|XLON|London|LN)\b|\.L\b|\bGB00")
_ON_MARGIN = ("future", "forward", "swap", "derivative")
_NOT_VALUED = (*_ON_MARGIN, "bond")


class Positions:
    def __init__(self, rows: list[Row], cells: Cells, columns: Columns, home: str | None) -> None:
        self._rows, self._cells, self._columns = [row for row in rows if row.is_open], cells, columns
        self._currencies = Currencies(rows, cells, columns, home)
        self._signs = Signs(self._rows, cells, columns)
        self._signed = self._signs.signed
        self._last_heading = max(index for index, heading in enumerate(cells.headings) if heading)

    def read(self) -> None:
        for row in self._rows:
            try:
                self._check_not_cut(row)
                row.keys = {key: value for key, value in self._keys(row).items() if value is not None}
                row.priced_in = self._currencies.quoted(row)
            except InputError as error:
                row.fault = str(error)
        self._check_namesakes()

    def _keys(self, row: Row) -> dict[str, Any]:
        columns = self._columns
        if not row.has_size and not is_code(row.code) and not all(map(math.isnan, row.others)) and not row.quantity:
            raise InputError(
                f"{row.label!r} has figures, but none in a column of quantities or values. Set quantity_column and "
                f"value_column to their headings, or {way_to_say(row, 'ignore')}."
            )
        if "cash" not in row.terms and is_cash(row, columns):
            amount, currency = self._currencies.cash(row)
            row.remark = f"{row.label or 'it'} is cash"
            return {"cash": self._signed(row, amount, is_cash=True) if amount is not None else "", "currency": currency}
        if columns.is_literal or ("cash" in row.terms and row.quantity is None and row.value is None):
            return as_written(row, self._cells, columns, self._currencies, self._signs)
        if row.quantity == 0 and not row.value:
            row.passed_over = "nothing is held"
            return {}
        terms = {key: term for key, term in row.terms.items() if term != 0 and (key, term) != ("multiplier", 1)}
        kind, words = self._kind(row, terms)
        if row.told and kind in _ON_MARGIN:
            return {"asset": row.label or None} | self._contract(row)
        kind = "" if row.told else kind
        if kind in _NOT_VALUED:
            raise InputError(
                f"{row.label} is a {kind}, which cannot be valued. To leave it out, or to hold it as units of a series "
                f"of that name, set {way_to_say(row, 'ignore', 'asset', cell=words)}."
            )
        if kind == "option":
            return self._option(row, terms)
        if row.label and not row.code:
            row.remark = f"it has no code, and is called {row.label}"
        terms = {
            key: term for key, term in terms.items() if key not in OF_MODELS and not (row.told and key == "expiry")
        }
        return {"asset": row.label or None} | terms | self._size(row, terms)

    def _kind(self, row: Row, terms: dict[str, Any]) -> tuple[str, str]:
        """With the cell that says so, if other rows may share it."""
        kind, words = class_of_row(row, self._columns)
        if "option" in terms or "strike" in terms or option_terms(row.code) or option_terms(row.name):
            return "option", words
        is_listed = row.code.isalpha() and len(row.code) < 6 and abs(ratio_of(row) - 1) < 0.01
        if kind == "bond" and (is_fund(row.name) or is_listed) and "expiry" not in terms:
            return "", ""  # a fund of bonds
        if kind in (*_NOT_VALUED, "option"):
            return kind, words
        if kind not in ("stock", "share") and (written := contract_in(row.code) or contract_in(row.name)):
            return written, ""
        if "expiry" in terms:
            has_coupon = row.cell(self._columns.first("coupon")) or ratio_of(row) < 0.1
            return "bond" if has_coupon else "derivative", ""
        if row.value == 0 and number(row.price) >= 1 and abs(number(row.quantity) * number(row.price)) > 100:
            return "future", ""  # which is settled daily, so that it is worth nothing
        return "", ""

    def _size(self, row: Row, terms: dict[str, Any]) -> dict[str, Any]:
        if row.quantity is not None:
            if row.quantity == 0:
                raise InputError(f"{row.label} has a value, but its quantity is 0. Correct it, or leave it empty.")
            self._check_value_is_worth(row)
            multiplier = terms.get("multiplier") or self._hidden_multiplier(row)
            return {"quantity": self._signed(row, row.quantity), "multiplier": multiplier}
        if row.value is None:
            return {}
        is_export = self._columns.sizes.quantity is not None and not self._columns.has_only_keys
        if is_export and not row.told and not (is_code(row.code) and row.price is None):
            raise InputError(
                f"{row.label or 'the row'!r} has a value but no quantity, so it may be cash, a total or an asset. Set "
                f"{way_to_say(row, 'cash', 'ignore', 'asset')}."
            )
        value, currency = self._currencies.value(row)
        return {"value": self._signed(row, value), "currency": currency, "multiplier": None}

    def _check_value_is_worth(self, row: Row) -> None:
        """A negative value shows a short only if it is the whole worth, and not an open loss."""
        if not number(row.value) < 0 < number(row.quantity):
            return
        ratio = ratio_of(row) / self._currencies.usual_ratio(row)
        if ratio < 0.5 and abs(ratio / 0.01 - 1) > 0.05:
            raise InputError(
                f"the value of {row.label} is far from its quantity times its price, so it may show a short or an open "
                "loss. Give a short a negative quantity, or leave the value empty."
            )

    def _contract(self, row: Row) -> dict[str, Any]:
        """One that is held as an asset. Its value may be only its open gain, which shows neither size nor side."""
        is_priced = math.isfinite(number(row.price) * number(row.quantity))
        if number(row.notional) and isinstance(row.notional, float):
            row.values = [row.notional]
        elif is_priced and not ratio_of(row) > 0.5:
            row.values = [None]
        elif not is_priced and number(row.value) < 0 < number(row.quantity):
            raise InputError(
                f"the value of {row.label} may show a short or an open loss. Give a short a negative quantity, or "
                "leave the value empty."
            )
        if row.quantity is None:
            return self._size(row, {})
        multiplier = row.terms.get("multiplier") or self._hidden_multiplier(row)
        if multiplier is None and is_priced and not abs(ratio_of(row) - 1) < 0.02:
            raise InputError(
                f"nothing shows the multiplier of {row.label}. Add a column multiplier, or set "
                f"{way_to_say(row, 'ignore')}."
            )
        return {"quantity": self._signed(row, row.quantity), "multiplier": None if multiplier == 1 else multiplier}

    def _hidden_multiplier(self, row: Row, is_option: bool = False) -> float | None:
        """Where the value is not the quantity times the price, the ratio says why."""
        ratio, own = ratio_of(row), self._currencies.of_asset(row)
        if not ratio > 0 or abs(ratio - 1) < 0.02:
            return None
        rates, stated = self._currencies.rates, self._currencies.stated(row, 0)
        is_foreign = own is not None and (stated != own if stated else rates[own] != 1 and 1 in rates.values())
        if is_foreign and rates.get(own):
            ratio /= rates[own]
        slack = 2e-4 + min(0.005 / abs(number(row.price)), 0.01)
        if abs(ratio / 0.01 - 1) < 0.05 and not row.told and not self._is_in_hundredths(row):
            raise InputError(
                f"the value of {row.label} is a hundredth of its quantity times its price, so it may be a bond, which "
                f"cannot be valued, or be priced in cents. Set {way_to_say(row, 'ignore', 'asset')}."
            )
        multiplier = next((float(size) for size in _MULTIPLIERS if abs(ratio / size - 1) < slack), None)
        if multiplier is None:
            row.remark = f"its value is {ratio_of(row):.4g} times its quantity and price: a rate of exchange, or a unit"
            return None
        is_usual = all(
            math.isclose(ratio_of(other), ratio, rel_tol=0.01) for other in self._rows if ratio_of(other) > 0
        )
        may_be_rate = not is_foreign and is_usual and (own is None or stated != own)
        if not (row.told or is_option) and (may_be_rate or multiplier == LISTED_MULTIPLIER):
            raise InputError(
                f"the value of {row.label} is {multiplier:g} times its quantity and price, so it may be "
                f"{'priced in another currency' if may_be_rate else 'an option'}, or have that multiplier. Add a "
                f"column multiplier, or for the second set {way_to_say(row, 'asset')}."
            )
        row.remark = f"its value shows a multiplier of {multiplier:g}"
        return multiplier

    def _is_in_hundredths(self, row: Row) -> bool:
        sizes = self._columns.sizes
        headings = [self._cells.headings[index] for index in (sizes.price, sizes.values[0]) if index is not None]
        is_share = class_of_row(row, self._columns)[0] in ("stock", "share")
        return is_share or any(map(_IN_HUNDREDTHS.search, (*headings, *row.cells)))

    def _option(self, row: Row, terms: dict[str, Any]) -> dict[str, Any]:
        written = option_terms(row.code) or option_terms(row.name)
        underlying = row.cell(self._columns.first("underlying")) or written.get("asset") or row.code
        if (right := plain(class_of_row(row, self._columns)[1]).removesuffix("s")) in ("call", "put"):
            terms = {"option": right} | terms
        keys = with_defaults(written | terms | {"asset": underlying}, self._cells.settings)
        lacking = [key for key in ("option", "strike", "expiry") if key not in keys and "tenor" not in keys]
        if row.quantity is None and not self._columns.has_only_keys:
            lacking.append("quantity")
        if lacking:
            raise InputError(
                f"{row.label} is an option, but its terms cannot be read. Add the columns underlying, "
                f"{', '.join(lacking)}, or set {way_to_say(row, 'ignore')}."
            )
        if keys.get("volatility") is None or (keys.get("rate") is None and "curve" not in keys):
            raise InputError(
                f"{row.label} is an option, and needs a volatility and a rate. Add those columns, or set "
                f"{setting('volatility', 'historical')} and a rate, such as 0.04."
            )
        if row.quantity is None:
            return keys | self._size(row, terms)
        multiplier = row.terms.get("multiplier") or self._hidden_multiplier(row, is_option=True)
        if multiplier is None and written and not abs(ratio_of(row) - 1) < 0.02:
            multiplier = LISTED_MULTIPLIER
        return keys | {"quantity": self._signed(row, row.quantity), "multiplier": multiplier}

    def _check_not_cut(self, row: Row) -> None:
        """An unquoted 1,500 would otherwise be a quantity of 1."""
        if any(row.cells[self._last_heading + 1 :]):
            raise InputError("a cell stands under no heading. Add one, or quote what holds the separator.")
        sizes, cells = self._columns.sizes, self._cells
        index = sizes.quantity if row.quantity is not None else next(iter(sizes.values), None)
        if (
            cells.body.separator != ","
            or index is None
            or index >= self._last_heading
            or index + 1 in self._columns.codes
        ):
            return
        cell, rest = row.cells[index : index + 2]
        if re.fullmatch(r"-?\d{1,3},\d{3}(\.\d+)?", f"{cell},{rest}") and not ratio_of(row) > 0:
            are_numbers = cells.numbers[index + 1].is_number[cells.numbers[index].is_number]
            if not cells.headings[index + 1] or (
                are_numbers.mean() <= 0.5 and index + 1 not in self._columns.terms.values()
            ):
                raise InputError(
                    f"{cell},{rest} may be one number, cut at its comma. Quote it, or leave the comma out."
                )

    def _check_namesakes(self) -> None:
        """Two exchanges may give one ticker to two companies, and an option may stand under its stock's."""
        first: dict[str, Row] = {}
        for row in self._rows:
            if "quantity" in row.keys and "option" not in row.keys and number(row.price) > 0 and not row.told:
                other = first.setdefault(row.label, row)
                if row.name != other.name and abs(math.log(number(row.price) / number(other.price))) > 0.1:
                    row.fault = (
                        f"{row.label} is {row.name!r} here and {other.name!r} in line {other.line}, at another price. "
                        f"Set {setting('asset_column', self._other_code())} to tell them apart, or "
                        f"{way_to_say(row, 'ignore', cell=row.name)}."
                    )

    def _other_code(self) -> str:
        others = self._columns.codes[1:] + self._columns.roles["words"]
        return self._cells.headings[others[0]] if others else "ISIN"
