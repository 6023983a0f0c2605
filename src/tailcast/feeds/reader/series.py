"""Which of one asset's columns hold its prices, its dividends and its splits."""

import re
from dataclasses import dataclass
from typing import Literal

from tailcast.config.sources import ReadingSettings
from tailcast.feeds.reader.frame import Table
from tailcast.feeds.reader.grid import setting
from tailcast.feeds.reader.words import action_of, meaning, plain, split_heading

Label = Literal["adjusted", "plain", "yfinance", "silent"]


@dataclass(frozen=True)
class Series:
    """``asset`` is a name, a column of names, or None if the file must lend its own. ``dividends`` are to be added up.

    ``label`` is what the headings say of ``close``. It is plain only where an adjusted price stands beside it.
    """

    asset: str | int | None
    price: int
    close: int
    dividends: tuple[int, ...] = ()
    split: int | None = None
    label: Label = "silent"


def series_by_fields(
    asset: str | int | None, columns: list[int], fields: list[str], table: Table, settings: ReadingSettings
) -> Series:
    price, close = _price_columns(asset, columns, fields, table, settings)
    own = {index: fields[index] for index in columns if index != asset}
    if not meaning(fields[close])[0] and (chosen := split_heading(fields[close])):
        # With AAPL.Close chosen as the price, AAPL.Dividends belongs to it and MSFT.Dividends does not.
        parts = {index: split_heading(field) for index, field in own.items()}
        own |= {index: part[1] for index, part in parts.items() if part and part[0] == chosen[0] and index != close}
    return with_actions(asset, price, close, own, table)


def with_actions(asset: str | int | None, price: int, close: int, fields: dict[int, str], table: Table) -> Series:
    """``fields`` are the headings of the asset's own columns."""
    found: dict[str, int] = {}
    for index, field in fields.items():
        if index in (price, close) or not (action := action_of(field)):
            continue
        if found.setdefault(action, index) != index:
            table.body.fail(None, f"both {fields[found[action]]!r} and {field!r} may hold the {action}. Remove one.")
        if re.search(r"(?i)cents?\b|¢", field):
            table.body.fail(None, f"{field!r} is in cents. Give it in the units of the prices, and head it so.")
    dividends = tuple(found[action] for action in ("dividend", "capital gain") if action in found)
    return Series(asset, price, close, dividends, found.get("split"), _label(close, fields, table))


def _label(close: int, fields: dict[int, str], table: Table) -> Label:
    if _says_adjusted(fields.get(close, "")):
        return "adjusted"
    if any(meaning(field)[0] == "adjusted" for field in fields.values()):
        return "plain"
    has_actions = {"dividends", "stocksplits"} <= set(map(plain, fields.values()))
    is_download = {"Price", "Ticker"} <= {row[table.date_column] for row in table.above}
    return "yfinance" if has_actions or is_download else "silent"


def _says_adjusted(field: str) -> bool:
    word = plain(field)
    is_denied = re.search("(un|non|not)adj|split", word)
    return meaning(field)[0] == "adjusted" or bool(re.search("adj|totalreturn", word) and not is_denied)


def wide_series(headings: list[str], columns: list[int], table: Table) -> list[Series]:
    """A column for each asset. AAPL.Dividends beside AAPL is no asset, nor is Dividend beside a single one."""
    owned: dict[str, dict[int, str]] = {headings[index]: {} for index in columns}
    prices = [index for index in columns if not action_of(headings[index]) or headings[index].isupper()]
    for index in columns:
        part = split_heading(headings[index]) if re.search("(?i)div|split|gain", headings[index]) else None
        if part and part[0] in owned and action_of(part[1]):
            owned[part[0]][index] = part[1]
        elif len(prices) == 1 and index not in prices:
            owned[headings[prices[0]]][index] = headings[index]
    taken = {index for fields in owned.values() for index in fields}
    return [
        with_actions(headings[index], index, index, owned[headings[index]], table)
        for index in columns
        if index not in taken
    ]


def _price_columns(
    asset: str | int | None, columns: list[int], fields: list[str], table: Table, settings: ReadingSettings
) -> tuple[int, int]:
    """That for returns, and that for values."""

    def best(kind: str) -> int | None:
        ranked = sorted((meaning(fields[index])[1], index) for index in columns if meaning(fields[index])[0] == kind)
        if len(ranked) > 1 and ranked[0][0] == ranked[1][0]:
            first, second = (fields[index] for _, index in ranked[:2])
            table.body.fail(
                None,
                f"both {first!r} and {second!r} may hold the price. Rename one, or set "
                f"{setting('price_column', first)}.",
            )
        return ranked[0][1] if ranked else None

    if chosen := [index for index in columns if fields[index] == settings.price_column]:
        return chosen[0], chosen[0]
    adjusted, close = best("adjusted"), best("close")
    if close is not None and adjusted is None:
        if like_adjusted := [
            fields[index] for index in columns if "adj" in plain(fields[index]) and not meaning(fields[index])[0]
        ]:
            table.body.fail(
                None,
                f"{like_adjusted[0]!r} may be the adjusted close. Set "
                f"{setting('price_column', like_adjusted[0])}, or {fields[close]!r}.",
            )
        return close, close
    if adjusted is not None:
        return adjusted, adjusted if close is None else close
    numbers = [index for index in columns if index != asset and not action_of(fields[index])]
    if settings.asset_column and len(numbers) == 1:
        return numbers[0], numbers[0]
    table.body.fail(None, no_price_column(fields, numbers))


def no_price_column(headings: list[str], columns: list[int]) -> str:
    listed = ", ".join(headings[index] for index in columns[:12])
    return f"no column is known to hold the closing price, among: {listed}. Set {setting('price_column', 'NAME')}."
