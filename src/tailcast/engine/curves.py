"""The curve of one close, from the tenors that have a quote then."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from tailcast.engine.market import Market
from tailcast.engine.series import ABSENT
from tailcast.engine.tenors import FEWEST_TENORS
from tailcast.engine.units import check_unit
from tailcast.errors import suggest
from tailcast.models.curves.curve import Curve, first_unreachable
from tailcast.models.curves.dates import DAYS_A_YEAR
from tailcast.models.errors import ModelError, SetupError
from tailcast.models.remarks import Remark

_FAR = 1.6  # times the longest tenor. The 20-year stands in well for the 30-year, and the 5-year badly for the 10-year


@dataclass(frozen=True)
class Built:
    """``lacking`` has the years of the tenors that the curve is built without, by series."""

    curve: Curve
    lacking: Mapping[str, float]

    def bridged(self, days: int) -> list[str]:
        """The lacking tenors that lie between the same two quoted ones as a last payment does."""
        if not self.lacking or (years := days / DAYS_A_YEAR) in (times := self.curve.times()):
            return []
        place = np.searchsorted(times, years)
        return [name for name, tenor in self.lacking.items() if np.searchsorted(self.curve.years, tenor) == place]

    def on_reach(self, days: int) -> Iterator[Remark]:
        years, longest = days / DAYS_A_YEAR, self.curve.years[-1]
        flat = f"beyond {self.curve.name}, which is flat from {longest:.3g}y on"
        if years > _FAR * longest + 1:
            yield Remark(f"it runs far {flat}: {'load' if self.bridged(days) else 'add'} longer tenors")
        elif years > longest + 1 and not self.bridged(days):
            yield Remark(f"it runs {flat}", is_serious=False)


def quoted_tenors(market: Market, name: str, as_of: int) -> list[str]:
    found = ((one, market.series[one]) for one in market.curves[name].years if one in market.series)
    return [one for one, series in found if series.state[as_of] != ABSENT and not series.is_unquoted(as_of)]


def built(market: Market, name: str, as_of: int) -> Built:
    """Raises `ModelError` if there is none."""
    return market.derived(("curve", name, as_of), lambda: _built(market, name, as_of))


def _built(market: Market, name: str, as_of: int) -> Built:
    if name not in market.curves:
        raise SetupError(f"there is no curve {name!r}. {suggest(name, market.curves)} Or add [curves.{name}].")
    given, quoted = market.curves[name], quoted_tenors(market, name, as_of)
    if len(quoted) < FEWEST_TENORS:
        raise _too_few(market, name, as_of, quoted)
    check_unit(market, quoted, as_of, f"the curve {name}", f"curves.{name}")
    units = tuple(1 / market.asset(one).per_whole for one in quoted)
    quotes = tuple(market.close(one, as_of) * unit for one, unit in zip(quoted, units, strict=True))
    years, is_par = tuple(given.years[one] for one in quoted), given.quotes == "par"
    curve = Curve(name, market.dates[as_of], tuple(quoted), years, quotes, units, is_par, given.frequency)
    if series := first_unreachable(curve, curve.zeros):
        raise ModelError(f"no zero rate of {name} gives the quote of {series} on {curve.today}. Review that quote")
    return Built(curve, {one: tenor for one, tenor in given.years.items() if one not in quoted})


def _too_few(market: Market, name: str, as_of: int, quoted: list[str]) -> ModelError:
    tenors = market.curves[name].years
    if len(tenors) < FEWEST_TENORS:
        return SetupError(f"the curve {name} has too few tenors. Give it at least two under [curves.{name}].")
    problem = f"the curve {name} has too few tenors with a quote on {market.dates[as_of]}, as it takes two"
    causes: list[ModelError] = []
    for series in tenors.keys() - quoted:
        try:
            market.close(series, as_of)
        except ModelError as error:
            causes.append(error)
    # If tenors have only stopped, it is the data that is at fault.
    cause = min(causes, key=lambda error: (isinstance(error, SetupError), str(error)), default=ModelError("load them"))
    return type(cause)(f"{problem}: {cause}")
