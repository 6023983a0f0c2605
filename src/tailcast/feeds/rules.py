"""The data rules: what is measured of each price, and the range that each measure is expected to lie in.

Every measure looks only backward. What cannot be right is held; what may be true is flagged, and used.
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from tailcast.engine.ledger_rows import ACCEPTED, REJECTED
from tailcast.models.numerics.arrays import Array, Mask
from tailcast.models.numerics.compiled import kernel

LARGEST_FACTOR = 10.0
_LARGEST_NUMBER = 1e100
_SPLITS = np.log([1.5, 2, 3, 4, 5, 6, 7, 8, 10])


@dataclass(frozen=True)
class Rule:
    """A price breaks the rule when its ``measure`` lies outside ``lowest`` to ``highest``."""

    name: str
    action: Literal["held", "flagged"]
    measure: str
    lowest: float | None
    highest: float | None
    detail: str

    def passes(self, values: Array) -> Mask:
        lowest, highest = (
            -np.inf if self.lowest is None else self.lowest,
            np.inf if self.highest is None else self.highest,
        )
        return ~((values < lowest) | (values > highest))


QUOTE_RULES = (
    Rule("not_finite", "held", "magnitude", None, _LARGEST_NUMBER, "the price is not a finite number"),
    Rule("not_positive", "held", "sign", 1, None, "the price is not positive"),
    Rule("future_date", "held", "days_ahead", None, 0, "the price is dated in the future"),
    Rule("conflict", "held", "prices_for_the_day", None, 1, "the source gives different prices for this day"),
)
"""For quotes as a source delivers them."""

_MOVE = "the price is {ratio:.4g} times the last usable one"
SERIES_RULES = (
    Rule("extreme_move", "held", "ratio", 1 / LARGEST_FACTOR, LARGEST_FACTOR, _MOVE),
    Rule("possible_split", "flagged", "distance_from_split", 0.04, None, _MOVE + ", as after a split"),
    Rule("large_move", "flagged", "surprise", None, 1.0, _MOVE),
    Rule("frozen", "flagged", "repeats", None, 3, "the price has not changed for {repeats:.0f} sessions"),
)
"""For each price in the light of those before it. Only the first rule that a price breaks is reported."""


def measure_quotes(price: Array, close: Array, is_rate: Mask | bool) -> dict[str, Array]:
    return {
        "magnitude": np.minimum(np.maximum(np.abs(price), np.abs(close)), 10 * _LARGEST_NUMBER),
        "sign": np.where(is_rate, 1.0, np.sign(np.minimum(price, close))),
    }


@kernel
def _walk(prices: Array, counts: Mask, reviews: NDArray[np.int8]) -> Array:
    measures = np.zeros((3, len(prices)))
    last, typical, seen, repeats = np.nan, 0.0, 0, 0
    for t in range(len(prices)):
        ratio = measures[0, t] = prices[t] / last if last > 0 else 1.0
        is_possible = 1 / LARGEST_FACTOR <= ratio <= LARGEST_FACTOR
        move = abs(math.log(ratio))
        # Large is beyond a quarter, or beyond 5% and 15 times the recent mean move: about 12 standard deviations.
        measures[1, t] = move / min(math.log(1.25), max(0.05, 15 * typical) if seen >= 20 else np.inf)
        if counts[t] and reviews[t] != REJECTED and (is_possible or reviews[t] == ACCEPTED):
            repeats = repeats + 1 if prices[t] == last else 0
            seen, last, measures[2, t] = seen + 1, prices[t], repeats
            typical += (move - typical) / min(seen, 60)
    return measures


def measure_series(prices: Array, is_session: Mask, reviews: NDArray[np.int8]) -> dict[str, Array]:
    """Each of an asset's positive prices against the last usable one before it. A price off the calendar is never
    that."""
    ratio, surprise, repeats = _walk(np.ascontiguousarray(prices), is_session, np.ascontiguousarray(reviews))
    move, distance = np.abs(np.log(ratio)), np.ones(len(prices))
    large = move > 0.3
    distance[large] = np.abs(move[large, None] - _SPLITS).min(axis=1)
    return {"ratio": ratio, "distance_from_split": distance, "surprise": surprise, "repeats": repeats}


def held_prices(prices: Array, is_session: Mask, kind: str) -> Mask:
    """Which of an asset's prices the rules hold: the verdict of the Great Expectations suites, without their import."""

    def breaks(rules: tuple[Rule, ...], measures: dict[str, Array]) -> Mask:
        holding = (rule for rule in rules if rule.action == "held" and rule.measure in measures)
        return ~np.logical_and.reduce([rule.passes(measures[rule.measure]) for rule in holding])

    held = breaks(QUOTE_RULES, measure_quotes(prices, prices, kind == "rate"))
    if kind == "price":
        sound = ~held
        held[sound] = breaks(
            SERIES_RULES, measure_series(prices[sound], is_session[sound], np.zeros(sound.sum(), np.int8))
        )
    return held
