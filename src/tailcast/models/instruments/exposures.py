"""A position's sensitivities in the units that a desk uses. Each is a gain in the portfolio's currency."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from tailcast.models.instruments.base import netted
from tailcast.models.instruments.book import Position

_POINT = 0.01  # of volatility


@dataclass(frozen=True)
class Quote:
    """A factor's close. A rate or a spread has a ``basis_point``, in the units of its quotes."""

    level: float
    is_absolute: bool
    basis_point: float | None = None


@dataclass(frozen=True)
class Exposure:
    """For a relative move x of the quote, the position makes about ``delta * x + gamma * x^2 / 2``.

    ``units`` is the gain as the quote rises by one, ``vega`` as the volatility does by a point, and ``pv01`` as the
    rate does by a basis point. ``convexity`` is what ``pv01`` changes by as the whole curve does so. ``theta`` is
    for a calendar day. It and ``value`` are the whole position's, and stand only with its first factor.
    """

    factor: str | None
    value: float | None = None
    delta: float | None = None
    units: float | None = None
    gamma: float | None = None
    vega: float | None = None
    theta: float | None = None
    pv01: float | None = None
    convexity: float | None = None


def exposures_of(position: Position, quotes: Mapping[str, Quote]) -> Iterator[Exposure]:
    """Its asset comes first, and the exchange rates that it is converted by last."""
    instrument, own = position.instrument, position.instrument.sensitivities
    deltas, gammas = netted(position.exposures), netted([*own.gammas.items(), *_of_conversion(position)])
    implied, vega = instrument.implied_factor, instrument.vega
    factors = list(dict.fromkeys([*own.deltas, *deltas]))
    whole = {"value": position.value, "theta": own.theta}
    if not factors:
        yield Exposure(None, **whole)
    for factor in factors:
        quote, found = quotes[factor], dict(whole) if factor == factors[0] else {}
        per_share = quote.level if quote.is_absolute else 1.0  # the change that doubles the quote
        per_unit = 1.0 if quote.is_absolute else 1 / quote.level
        delta, gamma = deltas[factor], gammas.get(factor, 0.0)
        if vega is not None and factor == (implied or instrument.asset):
            found["vega"] = vega * _POINT
        if quote.basis_point and factor != implied:
            step = quote.basis_point * per_unit
            found |= {"pv01": delta * step, "convexity": gamma * step**2}
        if factor == instrument.asset or not (quote.basis_point or factor == implied):
            found |= {"delta": delta * per_share, "units": delta * per_unit, "gamma": gamma * per_share**2}
        yield Exposure(factor, **found)


def _of_conversion(position: Position) -> Iterator[tuple[str, float]]:
    """Dividing by an exchange rate bends the value. So does an exchange rate that is the position's asset too."""
    instrument = position.instrument
    for series, power in position.conversion:
        own = instrument.sensitivities.deltas.get(series, 0.0)
        yield series, power * ((power - 1) * instrument.value_abroad + 2 * own)
