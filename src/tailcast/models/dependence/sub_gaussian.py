"""The sub-Gaussian law of Lamantia, Ortobelli and Rachev (section 2.2), from smoothed powers of the shocks."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Self, cast

import numpy as np

from tailcast.models.dependence.base import Joint, Margins
from tailcast.models.dependence.correlation import repaired, to_correlation
from tailcast.models.dependence.ewma import Pooled
from tailcast.models.dependence.mixing import StableMixing
from tailcast.models.laws.stable.law import absolute_moment
from tailcast.models.marginals.smoothing import ewma_weights
from tailcast.models.numerics.arrays import Array, Mask

_ROUGH = 0.1
_HEDGED = (0.5, 0.7)
"""A book's scale over that of its assets taken as independent: below the first it is hedged, above the second not."""


def dispersion(shocks: Array, alpha: float, decay: float, power: float) -> Array:
    """Tomorrow's dispersion matrix from shocks (assets, days), by eq. 5 to 7. It may well be indefinite."""
    weights = ewma_weights(shocks.shape[1], decay) / absolute_moment(alpha, power)
    squares = (np.abs(shocks) ** power @ weights) ** (2 / power)
    matrix = np.diag(squares)
    for asset in range(1, len(shocks)):
        of_sums = (np.abs(shocks[:asset] + shocks[asset]) ** power @ weights) ** (2 / power)
        matrix[asset, :asset] = matrix[:asset, asset] = (of_sums - squares[:asset] - squares[asset]) / 2
    return matrix


def _correlation(matrix: Array, is_minor: Mask) -> tuple[Array, str]:
    """With a note, if it had to be repaired. A minor asset is rather taken as independent than let spoil the rest."""
    correlation = np.clip(to_correlation(matrix + np.diag(np.diag(matrix) == 0)), -1, 1)
    sound, note = repaired(correlation)
    if not (note and is_minor.any()):
        return sound, note
    return repaired(np.where(is_minor | is_minor[:, None], np.eye(len(matrix)), correlation))


@dataclass(frozen=True, kw_only=True)
class SubGaussian(Pooled):
    """Eq. 7 finds each correlation from the scale of a sum, and errs by some percent of it: it can even pass 1. That is
    little for a long book, and can be all the risk of a hedged one. So the scale of a hedged book is eq. 5 on its own
    P&L, for which the ``shocks`` and their ``weights`` are kept. Scenarios need one matrix, and cannot go that way."""

    shocks: Array
    weights: Array
    power: float

    @classmethod
    def smoothed(cls, shocks: Array, parameters: Mapping[str, float], margins: Margins) -> Self:
        alpha, decay, power = (parameters[name] for name in ("alpha", "decay", "power"))
        matrix = dispersion(shocks / margins.units, alpha, decay, power) * (margins.units * margins.units.T)
        scales, (correlation, note) = np.sqrt(np.diag(matrix)).tolist(), _correlation(matrix, margins.is_minor)
        moment = absolute_moment(alpha, power)
        # Along a path the scale follows eq. 5, which is APARCH's recursion.
        recursion = {"omega": 0.0, "alpha": (1 - decay) / moment, "gamma": 0.0, "beta": decay, "delta": power}
        law = {"stable_alpha": alpha, "stable_beta": 0.0, "stable_scale": 1.0, "stable_location": 0.0}
        return cls(
            correlation,
            [StableMixing(alpha)] * len(scales),
            note,
            scales=scales,
            parts={"volatility": "aparch", "law": "stable"},
            parameters=recursion | law,
            shocks=shocks,
            weights=ewma_weights(shocks.shape[1], decay) / moment,
            power=power,
        )

    def carried_on(self, margins: Margins, later: Callable[[], Joint]) -> "SubGaussian":
        """Its shocks tell how well a hedge holds, once each asset's are as large as they are later."""
        then = cast(SubGaussian, later())
        growth = np.divide(then.scales, self.scales, out=np.ones(len(self.scales)), where=np.array(self.scales) > 0)
        shocks = self.shocks * growth[:, None]
        return replace(then, correlation=self.correlation, shocks=shocks, weights=self.weights, power=self.power)

    def scale_of(self, exposures: Array, scales: Array) -> float:
        by_pairs, apart = super().scale_of(exposures, scales), float(np.linalg.norm(exposures * scales))
        own = float(np.abs(exposures @ self.shocks) ** self.power @ self.weights) ** (1 / self.power)
        share = float(np.interp(min(by_pairs, own) / apart, _HEDGED, (1, 0))) if apart else 0.0
        return by_pairs + share * (own - by_pairs)

    def doubt_about(self, exposures: Array) -> str:
        scales = np.array(self.scales)
        by_pairs, right = super().scale_of(exposures, scales), self.scale_of(exposures, scales)
        if abs(by_pairs - right) <= _ROUGH * right:
            return ""
        return (
            f"this model's scenarios misjudge the book's hedge, and give it {by_pairs / right:.2g} times the scale "
            "that it has shown: use riskmetrics or fhs"
        )
