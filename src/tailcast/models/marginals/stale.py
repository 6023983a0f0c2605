"""Fitting a series with many stale closes. A law with a free shape would shrink onto the zeros, and lose its width."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from tailcast.models.factors.staleness import is_stale
from tailcast.models.fit import Fit
from tailcast.models.marginals.shocks import LAWS
from tailcast.models.numerics.arrays import Array
from tailcast.models.spec import MarginalSpec

_NO_MOVE = 1e-4  # of a usual one. A book's series is not quite zero if it holds a trace of anything else


def moves_if_stale(returns: Array, spec: MarginalSpec) -> Array | None:
    """The returns that are not zero, if so many are that this model's law must not see them."""
    if not (LAWS[spec.law].follows_the_centre and returns.any() and np.isfinite(returns).all()):
        return None
    has_moved = np.abs(returns) > _NO_MOVE * returns.std()
    return returns[has_moved] if is_stale(returns * has_moved) else None


def fit_stale(returns: Array, moves: Array, spec: MarginalSpec, fit: Callable[[Array, MarginalSpec], Fit]) -> Fit:
    """The law's shape comes from the sessions with a move, and its width from all."""
    shaped, share = fit(moves, spec), len(moves) / len(returns)
    parameters = dict(shaped.parameters)
    if "stable_alpha" not in parameters:
        parameters |= fit(returns, replace(spec, law="normal", nu=None)).parameters
    elif spec.volatility == "constant":  # it has no variance, so the weight of its tails is matched
        parameters["omega"] *= share ** (2 / parameters["stable_alpha"])
        parameters |= {"mu": parameters["mu"] * share} if "mu" in parameters else {}
    found = replace(shaped, parameters=parameters, log_likelihood=None)
    return found.noting(f"the law's shape is fitted to the {len(moves)} returns that are not zero")
