"""The data rules: what is measured of each price, and the range that each measure is expected to lie in.

What cannot be right is held; what may be true is flagged, and used.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np

from tailcast.config.settings import Settings
from tailcast.engine.ledger_rows import REJECTED
from tailcast.feeds import moves
from tailcast.feeds.moves import LARGEST_FACTOR, Reviews
from tailcast.models.numerics.arrays import Array, Mask

_LARGEST_NUMBER = 1e100


@dataclass(frozen=True)
class Nature:
    """What the rules must know of a series. Only a price has its moves flagged: the others may leap, or stay put for
    years. One that ``is_absolute`` moves by differences, and may be zero or negative. A move of ``step`` is then always
    possible: a rate can leave zero by a percentage point."""

    is_price: bool = True
    is_absolute: bool = False
    step: float = 0.0

    @classmethod
    def of(cls, name: str, settings: Settings) -> Self:
        kind = settings.kinds.get(name, "price")
        step = settings.asset(name).per_whole / 100 if kind in ("rate", "spread") else 0.0
        return cls(kind == "price", settings.may_be_negative(name), step)

    @property
    def has_ratios(self) -> bool:
        """Whether it is a price that a source may rescale."""
        return self.is_price and not self.is_absolute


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


_NOT_POSITIVE = Rule(
    "not_positive", "held", "sign", 1, None, 'the price is not positive. If it can be so, set moves = "absolute"'
)
QUOTE_RULES = (
    Rule("not_finite", "held", "magnitude", None, _LARGEST_NUMBER, "the price is not a finite number"),
    _NOT_POSITIVE,
    Rule("future_date", "held", "days_ahead", None, 0, "the price is dated in the future"),
    Rule("conflict", "held", "prices_for_the_day", None, 1, "the source gives different prices for this day"),
)
"""For quotes as a source delivers them."""

_MOVE = "the price is {ratio:.4g} times the last usable one"
_FROZEN = Rule("frozen", "flagged", "repeats", None, 3, "the price has not changed for {repeats:.0f} sessions")
SERIES_RULES = (
    Rule("extreme_move", "held", "ratio", 1 / LARGEST_FACTOR, LARGEST_FACTOR, _MOVE),
    Rule("possible_split", "flagged", "distance_from_split", 0.04, None, _MOVE + ", as after a split"),
    Rule("large_move", "flagged", "surprise", None, 1.0, _MOVE),
    _FROZEN,
)
"""For each price in the light of those before it. Only the first rule that a price breaks is reported."""


_DIFFERENCE = "the price differs by {difference:+.6g} from the last usable one"
_DIFFERENCE_RULES = (
    Rule("extreme_move", "held", "leap", None, 1.0, _DIFFERENCE),
    Rule("large_move", "flagged", "shock", None, 1.0, _DIFFERENCE),
    _FROZEN,
)
_BAD_START = Rule(
    "extreme_start", "held", "is_bad_start", None, 0, "the series starts far from the {true_start:.6g} that follows"
)


def measure_quotes(price: Array, close: Array, is_absolute: Mask | bool) -> dict[str, Array]:
    return {
        "magnitude": np.minimum(np.maximum(np.abs(price), np.abs(close)), 10 * _LARGEST_NUMBER),
        "sign": np.where(is_absolute, 1.0, np.sign(np.minimum(price, close))),
    }


@dataclass(frozen=True)
class Measured:
    """A series' measures, and the rules that apply to it, those that hold a price first."""

    rules: tuple[Rule, ...]
    measures: Mapping[str, Array]

    def breaks(self, action: Literal["held", "flagged"]) -> Mask:
        """Which prices break such a rule: the verdict of the Great Expectations suites, without their import."""
        broken = np.zeros(len(self.measures["sign"]), dtype=bool)
        for rule in self.rules:
            if rule.action == action and rule.measure in self.measures:
                broken |= ~rule.passes(self.measures[rule.measure])
        return broken

    def detail(self, rule: Rule, index: int) -> str:
        return rule.detail.format(**{name: values[index] for name, values in self.measures.items()})

    def first_broken(self, index: int) -> Rule:
        """For a price that breaks one."""
        return next(rule for rule in self.rules if not rule.passes(self.measures[rule.measure][index]))


def measure_series(prices: Array, closes: Array, is_session: Mask, reviews: Reviews, nature: Nature) -> Measured:
    """A price that is off the calendar or rejected is measured, but no other is measured against it.

    The sign is looked at again, since a price may have been stored while its series moved by differences.
    """
    is_valid = (np.minimum(prices, closes) > 0) | nature.is_absolute
    measures = {"sign": is_valid.astype(float)}
    if nature.step and not nature.is_absolute:  # near zero, a rate's ratios are anything
        return Measured((_NOT_POSITIVE,), measures)
    series = np.ascontiguousarray(prices), is_session & is_valid & (reviews != REJECTED), np.ascontiguousarray(reviews)
    measures |= moves.by_differences(*series, nature.step) if nature.is_absolute else moves.by_ratios(*series)
    rules = [
        rule
        for rule in (_DIFFERENCE_RULES if nature.is_absolute else SERIES_RULES)
        if nature.is_price or rule.action == "held"
    ]
    # Each rule costs the suite a pass over all prices, and few series need these two.
    rare = ((_NOT_POSITIVE, not is_valid.all()), (_BAD_START, _BAD_START.measure in measures))
    return Measured((*(rule for rule, applies in rare if applies), *rules), measures)


def held_prices(prices: Array, is_session: Mask, nature: Nature) -> Mask:
    """Which of an asset's prices the pipeline would hold."""
    held = Measured(QUOTE_RULES, measure_quotes(prices, prices, nature.is_absolute)).breaks("held")
    sound, reviews = prices[~held], np.zeros(np.count_nonzero(~held), np.int8)
    held[~held] = measure_series(sound, sound, is_session[~held], reviews, nature).breaks("held")
    return held
