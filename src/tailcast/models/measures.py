"""Value-at-Risk and expected shortfall of a forecast P&L. Both are positive for a loss."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
from scipy.special import ndtr

from tailcast.models.laws.base import Law
from tailcast.models.laws.empirical import Empirical
from tailcast.models.numerics.arrays import Array

Side = Literal["long", "short"]

SKETCH = np.linspace(-3, 3, 13)
"""Normal scores."""

TimeRule = Callable[[Side, float], tuple[float, float]]
"""What one day's VaR and ES of a side and a confidence are multiplied by, for a longer horizon."""


@dataclass(frozen=True)
class Measures:
    """``var_error`` is the standard error that simulation adds to ``var``. ``doubt`` says why a figure is unsound."""

    var: float
    es: float
    var_error: float | None = None
    doubt: str = ""

    def times(self, factor: float, of_es: float) -> "Measures":
        error = None if self.var_error is None else self.var_error * factor
        return replace(self, var=self.var * factor, es=self.es * of_es, var_error=error)


class Outlook(ABC):
    """The forecast law of a book's P&L."""

    @abstractmethod
    def measures(self, side: Side, confidence: float) -> Measures:
        """``short`` is the same book with every sign turned."""

    @abstractmethod
    def quantiles(self) -> Array:
        """The P&L at `SKETCH`: enough of the law to say later how unusual an outcome was."""


@dataclass(frozen=True)
class ScaledLaw(Outlook):
    """A P&L of ``location + scale * X``, where X follows ``law``."""

    location: float
    scale: float
    law: Law

    def measures(self, side: Side, confidence: float) -> Measures:
        location, law = (self.location, self.law) if side == "long" else (-self.location, self.law.mirrored())
        tail = 1 - confidence
        var = 0.0 - location - self.scale * float(law.quantile(np.array([tail]))[0])
        es = 0.0 - location - self.scale * law.tail_mean(tail)
        if isinstance(law, Empirical) and (len(law.ordered) + 1) * tail < 1 - 1e-9:
            doubt = (
                f"{len(law.ordered)} scenarios are too few for a confidence of {confidence:g}, so this is their worst"
            )
            return Measures(var, es, doubt=doubt)
        return Measures(var, es)

    def quantiles(self) -> Array:
        return self.location + self.scale * self.law.quantile(ndtr(SKETCH))


@dataclass(frozen=True)
class Sample(Outlook):
    """Equally likely P&Ls, in independent batches. Days that are replayed are one batch, and have no sampling error."""

    batches: tuple[Array, ...]

    @cached_property
    def _whole(self) -> ScaledLaw:
        return ScaledLaw(0.0, 1.0, Empirical.of(np.concatenate(self.batches)))

    def quantiles(self) -> Array:
        return self._whole.quantiles()

    @cached_property
    def _parts(self) -> list[Empirical]:
        return [Empirical.of(batch) for batch in self.batches]

    def measures(self, side: Side, confidence: float) -> Measures:
        whole = self._whole.measures(side, confidence)
        if len(self.batches) == 1:
            return whole
        level = np.array([1 - confidence if side == "long" else confidence])
        spread = np.std([part.quantile(level)[0] for part in self._parts], ddof=1)
        return replace(whole, var_error=float(spread / np.sqrt(len(self.batches))))


@dataclass(frozen=True)
class Stretched(Outlook):
    """A one-day outlook taken to a longer horizon by a time rule."""

    one_day: Outlook
    rule: TimeRule

    def measures(self, side: Side, confidence: float) -> Measures:
        return self.one_day.measures(side, confidence).times(*self.rule(side, confidence))

    def quantiles(self) -> Array:
        return self.one_day.quantiles() * self.rule("long", 0.99)[0]


def probability_below(pnl: float, quantiles: Sequence[float]) -> float | None:
    """The probability integral transform, from `Outlook.quantiles`. None if the forecast had no spread."""
    values, first = np.unique(quantiles, return_index=True)
    if len(values) < 2:
        return None
    scores = SKETCH[first]
    at = min(max(int(np.searchsorted(values, pnl)), 1), len(values) - 1)
    score = scores[at] + (pnl - values[at]) * (scores[at] - scores[at - 1]) / (values[at] - values[at - 1])
    return float(ndtr(np.clip(score, -5.5, 5.5)))
