"""Moves that a user has made up."""

from collections.abc import Mapping, Sequence

import numpy as np

from tailcast.models.errors import ModelError
from tailcast.models.factors.factor import Factor
from tailcast.models.moves.scenarios import Period, Scenarios


def shock(
    period: Period,
    factors: Sequence[Factor],
    shares: Mapping[str, float],
    shifts: Mapping[str, float],
    levels: Mapping[str, float],
) -> Scenarios:
    """One scenario, in terms of the quotes. A factor moves by a share of its level, or by a shift in its own units.

    ``levels`` are today's, for each factor that moves in the other way than it is shocked. Below zero, a share is one
    of the level's size, so that a fall stays a fall.
    """
    changes = np.zeros((len(factors), 1))
    for row, factor in enumerate(factors):
        name = factor.name
        if name in shifts:
            changes[row] = shifts[name] if factor.is_absolute else shifts[name] / levels[name]
        elif name in shares:
            changes[row] = shares[name] * abs(levels[name]) if factor.is_absolute else shares[name]
        if factor.kind == "fx" and changes[row, 0] <= -1:
            raise ModelError(f"the scenario takes the exchange rate {name} to zero or below. Shock it by less")
        if not factor.is_absolute and changes[row, 0] < -1:
            raise ModelError(
                f'the scenario takes {name} below zero. Shift it by less, or set moves = "absolute" for it'
            )
    return period.at_once(changes)
