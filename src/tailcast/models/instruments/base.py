"""What every instrument can do. Nothing outside an instrument's module asks which kind it is."""

import math
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import TYPE_CHECKING, Any, ClassVar, Protocol, Self

from tailcast.models.curves.curve import Curve
from tailcast.models.moves.scenarios import Scenarios, Watch
from tailcast.models.numerics.arrays import Array

if TYPE_CHECKING:
    from tailcast.config.positions import PositionSettings


Valuer = Callable[[Scenarios], Array]
"""Gives a P&L for each scenario."""


def netted(amounts: Iterable[tuple[str, float]]) -> dict[str, float]:
    """The sum for each factor. Opposite positions cancel exactly."""
    parts = defaultdict(list)
    for factor, amount in amounts:
        parts[factor].append(amount)
    return {factor: math.fsum(values) for factor, values in parts.items()}


class Quotes(Protocol):
    """The market at one close, as one position sees it. What is not there raises `ModelError`."""

    @property
    def today(self) -> date: ...

    @property
    def is_foreign(self) -> bool:
        """Whether the position is priced in another currency than the portfolio's."""

    @property
    def written_on(self) -> date | None:
        """The date whose terms the position is in, if it has one."""

    def on(self, day: date) -> "Quotes":
        """As they were at the last close up to an earlier day."""

    def remark(self, text: str, is_serious: bool = True) -> None:
        """Tell the reader of the forecast something about this position."""

    def close(self, series: str) -> float: ...

    def market_price(self, series: str) -> float:
        """The close of a series that is no risk factor, with a remark if it is an old one."""

    def close_before(self, series: str) -> float:
        """The last before today's, for today's shares."""

    def closes_since(self, series: str, start: date) -> tuple[Array, bool]:
        """Up to today's and for today's shares, and whether they reach back as far as ``start``."""

    def is_absolute(self, series: str) -> bool: ...

    def is_future(self, series: str) -> bool:
        """Whether the settings say that it is a futures contract."""

    def pair(self, series: str) -> tuple[str, str] | None:
        """Of an exchange rate: the currency in which it is quoted, and that of which it prices one unit."""

    def given(self, amount: float) -> float:
        """An amount as the user gave it, in the portfolio's currency."""

    def own(self, amount: float) -> float:
        """An amount in the currency in which the position is priced, in the portfolio's."""

    def priced(self, amount: float, asset: str) -> float:
        """An amount in the units of an asset's quotes, in the portfolio's currency."""

    def rate(self, given: float | str | None) -> float:
        """A fraction a year, from a number or the name of a series."""

    def spread(self, series: str) -> tuple[float, float]:
        """As a fraction: today's, and what it moves by for a change of one in its series."""

    def curve(self, name: str, until: date) -> Curve:
        """As far as payments up to that day need it."""

    def curve_of(self, terms: "PositionSettings", until: date) -> Curve | None:
        """The one that a position names, as its curve or as its rate."""

    def curves_of_pair(self, terms: "PositionSettings") -> list[str | None]:
        """The names of a forward's curves, in its quote and its base currency. One with a flat rate has none."""

    def implied_volatility(self, series: str) -> float: ...

    def historical_volatility(self, asset: str) -> float: ...


@dataclass(frozen=True)
class Sensitivities:
    """To second order, the P&L is the sum of ``delta * change + gamma * change^2 / 2`` over the factors, and ``theta``
    for each calendar day up to ``last_day``."""

    deltas: Mapping[str, float]
    gammas: Mapping[str, float] = field(default_factory=dict)
    theta: float = 0.0
    last_day: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Instrument(ABC):
    """So much of one thing, at one close. Money is in the portfolio's currency at today's exchange rates, and is in
    proportion to ``size``: the pricer adds what exchange rates do.

    The defaults are those of a linear instrument, whose P&L is just its deltas times the changes.
    """

    asset: str | None = None
    size: float = 1.0

    is_linear: ClassVar[bool] = True
    bends_gently: ClassVar[bool] = False
    """If it is not linear: whether it is nearly so all the same, as a bond is and an option is not."""
    matures: ClassVar[bool] = False
    """Whether its last day is a maturity, and not an expiry."""
    earns_dividends: ClassVar[bool] = True
    is_approximated: ClassVar[bool] = True
    """Whether a valuation by Greeks goes by its `sensitivities`."""
    marks: ClassVar[frozenset[str]] = frozenset()
    """The keys that say how it is valued, and not what is held. A new value in one of them is no trade."""

    @classmethod
    @abstractmethod
    def is_meant_by(cls, terms: "PositionSettings", quotes: Quotes) -> bool: ...

    @classmethod
    @abstractmethod
    def from_terms(cls, terms: "PositionSettings", quotes: Quotes) -> Self:
        """Raises `ModelError` if it cannot be valued soundly."""

    @classmethod
    def after_split(cls, terms: "PositionSettings", ratio: float) -> dict[str, Any]:
        """The terms that change when each share of its asset becomes ``ratio`` of them."""
        return {} if terms.quantity is None else {"quantity": terms.quantity * ratio}

    @classmethod
    def last_day(cls, terms: "PositionSettings") -> date | None:
        """The day at whose close it turns into cash, if it has one of its own."""
        return None

    @classmethod
    def settlement(cls, terms: "PositionSettings", quotes: Quotes) -> float:
        """The cash that it turns into at this close, as it expires or its asset is cashed out."""
        return cls.from_terms(terms, quotes).value

    def cashed_out(self, days: float) -> Self:
        """As it would be if its asset were known to be cashed out after so many calendar days."""
        return self

    def over(self, days: float) -> Self:
        """As simple as it can be, if nothing is asked of it beyond so many calendar days."""
        return self

    @property
    def priced_for(self) -> float:
        """The calendar days after which its asset has no more prices."""
        return math.inf

    def as_scored(self, days: float) -> "Instrument":
        """As its outcome is told after so many calendar days: by its own market price, where that is no risk factor."""
        return self

    def after_dividends(self, dividends: Sequence[tuple[float, float]]) -> "Instrument":
        """For its outcome, if it earns none: its asset paid this cash on the way, each after so many calendar days."""
        return self

    @classmethod
    @abstractmethod
    def is_stored_in(cls, record: Mapping[str, Any]) -> bool: ...

    @classmethod
    def from_json(cls, record: Mapping[str, Any]) -> Self:
        return cls(asset=record.get("asset"), size=float(record["size"]))

    def to_json(self) -> dict[str, Any]:
        """All that it takes to value it again. Stored books are read by every later release."""
        return {"asset": self.asset, "size": self.size}

    @property
    def value(self) -> float:
        return self.size

    @property
    def value_abroad(self) -> float:
        """The part of its value that is held in its own currency, and so moves with the exchange rate."""
        return self.value

    @property
    @abstractmethod
    def sensitivities(self) -> Sensitivities:
        """It has a delta for every factor that it needs, if only one of zero."""

    @property
    def vega(self) -> float | None:
        """Its gain as its volatility rises by one, if it has one."""
        return None

    @property
    def implied_factor(self) -> str | None:
        """The one that its volatility follows."""
        return None

    @property
    def absolute(self) -> frozenset[str]:
        """The factors whose changes it takes to be differences."""
        return frozenset()

    @property
    def note(self) -> str:
        """How its terms were read, if they could be read in another way."""
        return ""

    @property
    def reach(self) -> Mapping[str, float]:
        """For each factor, about the largest that its delta can become."""
        return {factor: abs(delta) for factor, delta in self.sensitivities.deltas.items()}

    @property
    def pnl_range(self) -> tuple[float, float]:
        """The least and the most that it can make, if it is not linear."""
        return -float("inf"), float("inf")

    def turnover(self, days: float) -> Mapping[str, float]:
        """The deltas that it sheds or takes on before so many calendar days are over, as it ends or is reset."""
        return self.sensitivities.deltas if self.sensitivities.last_day < days else {}

    def watch(self, days: float) -> Watch:
        """What it must be told of the closes on the way, over so many calendar days."""
        return Watch()

    def pnl(self, scenarios: Scenarios) -> Array:
        """By full revaluation, with the cash that it pays on the way."""
        return sum(delta * scenarios.change(factor) for factor, delta in self.sensitivities.deltas.items())  # type: ignore[return-value]

    def income(self, scenarios: Scenarios) -> Array | float:
        """The interest or dividends that are part of its `pnl`, as they have been paid on the way."""
        return 0.0

    @staticmethod
    def valuer(instruments: Sequence[Any]) -> Valuer:
        """For the sum of instruments that share this method. A kind that can value many at once overrides it."""
        return lambda scenarios: sum(one.pnl(scenarios) for one in instruments)  # type: ignore[return-value]
