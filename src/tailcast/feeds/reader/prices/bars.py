"""Finding one asset's bars among columns of numbers, and its close among them, whatever the headings."""

from dataclasses import dataclass
from itertools import permutations

import numpy as np

from tailcast.feeds.reader.prices.hints import hint
from tailcast.feeds.reader.prices.sample import ENOUGH, MOST_FIELDS, Sample, middle
from tailcast.feeds.reader.words import meaning
from tailcast.models.numerics.arrays import Array

DECISIVE = 3.5
"""Log odds at which one order of the open and the close is taken."""

_CONTAINED = 0.9  # of the rows: real bars have a few that are not
_WIDEST = 0.35  # the usual range, as a share of the price
_WANDERING = 0.15  # a bar's close takes a new place in its range on each row, by 0.35 on average. A tenor does not
# How much nearer the next open lies, in logs: for a fund of shares that trade overnight, a share, and a currency.
_LEADS, _VARIANCE = np.array([0.15, 0.7, 1.8]), 1.7


@dataclass(frozen=True)
class Bars:
    """``inner`` are the columns that lie between ``low`` and ``high``."""

    low: int
    high: int
    inner: tuple[int, ...]

    @property
    def columns(self) -> list[int]:
        return sorted((self.low, self.high, *self.inner))


def find_bars(sample: Sample, columns: list[int], is_one_asset: bool) -> list[Bars]:
    """The likeliest first. ``is_one_asset`` if the columns cannot be assets of their own, which asks less of them."""
    columns = [index for index in columns[:MOST_FIELDS] if not sample.is_text(index)]
    if len(columns) < 3:
        return []
    values = np.array([sample.values(index) for index in columns])
    values[values == 0] = np.nan  # a halted day
    is_known = ~np.isnan(values)
    known = is_known.astype(float) @ is_known.T
    above = np.array([(row > values).sum(axis=1) for row in values])
    is_under = (above <= (1 - _CONTAINED) * np.maximum(above + above.T, known / 2)) & (known > 0)
    np.fill_diagonal(is_under, False)
    found = []
    for low, high in np.argwhere(is_under & (above.T > 0)):
        inner = np.flatnonzero(is_under[low] & is_under[:, high])
        bars = Bars(columns[low], columns[high], tuple(columns[at] for at in inner))
        if len(inner) and _are_bars(sample, bars, is_one_asset, len(columns)):
            found.append(bars)
    return sorted(found, key=lambda bars: (not is_hinted(sample, bars), len(bars.inner) < 2, _width(sample, bars)))


def is_hinted(sample: Sample, bars: Bars) -> bool:
    return hint(sample.headings[bars.low]) == "low" and hint(sample.headings[bars.high]) == "high"


def _width(sample: Sample, bars: Bars) -> float:
    low, high = sample.values(bars.low), sample.values(bars.high)
    with np.errstate(all="ignore"):
        return middle(((high - low) / np.abs(high))[high > low])


def _are_bars(sample: Sample, bars: Bars, is_one_asset: bool, width: int) -> bool:
    """The tenors of a curve, and assets of like price, may keep an order too."""
    pairs, bounds = len(sample.before), [sample.headings[index] for index in (bars.low, bars.high)]
    if not _width(sample, bars) < _WIDEST:
        return False
    if is_hinted(sample, bars) and (is_one_asset or len(bars.inner) > 1):
        return True
    if any(meaning(heading)[0] and hint(heading) not in ("high", "low") for heading in bounds):
        return False  # such as Bid and Ask
    wanders = _wandering(sample, bars) >= _WANDERING
    is_named = not is_one_asset and sum(map(sample.is_ticker, bars.columns)) > len(bars.columns) / 2
    if len(bars.inner) == 1:
        is_range = _width(sample, bars) > 0.7 * sample.usual_move(bars.inner[0])  # and not a spread
        is_singled_out = is_one_asset or width == 3 or abs(_lateness(sample, bars)) >= DECISIVE
        return wanders and is_range and is_singled_out and not is_named and pairs >= ENOUGH
    if is_one_asset and pairs < ENOUGH:
        return pairs < 2 or wanders or _width(sample, bars) < 10 * max(map(sample.usual_move, bars.inner))
    if not is_one_asset:
        strongest = max(odds_of_close(sample, close, open_) for close, open_ in permutations(bars.inner, 2))
        if is_named:
            has_tenors = any(sign.isdigit() for index in bars.columns for sign in sample.headings[index])
            return wanders and pairs >= ENOUGH and (not has_tenors or strongest >= 3 * DECISIVE)
        if width > 8 and pairs < ENOUGH and np.ptp(bars.columns) > 6:
            return False
    return wanders or pairs == 0 or (sample.is_constant(bars.low) and sample.is_constant(bars.high))


def _wandering(sample: Sample, bars: Bars) -> float:
    low, high = sample.values(bars.low), sample.values(bars.high)
    with np.errstate(all="ignore"):
        places = np.array([(sample.values(index) - low) / (high - low) for index in bars.inner]).clip(0, 1)
    steps = np.abs(places[:, sample.after] - places[:, sample.before])
    return float(steps[~np.isnan(steps)].mean()) if not np.isnan(steps).all() else 0.0


def _odds(near: Array, far: Array) -> float:
    """Log odds that the first distances are the shorter. Their log ratio is taken as normal, about one of `_LEADS`."""
    differs = np.abs(near - far) > 0
    with np.errstate(divide="ignore"):
        ratios = np.log(far[differs] / near[differs]).clip(-3, 3)
    signal, cost = _LEADS * ratios.sum() / _VARIANCE, len(ratios) * _LEADS**2 / (2 * _VARIANCE)
    return float(np.logaddexp.reduce(signal - cost) - np.logaddexp.reduce(-signal - cost))


def odds_of_close(sample: Sample, close: int, open_: int) -> float:
    """Log odds against the reverse: a bar opens near the last close, but need not close near the last open."""
    closes, opens = sample.values(close), sample.values(open_)
    return _odds(
        np.abs(opens[sample.after] - closes[sample.before]), np.abs(closes[sample.after] - opens[sample.before])
    )


def _lateness(sample: Sample, bars: Bars) -> float:
    """Log odds for the one price between the bounds: where bars rise, a close is high in its range, and an open low."""
    centre = (sample.values(bars.low) + sample.values(bars.high)) / 2
    rows = np.intersect1d(sample.before, sample.after)
    agrees = np.sign((sample.values(bars.inner[0]) - centre)[rows] * (centre[rows + 1] - centre[rows - 1]))
    score = np.nansum(agrees) / max(len(rows), 1) ** 0.5
    return float(score * abs(score) / 2)


@dataclass(frozen=True)
class Close:
    """``rivals`` are other columns that may as well be the close."""

    column: int
    why: str
    rivals: tuple[int, ...] = ()


def find_close(sample: Sample, inner: list[int], bars: Bars | None, others: list[int]) -> Close:
    """Among prices of one session. ``others`` may hold a change, which is that of the close."""
    hints = {index: hint(sample.headings[index]) for index in inner}
    candidates = [index for index in inner if hints[index] not in ("open", "no price", "high", "low")] or inner
    if len(hinted := [index for index in inner if hints[index] == "close"]) == 1:
        return Close(hinted[0], "as its heading suggests")
    changes = [index for index in others if index not in inner]
    if len(told := [one for one in candidates if any(sample.follows_from(at, one) for at in changes)]) == 1:
        return Close(told[0], "as another column holds its change")
    if len(inner) == 1:
        is_late = bars is None or _lateness(sample, bars) > (-DECISIVE if is_hinted(sample, bars) else DECISIVE)
        return Close(
            inner[0], "the one price between them", () if is_late and hints[inner[0]] != "open" else (inner[0],)
        )
    if len(candidates) == 1:
        return Close(candidates[0], "as the others' headings suggest")
    pairs = [(close, open_) for close, open_ in permutations(inner, 2) if close in candidates]
    odds = {pair: odds_of_close(sample, *pair) + _prior(sample, *pair, bars) for pair in pairs}
    if not (decided := [pair for pair in pairs if odds[pair] >= DECISIVE]):
        return Close(candidates[-1], "", tuple(candidates[:-1]))
    close, open_ = max(decided, key=odds.__getitem__)
    rivals = [one for one in candidates if one not in (close, open_) and not _is_earlier(sample, one, close, open_)]
    why = "as the next bar opens near it" if len(sample.before) else "by the order of the columns"
    return Close(close, why, tuple(rivals))


def _is_earlier(sample: Sample, one: int, close: int, open_: int) -> bool:
    """Whether a third price, such as the day's average, lies further from the next open than the close does."""
    opens = sample.values(open_)[sample.after]
    near, far = (np.abs(opens - sample.values(index)[sample.before]) for index in (close, one))
    return max(_odds(near, far), odds_of_close(sample, close, one)) >= DECISIVE


def _prior(sample: Sample, close: int, open_: int, bars: Bars | None) -> float:
    """Files without headings keep to open, high, low, close. Others often do."""
    if bars is None or not min(open_, close) < bars.high < bars.low < max(open_, close):
        return 0.3 * np.sign(close - open_)
    return (2.0 if any(sample.headings) else DECISIVE + 1.5) * np.sign(close - open_)
