"""The base of bonds and swaps: payments on known dates, discounted on a curve."""

import math
from abc import abstractmethod
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tailcast.models.curves.curve import Curve
from tailcast.models.curves.dates import DAYS_A_YEAR
from tailcast.models.curves.payments import Payments
from tailcast.models.instruments.base import Instrument, Sensitivities, Valuer
from tailcast.models.moves.scenarios import Scenarios, Watch
from tailcast.models.numerics.arrays import Array, Integers


class Flows(NamedTuple):
    """What is still to be paid after so many ``days``, for a size of one."""

    days: Integers
    amounts: Array


class Spread(NamedTuple):
    """A continuous rate on top of the curve. It moves by ``per_change`` for a change of one in its ``series``."""

    level: float = 0.0
    series: str | None = None
    per_change: float = 0.0
    is_absolute: bool = True


NO_SPREAD = Spread()


@dataclass(frozen=True, kw_only=True)
class Scheduled(Instrument):
    curve: Curve
    spread: Spread = NO_SPREAD

    is_linear = False
    bends_gently = True
    matures = True
    earns_dividends = False
    marks = frozenset({"curve", "spread", "price", "fixing"})

    @property
    @abstractmethod
    def flows(self) -> Flows: ...

    def resets(self, days: float) -> Iterator[tuple[int, int]]:
        """The first and last day of each floating period that it pays, and whose rate is set within so many days.
        Until then, `flows` count such a period as a payment of one on its first day."""
        return iter(())

    def _price_after(self, passed: int) -> float:
        return float(self.flows.amounts @ self.curve.discounts(self.flows.days, passed, self.spread.level))

    @cached_property
    def price(self) -> float:
        return self._price_after(0)

    @property
    def value(self) -> float:
        return self.size * self.price

    @cached_property
    def sensitivities(self) -> Sensitivities:
        (days, amounts), spread = self.flows, self.spread
        years = days / DAYS_A_YEAR
        deltas, gammas = self.curve.greeks(days, self.size * amounts * np.exp(-spread.level * years))
        if spread.series:
            values, slopes = (
                self.size * amounts * self.curve.discounts(days, 0, spread.level),
                years * spread.per_change,
            )
            deltas[spread.series] = deltas.get(spread.series, 0.0) - float(values @ slopes)
            gammas[spread.series] = gammas.get(spread.series, 0.0) + float(values @ slopes**2)
        return Sensitivities(deltas, gammas, self.size * (self._price_after(1) - self.price), float(days.max()))

    @property
    def absolute(self) -> frozenset[str]:
        series = self.spread.series if self.spread.is_absolute else None
        return frozenset(filter(None, (*self.curve.factors, series)))

    def turnover(self, days: float) -> Mapping[str, float]:
        resets = [period for period in self.resets(days) if period[0] < days]
        if not resets or self.sensitivities.last_day < days:
            return super().turnover(days)
        return self.curve.greeks(np.array([resets[0][0], resets[-1][1]]), np.array([self.size, -self.size]))[0]

    def watch(self, days: float) -> Watch:
        resets = [(first, last) for first, last in self.resets(days) if first < days]
        if not resets:
            return Watch()
        return Watch(frozenset(self.curve.up_to(resets[-1][1]).factors), frozenset(first for first, _ in resets))

    def pnl(self, scenarios: Scenarios) -> Array:
        return _Pool([self])(scenarios)

    @staticmethod
    def valuer(instruments: Sequence["Scheduled"]) -> Valuer:
        alike = defaultdict(list)
        for one in instruments:
            alike[one.curve.name, one.spread.series, one.spread.per_change].append(one)
        pools = [_Pool(group) for group in alike.values()]
        return lambda scenarios: sum(pool(scenarios) for pool in pools)  # type: ignore[return-value]


class _Pool:
    """The payments of instruments that share a curve and the moves of a spread."""

    def __init__(self, members: Sequence[Scheduled]) -> None:
        self._members, self._spread = members, members[0].spread
        self._curve = max((one.curve for one in members), key=lambda curve: len(curve.factors))
        counts = [len(one.flows.days) for one in members]
        self._days = np.concatenate([one.flows.days for one in members])
        self._amounts = np.concatenate([one.flows.amounts for one in members])
        self._amounts *= np.repeat([one.size for one in members], counts)
        self._spreads = np.repeat([one.spread.level for one in members], counts)
        self._value = math.fsum(one.value for one in members)
        self._by_days: dict[float, tuple[Payments, dict[tuple[int, int], float]]] = {}

    def __call__(self, scenarios: Scenarios) -> Array:
        if (passed := scenarios.days) not in self._by_days:
            floating = defaultdict[tuple[int, int], float](float)
            for one in self._members:
                for period in one.resets(passed):
                    floating[period] += one.size
            self._by_days[passed] = Payments(self._curve, self._days, self._amounts, self._spreads, passed), floating
        payments, floating_sizes = self._by_days[passed]
        series = self._spread.series
        spread_moves = self._spread.per_change * scenarios.change(series) if series else np.zeros(len(scenarios))
        pnl = payments.gains(scenarios, spread_moves) + (payments.unmoved - self._value)
        for (first, last), size in floating_sizes.items():
            pnl -= size * (self._once_set(scenarios, first, last) - 1)
        return pnl

    def _once_set(self, scenarios: Scenarios, first: int, last: int) -> Array:
        """The worth of one with a period's interest, at the forward rate of the last close up to its first day."""
        curve = self._curve.up_to(last)
        at_first, at_last = curve.discounts_under(scenarios.until(first), np.array([first, last]))
        return at_first / at_last * curve.discounts_under(scenarios, np.array([last]))[0]
