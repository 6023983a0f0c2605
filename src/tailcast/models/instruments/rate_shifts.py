"""The rates of many options on one curve, from the moves of a few zero rates."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from tailcast.models.moves.scenarios import Scenarios
from tailcast.models.numerics.arrays import Array

if TYPE_CHECKING:
    from tailcast.models.instruments.european import European


class RateShifts:
    """After so many days, each option's rate is its ``unmoved`` one, plus its ``shares`` of the shifts of some anchors.
    Those are the curve's tenors, or the options' own expiries if they are fewer.

    An option lies between two anchors, which move nearly alike. So a grid can value each share of it at its anchor's
    shift, and needs a table for each anchor and not for each expiry.
    """

    def __init__(self, options: Sequence["European"], days: float) -> None:
        self._curve = max((one.curve for one in options if one.curve), key=lambda curve: len(curve.factors))
        self._zeros = self._curve.zeros_after(days)
        weights = self._curve.weights(np.array([one.years_left(days) for one in options]), days)
        self.unmoved: Array = weights @ self._zeros
        (distinct, which), used = np.unique(weights, axis=0, return_inverse=True), np.flatnonzero(weights.any(axis=0))
        if len(distinct) <= len(used):
            self._of_tenors, self.shares = distinct, np.eye(len(distinct))[which.ravel()]
        else:
            self._of_tenors, self.shares = np.eye(len(self._zeros))[used], weights[:, used]
        self.anchors = len(self._of_tenors)

    def under(self, scenarios: Scenarios) -> Array:
        """The shifts (anchors, scenarios)."""
        return np.asarray(self._of_tenors @ (self._curve.zeros_under(scenarios) - self._zeros[:, None]))

    def each(self, shifts: Array) -> Array:
        """The rates (options, scenarios)."""
        return np.asarray(self.unmoved[:, None] + self.shares @ shifts)
