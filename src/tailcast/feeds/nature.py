"""What a series is if it is no daily price: returns, or a price for each week or month."""

import numpy as np

from tailcast.engine.calendars import Days
from tailcast.models.numerics.arrays import Array

_SPACINGS = {
    "weekly": (5, 9),
    "fortnightly": (12, 18),
    "monthly": (26, 35),
    "quarterly": (85, 97),
    "yearly": (360, 370),
}


def are_returns(values: Array) -> bool:
    """For values in the order of time. Returns scatter about zero, or about one, and forget where they were.

    A rate or a spread may cross zero too, but it stays near its last value. In a few values that does not show.
    """
    values = values[np.isfinite(values)]
    if len(values) < 10:
        return False
    spread, step = np.mean(np.abs(values - np.median(values))), np.mean(np.abs(np.diff(values)))
    is_gross = len(values) >= 60 and abs(np.median(values) - 1) < 0.005 and 0.003 < spread < 0.05
    crosses = (
        np.mean(np.diff(np.sign(values[values != 0])) != 0) if values.any() and np.count_nonzero(values) > 5 else 0
    )
    # Each step is 1.41 times the spread for independent normal values, and far less for a level.
    return bool(step > spread and (crosses > 0.25 or is_gross))


def returns_problem(asset: str, values: Array) -> str:
    example = next(value for value in values if value < 0 or (values.min() >= 0 and value < 1))
    return f"the values of {asset}, such as {example:g}, are returns and not prices."


def spacing(days: Days) -> str | None:
    """Such as "weekly", if most of these ascending dates lie so far apart."""
    gaps = np.diff(days).astype(int)
    shares = {
        name: np.mean((gaps >= least) & (gaps <= most)) for name, (least, most) in _SPACINGS.items() if len(gaps) > 2
    }
    return next((name for name, share in shares.items() if share > 0.7), None)
