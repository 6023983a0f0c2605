"""A bond in an export. It is read only if the row shows all its terms, and the row's own value bears them out."""

import math
import re
from collections.abc import Mapping
from datetime import date
from typing import Any

from tailcast.feeds.holdings.as_written import for_row
from tailcast.feeds.holdings.bond_names import (
    Government,
    coupon_in,
    feature_in,
    government_of,
    is_bill,
    maturities_in,
    treasury_by_ticker,
)
from tailcast.feeds.holdings.cells import Cells, setting
from tailcast.feeds.holdings.columns import Columns
from tailcast.feeds.holdings.currencies import Currencies
from tailcast.feeds.holdings.headings import own_key
from tailcast.feeds.holdings.kinds import TermsError
from tailcast.feeds.holdings.rows import Row, number
from tailcast.feeds.holdings.signs import Signs
from tailcast.feeds.holdings.terms import IN_32NDS, as_percent, read_figures
from tailcast.feeds.reader.money import CODES

_OF_FEATURES = re.compile(r"(?i)\b(call|put)|conver|float|reset|index ratio|inflation|perpetual|sinking|pool factor")
_NO = re.compile(r"(?i)no?|false|none|0([.,]0*)?")
_PRICES = (20, 200)  # for 100 of face
_UNPRICED = (0.5, 1.5)  # of the value over the face, where the row has no price
_SLACK = 0.002
_HIGHEST_FRACTION, _HIGHEST_COUPON = 0.25, 25
_OWN_TABLE = 'give it in a position\'s own keys, with instrument = "bond"'


class Bonds:
    """Of the rows of one date."""

    def __init__(self, cells: Cells, columns: Columns, currencies: Currencies, signs: Signs) -> None:
        self._cells, self._columns, self._currencies, self._signs = cells, columns, currencies, signs
        self._settings = cells.settings
        faces, self._coupon = columns.first("count"), columns.first("coupon")
        if faces is None and (quantity := columns.sizes.quantity) is not None:
            faces = quantity if own_key(cells.headings[quantity]) == "face" else None
        # To a bond dealer, M is a thousand. And a title's unit may or may not be that of the faces.
        has_m = faces is not None and re.search(r"(?i)\bm\b", cells.headings[faces]) is not None
        self._is_unit_in_doubt = has_m or cells.title_unit.scale != 1
        self._faces = read_figures(cells, faces) if faces is not None else [None] * len(cells.body)
        self._coupons = cells.values(self._coupon) if self._coupon is not None else None

    def keys(self, row: Row) -> dict[str, Any]:
        self._check_plain(row)
        coupon, maturity = self._coupon_of(row), self._maturity(row)
        if isinstance(row.price, str) and IN_32NDS.match(row.price):
            raise TermsError(f"whose price {row.price!r} cannot be read as 32nds. Write it like 97-16+ or 97.515625")
        price = row.price if isinstance(row.price, float) and row.price else None
        if price and row.cell(self._columns.sizes.price).endswith("%"):
            price = round(100 * price, 10)
        currency = row.cell(self._columns.first("own currency")).upper() or self._currencies.of_asset(row)
        if currency and currency not in CODES:
            raise TermsError(f"whose currency {currency!r} is not known. Write its code, such as EUR")
        government = government_of(row.cells, currency)
        if not government and price and currency in (None, "USD"):  # a price keeps the value right in any case
            government = treasury_by_ticker(row.cells, coupon, maturity)
        currency = government.currency if government else currency
        face = self._signs.signed(row, self._face(row, price, coupon))
        is_telling = any(map(str.isdigit, row.label))
        keys = {
            "name": row.label if is_telling else f"{row.label} {as_percent(coupon)} {maturity}".strip(),
            "instrument": "bond",
            "currency": currency,
            "face": face,
            "coupon": as_percent(coupon),
            "maturity": maturity,
            "price": price,
        } | self._from_settings(row, government, currency, coupon, price)
        row.remark = _remark(row, keys, government)
        return keys

    def _check_plain(self, row: Row) -> None:
        owners = {index for role in ("portfolio", "account", "fund") for index in self._columns.roles[role]}
        own = [(self._cells.headings[at], row.cell(at)) for at in range(len(row.cells)) if at not in owners]
        features = [feature_in(text) for text in (row.title, *(cell for _, cell in own))]
        features += [
            f"{cell!r} under {heading!r}"
            for heading, cell in own
            if cell and _OF_FEATURES.search(heading) and not _NO.fullmatch(cell)
        ]
        if feature := next(filter(None, features), None):
            raise TermsError(f"with {feature}, which cannot be valued. If its payments are fixed, {_OWN_TABLE}")

    def _coupon_of(self, row: Row) -> float:
        """In percent. A bare 0.125 may be an eighth or twelve and a half."""
        if is_bill([row.name, row.code], [row.title, *map(row.cell, self._columns.roles["kind"])]):
            return 0.0
        named = next((found for text in (row.name, row.code) if (found := coupon_in(text)) is not None), None)
        given = math.nan if self._coupons is None else float(self._coupons[row.index])
        if self._coupons is None or math.isnan(given):
            if named is None:
                raise TermsError("whose coupon the row does not show. Add a column coupon")
            return named
        is_percent = row.cell(self._coupon).endswith("%") or (self._coupons > _HIGHEST_FRACTION).any()
        readings = [given] if is_percent or not given else [given, 100 * given]
        if named is not None:  # a name may round it
            readings = [one for one in readings if abs(one - named) < 0.011]
        if len(readings) != 1 or not 0 <= readings[0] <= _HIGHEST_COUPON:
            other = f", as its name has {named:g}%" if named is not None else ""
            raise TermsError(f"whose coupon of {given:g} is in doubt{other}. Write it like 4.25%")
        return round(readings[0], 10)

    def _maturity(self, row: Row) -> date:
        order = self._settings.date_order
        named = maturities_in(row.name, order) or maturities_in(row.code, order)
        if isinstance(given := row.terms.get("expiry"), date):
            if named and given not in named:
                raise TermsError(f"that matures on {given}, or by its name on {min(named)}. Correct one of the two")
            return given
        if len(named) > 1:
            raise TermsError(
                f'that may mature on {min(named)} or {max(named)}. Set {setting("date_order", "mdy")}, or "dmy"'
            )
        if not named:
            raise TermsError("whose day of maturity the row does not show. Add a column maturity")
        return min(named)

    def _face(self, row: Row, price: float | None, coupon: float) -> float:
        """A quantity may count thousands. The value tells, whether or not it holds the accrued interest."""
        stated = number(self._faces[row.index])
        size, value = stated if abs(stated) > 0 else number(row.quantity), abs(number(row.value))
        if math.isnan(size):
            raise TermsError("whose face the row does not show. Add a column quantity")
        if price and not _PRICES[0] <= price <= _PRICES[1]:
            raise TermsError(f"whose price of {price:g} is hardly one for 100 of face. If it is, {_OWN_TABLE}")
        if math.isnan(value):
            if self._is_unit_in_doubt:
                raise TermsError("whose face may be in units, thousands or millions. Add its market value")
            if size == stated:
                return size
            raise TermsError("whose quantity may be its face or a number of bonds. Add its market value")
        low, high = (price / 100 - _SLACK, (price + coupon) / 100 + _SLACK) if price else _UNPRICED
        for face in (size, 1000 * size):
            if any(low <= value / rate / abs(face) <= high for rate in (1.0, self._currencies.usual_ratio(row))):
                return face
        raise TermsError(
            f"whose value of {value:,.2f} does not fit a face of {size:,.0f}{f' at {price:g}' if price else ''}. It "
            f"may be indexed, partly repaid or in another currency. If its payments are fixed, {_OWN_TABLE}"
        )

    def _from_settings(
        self, row: Row, government: Government | None, currency: str | None, coupon: float, price: float | None
    ) -> dict[str, Any]:
        names = ("curve",) if government else ("curve", "spread", "frequency", "day_count")
        keys = {name: for_row(getattr(self._settings, name), row, currency) for name in names}
        lacking = [] if keys["curve"] else [f'curve = {{ "{currency or row.label}" = "NAME" }}']
        if government:
            keys["frequency"] = government.frequency
        elif keys["spread"] is None:
            lacking.append('spread = "SERIES" for its credit risk, or 0 for none')
        if keys["frequency"] is None and coupon:
            lacking.append("frequency = 1 or 2, its coupons a year")
        if lacking:
            raise TermsError(f"that needs what the file cannot say. Under holdings, set {'; '.join(lacking)}")
        if keys.get("spread") == 0 and not price and not isinstance(self._settings.spread, Mapping):
            raise TermsError(
                f'with neither a price nor a spread. If it is free of risk, set spread = {{ "{row.label}" = 0 }}'
            )
        if price and not _is_series(keys.get("spread")):
            keys["spread"] = None  # the price gives it
        return keys


def _is_series(spread: float | str | None) -> bool:
    return isinstance(spread, str) and not spread.endswith("%")


def _remark(row: Row, keys: dict[str, Any], government: Government | None) -> str:
    credit = f", with the spread {keys['spread']}" if _is_series(keys.get("spread")) else ", with no risk of its spread"
    return (
        f"{row.label} is {government.name if government else 'a bond'} of {keys['face']:,.0f} face, paying "
        f"{keys['coupon']} until {keys['maturity']}, on the curve {keys['curve']}{'' if government else credit}"
    )
