"""Bootstrap intervals for a stable law's parameters and its VaR."""

from collections.abc import Sequence

import numpy as np

from tailcast.models.laws.stable.estimators import ESTIMATORS
from tailcast.models.numerics.arrays import Array


def bootstrap_intervals(
    sample: Array,
    estimator: str = "ml",
    confidence: Sequence[float] = (0.99,),
    level: float = 0.95,
    replications: int = 1000,
    seed: int = 0,
) -> dict[str, tuple[float, float]]:
    """Percentile intervals at ``level``, by resampling the returns: for alpha, beta, scale, location, and ``var
    0.99`` and so on."""
    generator, tails, found = np.random.default_rng(seed), 1 - np.asarray(confidence), []
    for _ in range(replications):
        law = ESTIMATORS[estimator](generator.choice(sample, len(sample)), False, False).law
        found.append([law.alpha, law.beta, law.scale, law.location, *-law.quantile(tails)])
    names = ["alpha", "beta", "scale", "location", *(f"var {one:g}" for one in confidence)]
    lower, upper = np.quantile(found, [(1 - level) / 2, (1 + level) / 2], axis=0).tolist()
    return dict(zip(names, zip(lower, upper, strict=True), strict=True))
