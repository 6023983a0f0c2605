"""The size of a hedge at which a figure is lowest."""

from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.optimize import minimize_scalar

_WIDENINGS = 4  # each by four times
_LEAST_GAIN = 1e-3  # of the figure


def best_size(figure: Callable[[float], float], scale: float, is_cheap: bool) -> tuple[float, str]:
    """With a note. At a size of ``scale`` the hedge alone is as risky as the book, so the best is seldom far beyond.

    A quantile of few scenarios has many small dips, so a grid finds the valley before a search finds its floor.
    """
    figure, count = cache(figure), 30 if is_cheap else 4
    for reach in 1.5 * scale * 4.0 ** np.arange(_WIDENINGS):
        sizes = (reach * np.arange(-count, count + 1) / count).tolist()
        if 0 < (best := int(np.argmin([figure(size) for size in sizes]))) < 2 * count:
            break
    else:
        return sizes[best], "VaR goes on falling with the size, so it misses this hedge's own risk: go by ES"
    bounds = sizes[best - 1], sizes[best + 1]
    found = minimize_scalar(figure, bounds=bounds, method="bounded", options={"xatol": 1e-4 * scale})
    size = min(sizes[best], float(found.x), key=figure)
    if figure(0.0) - figure(size) <= _LEAST_GAIN * abs(figure(0.0)):
        return 0.0, "no size of it lowers VaR by a thousandth"
    return size, ""
