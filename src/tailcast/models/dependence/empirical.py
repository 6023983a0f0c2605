"""Filtered historical simulation (Barone-Adesi, Giannopoulos and Vosper, 1999): each past day's residuals, together."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from tailcast.models.dependence.base import Dependence, Finish, Joint, Margins, Sampler
from tailcast.models.fit import Fit
from tailcast.models.laws.base import Law
from tailcast.models.laws.empirical import Empirical
from tailcast.models.numerics.arrays import Array, Mask
from tailcast.models.numerics.points import Points
from tailcast.models.spec import DependenceSpec


def reranked(values: Array, like: Array) -> Array:
    """Each row's values in the order of the same row of ``like``. If that is of another length, its quantiles."""
    found, count = np.empty(like.shape), like.shape[1]
    for row, own, order in zip(found, np.sort(values), np.argsort(like, kind="stable"), strict=True):
        row[order] = own if len(own) == count else Empirical(own).quantile(np.arange(1, count + 1) / (count + 1))
    return found


@dataclass(frozen=True)
class PastDays(Joint):
    """Under any law but the empirical one, a day keeps its ranks and takes that law's quantiles. With ``ranked_as``,
    the days have the ranks of those margins' residuals, and the values of their own."""

    ranked_as: Margins | None = None

    def carried_on(self, margins: Margins, later: Callable[[], Joint]) -> Joint:
        return PastDays(margins)

    def replayed(self, margins: Margins) -> Mask | None:
        return None if self.ranked_as else margins.days

    def _shocks(self, margins: Margins, laws: Sequence[Law]) -> Array:
        shocks = margins.together(lambda marginal: marginal.residuals)
        if self.ranked_as:
            shocks = reranked(shocks, self.ranked_as.together(lambda marginal: marginal.residuals))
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
