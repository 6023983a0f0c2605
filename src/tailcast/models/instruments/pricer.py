"""The one way from moves to P&L. Forecasts, stress tests and outcomes differ only in the scenarios that they bring."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from tailcast.models.instruments.base import Instrument, Valuer, netted
from tailcast.models.instruments.book import Conversion, Position, by_conversion
from tailcast.models.moves.scenarios import Rows, Scenarios
from tailcast.models.numerics.arrays import Array
from tailcast.models.spec import Valuation

_SPARSE = 3  # with so many rows for each that is needed, it is quicker to copy those


class Pricer:
    """The P&L of some positions, under scenarios that are laid out in ``rows``. It keeps what its instruments build
    for one batch of scenarios, such as price grids, for the next."""

    def __init__(self, positions: Iterable[Position], rows: Rows, valuation: Valuation = "full") -> None:
        self._groups = [
            (conversion, math.fsum(one.value_abroad for one in group), list(_valuers(group, rows, valuation)))
            for conversion, group in by_conversion(positions).items()
        ]

    def __call__(self, scenarios: Scenarios) -> Array:
        total = np.zeros(len(scenarios))
        for conversion, value, valuers in self._groups:
            local = np.zeros(len(scenarios)) if conversion else total
            for valuer in valuers:
                local += valuer(scenarios)
            if conversion:
                rates = exchange_rates(conversion, scenarios)
                total += local * rates + value * (rates - 1)
        return total


def exchange_rates(conversion: Conversion, scenarios: Scenarios) -> Array:
    """What money abroad is worth in each scenario, over what it is worth today."""
    rates = np.ones(len(scenarios))
    for series, power in conversion:
        rates *= (1 + scenarios.change(series)) ** power
    return rates


def by_position(
    positions: Iterable[Position], batches: Sequence[Scenarios], valuation: Valuation = "full"
) -> Iterator[Array]:
    """Each position's P&L in turn, so that only one need be in memory at a time."""
    for position in positions:
        pricer = Pricer([position], batches[0].rows, valuation)
        yield np.concatenate([pricer(scenarios) for scenarios in batches])


def _valuers(instruments: Sequence[Instrument], rows: Rows, valuation: Valuation) -> Iterator[Valuer]:
    """In their own currency. An approximate valuation goes by the sensitivities, as linear instruments always do."""
    expanded, kinds = [], defaultdict(list)
    for instrument in instruments:
        if instrument.is_linear or (valuation != "full" and instrument.is_approximated):
            expanded.append(instrument.sensitivities)
        else:
            kinds[instrument.valuer].append(instrument)
    yield from (valuer(group) for valuer, group in kinds.items())
    if deltas := _by_row(netted(pair for one in expanded for pair in one.deltas.items()), rows):
        yield _first_order(deltas)
    if valuation == "delta-gamma":
        gammas = _by_row(netted(pair for one in expanded for pair in one.gammas.items()), rows)
        halves = np.array(list(gammas.values())) / 2
        yield (
            lambda scenarios: (
                halves @ np.square(scenarios.changes[list(gammas)])
                + math.fsum(one.theta * min(scenarios.days, one.last_day) for one in expanded)
            )
        )


def _by_row(amounts: Mapping[str, float], rows: Rows) -> dict[int, float]:
    return {row: amount for factor, amount in amounts.items() if amount and (row := rows[factor]) is not None}


def _first_order(deltas: Mapping[int, float]) -> Valuer:
    if len(deltas) == 1:
        ((row, delta),) = deltas.items()
        return lambda scenarios: delta * scenarios.changes[row]
    if _SPARSE * len(deltas) < max(deltas):
        rows, amounts = list(deltas), np.array(list(deltas.values()))
        return lambda scenarios: amounts @ scenarios.changes[rows]
    weights = np.zeros(max(deltas) + 1)
    weights[list(deltas)] = list(deltas.values())
    return lambda scenarios: weights @ scenarios.changes[: len(weights)]
