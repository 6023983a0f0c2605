"""One asset's columns: its prices, its range, its dividends and its splits."""

import re
from dataclasses import dataclass, replace
from typing import Literal

from tailcast.feeds.reader.grid import setting
from tailcast.feeds.reader.prices.bars import find_bars, odds_of_close
from tailcast.feeds.reader.prices.choice import Choice, choose, with_adjusted
from tailcast.feeds.reader.prices.frame import Table
from tailcast.feeds.reader.prices.hints import hint
from tailcast.feeds.reader.prices.pairs import size_ratio, tracks
from tailcast.feeds.reader.prices.sample import MOST_FIELDS, Kind, Sample
from tailcast.feeds.reader.words import action_of, is_vague, meaning, plain, split_heading

Label = Literal["adjusted", "plain", "yfinance", "silent"]
_TOTALS = ("value", "wert", "valeur", "valor", "valore", "waarde", "nav")


@dataclass(frozen=True)
class Series:
    """``asset`` is a name, a column of names, or None if the file must lend its own. ``dividends`` are to be added up.

    ``label`` is what the headings say of the close. It is plain only where an adjusted price stands beside it.
    ``ranges`` has the columns of ``open``, ``high`` and ``low``, as far as there are any.
    """

    asset: str | int | None
    choice: Choice
    ranges: dict[str, int]
    dividends: tuple[int, ...] = ()
    split: int | None = None
    label: Label = "silent"

    @property
    def columns(self) -> set[int]:
        actions = (*self.dividends, *([] if self.split is None else [self.split]))
        return {self.choice.price, self.choice.close, *self.ranges.values(), *actions}


def series_by_fields(
    asset: str | int | None, columns: list[int], sample: Sample, table: Table, chosen: int | None
) -> Series:
    """For columns that are all about one asset. ``chosen`` is the one that a setting names as the price."""
    fields = sample.headings
    numbers = [index for index in columns if not action_of(fields[index])] or columns
    choice = (
        _by_words(numbers, sample) if chosen is None else _with_bars(Choice(chosen, chosen, "as set"), numbers, sample)
    )
    choice = choice or choose(
        sample, [at for at in numbers if not _is_amount(at, numbers, sample)] or numbers, is_one_asset=True
    )
    assert choice is not None  # noqa: S101 - one asset has a price, or is refused
    own = {index: fields[index] for index in columns}
    if not meaning(fields[choice.close])[0] and (whole := split_heading(fields[choice.close])):
        # With AAPL.Close chosen as the price, AAPL.Dividends belongs to it and MSFT.Dividends does not.
        parts = {index: split_heading(field) for index, field in own.items() if index != choice.close}
        own |= {index: part[1] for index, part in parts.items() if part and part[0] == whole[0]}
    return series_of(asset, choice, own, sample, table)


def series_of(asset: str | int | None, choice: Choice, fields: dict[int, str], sample: Sample, table: Table) -> Series:
    """``fields`` are the headings of the asset's own columns."""
    found: dict[str, int] = {}
    for index, field in fields.items():
        if index in (choice.price, choice.close) or not (action := action_of(field)):
            continue
        if found.setdefault(action, index) != index:
            table.body.fail(None, f"both {fields[found[action]]!r} and {field!r} may hold the {action}. Remove one.")
        if re.search(r"(?i)cents?\b|¢", field):
            table.body.fail(None, f"{field!r} is in cents. Give it in the units of the prices, and head it so.")
    dividends = tuple(found[action] for action in ("dividend", "capital gain") if action in found)
    label = _label(choice.close, fields, table)
    return Series(asset, choice, _ranges(choice, sample), dividends, found.get("split"), label)


def _ranges(choice: Choice, sample: Sample) -> dict[str, int]:
    if choice.bars is None or (close := choice.bars_close) is None:
        return {}
    others = [index for index in choice.bars.inner if index not in (choice.price, choice.close)]
    unknown = [index for index in others if not hint(sample.headings[index]) and not meaning(sample.headings[index])[0]]
    opens = [index for index in others if hint(sample.headings[index]) == "open"]
    opens = opens or [index for index in unknown if len(unknown) == 1 and odds_of_close(sample, close, index) >= 0]
    return {"high": choice.bars.high, "low": choice.bars.low} | ({"open": opens[0]} if opens else {})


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


def is_action(sample: Sample, index: int) -> bool:
    """Among assets' names, DIV is a ticker, and a Dividend that moves like a price is a fund."""
    heading = sample.headings[index]
    is_price = (sample.values(index) > 0).all() and 0 < sample.usual_move(index) < 0.1
    return bool(action_of(heading)) and not (heading.isupper() or is_price)


def wide_series(columns: list[int], sample: Sample, table: Table) -> list[Series]:
    """A column for each asset. AAPL.Dividends beside AAPL is no asset, nor is Dividend beside a single one."""
    headings = sample.headings
    owned: dict[str, dict[int, str]] = {headings[index]: {} for index in columns}
    prices = [index for index in columns if not is_action(sample, index)]
    for index in columns:
        part = split_heading(headings[index]) if re.search("(?i)div|split|gain", headings[index]) else None
        if part and part[0] in owned and action_of(part[1]):
            owned[part[0]][index] = part[1]
        elif len(prices) == 1 and index not in prices:
            owned[headings[prices[0]]][index] = headings[index]
    taken = {index for fields in owned.values() for index in fields}
    return [
        series_of(
            headings[index], Choice(index, index, "a column for each asset"), owned[headings[index]], sample, table
        )
        for index in columns
        if index not in taken
    ]


def _by_words(columns: list[int], sample: Sample) -> Choice | None:
    """None if no heading is a known word for the price, or if the numbers belie a vague one."""
    fields, fail = sample.headings, sample.body.fail

    def best(kind: str) -> int | None:
        ranked = sorted(
            (meaning(fields[index])[1], index)
            for index in columns
            if meaning(fields[index])[0] == kind and not _is_amount(index, columns, sample)
        )
        if len(ranked) > 1 and ranked[0][0] == ranked[1][0]:
            first, second = (index for _, index in ranked[:2])
            cure = f"Rename one, or set {setting('price_column', sample.name(first))}."
            fail(None, f"both {fields[first]!r} and {fields[second]!r} may hold the price. {cure}")
        return ranked[0][1] if ranked else None

    adjusted, close = best("adjusted"), best("close")
    if adjusted is not None:
        return _with_bars(Choice(adjusted, adjusted if close is None else close, "by the headings"), columns, sample)
    if close is None:
        return None
    unknown = [index for index in columns if not meaning(fields[index])[0]]
    choice = _with_bars(Choice(close, close, "by its heading"), columns, sample)
    is_doubted = is_vague(fields[close]) and choice.bars is None and unknown
    if is_doubted and any(len(one.inner) > 1 for one in find_bars(sample, [at for at in columns if at != close], True)):
        return None
    choice = with_adjusted(sample, choice, unknown[:MOST_FIELDS])
    doubtful = [
        at
        for at in unknown
        if "adj" in plain(fields[at]) and hint(fields[at]) != "no price" and sample.usual_move(at) != 0
    ]
    if doubtful and choice.price == choice.close:
        cure = f"Set {setting('price_column', fields[doubtful[0]])}, or {fields[close]!r}."
        fail(None, f"{fields[doubtful[0]]!r} may be the adjusted close. {cure}")
    return choice


def _is_amount(index: int, columns: list[int], sample: Sample) -> bool:
    """Whether a vague word heads a turnover, or the value of all units beside that of one."""
    if not is_vague(sample.headings[index]) or not 1 < len(columns) <= MOST_FIELDS:
        return False
    unknown = (at for at in columns if not meaning(sample.headings[at])[0] and plain(sample.headings[index]) in _TOTALS)
    is_total = any(size_ratio(sample, index, at) > 20 and tracks(sample, index, at) for at in unknown)
    return is_total or sample.kinds(columns)[index] in (Kind.VOLUME, Kind.TEXT)


def _with_bars(choice: Choice, columns: list[int], sample: Sample) -> Choice:
    found = find_bars(sample, columns, is_one_asset=True)
    around = ((bars, close) for close in (choice.close, choice.price) for bars in found if close in bars.inner)
    bars, close = next(around, (None, None))
    return replace(choice, bars=bars, bars_close=close)
