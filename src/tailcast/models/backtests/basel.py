"""The Basel Committee's traffic light, and what follows from it."""

from scipy.special import bdtr

DAYS = 250
FEWEST_DAYS = 100

# By the number of exceptions in 250 days at 99%, from four or fewer to ten or more.
_ADDED_TO_THREE = (0.0, 0.40, 0.50, 0.65, 0.75, 0.85, 1.00)
_FRTB_MULTIPLIERS = (1.50, 1.70, 1.76, 1.83, 1.88, 1.92, 2.00)
_DESK_LIMITS = {0.99: 12, 0.975: 30}


def zone(exceptions: int, days: int, rate: float) -> str | None:
    """Amber from where the binomial distribution function reaches 95%, and red from 99.99%. No exception is green.

    On few days one exception would decide, and green would say nothing. So below `FEWEST_DAYS` there is no zone, unless
    the exceptions so far already make amber or red of a whole year.
    """
    is_short = days < FEWEST_DAYS
    probability = bdtr(exceptions, DAYS if is_short else days, rate) if exceptions else 0.0
    if probability < 0.95:
        return None if is_short else "green"
    return "amber" if probability < 0.9999 else "red"


def multipliers(exceptions: int, days: int, confidence: float) -> tuple[float, float] | tuple[None, None]:
    """The factor that the 1996 rules add to 3, and FRTB's multiplier. They exist only for 250 days at 99%."""
    if (days, confidence) != (DAYS, 0.99):
        return None, None
    step = min(max(exceptions - 4, 0), 6)
    return _ADDED_TO_THREE[step], _FRTB_MULTIPLIERS[step]


def desk_result(exceptions: int, days: int, confidence: float) -> str | None:
    """FRTB's test of a desk at one of its two levels. It can be failed early, but takes 250 days to pass."""
    if confidence not in _DESK_LIMITS or days > DAYS:
        return None
    return "fail" if exceptions > _DESK_LIMITS[confidence] else "pass" if days == DAYS else None
