"""From the rows of one date to the keys of its positions. A row that might be something else becomes a fault."""

import math
import re
from datetime import date
from functools import cached_property
from typing import Any

from tailcast.errors import InputError
from tailcast.feeds.holdings.as_written import as_written, with_defaults
from tailcast.feeds.holdings.bonds import Bonds
from tailcast.feeds.holdings.cash import class_of_row, is_cash
from tailcast.feeds.holdings.cells import Cells, setting
from tailcast.feeds.holdings.checks import check_namesakes, check_not_cut
from tailcast.feeds.holdings.columns import OF_MODELS, Columns
from tailcast.feeds.holdings.contracts import LISTED_MULTIPLIER, exercise_of, names_contract, option_terms
from tailcast.feeds.holdings.cures import ContractError, give_faults
from tailcast.feeds.holdings.currencies import Currencies, ratio_of
from tailcast.feeds.holdings.kinds import ON_MARGIN, Kind, TermsError, is_on_future, kind_of, terms_of
from tailcast.feeds.holdings.labels import is_code
from tailcast.feeds.holdings.rows import Row, number, way_to_say
from tailcast.feeds.holdings.signs import Signs
from tailcast.feeds.reader.words import plain

_MULTIPLIERS = (5, 10, 20, 25, 40, 50, 100, 200, 250, 300, 500, 1e3, 2e3, 2500, 5e3, 1e4, 25e3, 42e3, 62500, 1e5, 125e3)
_IN_HUNDREDTHS = re.compile(r"(?i)pence|\(p\)|\dp\b|£|\b(GB[PX]|ZA[RC]|IL[SA]|LSE|XLON|London|LN)\b|\.L\b|\bGB00")


class Positions:
    def __init__(self, rows: list[Row], cells: Cells, columns: Columns, home: str | None) -> None:
        self._rows, self._cells, self._columns = [row for row in rows if row.is_open], cells, columns
        self._kinds = {} if columns.is_literal else {row.index: kind_of(row, columns) for row in self._rows}
        contracts = {row.index for row in self._rows if self._is_contract(row)}
        self._currencies = Currencies(rows, cells, columns, home, contracts)
        self._signs = Signs(self._rows, cells, columns)
        self._signed = self._signs.signed
        self._last_heading = max(index for index, heading in enumerate(cells.headings) if heading)

    def _is_contract(self, row: Row) -> bool:
        return not row.told and self._kinds.get(row.index, Kind()).name in ("bond", "future")

    @cached_property
    def _bonds(self) -> Bonds:
        return Bonds(self._cells, self._columns, self._currencies, self._signs)

    def read(self) -> None:
        refused = []
        for row in self._rows:
            try:
                check_not_cut(row, self._cells, self._columns, self._last_heading)
                row.keys = {key: value for key, value in self._keys(row).items() if value is not None}
                row.priced_in = self._currencies.quoted(row)
            except ContractError as error:
                refused.append((row, error))
            except InputError as error:
                row.fault = str(error)
        give_faults(refused, self._rows)
        check_namesakes(self._rows, self._cells, self._columns)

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
        terms, kind = terms_of(row), self._kinds[row.index]
        if row.told and kind.name in ON_MARGIN:
            return {"asset": row.label or None} | self._contract(row)
        if kind.name and not row.told:
            return self._option(row, terms) if kind.name == "option" else self._instrument(row, kind)
        if row.label and not row.code:
            row.remark = f"it has no code, and is called {row.label}"
        terms = {
            key: term for key, term in terms.items() if key not in OF_MODELS and not (row.told and key == "expiry")
        }
        return {"asset": row.label or None} | terms | self._size(row, terms)

    def _instrument(self, row: Row, kind: Kind) -> dict[str, Any]:
        try:
            if kind.name == "bond":
                return self._bonds.keys(row)
            if kind.name == "future":
                return self._future(row)
            own = "" if kind.name == "derivative" else f', with instrument = "{kind.name}"'
            raise TermsError(f"whose terms an export does not show. Give it in a position's own keys{own}")
        except TermsError as error:
            advice = "To leave it out, or to hold it as units of a series of that name,"
            cause = f"{row.label} is a {kind.name} {error}"
            raise ContractError(cause, advice, ("ignore", "asset"), kind.words) from None

    def _future(self, row: Row) -> dict[str, Any]:
        if not isinstance(expiry := row.terms.get("expiry"), date):
            raise TermsError("whose expiry the row does not show. Add a column expiry")
        if row.quantity is None:
            raise TermsError("whose number of contracts the row does not show. Add a column quantity")
        is_in_hundredths = abs(ratio_of(row) / 0.01 - 1) < 0.005  # such as a bond's face for a multiplier
        keys = self._contract(row, is_known=True)
        # A one may only fill the column. Once the value proves it, it is stated, so that no chain's takes its place.
        multiplier = keys["multiplier"] = keys["multiplier"] or 1.0
        if multiplier == 1 and not ratio_of(row) > 0:
            raise TermsError("whose multiplier the row does not show. Add a column multiplier")
        shown = ratio_of(row) * number(row.terms.get("multiplier") or 1.0) / number(multiplier)
        shown = 0.01 if is_in_hundredths and math.isnan(shown) else shown
        if all(abs(shown / rate - 1) > 0.05 for rate in (1.0, self._currencies.usual_ratio(row))):
            raise TermsError(
                f"whose value or notional is {shown:.3g} times its quantity, price and multiplier. Give as the "
                "multiplier what a contract gains when its price rises by one"
            )
        row.remark = f"{row.label} is a future with a multiplier of {number(multiplier):,g}, which expires on {expiry}"
        return {"instrument": "future", "asset": row.label or None, "expiry": expiry} | keys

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

    def _contract(self, row: Row, is_known: bool = False) -> dict[str, Any]:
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
        multiplier = row.terms.get("multiplier") or self._hidden_multiplier(row, is_known)
        if multiplier is None and is_priced and not abs(ratio_of(row) - 1) < 0.02:
            raise InputError(
                f"nothing shows the multiplier of {row.label}. Add a column multiplier, or set "
                f"{way_to_say(row, 'ignore')}."
            )
        return {"quantity": self._signed(row, row.quantity), "multiplier": None if multiplier == 1 else multiplier}

    def _hidden_multiplier(self, row: Row, is_known: bool = False) -> float | None:
        """Where the value is not the quantity times the price, the ratio says why. ``is_known`` as a contract."""
        ratio, own = ratio_of(row), self._currencies.of_asset(row)
        if not ratio > 0 or abs(ratio - 1) < 0.02:
            return None
        rates, stated = self._currencies.rates, self._currencies.stated(row, 0)
        is_foreign = own is not None and (stated != own if stated else rates.get(own, 1) != 1 and 1 in rates.values())
        if is_foreign and rates.get(own):
            ratio /= rates[own]
        slack = 2e-4 + min(0.005 / abs(number(row.price)), 0.01)
        if abs(ratio / 0.01 - 1) < 0.05 and not row.told and not self._is_in_hundredths(row):
            raise InputError(
                f"the value of {row.label} is a hundredth of its quantity times its price, so it may be a bond, or be "
                f"priced in cents. Add a bond's coupon and maturity, or set {way_to_say(row, 'ignore', 'asset')}."
            )
        multiplier = next((float(size) for size in _MULTIPLIERS if abs(ratio / size - 1) < slack), None)
        if multiplier is None:
            row.remark = f"its value is {ratio_of(row):.4g} times its quantity and price: a rate of exchange, or a unit"
            return None
        is_usual = all(
            math.isclose(ratio_of(other), ratio, rel_tol=0.01) for other in self._rows if ratio_of(other) > 0
        )
        may_be_rate = not is_foreign and is_usual and (own is None or stated != own)
        if not (row.told or is_known) and (may_be_rate or multiplier == LISTED_MULTIPLIER):
            raise InputError(
                f"the value of {row.label} is {multiplier:g} times its quantity and price, so it may be "
                f"{'priced in another currency' if may_be_rate else 'an option'}, or have that multiplier. Add a "
                f"column multiplier, or for the second set {way_to_say(row, 'asset')}."
            )
        row.remark = f"its value shows a multiplier of {multiplier:g}"
        return multiplier

    def _is_in_hundredths(self, row: Row) -> bool:
        sizes = self._columns.sizes
        headings = [self._cells.headings[index] for index in (sizes.price, *sizes.values[:1]) if index is not None]
        is_share = class_of_row(row, self._columns)[0] in ("stock", "share")
        return is_share or any(map(_IN_HUNDREDTHS.search, (*headings, *row.cells)))

    def _option(self, row: Row, terms: dict[str, Any]) -> dict[str, Any]:
        written = option_terms(row.code) or option_terms(row.name)
        underlying = row.cell(self._columns.first("underlying")) or written.get("asset") or row.code
        words = self._kinds[row.index].words
        if (right := plain(words).removesuffix("s")) in ("call", "put"):
            terms = {"option": right} | terms
        keys = with_defaults(written | terms | {"asset": underlying}, self._cells.settings)
        lacking = [key for key in ("option", "strike", "expiry") if key not in keys and "tenor" not in keys]
        if row.quantity is None and not self._columns.has_only_keys:
            lacking.append("quantity")
        if lacking:
            advice = f"Add the columns underlying, {', '.join(lacking)}, or"
            raise ContractError(f"{row.label} is an option, but its terms cannot be read", advice, words=words)
        if on_future := is_on_future(row, self._columns, underlying):
            if not names_contract(underlying):
                cause = f"{row.label} is an option on a future, but {underlying!r} names no contract"
                raise ContractError(cause, "Give one such as CLZ27 in a column underlying, or", words=words)
            keys["instrument"] = "future"
        if keys.get("volatility") is None or (keys.get("rate") is None and "curve" not in keys):
            raise InputError(
                f"{row.label} is an option, and needs a volatility and a rate. Add those columns, or set "
                f"{setting('volatility', 'historical')} and a rate, such as 0.04."
            )
        if written and keys["exercise"] is None and self._currencies.of_asset(row) in (None, "USD"):
            keys["exercise"] = exercise_of(written["asset"])
        if row.quantity is None:
            return keys | self._size(row, terms)
        multiplier = row.terms.get("multiplier") or self._hidden_multiplier(row, is_known=True)
        if multiplier is None and not abs(ratio_of(row) - 1) < 0.02:
            if on_future:
                cause = f"{row.label} is an option on a future, whose multiplier the row does not show"
                raise ContractError(cause, "Add a column multiplier, or", words=words)
            multiplier = LISTED_MULTIPLIER if written else None
        return keys | {"quantity": self._signed(row, row.quantity), "multiplier": multiplier}
