"""The forecast distribution of a P&L, and its VaR and ES. Both are positive for a loss."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
from scipy.special import ndtr

from tailcast.models.dependence.base import TimeRule
from tailcast.models.laws.base import Law
from tailcast.models.laws.empirical import Empirical, lower_tail
from tailcast.models.numerics.arrays import Array

Side = Literal["long", "short"]
SIGNS: Mapping[Side, int] = {"long": 1, "short": -1}

SKETCH = np.linspace(-3, 3, 13)
"""Normal scores."""


@dataclass(frozen=True)
class VarAndEs:
    """``var_error`` is the standard error that simulation adds to ``var``, from the VaR of each batch of its scenarios.
    ``doubt`` says why a figure is unsound."""

    var: float
    es: float
    var_error: float | None = None
    doubt: str = ""
    batch_vars: tuple[float, ...] = ()


def _too_few(scenarios: float, confidence: float, cure: str) -> str:
    is_enough = (scenarios + 1) * (1 - confidence) >= 1 - 1e-9
    return "" if is_enough else f"{scenarios} scenarios are too few for a confidence of {confidence:g}: {cure}"


class PnlDistribution(ABC):
    """The forecast law of a book's P&L."""

    @abstractmethod
    def at(self, side: Side, confidence: float) -> VarAndEs:
        """``short`` is the same book with every sign turned."""

    @abstractmethod
    def quantiles(self) -> Array:
        """The P&L at `SKETCH`: enough of the law to say later how unusual an outcome was."""


@dataclass(frozen=True)
class ScaledLaw(PnlDistribution):
    """A P&L of ``location + scale * X``, where X follows ``law``."""

    location: float
    scale: float
    law: Law

    def at(self, side: Side, confidence: float) -> VarAndEs:
        location, law = (self.location, self.law) if side == "long" else (-self.location, self.law.mirrored())
        tail = 1 - confidence
        var = 0.0 - location - self.scale * float(law.quantile(np.array([tail]))[0])
        es = 0.0 - location - self.scale * law.tail_mean(tail)
        return VarAndEs(var, es, doubt=_too_few(law.sample_size, confidence, "lengthen the window"))

    def quantiles(self) -> Array:
        return self.location + self.scale * self.law.quantile(ndtr(SKETCH))


@dataclass(frozen=True)
class Sample(PnlDistribution):
    """Equally likely P&Ls, in independent batches. Days that are replayed are one batch, and have no sampling error."""

    batches: tuple[Array, ...]

    @cached_property
    def _whole(self) -> Array:
        return np.concatenate(self.batches) if len(self.batches) > 1 else self.batches[0]

    def quantiles(self) -> Array:
        return Empirical.of(self._whole).quantile(ndtr(SKETCH))

    def at(self, side: Side, confidence: float) -> VarAndEs:
        tail, sign = 1 - confidence, SIGNS[side]
        quantile, mean = lower_tail(self._whole if sign == 1 else -self._whole, tail)
        if len(self.batches) == 1:
            doubt = _too_few(len(self._whole), confidence, "lengthen the window")
            return VarAndEs(0.0 - quantile, 0.0 - mean, doubt=doubt)
        batch_vars = tuple(0.0 - lower_tail(sign * batch, tail)[0] for batch in self.batches)
        spread = np.std(batch_vars, ddof=1)
        error, doubt = (
            float(spread / np.sqrt(len(self.batches))),
            _too_few(len(self._whole), confidence, "raise scenarios"),
        )
        return VarAndEs(0.0 - quantile, 0.0 - mean, error, doubt, batch_vars)


@dataclass(frozen=True)
class TimeScaled(PnlDistribution):
    """One day's figures times a published rule's factors. Only closed forms go this way: it stretches money."""

    one_day: PnlDistribution
    rule: TimeRule

    def at(self, side: Side, confidence: float) -> VarAndEs:
        found, (of_var, of_es) = self.one_day.at(side, confidence), self.rule(1 - confidence)
        return replace(found, var=found.var * of_var, es=found.es * of_es)

    def quantiles(self) -> Array:
        return self.one_day.quantiles() * self.rule(0.01)[0]


@dataclass(frozen=True)
class BySide(PnlDistribution):
    """Each side's losses come from a distribution of their own. The two differ only far out in that tail."""

    sides: Mapping[Side, PnlDistribution]

    def at(self, side: Side, confidence: float) -> VarAndEs:
        return self.sides[side].at(side, confidence)

    def quantiles(self) -> Array:
        return np.where(SKETCH < 0, self.sides["long"].quantiles(), self.sides["short"].quantiles())


def probability_below(pnl: float, quantiles: Sequence[float]) -> float | None:
    """The probability integral transform, from `PnlDistribution.quantiles`. None if the forecast had no spread."""
    values, first = np.unique(quantiles, return_index=True)
    if len(values) < 2:
        return None
    scores = SKETCH[first]
    at = min(max(int(np.searchsorted(values, pnl)), 1), len(values) - 1)
    score = scores[at] + (pnl - values[at]) * (scores[at] - scores[at - 1]) / (values[at] - values[at - 1])
    return float(ndtr(np.clip(score, -5.5, 5.5)))
