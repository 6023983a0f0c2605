"""What each column of a table of holdings is: by its heading where that is known, and else by its cells."""

import re
from dataclasses import dataclass

import numpy as np

from tailcast.feeds.holdings.cells import Cells
from tailcast.feeds.holdings.codes import Roles, find_codes, share_of_codes
from tailcast.feeds.holdings.headings import SHARED_WORDS, Hint, hint_of, is_of_other_days, mistyped_key, own_key
from tailcast.feeds.holdings.labels import class_of, is_dealing, side_of
from tailcast.feeds.holdings.own_keys import (
    OWN_ROLES,
    check_no_other_spread,
    has_instrument_headings,
    is_written_for_tailcast,
    shared_keys,
)
from tailcast.feeds.holdings.sizes import Sizes, find_sizes
from tailcast.feeds.reader.headed import says_total
from tailcast.feeds.reader.words import plain

OF_MODELS = ("volatility", "rate", "dividend_yield", "payout", "start")
"""Keys of an option that an export may also use to describe a stock."""
TERMS = ("cash", "multiplier", "option", "strike", "expiry", "moneyness", "tenor", "barrier", "knock", *OF_MODELS)
_OF_OWN_TABLES = OWN_ROLES - {"coupon", "notional"}  # which are keys only beside an instrument
_NO_SIDE = re.compile(r"(?i)term|period|duration|tax|gain|rating|recommend|signal|class|size|cap")
_PURCHASED = re.compile(r"(?i)acqui|purchase date|date purchased|days held")
_WAYS_TO_PAY = {"cash", "margin", "short"}


@dataclass(frozen=True)
class Columns:
    """``codes`` name the asset: the first, and the others for a row that leaves it empty. A table ``has_only_keys`` if
    its headings are a position's own, and no row gives both a quantity and a value. With dates or instruments too it
    ``is_literal``: it was written for tailcast, and nothing is read into its names."""

    roles: Roles
    codes: list[int]
    sizes: Sizes
    terms: dict[str, int]
    has_only_keys: bool

    @property
    def names_instruments(self) -> bool:
        return "instrument" in self.terms

    @property
    def is_literal(self) -> bool:
        return self.has_only_keys and bool(self.roles["as of"] or self.roles["date"] or self.names_instruments)

    def first(self, *roles: str) -> int | None:
        return next((index for role in roles for index in self.roles[role]), None)


def resembles_headings(cells: list[str]) -> bool:
    roles = {hint_of(cell).role for cell in cells}
    has_size = roles & {"quantity", "value", "count", "size"} or ("cash" in roles and roles & {"date", "as of"})
    return bool(has_size and roles & {"asset", "name", "date", "as of"}) or has_instrument_headings(cells)


def find_columns(cells: Cells) -> Columns:
    """Raises `InputError`."""
    roles = _suggested(cells)
    _reassign(roles, {index: "tag" for index in roles[""] if index in cells.only_tags})
    shared = shared_keys(cells, roles)
    _reassign(roles, shared)
    if roles["instrument"]:
        return _with_instruments(cells, roles)
    if roles["coupon"]:  # a share has a face value too
        _reassign(roles, {index: "count" for index in roles[""] if own_key(cells.headings[index]) == "face"})
    _check_unknown(cells, roles)
    has_own_headings = all(role in _OF_OWN_TABLES for role, columns in roles.items() if columns)
    _tell_by_cells(cells, roles)
    _check_not_wide(cells, roles)
    sizes = find_sizes(cells, roles, set(roles["asset"]))
    _check_title_unit(cells, sizes)
    has_only_keys = has_own_headings and not _gives_both(cells, sizes)
    if not has_only_keys and not cells.settings.asset_column:  # Stock may head the names, beside Code
        roles["asset"].sort(key=lambda index: share_of_codes(cells, index) < 0.5)
    if has_only_keys and (roles["date"] or roles["as of"]):  # name is then the position's own
        roles["name"].sort(key=lambda index: plain(cells.headings[index]) in ("name", "description"))
    codes = find_codes(cells, roles, sizes)
    terms = {key: _only(cells, key, roles[key]) for key in (*TERMS, *shared.values()) if roles[key]}
    if "option" not in terms:
        terms = {key: index for key, index in terms.items() if key not in OF_MODELS}
    return Columns(roles, codes, sizes, terms, has_only_keys)


def _reassign(roles: Roles, keys: dict[int, str]) -> None:
    for columns in roles.values():
        columns[:] = [index for index in columns if index not in keys]
    for index, key in keys.items():
        roles[key].append(index)


def _with_instruments(cells: Cells, roles: Roles) -> Columns:
    """No size and no asset is sought under other headings, since a bond or a swap has neither."""
    _reassign(roles, {index: key for index in roles[""] if (key := own_key(cells.headings[index]))})
    _check_unknown(cells, roles)
    for index in roles[""]:
        check_no_other_spread(cells, index)
    _tell_by_cells(cells, roles)
    roles["some date"].clear()
    quantity, value = (_only(cells, key, roles[key]) if roles[key] else None for key in ("quantity", "value"))
    sizes = Sizes(quantity, None, [] if value is None else [value])
    _check_title_unit(cells, sizes)
    terms = {key: _only(cells, key, roles[key]) for key in (*TERMS, *SHARED_WORDS) if roles[key]}
    return Columns(roles, (roles["asset"] or roles["underlying"])[:1], sizes, terms, has_only_keys=True)


def _suggested(cells: Cells) -> Roles:
    hints = [hint_of(heading) if heading else Hint("blank") for heading in cells.headings]
    if not any(hint.role in ("quantity", "value", "cash") for hint in hints):  # "# of shares" is no remark
        counts = [re.match(r"# ?(of )?(shares|units)", heading, re.IGNORECASE) for heading in cells.headings]
        hints = [Hint("quantity") if count else hint for count, hint in zip(counts, hints, strict=True)]
    for index in range(len(hints) - 1):
        # One heading over a currency and its amount.
        if hints[index].role == "value" and hints[index + 1].role == "blank" and cells.holds_currencies(index):
            hints[index : index + 2] = Hint("currency"), hints[index]
    settings = cells.settings
    for role, name in {
        "as of": settings.date_column,
        "asset": settings.asset_column,
        "currency": settings.currency_column,
        "quantity": settings.quantity_column,
        "value": settings.value_column,
    }.items():
        if name:
            hints[cells.table.column_named(name)] = Hint(role, -1)
    roles = Roles(list)
    for index in sorted(range(len(hints)), key=lambda index: hints[index].rank):
        roles[hints[index].role].append(index)
    return roles


def _check_unknown(cells: Cells, roles: Roles) -> None:
    """Most unknown columns only describe. With these, a position would be valued without something that it needs."""
    among_all = bool(roles["instrument"]) or is_written_for_tailcast(cells.headings)
    for index in roles[""]:
        heading = cells.headings[index]
        if key := mistyped_key(heading, among_all):
            cells.body.fail(
                None, f"unknown heading {heading!r}. Did you mean {key!r}? Or put # before it, to ignore it."
            )
        rest = re.sub(r"(?i)\bshort\b", "", heading.replace("_", " ")).strip()
        is_short_size = rest != heading and (not rest or hint_of(rest).role in ("quantity", "value"))
        if is_short_size and index in cells.numeric and cells.under(index, cells.marks[0]).any():
            cells.body.fail(
                None, f"shorts have their own column, {heading!r}. Give them as negative numbers beside the longs."
            )


def _check_title_unit(cells: Cells, sizes: Sizes) -> None:
    """A title's thousands are those of the values. A price, or its own words, must show that they are no more."""
    unit = cells.title_unit
    is_unchecked = unit.may_scale_shares and sizes.quantity is not None and (sizes.price is None or not sizes.values)
    if unit.is_unclear or is_unchecked or (unit.scale != 1 and sizes.is_proved):
        cells.body.fail(
            None,
            f"it is not clear which columns {unit.text!r} is about. Put the unit in their headings, as in Shares (000) "
            "and Value (000), or remove that line.",
        )


def _check_not_wide(cells: Cells, roles: Roles) -> None:
    dates = roles["date"] + roles["as of"] + roles["some date"]
    has_words = any(index not in cells.numeric + dates for index in range(len(cells.headings)))
    if dates and not (has_words or roles["asset"] or roles["cash"] or roles["quantity"] or roles["value"]):
        cells.body.fail(None, "no column names the assets. Give each position a row, with its date, asset and size.")


def _tell_by_cells(cells: Cells, roles: Roles) -> None:
    """Gives roles to columns of words, and takes away those that the cells belie."""
    for role in ("", "tag", "blank", "kind", "quantity", "side", *("trade",) * cells.settings.lists_trades):
        for index in list(roles[role]):
            told = _role_of_cells(cells, index, role)
            if told != role:
                roles[role].remove(index)
                roles[told].append(index)
    for role in ("date", "as of"):
        is_named = role == "as of" and cells.settings.date_column
        roles[role] = [index for index in roles[role] if is_named or cells.holds_dates(index, counts_allowed=True)]


def _role_of_cells(cells: Cells, index: int, role: str) -> str:
    filled, heading = cells.filled(index), cells.headings[index]
    words = {plain(cell) for cell in filled}
    if not filled or role == "side":
        return role
    if cells.settings.lists_trades and not _NO_SIDE.search(heading):
        is_worded = all(map(side_of, filled)) or any(is_dealing(cell) and len(cell) > 1 for cell in filled)
        if is_worded:  # even if all are sales, or some neither
            return "side"
    if all(map(side_of, filled)) and not _NO_SIDE.search(heading):
        if "short" in words and role != "quantity" and any(map(_PURCHASED.search, cells.headings)):
            cells.body.fail(
                None,
                f"{cells.title(index)} may give each lot's side, or how long it has been held. Head it Long/Short for "
                "the first, or put # before it for the second.",
            )
        return "side" if words - {"b", "l", "s", "buy", "sell"} or words in ({"l", "s"}, {"buy", "sell"}) else role
    if role == "quantity":  # Position may head the names
        is_other = index not in cells.numeric and plain(heading) == "position" and not cells.settings.quantity_column
        return "name" if is_other and not any(re.match(r"[-(\d]", cell) for cell in filled) else role
    if words <= _WAYS_TO_PAY and (role != "kind" or plain(heading) == "type"):
        return "way to pay"
    if words <= {"summary", "lot"}:
        return "detail"
    if words <= {"call", "put"}:
        return "option"
    if role == "kind":
        return role
    if cells.holds_currencies(index):
        return "own currency"
    if role != "tag" and cells.holds_dates(index) and (index not in cells.numeric or len(words) == 1):
        return "other" if is_of_other_days(heading) else "some date"
    are_classes = sum(bool(class_of(cell)) and len(cell.split()) < 5 for cell in filled) > 0.7 * len(filled)
    return "kind" if are_classes and any(class_of(cell) == "stock" and " " not in cell for cell in filled) else role


def _only(cells: Cells, key: str, columns: list[int]) -> int:
    first, *others = [index for index in columns if cells.filled(index)] or columns
    if others and cells.text[others[0]] != cells.text[first] and key != "expiry":
        cells.body.fail(None, f"both {cells.title(first)} and {cells.title(others[0])} would be the {key}. Remove one.")
    return first


def _gives_both(cells: Cells, sizes: Sizes) -> bool:
    if sizes.quantity is None or not sizes.values:
        return False
    rows = np.flatnonzero(cells.numbers[sizes.quantity].is_number & cells.numbers[sizes.values[0]].is_number)
    return not all(says_total(cells.text[0][row]) for row in rows)
