"""Filtered historical simulation (Barone-Adesi, Giannopoulos and Vosper, 1999): each past day's residuals, together."""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy.special import ndtr

from tailcast.models.dependence.base import Dependence, Finish, Joint, Margins, Sampler
from tailcast.models.fit import Fit
from tailcast.models.laws.base import Law
from tailcast.models.laws.empirical import Empirical
from tailcast.models.numerics.arrays import Array
from tailcast.models.numerics.points import Points
from tailcast.models.spec import DependenceSpec


class PastDays(Joint):
    """Under any law but the empirical one, a day keeps its ranks and takes that law's quantiles."""

    @staticmethod
    def _shocks(margins: Margins, laws: Sequence[Law]) -> Array:
        shocks = margins.together(lambda marginal: marginal.residuals)
        for row, law in zip(shocks, laws, strict=True):
            if not isinstance(law, Empirical):
                row[:] = law.quantile(Empirical.of(row).cdf(row))
        return shocks

    def replay(self, margins: Margins) -> Array:
        return self._shocks(margins, [marginal.law for marginal in margins.marginals])

    def sampler(self, margins: Margins, laws: Sequence[Law], finish: Finish, points: Points) -> Sampler:
        outcomes = np.array([finish(asset, row) for asset, row in enumerate(self._shocks(margins, laws))])

        def draw(scramble: int, day: int) -> Array:
            uniforms = ndtr(points.normals(1, scramble, day)[0].astype(np.float64))
            return outcomes.take((uniforms * outcomes.shape[1]).astype(np.int64), axis=1, mode="clip")

        return draw


class EmpiricalDependence(Dependence):
    def fit(self, margins: Margins, spec: DependenceSpec) -> Fit:
        return Fit({}, int(margins.days.sum()))

    def joint(self, parameters: Mapping[str, float], margins: Margins, spec: DependenceSpec) -> Joint:
        return PastDays()
