"""The terms on which interest is paid, as bonds and swaps share them."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from datetime import date
from functools import lru_cache
from typing import TYPE_CHECKING, Any, Self

from tailcast.errors import suggest
from tailcast.models.curves.dates import DAY_COUNTS, Schedule, after, is_month_end
from tailcast.models.curves.rates import in_percent
from tailcast.models.errors import SetupError
from tailcast.models.instruments.base import Quotes

if TYPE_CHECKING:
    from tailcast.config.positions import PositionSettings

_FREQUENCIES = (1, 2, 3, 4, 6, 12)
_LONGEST_LIFE = 150  # years
_OTHER_NAMES = {
    **dict.fromkeys(("act/acticma", "act/actisma", "act/actbond"), "act/act"),
    **dict.fromkeys(("act/365f", "act/365fixed"), "act/365"),
    **dict.fromkeys(("30/360bond", "30/360bondbasis"), "30/360"),
    "act/actisda": "act/act-isda",
}
_ALWAYS_POSSIBLE, _FAR_ABOVE = 0.2, 0.15
_NEVER_IN_DOUBT, _WELL_ABOVE = 0.1, 0.06
WITHOUT_A_CURVE = 0.35
"""The usual rate for one that has matured, which needs no curve to be held against."""


@dataclass(frozen=True)
class Leg:
    """One that ``is_new`` starts at today's close, and its dates count from then. Others count back from maturity."""

    start: date | None
    maturity: date
    frequency: int
    day_count: str
    at_month_end: bool = False
    is_new: bool = False

    @classmethod
    def of(cls, terms: "PositionSettings", today: date, frequency: int, day_count: str, prefix: str = "") -> Self:
        """``prefix`` is that of the two keys."""
        if frequency not in _FREQUENCIES:
            raise SetupError(
                f"its {prefix}frequency counts payments a year. Give 1, 2, 3, 4, 6 or 12, not {frequency}."
            )
        spelt = "".join(letter for letter in day_count.lower().replace("actual", "act") if letter not in " ()-_")
        if (known := _OTHER_NAMES.get(spelt, spelt)) not in DAY_COUNTS:
            raise SetupError(f"there is no {prefix}day_count {day_count!r}. {suggest(spelt, DAY_COUNTS)}")
        start, maturity = terms.start, terms.maturity
        if (terms.tenor or 0) > _LONGEST_LIFE or (maturity and maturity.year > today.year + _LONGEST_LIFE):
            raise SetupError(f"it runs for over {_LONGEST_LIFE} years. Give a perpetual bond a maturity of 100.")
        if maturity is None:
            return cls(today, after(today, terms.tenor or 0.0), frequency, known, is_new=True)
        if start and start >= maturity:
            raise SetupError(f"it starts on {start}, which is not before its maturity. Check both dates.")
        at_month_end = is_month_end(maturity) and terms.end_of_month is not False
        if terms.end_of_month is None and start and start.day == maturity.day:
            at_month_end &= is_month_end(start)
        return cls(start, maturity, frequency, known, at_month_end)

    def periods(self, since: date) -> Schedule:
        """Those that end after that day."""
        return _periods(self, since)

    def to_json(self) -> dict[str, Any]:
        return {name: value.isoformat() if isinstance(value, date) else value for name, value in asdict(self).items()}

    @classmethod
    def from_json(cls, record: Mapping[str, Any]) -> Self:
        dates = {name: record[name] and date.fromisoformat(record[name]) for name in ("start", "maturity")}
        return cls(**{**record, **dates})


@lru_cache(maxsize=8192)
def _periods(leg: Leg, since: date) -> Schedule:
    if leg.is_new and leg.start:
        return Schedule.forward(leg.start, leg.maturity, leg.frequency)
    return Schedule.backward(leg.start, leg.maturity, leg.frequency, leg.at_month_end, since)


def yearly_rate(given: float | str | None, key: str, usual: float, quotes: Quotes) -> float:
    """A number is a fraction, and is held against what is ``usual``, since 4 or 0.125 may be meant in percent. A text
    such as "12.5%" leaves no doubt."""
    if isinstance(given, str):
        if (stated := in_percent(given)) is None:
            raise SetupError(f'its {key} {given!r} is not a rate. Write it like 0.04 or "4%".')
        return stated
    rate = given or 0.0
    percent = f"{100 * rate:g}%"
    doubt = f'its {key} of {rate:g} is {percent} a year: write {rate / 100:g} for {rate:g}%, or "{percent}" if it is so'
    if abs(rate) > max(_ALWAYS_POSSIBLE, usual + _FAR_ABOVE):
        raise SetupError(doubt)
    if abs(rate) >= max(_NEVER_IN_DOUBT, usual + _WELL_ABOVE):
        quotes.remark(doubt)
    return rate
