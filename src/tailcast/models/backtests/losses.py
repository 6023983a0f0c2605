"""Loss functions, which rank forecasts: each gives a penalty per day, and less is better."""

from collections.abc import Callable, Mapping

import numpy as np

from tailcast.models.backtests.result import Undefined
from tailcast.models.backtests.shortfall import require_shortfall
from tailcast.models.numerics.arrays import Array

LossFunction = Callable[[Array, Array, Array, float], Array]
"""Of the loss, the VaR, the ES and the rate of exceptions."""


def quantile(loss: Array, var: Array, es: Array, rate: float) -> Array:
    """The pinball loss. Unlike the next three, its mean is lowest at the true VaR, so caution is not free."""
    return np.asarray(((loss > var) - rate) * (loss - var))


def lopez(loss: Array, var: Array, es: Array, rate: float) -> Array:
    """``1 + (loss - VaR)^2`` for an exception (Lopez, 1999, as in Carta, De Giuli and Fantazzini)."""
    return np.where(loss > var, 1 + (loss - var) ** 2, 0.0)


def lopez_quadratic(loss: Array, var: Array, es: Array, rate: float) -> Array:
    """``(loss - VaR)^2`` for an exception (as in Angelidis, Benos and Degiannakis, eq. 16)."""
    return np.asarray(np.maximum(loss - var, 0) ** 2)


def blanco_ihle(loss: Array, var: Array, es: Array, rate: float) -> Array:
    """``(loss - VaR) / VaR`` for an exception (Blanco and Ihle, 1999)."""
    hits = loss > var
    if (var[hits] <= 0).any():
        raise Undefined("it needs a positive VaR for every exception")
    return np.divide(loss - var, var, out=np.zeros(len(loss)), where=hits)


def fissler_ziegel(loss: Array, var: Array, es: Array, rate: float) -> Array:
    """FZ0 of Patton, Ziegel and Chen (2019), whose mean is lowest at the true VaR and ES together."""
    require_shortfall(es)
    return np.asarray((np.maximum(loss - var, 0) / rate + var) / es + np.log(es) - 1)


LOSSES: Mapping[str, LossFunction] = {
    function.__name__: function for function in (quantile, lopez, lopez_quadratic, blanco_ihle, fissler_ziegel)
}
