"""Which columns hold an asset's price, where no known word says so."""

import re
from dataclasses import dataclass, replace
from itertools import combinations, permutations
from typing import NoReturn

import numpy as np

from tailcast.feeds.reader.grid import setting
from tailcast.feeds.reader.prices.bars import Bars, find_bars, find_close, is_hinted
from tailcast.feeds.reader.prices.hints import hint
from tailcast.feeds.reader.prices.pairs import adjusts, cross, is_near, is_spread, is_steady, size_ratio, tracks
from tailcast.feeds.reader.prices.sample import ENOUGH, MOST_FIELDS, Kind, Sample, middle
from tailcast.feeds.reader.words import meaning

_MOST_PRICES = 6  # of one asset, where it has no bars


@dataclass(frozen=True)
class Choice:
    """``price`` is for returns, and ``close`` for values. ``bars`` lie around ``bars_close``, which is one of them."""

    price: int
    close: int
    why: str
    bars: Bars | None = None
    bars_close: int | None = None


def choose(sample: Sample, columns: list[int], is_one_asset: bool) -> Choice | None:
    """None if the columns are assets of their own, which ``is_one_asset`` rules out. Refuses where both remain."""
    kinds = sample.kinds(columns)
    is_one_asset = is_one_asset or any(_is_code(sample, index) for index in columns)
    numbers = [index for index in columns if kinds[index] not in (Kind.TEXT, Kind.EMPTY)]
    levels = [index for index in numbers if kinds[index] is Kind.LEVEL]
    fields = [index for index in numbers if index not in levels]
    is_rebased = len(sample.before) < ENOUGH and {sample.values(index)[0] for index in numbers} == {100}
    if is_rebased and not is_one_asset and len(numbers) > 1:
        return None
    is_hinted_at = any(hint(sample.headings[index]) in ("close", "adjusted") for index in levels)
    is_bare = not (is_one_asset or fields or is_hinted_at)
    if is_bare and len(levels) > 2 and _are_alike(sample, levels):
        return None
    # In a few rows, any five assets of like price have four that look like bars.
    may_have_bars = is_one_asset or fields or len(sample.before) >= ENOUGH or len(_unadjusted(sample, levels)) <= 4
    found = [one for one in find_bars(sample, numbers, is_one_asset) if may_have_bars or is_hinted(sample, one)]
    if found:
        return _of_bars(sample, found, numbers, is_one_asset)
    closes = [index for index in levels[:MOST_FIELDS] if hint(sample.headings[index]) == "close"]
    is_record = len(closes) == 1 and any(_is_huge(sample, index, closes[0]) for index in levels[:MOST_FIELDS])
    if len(closes) == 1 and any(
        hint(sample.headings[at]) == "adjusted" and is_steady(sample, at, closes[0]) for at in levels
    ):
        is_one_asset = True
    if not (is_one_asset or is_record or _has_assets_of_a_fund(sample, levels)) and _are_names(sample, levels, fields):
        return None
    fields += _amounts(sample, levels, is_one_asset or bool(fields))
    levels = [index for index in levels if index not in fields]
    if is_one_asset or fields or Kind.TEXT in kinds.values():
        levels = [index for index in levels if not _is_aside(sample, index, levels)] or levels
    if is_bare and not fields and len(_distinct(sample, levels)) < len(levels):
        return None
    if len(levels := _distinct(sample, levels)) == 1:
        return Choice(levels[0], levels[0], "the only price") if is_one_asset or len(numbers) > 1 else None
    if levels and (choice := _among(sample, levels, numbers, is_one_asset or bool(fields))):
        return choice
    if is_one_asset or not levels or fields or _may_be_one_asset(sample, levels):
        refuse(sample, levels or numbers, is_one_asset)
    return None


def _are_alike(sample: Sample, levels: list[int]) -> bool:
    """The same on nearly all rows, as where one asset stands in for others."""
    return all((sample.values(index) == sample.values(levels[0])).mean() > 0.9 for index in levels)


def _may_be_one_asset(sample: Sample, levels: list[int]) -> bool:
    if len(levels) == 4 and len(sample.before) < ENOUGH:
        return any(len(bars.inner) > 1 for bars in find_bars(sample, levels, is_one_asset=True))
    is_quoted = len(levels) <= 3 and any(is_spread(sample, *pair) for pair in combinations(levels, 2))
    return (
        is_quoted
        or _has_two_quotes(sample, levels)
        or (len(sample.before) >= 2 * ENOUGH and _interweave(sample, levels))
    )


def _has_two_quotes(sample: Sample, levels: list[int]) -> bool:
    quotes = [index for index in levels if hint(sample.headings[index]) == "quote"]
    return len(quotes) == 2 and is_spread(sample, *quotes)


def _interweave(sample: Sample, levels: list[int]) -> bool:
    """As prices of one session do."""
    return all(is_near(sample, *pair) and cross(sample, *pair) for pair in combinations(levels, 2))


def _unadjusted(sample: Sample, levels: list[int]) -> list[int]:
    if len(levels) > _MOST_PRICES:
        return levels
    return [one for one in _distinct(sample, levels) if not any(adjusts(sample, one, at) for at in levels if at != one)]


def _has_assets_of_a_fund(sample: Sample, levels: list[int]) -> bool:
    """Tickers may be one coin in two currencies."""
    if len(levels) > _MOST_PRICES or all(map(sample.is_ticker, levels)):
        return False
    pairs = permutations(levels, 2)
    return any(_is_huge(sample, total, price) and tracks(sample, total, price) for total, price in pairs)


def _is_huge(sample: Sample, total: int, price: int) -> bool:
    return middle(sample.values(total)) > 1e7 and size_ratio(sample, total, price) > 1e4


def _amounts(sample: Sample, levels: list[int], has_fields: bool) -> list[int]:
    """A fund's assets, which are huge beside its price and follow it, and then its units too."""
    moving = [index for index in levels if not sample.is_constant(index)]
    price = min(moving, key=lambda index: middle(sample.values(index)), default=None)
    if price is None or not (huge := [at for at in levels if _is_huge(sample, at, price)]):
        return []
    if not (has_fields or any(tracks(sample, at, price) or hint(sample.headings[at]) == "no price" for at in huge)):
        refuse(sample, levels, is_one_asset=False)
    return [index for index in levels if size_ratio(sample, index, price) > 300]


def refuse(sample: Sample, columns: list[int], is_one_asset: bool) -> NoReturn:
    if not columns:
        sample.body.fail(None, f"it has dates but no prices. If it has, set {setting('separator', ';')}.")
    listed = ", ".join(map(sample.name, columns[:12]))
    problem = f"no column is known to hold the closing price, among: {listed}."
    if not any(sample.headings):
        problem = f"no row of headings says what the columns hold, nor do the numbers of columns {listed}."
    cure = f"Set {setting('price_column', 'NAME' if any(sample.headings) else 'NUMBER')} to one of them."
    other = "" if is_one_asset else " If each column is an asset of its own, set wide = true (--wide) instead."
    sample.body.fail(None, f"{problem} {cure}{other}")


def _of_bars(sample: Sample, found: list[Bars], numbers: list[int], is_one_asset: bool) -> Choice:
    bars = found[0]
    full = [other for other in found[1:] if len(other.inner) > 1]
    if (
        len(sample.before) < ENOUGH
        and not is_hinted(sample, bars)
        and any(set(bars.inner) & set(one.columns) for one in full)
    ):
        refuse(sample, bars.columns, is_one_asset)
    is_among_assets = len(numbers) > len(bars.columns) + 4 and set(sample.kinds(numbers).values()) == {Kind.LEVEL}
    if is_among_assets and not (is_one_asset or is_hinted(sample, bars)):
        refuse(sample, numbers, is_one_asset)
    inner = _distinct(sample, list(bars.inner))
    twins = {one: other for one, other in permutations(inner, 2) if adjusts(sample, one, other)}
    close = find_close(sample, [index for index in inner if index not in twins], bars, numbers)
    if close.rivals:
        refuse(sample, sorted({close.column, *close.rivals}) if len(inner) > 1 else bars.columns, is_one_asset)
    why = f"{close.why}, in bars between {sample.name(bars.low)} and {sample.name(bars.high)}"
    for other in (
        other for other in full if not set(other.columns) & set(bars.columns) and not is_hinted(sample, bars)
    ):
        if not any(is_steady(sample, index, close.column) for index in other.inner):
            refuse(sample, [close.column, *other.inner], is_one_asset)
    return with_adjusted(sample, Choice(close.column, close.column, why, bars, close.column), numbers)


def with_adjusted(sample: Sample, choice: Choice, numbers: list[int]) -> Choice:
    for index in (index for index in numbers if index != choice.close):
        if adjusts(sample, index, choice.close):
            return replace(choice, price=index)
        if adjusts(sample, choice.close, index):
            return replace(choice, close=index)
    return choice


def _among(sample: Sample, levels: list[int], numbers: list[int], has_fields: bool) -> Choice | None:
    """One of several prices that form no bars."""
    plainly = _unadjusted(sample, levels)
    hinted = [index for index in plainly if hint(sample.headings[index]) == "close"]
    if len(hinted) == 1 and (has_fields or all(is_near(sample, index, hinted[0]) for index in plainly)):
        return with_adjusted(sample, Choice(hinted[0], hinted[0], "as its heading suggests"), levels)
    is_shown = has_fields or len(plainly) == 1 or len(sample.before) >= 2 * ENOUGH
    if plainly and is_shown and _interweave(sample, plainly):
        close = find_close(sample, plainly, None, numbers)
        why = close.why if len(plainly) > 1 else "the other being adjusted"
        return None if close.rivals else with_adjusted(sample, Choice(close.column, close.column, why), levels)
    return None


def _are_names(sample: Sample, levels: list[int], fields: list[int]) -> bool:
    """Whether headings look like assets': many, or tickers, or sharing words as Fund A, Fund B and Fund A change do."""
    headings = [sample.headings[index] for index in levels]
    if len(levels) <= _MOST_PRICES and _has_two_quotes(sample, levels):
        return False
    if len(levels) > _MOST_PRICES + len(fields) or (levels and sum(map(sample.is_ticker, levels)) >= len(levels) / 2):
        return True
    if len(levels) > 1 and len(fields) >= len(levels) and any(headings[0] in sample.headings[at] for at in fields):
        return True
    words = [
        set(re.findall(r"\w{3,}", heading.casefold()))
        for heading in headings
        if hint(heading) not in ("close", "open", "adjusted")
    ]
    is_repeated = any(heading in sample.headings[index] for heading in headings for index in fields)
    return len(levels) > 1 and (
        is_repeated or (not fields and any(one & other for one, other in combinations(words, 2)))
    )


def _is_code(sample: Sample, index: int) -> bool:
    """No price begins with two zeros."""
    return bool(re.fullmatch(r"'?00\d{2,}", sample.body.columns[index].cell(sample.rows[0])))


def _is_aside(sample: Sample, index: int, levels: list[int]) -> bool:
    """A code or a unit, a percentage, or a market value. Only beside other fields is that no asset."""
    heading, first = sample.headings[index], sample.body.columns[index].cell(int(sample.rows[-1]))
    if (
        first.endswith("%")
        or _is_code(sample, index)
        or hint(heading) in ("no price", "code")
        or meaning(heading)[0] == "asset"
    ):
        return True
    values = sample.values(index)
    is_whole = not re.search(r"[.,]\d{1,2}$", first) and not (values % 1 > 0).any()

    is_flat = len(sample.before) > 0 and (values[sample.after] == values[sample.before]).mean() > 0.9
    is_value = any(is_steady(sample, index, at) and middle(values) > 1e3 * middle(sample.values(at)) for at in levels)
    return bool((is_whole and is_flat) or is_value or not values.any())


def _distinct(sample: Sample, columns: list[int]) -> list[int]:
    """Of columns that are the same in all rows, the last."""

    def is_copy(one: int, other: int) -> bool:
        is_alike = np.array_equal(sample.values(one), sample.values(other), equal_nan=True)
        return is_alike and sample.body.columns[one].text.equals(sample.body.columns[other].text)

    return [one for at, one in enumerate(columns) if not any(is_copy(one, other) for other in columns[at + 1 :])]
