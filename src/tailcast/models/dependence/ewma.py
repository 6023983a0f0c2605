"""The correlation of the RiskMetrics (1996) covariance matrix."""

from collections.abc import Mapping

import numpy as np

from tailcast.models.arrays import Array
from tailcast.models.dependence.base import Dependence, Joint, Margins
from tailcast.models.dependence.correlation import mean_correlation, to_correlation
from tailcast.models.dependence.elliptical import EllipticalCopula
from tailcast.models.fit import Fit
from tailcast.models.spec import DependenceSpec


def ewma_weights(days: int, decay: float) -> Array:
    """Each day's weight in tomorrow's average, for a recursion that starts at the sample's mean."""
    return np.asarray((1 - decay) * decay ** np.arange(days - 1, -1, -1.0) + decay**days / days)


class Ewma(Dependence):
    """With EWMA volatilities of the same decay this gives ``Q = decay Q + (1 - decay) e e'``."""

    settings = ("decay",)

    def has_closed_form(self, spec: DependenceSpec) -> bool:
        return spec.law == "normal"

    @staticmethod
    def _copula(margins: Margins, decay: float) -> EllipticalCopula:
        shocks = margins.together(lambda marginal: marginal.shocks)
        return EllipticalCopula.of(to_correlation((shocks * ewma_weights(shocks.shape[1], decay)) @ shocks.T))

    def fit(self, margins: Margins, spec: DependenceSpec) -> Fit:
        copula = self._copula(margins, spec.decay)
        return Fit(
            {"decay": spec.decay} | mean_correlation(copula.correlation), int(margins.days.sum()), note=copula.note
        )

    def joint(self, parameters: Mapping[str, float], margins: Margins, spec: DependenceSpec) -> Joint:
        return self._copula(margins, spec.decay)
