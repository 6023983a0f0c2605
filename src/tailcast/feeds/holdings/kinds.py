"""Whether a row of an export is an option, a bond or another contract."""

import re
from typing import Any, NamedTuple

from tailcast.errors import InputError
from tailcast.feeds.holdings.cash import class_of_row
from tailcast.feeds.holdings.columns import Columns
from tailcast.feeds.holdings.contracts import contract_in, is_fund, option_terms
from tailcast.feeds.holdings.currencies import ratio_of
from tailcast.feeds.holdings.labels import class_of
from tailcast.feeds.holdings.own_keys import INSTRUMENTS
from tailcast.feeds.holdings.rows import Row, number

ON_MARGIN = ("future", "forward", "swap", "derivative")
_ON_FUTURE = re.compile(r"(?i)\b(options? (on|auf|sur) futures?|fut(ures?)?[ _-]?opt(ions?)?)\b")


class TermsError(InputError):
    """Why a contract cannot be read, in words that go on from "it is a bond"."""


class Kind(NamedTuple):
    """``words`` are the cell that says so, if other rows may share it."""

    name: str = ""
    words: str = ""


def terms_of(row: Row) -> dict[str, Any]:
    """Without those that an export fills in for every row."""
    return {key: term for key, term in row.terms.items() if term != 0 and (key, term) != ("multiplier", 1)}


def is_on_future(row: Row, columns: Columns, underlying: str) -> bool:
    """Of an option. Its root alone does not tell: CL is crude oil, and Colgate too."""
    classes = [row.cell(index) for index in columns.roles["kind"]]
    if any(cell.upper() == "FOP" or class_of(cell) == "future" for cell in classes):
        return True
    return underlying.startswith("/") or any(map(_ON_FUTURE.search, (row.title, *row.cells)))


def kind_of(row: Row, columns: Columns) -> Kind:
    (kind, words), terms = class_of_row(row, columns), terms_of(row)
    if "option" in terms or "strike" in terms or option_terms(row.code) or option_terms(row.name):
        return Kind("option", words)
    is_listed = row.code.isalpha() and len(row.code) < 6 and abs(ratio_of(row) - 1) < 0.01
    if kind == "bond" and (is_fund(row.name) or is_listed) and "expiry" not in terms:
        return Kind()  # a fund of bonds
    if kind in (*ON_MARGIN, "bond", "option"):
        return Kind(kind, words)
    if kind not in ("stock", "share") and (written := contract_in(row.code) or contract_in(row.name)):
        return Kind(written)
    if "expiry" in terms:
        if said := [cell for cell in map(row.cell, columns.roles["asset"]) if cell.lower() in INSTRUMENTS]:
            return Kind(said[0].lower(), said[0])
        has_coupon = row.cell(columns.first("coupon")) or ratio_of(row) < 0.1
        return Kind("bond" if has_coupon else "derivative")
    if row.value == 0 and number(row.price) >= 1 and abs(number(row.quantity) * number(row.price)) > 100:
        return Kind("future")  # which is settled daily, so that it is worth nothing
    return Kind()
