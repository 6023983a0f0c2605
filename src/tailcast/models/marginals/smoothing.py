"""Exponentially weighted averages, and the choice of their decay."""

import numpy as np

from tailcast.models.numerics.arrays import Array
from tailcast.models.numerics.compiled import kernel

USUAL_DECAY = 0.94  # RiskMetrics', for daily returns
DECAYS = np.round(np.arange(0.80, 0.995, 0.01), 2)


def ewma_weights(days: int, decay: float) -> Array:
    """Each day's weight in tomorrow's average, for a recursion that starts at the sample's mean."""
    return (1 - decay) * decay ** np.arange(days - 1, -1, -1.0) + decay**days / days


def recent_over_usual(returns: Array) -> Array:
    """Each row's RiskMetrics volatility over its root mean square: (rows, 1)."""
    squares = returns**2
    return np.sqrt(squares @ ewma_weights(returns.shape[1], USUAL_DECAY) / (squares.mean(axis=1) + 1e-300))[:, None]


@kernel
def running_average(values: Array, start: float, decay: float) -> Array:
    """The forecast of each value from those before it."""
    forecasts = np.empty(len(values))
    for t in range(len(values)):
        forecasts[t], start = start, decay * start + (1 - decay) * values[t]
    return forecasts


def forecast_error(values: Array, decay: float) -> float:
    errors = values - running_average(values, float(values.sum()) / len(values), decay)
    return float(np.sqrt(errors @ errors / len(errors)))


def best_decay(values: Array) -> float:
    """The one with the least root mean squared error, as RiskMetrics chose it."""
    return min(DECAYS.tolist(), key=lambda decay: forecast_error(values, decay))


def accuracy_weights(series: Array, decays: Array) -> Array:
    """For averaging over assets (Lamantia, Ortobelli and Rachev, eq. 12): the better a row is forecast, the more it
    counts."""
    accuracies = np.array(
        [1 / forecast_error(values, float(decay)) for values, decay in zip(series, decays, strict=True)]
    )
    return accuracies / accuracies.sum()
