"""Whether a fit is a property of the series, or an accident of single days."""

import numpy as np

from tailcast.models.fit import Fit
from tailcast.models.marginals.estimate import fit_marginal
from tailcast.models.marginals.marginal import run_filter
from tailcast.models.numerics.arrays import Array
from tailcast.models.spec import MarginalSpec

_LOW_POWER = 0.2  # of APARCH. Below it, the likelihood has a spike wherever the mean makes a shock zero
_NUDGE = 1e-3  # of another day's return
_JUMP = 0.03


def checked_fit(window: Array, spec: MarginalSpec) -> Fit:
    """`fit_marginal`, degraded if its forecast jumps when the returns are nudged. Only a suspect fit is tried."""
    fit = fit_marginal(window, spec)
    if fit.parameters.get("delta", 1) >= _LOW_POWER:
        return fit
    known = window[~np.isnan(window)]
    scale = run_filter(known, fit.parameters, spec).scale
    for shift in (1, 2):
        nudged = known + _NUDGE * np.roll(known, shift)
        if abs(run_filter(nudged, fit_marginal(nudged, spec).parameters, spec).scale / scale - 1) > _JUMP:
            return fit.degraded("APARCH's power is so low that the fit turns on single days: use gjr volatility")
    return fit
