"""The grouped t copula (Daul, De Giorgi, Lindskog and McNeil, 2003): each group of assets has its own tail
dependence."""

import math
from collections.abc import Mapping

import numpy as np
from scipy.cluster.hierarchy import fcluster, linkage

from tailcast.models.dependence.base import Dependence, Joint, Margins
from tailcast.models.dependence.copula_likelihood import NU_RANGE, STATIC, CopulaLikelihood
from tailcast.models.dependence.correlation import mean_correlation, repaired
from tailcast.models.dependence.elliptical import EllipticalCopula
from tailcast.models.dependence.mixing import StudentMixing
from tailcast.models.fit import Fit
from tailcast.models.numerics.arrays import Array
from tailcast.models.spec import DependenceSpec


def find_groups(correlation: Array, labels: list[str | None]) -> list[str]:
    """Each asset's group: its label, or else its cluster among the unlabelled, by Ward's method on the correlations."""
    unlabelled = [asset for asset, label in enumerate(labels) if label is None]
    clusters = np.ones(len(unlabelled), dtype=np.int64)
    if (count := round(math.sqrt(len(unlabelled) / 2))) > 1:
        among = correlation[np.ix_(unlabelled, unlabelled)][np.triu_indices(len(unlabelled), 1)]
        clusters[:] = fcluster(linkage(np.sqrt(np.maximum(2 - 2 * among, 0)), "ward"), count, "maxclust")
    found = dict(zip(unlabelled, clusters, strict=True))
    return [f"cluster {found[asset]}" if label is None else f"group {label}" for asset, label in enumerate(labels)]


class GroupedT(Dependence):
    """Each group's nu is that of a t copula fitted to the group alone. An asset on its own takes the whole set's."""

    def fit(self, margins: Margins, spec: DependenceSpec) -> Fit:
        correlation, note = repaired(margins.rank_correlation)
        groups = np.array(find_groups(correlation, list(margins.groups or [None] * len(margins))))

        def best_nu(members: list[int]) -> float | None:
            likelihood = CopulaLikelihood(margins.scores[members], correlation[np.ix_(members, members)])
            return None if likelihood.is_empty else likelihood.best_nu(STATIC)

        nus = {group: best_nu(np.flatnonzero(groups == group).tolist()) for group in np.unique(groups)}
        pooled = (best_nu(list(range(len(margins)))) if None in nus.values() else None) or NU_RANGE[1]
        parameters = {f"nu[{asset}]": nus[group] or pooled for asset, group in enumerate(groups)}
        return Fit(
            mean_correlation(correlation) | {"groups": len(nus)} | parameters, margins.scores.shape[1], note=note
        )

    def joint(self, parameters: Mapping[str, float], margins: Margins, spec: DependenceSpec) -> Joint:
        nus = [parameters[f"nu[{asset}]"] for asset in range(len(margins.major))]
        if margins.minor:  # they join the group with the thinnest tails, which the book had without them too
            own = dict(zip(margins.major.names, nus, strict=True))
            nus = [own.get(name, max(nus)) for name in margins.names]
        mixings = [StudentMixing(nu) for nu in nus]
        return EllipticalCopula.of(margins.rank_correlation, mixings)
