"""What is asked of a model, and what it answers at each horizon."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tailcast.models.factors.factor import Factor
from tailcast.models.instruments.base import netted
from tailcast.models.instruments.book import Book
from tailcast.models.instruments.pricer import Pricer, by_position
from tailcast.models.laws.normal import Normal
from tailcast.models.measures.contributions import Contributions, Level
from tailcast.models.measures.distributions import SIGNS, PnlDistribution, ScaledLaw, Side
from tailcast.models.moves import past
from tailcast.models.moves.scenarios import Period, Rows, Scenarios, rows_of
from tailcast.models.numerics.arrays import Array, Mask
from tailcast.models.remarks import Remark
from tailcast.models.spec import ModelSpec

_CAPPED = 0.1  # of the scenarios in the tail


@dataclass(frozen=True)
class RiskQuery:
    """``factors`` are those that the model moves: the book's others are held still. ``days`` has the calendar days from
    today to each coming session. Contributions are worked out at ``levels``, for the ``explained`` horizons. The
    `Origin` of a figure is there at those that are ``kept``."""

    book: Book
    spec: ModelSpec
    factors: Sequence[Factor]
    days: Sequence[int]
    horizons: Sequence[int] = (1,)
    levels: Sequence[Level] = ()
    explained: Collection[int] = ()
    kept: Collection[int] = ()

    @cached_property
    def rows(self) -> Rows:
        return rows_of([factor.name for factor in self.factors], self.book.factors)

    def of(self, book: Book, horizon: int, is_explained: bool = False) -> "RiskQuery":
        """For another book over the same factors, at one horizon."""
        return replace(self, book=book, horizons=[horizon], explained=[horizon] * is_explained, kept=())

    def period(self, horizon: int) -> Period:
        return self.book.period(self.rows, self.days[:horizon])

    def pricer(self, book: Book | None = None) -> Pricer:
        return Pricer((book or self.book).positions, self.rows, self.spec.valuation)

    def without_moves(self, horizon: int) -> Scenarios:
        return self.period(horizon).at_once(np.zeros((len(self.factors), 1)))

    def carry(self, book: Book | None = None) -> float:
        """What the positions that bend gently earn by tomorrow if nothing moves. No model need be fitted to that."""
        gentle = (book or self.book).gently_curved
        return float(Pricer(gentle, self.rows, self.spec.valuation)(self.without_moves(1))[0]) if gentle else 0.0

    def carry_by_position(self, horizon: int) -> Array:
        carry = np.zeros(len(self.book.positions))
        if gentle := self.book.gently_curved:
            earned = by_position(gentle, [self.without_moves(horizon)], self.spec.valuation)
            carry[[one.instrument.bends_gently for one in self.book.positions]] = np.concatenate([*earned])
        return carry

    def to_returns(self, exposures: Mapping[str, float] | Iterable[tuple[str, float]]) -> Array:
        """Exposures to changes, as those to the returns that the model sees: one for each of ``factors``."""
        amounts = exposures if isinstance(exposures, Mapping) else netted(exposures)
        return np.array([factor.sign * amounts.get(factor.name, 0.0) for factor in self.factors])

    @cached_property
    def exposures(self) -> Array:
        return self.to_returns(self.book.exposures)


class Days(NamedTuple):
    """Scenarios with the book's P&L in each, and the sessions of the window that they are, if they are any."""

    batches: Sequence[Scenarios]
    pnl: Array
    sessions: Mask | None


class Origin(ABC):
    """How a model came to a book's figures at one horizon, so that more can be asked of it. A book that it is given
    needs no other factors, and is no less linear."""

    def suits(self, part: Book) -> bool:
        """Whether some of the book's positions can be taken as the whole was."""
        return False

    @abstractmethod
    def distribution(self, book: Book) -> PnlDistribution: ...

    @abstractmethod
    def components(self, parts: Book) -> Mapping[Level, Contributions]:
        """Of a book that has the same P&L in other parts. Empty if the model gives none."""

    @abstractmethod
    def days(self) -> Days:
        """Its scenarios or, if it has none, the window's days at today's volatility."""


def scaled_days(query: RiskQuery, horizon: int, returns: Array, sessions: Mask) -> Days:
    scenarios = past.each_day(query.period(horizon), query.factors, returns, query.spec.price_cap)
    return Days([scenarios], query.pricer()(scenarios), sessions)


@dataclass(frozen=True)
class HorizonRisk:
    """``capped`` has the P&L of the scenarios in which a price is at its cap, and ``count`` is that of all."""

    distribution: PnlDistribution
    contributions: Mapping[Level, Contributions] = field(default_factory=dict)
    remarks: Sequence[Remark] = ()
    capped: Array = field(default_factory=lambda: np.empty(0))
    count: int = 0
    origin: Origin | None = None

    def on_cap(self, side: Side, confidence: float, is_compounded: bool) -> Iterator[Remark]:
        """Whether the cap decides the losses beyond VaR, or even those just short of it. Paths that reach it so often
        have run away."""
        tail = 1 - confidence
        if len(self.capped) <= (many := _CAPPED * tail * self.count):
            return
        losses = -SIGNS[side] * self.capped
        var, short_of_var = (self.distribution.at(side, level).var for level in (confidence, 1 - 1.5 * tail))
        if np.count_nonzero((short_of_var <= losses) & (losses <= var)) > many:
            yield Remark("VaR and ES depend on price_cap, which many scenarios reach: choose a shorter horizon")
        elif np.count_nonzero(losses > var) > many:
            yield Remark(
                "ES depends on price_cap, which many of its scenarios reach: choose a shorter horizon", is_compounded
            )


Risks = dict[int, HorizonRisk]
"""By horizon."""


def unmoved(query: RiskQuery) -> Risks:
    """For a book that no factor moves: all that happens is that time passes."""
    risks = {}
    for horizon in query.horizons:
        scenarios = query.without_moves(horizon)
        pnls = np.concatenate([*by_position(query.book.positions, [scenarios], query.spec.valuation)])
        levels = query.levels if horizon in query.explained else ()
        shares = {level: Contributions(*np.tile(0.0 - SIGNS[level[0]] * pnls, (3, 1))) for level in levels}
        risks[horizon] = HorizonRisk(ScaledLaw(float(pnls.sum()), 0.0, Normal()), shares)
    return risks
