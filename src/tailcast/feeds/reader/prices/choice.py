"""Which columns hold an asset's price, where no known word says so."""

import re
from dataclasses import dataclass, replace
from itertools import combinations, permutations
from typing import NoReturn

import numpy as np

from tailcast.feeds.reader.grid import setting
from tailcast.feeds.reader.prices.bars import Bars, find_bars, find_close, is_hinted
from tailcast.feeds.reader.prices.sample import ENOUGH, Kind, Sample, middle
from tailcast.feeds.reader.words import hint, meaning, plain
from tailcast.models.numerics.arrays import Array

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
    if found := find_bars(sample, numbers, is_one_asset):
        return _of_bars(sample, found, numbers, is_one_asset)
    levels = [index for index in numbers if kinds[index] is Kind.LEVEL]
    fields = [index for index in numbers if index not in levels]
    if not is_one_asset and _are_names(sample, levels, fields):
        return None
    has_fields = is_one_asset or bool(fields) or any(kind is Kind.TEXT for kind in kinds.values())
    levels = _distinct(
        sample, [index for index in levels if not (has_fields and _is_aside(sample, index, levels))] or levels
    )
    if len(levels) == 1:
        return Choice(levels[0], levels[0], "the only price") if is_one_asset or len(numbers) > 1 else None
    if levels and (choice := _among(sample, levels, numbers, is_one_asset or bool(fields))):
        return choice
    may_be_bars = len(sample.before) < ENOUGH and any(len(one.inner) > 1 for one in find_bars(sample, levels, True))
    if is_one_asset or not levels or fields or may_be_bars or _are_one_price(sample, levels):
        refuse(sample, levels or numbers, is_one_asset)
    return None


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
    twins = {one: other for one, other in permutations(inner, 2) if _adjusts(sample, one, other)}
    close = find_close(sample, [index for index in inner if index not in twins], bars, numbers)
    if close.rivals:
        refuse(sample, sorted({close.column, *close.rivals}), is_one_asset)
    why = f"{close.why}, in bars between {sample.name(bars.low)} and {sample.name(bars.high)}"
    for other in (
        other for other in full if not set(other.columns) & set(bars.columns) and not is_hinted(sample, bars)
    ):
        if not any(_is_steady(sample, index, close.column) for index in other.inner):
            refuse(sample, [close.column, *other.inner], is_one_asset)
    return with_adjusted(sample, Choice(close.column, close.column, why, bars, close.column), numbers)


def with_adjusted(sample: Sample, choice: Choice, numbers: list[int]) -> Choice:
    for index in (index for index in numbers if index != choice.close):
        if _adjusts(sample, index, choice.close):
            return replace(choice, price=index)
        if _adjusts(sample, choice.close, index):
            return replace(choice, close=index)
    return choice


def _among(sample: Sample, levels: list[int], numbers: list[int], has_fields: bool) -> Choice | None:
    """One of several prices that form no bars."""
    plainly = [one for one in levels if not any(_adjusts(sample, one, other) for other in levels if other != one)]
    hinted = [index for index in plainly if hint(sample.headings[index]) == "close"]
    is_said = all(hint(sample.headings[index]) or _is_near(sample, index, hinted[0]) for index in plainly if hinted)
    if len(hinted) == 1 and (has_fields or is_said):
        return with_adjusted(sample, Choice(hinted[0], hinted[0], "as its heading suggests"), levels)
    if plainly and _are_one_price(sample, plainly) and all(_cross(sample, *pair) for pair in combinations(plainly, 2)):
        close = find_close(sample, plainly, None, numbers)
        why = close.why if len(plainly) > 1 else "the other being adjusted"
        return None if close.rivals else with_adjusted(sample, Choice(close.column, close.column, why), levels)
    return None


def _are_names(sample: Sample, levels: list[int], fields: list[int]) -> bool:
    """Whether headings look like assets': many, or tickers, or sharing words as Fund A, Fund B and Fund A change do."""
    headings = [sample.headings[index] for index in levels]
    if len(levels) > _MOST_PRICES + len(fields) or (levels and sum(map(sample.is_ticker, levels)) >= len(levels) / 2):
        return True
    if len(levels) > 1 and len(fields) >= len(levels) and any(headings[0] in sample.headings[at] for at in fields):
        return True
    words = [set(re.findall(r"\w{3,}", heading.casefold())) for heading in headings if not hint(heading)]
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
    is_value = any(_is_steady(sample, index, at) and middle(values) > 1e3 * middle(sample.values(at)) for at in levels)
    return bool((is_whole and is_flat) or is_value or not values.any())


def _distinct(sample: Sample, columns: list[int]) -> list[int]:
    """Of columns that are the same in all rows, the last."""

    def is_copy(one: int, other: int) -> bool:
        is_alike = np.array_equal(sample.values(one), sample.values(other), equal_nan=True)
        return is_alike and sample.body.columns[one].text.equals(sample.body.columns[other].text)

    return [one for at, one in enumerate(columns) if not any(is_copy(one, other) for other in columns[at + 1 :])]


def _is_near(sample: Sample, one: int, other: int) -> bool:
    """As two prices of one session are: within a few moves, or a narrow spread."""
    with np.errstate(all="ignore"):
        ratios = np.log(sample.values(one) / sample.values(other))
    apart, move = middle(np.abs(ratios)), np.fmax(sample.usual_move(one), sample.usual_move(other))
    is_tracking = middle(np.abs(sample.moves(one) - sample.moves(other))) < 0.25 * move and len(sample.before) >= 2
    return bool(
        apart < 0.1 and (apart < 2 * move or (is_tracking and apart < 0.04) or (np.isnan(move) and apart < 0.02))
    )


def _are_one_price(sample: Sample, levels: list[int]) -> bool:
    return all(_is_near(sample, one, other) for one, other in combinations(levels, 2))


def _cross(sample: Sample, one: int, other: int) -> bool:
    """As an open and a close do, from row to row. Two contracts keep their order for weeks."""
    signs = np.sign(sample.values(one) - sample.values(other))
    return bool((signs[sample.after] * signs[sample.before] < 0).sum() >= max(0.25 * len(sample.before), 1))


def _rounding(*columns: Array) -> Array:
    """The most by which it can move the log of their ratio from one row to the next."""

    def tick(values: Array) -> float:
        return next(
            (10.0**-digits for digits in range(7) if not (np.abs(values.round(digits) - values) > 0).any()), 0.0
        )

    with np.errstate(all="ignore"):
        return np.sum([1.1 * tick(values) / np.abs(values) for values in columns], axis=0) + 1e-5


def _is_steady(sample: Sample, one: int, other: int) -> bool:
    """Whether their ratio holds from row to row, but for rounding, while they move by more."""
    drift = np.abs(sample.moves(one) - sample.moves(other))
    allowed = np.minimum(
        _rounding(sample.values(one), sample.values(other))[sample.after], 0.2 * sample.usual_move(other)
    )
    holds = (drift <= allowed)[np.isfinite(drift)]
    return len(holds) >= 2 and bool(holds.mean() >= (0.9 if len(holds) >= 20 else 0.66))


def _adjusts(sample: Sample, adjusted: int, close: int) -> bool:
    """Whether one is the other with dividends or splits taken out: their ratio steps up to one, or on from one."""
    is_said = hint(sample.headings[adjusted]) == "adjusted" != hint(sample.headings[close])
    if not _is_steady(sample, adjusted, close) or "adj" in plain(sample.headings[close]):
        return False
    if is_said:
        return True
    order = np.lexsort((sample.keys.times.moments, sample.keys.assets))
    prices, closes = sample.read(adjusted, order), sample.read(close, order)
    is_there = (prices > 0) & (closes > 0)
    rounding = _rounding(prices[is_there], closes[is_there])[1:]
    prices, closes, assets = np.log(prices[is_there]), np.log(closes[is_there]), sample.keys.assets[order][is_there]
    if len(ratios := prices - closes) < 3:
        return False
    steps = np.where(np.diff(assets) == 0, np.diff(ratios), 0)
    is_step = np.abs(steps) > np.maximum(2 * rounding, 3e-4)
    # At a split the adjusted price is the one that does not jump. At a dividend it gains on the close.
    is_split = np.abs(steps) > 0.3
    gains = np.where(is_split, np.abs(np.diff(closes)) > np.abs(np.diff(prices)), steps > 0)[is_step]
    is_anchored = ratios.max() < 1e-3 or min(abs(ratios[0]), abs(ratios[-1])) < 1e-3
    return len(gains) > 0 and bool(gains.mean() > 0.8 and is_anchored)
