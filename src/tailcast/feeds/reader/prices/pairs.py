"""How two columns of numbers go together: as prices of one session, as a price and its adjustment, or not at all."""

import numpy as np

from tailcast.feeds.reader.prices.hints import hint
from tailcast.feeds.reader.prices.sample import Sample, middle
from tailcast.feeds.reader.words import plain
from tailcast.models.numerics.arrays import Array


def size_ratio(sample: Sample, one: int, other: int) -> float:
    with np.errstate(all="ignore"):
        return middle(sample.values(one) / sample.values(other))


def tracks(sample: Sample, one: int, other: int) -> bool:
    """As a fund's assets do its price, but for what flows in and out."""
    return middle(np.abs(sample.moves(one) - sample.moves(other))) < 0.7 * sample.usual_move(other)


def is_spread(sample: Sample, one: int, other: int) -> bool:
    """As prices for buying and selling are: near, always in one order, and apart by a margin or a charge."""
    apart = sample.values(one) - sample.values(other)
    if not 0.9 < size_ratio(sample, one, other) < 1.11 or ((apart > 0).any() and (apart < 0).any()):
        return False
    if hint(sample.headings[one]) == hint(sample.headings[other]) == "quote":
        return True
    is_fixed = len(sample.before) >= 4 and np.nanstd(apart) < 1e-9 < sample.usual_move(one)
    return bool(is_fixed or (len(sample.before) >= 4 and is_steady(sample, one, other)))


def is_near(sample: Sample, one: int, other: int) -> bool:
    """As two prices of one session are: within a few moves, or a narrow spread."""
    with np.errstate(all="ignore"):
        ratios = np.log(sample.values(one) / sample.values(other))
    apart, move = middle(np.abs(ratios)), np.fmax(sample.usual_move(one), sample.usual_move(other))
    is_tracking = middle(np.abs(sample.moves(one) - sample.moves(other))) < 0.25 * move and len(sample.before) >= 2
    return bool(
        apart < 0.1 and (apart < 2 * move or (is_tracking and apart < 0.04) or (np.isnan(move) and apart < 0.02))
    )


def cross(sample: Sample, one: int, other: int) -> bool:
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


def is_steady(sample: Sample, one: int, other: int) -> bool:
    """Whether their ratio holds from row to row, but for rounding, while they move by more."""
    drift = np.abs(sample.moves(one) - sample.moves(other))
    allowed = np.minimum(
        _rounding(sample.values(one), sample.values(other))[sample.after], 0.2 * sample.usual_move(other)
    )
    holds = (drift <= allowed)[np.isfinite(drift)]
    return len(holds) >= 2 and bool(holds.mean() >= (0.9 if len(holds) >= 20 else 0.66))


def adjusts(sample: Sample, adjusted: int, close: int) -> bool:
    """Whether one is the other with dividends or splits taken out: their ratio steps up to one, or on from one."""
    is_said = hint(sample.headings[adjusted]) == "adjusted" != hint(sample.headings[close])
    if not is_steady(sample, adjusted, close) or "adj" in plain(sample.headings[close]):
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
