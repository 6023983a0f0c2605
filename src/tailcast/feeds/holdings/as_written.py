"""The keys of a row in a table that was written for tailcast."""

from collections.abc import Mapping
from typing import Any

from tailcast.config.portfolios import HoldingsSettings
from tailcast.errors import InputError
from tailcast.feeds.holdings.cells import Cells
from tailcast.feeds.holdings.columns import Columns
from tailcast.feeds.holdings.currencies import Currencies
from tailcast.feeds.holdings.headings import own_key
from tailcast.feeds.holdings.own_keys import OF_UNITS
from tailcast.feeds.holdings.rows import Row
from tailcast.feeds.holdings.signs import Signs
from tailcast.feeds.reader.money import CODES

_ON_CURVES = ("bond", "swap")


def as_written(row: Row, cells: Cells, columns: Columns, currencies: Currencies, signs: Signs) -> dict[str, Any]:
    names = [index for index in columns.roles["name"] if own_key(cells.headings[index]) == "name"]
    value, currency = row.value, row.cell(columns.first("currency")) or None
    if value is not None:
        value, currency = currencies.value(row)
    if "cash" in row.terms and not columns.is_literal:
        return {"cash": row.terms["cash"], "currency": currency}
    name = row.cell(names[0]) if names and names[0] != next(iter(columns.codes), None) else ""
    keys = {"asset": row.code or None, "quantity": row.quantity, "value": value, "currency": currency}
    keys = {key: term for key, term in (keys | row.terms | {"name": name or None}).items() if term is not None}
    if columns.names_instruments:
        keys = _signed(_of_its_kind(keys), row, signs)
        if keys.get("instrument") in _ON_CURVES:
            if "asset" in keys and own_key(cells.headings[columns.codes[0]]) != "asset":  # such as its ISIN
                keys.setdefault("name", keys.pop("asset"))
            keys.setdefault("curve", for_row(cells.settings.curve, row, currency))
    return with_defaults(keys, cells.settings)


def with_defaults(keys: dict[str, Any], settings: HoldingsSettings) -> dict[str, Any]:
    if "option" not in keys:
        return keys
    rate = None if "curve" in keys else settings.rate
    return {"volatility": settings.volatility, "rate": rate, "exercise": settings.exercise} | keys


def for_row(given: Any, row: Row, currency: str | None) -> Any:
    """A setting's one value, or that of the first entry which names a cell of the row, or its currency."""
    if not isinstance(given, Mapping):
        return given
    # A row may show the fund's currency beside its own.
    texts = {row.title, *map(row.cell, range(len(row.cells)))}.difference(CODES)
    return next((value for text, value in given.items() if text in texts), given.get(currency))


def _of_its_kind(keys: dict[str, Any]) -> dict[str, Any]:
    """Where kinds share a table, they share its columns."""
    keys, kind = dict(keys), keys.get("instrument")
    if kind in OF_UNITS or (kind in ("option", "cash") and kind in keys):
        del keys["instrument"]
    if kind != "bond":  # they are only shown
        keys.pop("price", None)
    if kind != "swap" and keys.keys() & {"quantity", "value"}:
        keys.pop("notional", None)
    end, other = ("maturity", "expiry") if kind in _ON_CURVES else ("expiry", "maturity")
    if other in keys and end not in keys and keys.keys() & {"instrument", "option"}:
        keys[end] = keys.pop(other)
    return keys


def _signed(keys: dict[str, Any], row: Row, signs: Signs) -> dict[str, Any]:
    sizes = {key: signs.signed(row, keys[key]) for key in ("quantity", "value", "face", "notional") if key in keys}
    if row.turned_by and "notional" in sizes:
        raise InputError(f"pay gives the side of a swap, and {row.turned_by} would turn it. Remove the second.")
    return keys | sizes
