"""The sub-Gaussian law of Lamantia, Ortobelli and Rachev (section 2.2), from smoothed powers of the shocks."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from tailcast.models.dependence.correlation import repaired, to_correlation
from tailcast.models.dependence.ewma import Pooled
from tailcast.models.dependence.mixing import StableMixing
from tailcast.models.laws.stable.law import absolute_moment
from tailcast.models.marginals.smoothing import ewma_weights
from tailcast.models.numerics.arrays import Array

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


def _parts_of(matrix: Array) -> tuple[list[float], Array, str]:
    """The scales, the correlation, and a note if that had to be repaired."""
    scales = np.sqrt(np.maximum(np.diag(matrix), 0))
    return scales.tolist(), *repaired(np.clip(to_correlation(matrix + np.diag(scales == 0)), -1, 1))


@dataclass(frozen=True, kw_only=True)
class SubGaussian(Pooled):
    """Eq. 7 finds each correlation from the scale of a sum, and errs by some percent of it: it can even pass 1. That is
    little for a long book, and can be all the risk of a hedged one. So the scale of a hedged book is eq. 5 on its own
    P&L, for which the ``shocks`` and their ``weights`` are kept."""

    shocks: Array
    weights: Array
    power: float

    @classmethod
    def smoothed(cls, shocks: Array, parameters: Mapping[str, float]) -> Self:
        alpha, decay, power = (parameters[name] for name in ("alpha", "decay", "power"))
        scales, correlation, note = _parts_of(dispersion(shocks, alpha, decay, power))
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

    def scale_of(self, exposures: Array, scales: Array) -> float:
        by_pairs, apart = super().scale_of(exposures, scales), float(np.linalg.norm(exposures * scales))
        own = float(np.abs(exposures @ self.shocks) ** self.power @ self.weights) ** (1 / self.power)
        share = float(np.interp(min(by_pairs, own) / apart, _HEDGED, (1, 0))) if apart else 0.0
        return by_pairs + share * (own - by_pairs)

    def for_book(self, exposures: Array) -> Self:
        """With the dispersion changed in one direction, so that the book has its `scale_of`."""
        scales = np.array(self.scales)
        given, wanted = super().scale_of(exposures, scales), self.scale_of(exposures, scales)
        if wanted == given:
            return self
        matrix = self.correlation * np.outer(scales, scales)
        direction = scales**2 * exposures if wanted > given else matrix @ exposures
        matrix += (wanted**2 - given**2) * np.outer(direction, direction) / (exposures @ direction) ** 2
        changed, correlation, _ = _parts_of(matrix)
        return replace(self, correlation=correlation, scales=changed)
