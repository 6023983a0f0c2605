"""From a position's settings to the position at one close, through the quotes that its instrument asks for."""

import math
from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np

from tailcast.config.assets import PER_WHOLE
from tailcast.config.positions import PositionSettings
from tailcast.engine import curves
from tailcast.engine.currencies import Currencies
from tailcast.engine.market import Market
from tailcast.engine.series import FILLED
from tailcast.engine.units import check_unit
from tailcast.models.curves.curve import Curve
from tailcast.models.curves.dates import DAYS_A_YEAR
from tailcast.models.errors import ModelError, SetupError
from tailcast.models.instruments import catalogue
from tailcast.models.instruments.base import Instrument
from tailcast.models.instruments.book import Conversion, Position
from tailcast.models.numerics.arrays import Array
from tailcast.models.remarks import Remark

_USUAL_SESSIONS = 252  # a year. By convention it serves all calendars that come within a twentieth of it
_OLDEST_RATE = 45  # days; some are published monthly


@dataclass(frozen=True)
class Close:
    """One session's market for one portfolio. ``window`` is that of a historical volatility."""

    market: Market
    as_of: int
    currency: str
    currencies: Currencies
    window: int

    def _quotes(self, terms: PositionSettings, dated: date | None = None) -> "MarketQuotes":
        conversions = self.currencies.conversions(terms, self.currency)
        return MarketQuotes(self.market, self.currencies, self.as_of, self.window, *conversions, dated)

    def kind(self, terms: PositionSettings) -> type[Instrument]:
        return catalogue.kind_of(terms, self._quotes(terms))

    def position(self, terms: PositionSettings, dated: date | None = None) -> Position:
        """``dated`` is the date whose terms those are."""
        self._check_currency(terms)
        quotes = self._quotes(terms, dated)
        instrument = catalogue.kind_of(terms, quotes).from_terms(terms, quotes)
        remarks = (replace(one, text=f"{terms.label}: {one.text}") for one in quotes.remarks)
        return Position(
            terms.label, instrument, quotes.from_own, terms.record, None, tuple(remarks), frozenset(quotes.bridged)
        )

    def _check_currency(self, terms: PositionSettings) -> None:
        """Within a firm, each position of a desk bears the desk's currency, whether it has a use for one or not."""
        if terms.asset or not terms.currency or terms.curve not in self.currencies.curves or " / " in terms.label:
            return
        if (own := self.currencies.of_curve(str(terms.curve))) != terms.currency:
            raise SetupError(
                f"it is in {terms.currency}, and its curve {terms.curve} in {own}. Name another curve, or set currency "
                f"under [curves.{terms.curve}]."
            )

    def settlement(self, terms: PositionSettings, dated: date | None = None) -> tuple[float, str]:
        """What a position pays if it ends at this close, and in which currency."""
        own, given = self.currencies.of_position(terms, self.currency)
        quotes = replace(self._quotes(terms, dated), from_own=(), from_given=self.currencies.conversion(given, own))
        return self.kind(terms).settlement(terms, quotes), own


@dataclass(frozen=True)
class MarketQuotes:
    """The instruments' `Quotes`. ``from_own`` and ``from_given`` lead to the portfolio's currency, from that in which
    the position is priced and from that in which its size is given. They gather the position's ``remarks``, and the
    tenors that are ``bridged`` for it."""

    market: Market
    currencies: Currencies
    as_of: int
    window: int
    from_own: Conversion
    from_given: Conversion
    written_on: date | None = None
    remarks: list[Remark] = field(default_factory=list)
    bridged: set[str] = field(default_factory=set)

    @property
    def today(self) -> date:
        return self.market.dates[self.as_of]

    @property
    def is_foreign(self) -> bool:
        return bool(self.from_own)

    def on(self, day: date) -> "MarketQuotes":
        if (session := min(self.market.session_on_or_before(day), self.as_of)) < 0:
            raise SetupError(f"the prices begin after {day}. Load earlier ones.")
        return self if session == self.as_of else replace(self, as_of=session, remarks=[], bridged=set())

    def remark(self, text: str, is_serious: bool = True) -> None:
        self.remarks.append(Remark(text, is_serious))

    def close(self, series: str) -> float:
        return self.market.close(series, self.as_of)

    def market_price(self, series: str) -> float:
        if self.market.history(series).state[self.as_of] == FILLED:
            self.remark(f"{series} has no price for {self.today}, so its last is used")
        return self.close(series)

    def close_before(self, series: str) -> float:
        history = self.market.history(series)
        earlier = history.observed[: np.searchsorted(history.observed, self.as_of)]
        return float(history.traded(earlier[-1], earlier[-1], self.as_of)[0]) if len(earlier) else self.close(series)

    def closes_since(self, series: str, start: date) -> tuple[Array, bool]:
        history, first = self.market.history(series), min(self.market.between(start, self.today).start, self.as_of)
        reach_back = first >= history.observed[0] and (start - self.market.dates[0]).days > -7
        return history.traded(first, self.as_of, self.as_of), bool(reach_back)

    def is_absolute(self, series: str) -> bool:
        return self.market.asset(series).is_absolute

    def is_future(self, series: str) -> bool:
        return self.market.chain_of(series) is not None

    def pair(self, series: str) -> tuple[str, str] | None:
        return self.market.asset(series).pair

    def _exchange_rate(self, conversion: Conversion) -> float:
        return math.prod((self.close(name) * self.market.asset(name).scale) ** power for name, power in conversion)

    def given(self, amount: float) -> float:
        return amount * self._exchange_rate(self.from_given)

    def own(self, amount: float) -> float:
        return amount * self._exchange_rate(self.from_own)

    def priced(self, amount: float, asset: str) -> float:
        return amount * self.market.asset(asset).scale * self._exchange_rate(self.from_own)

    def rate(self, given: float | str | None) -> float:
        if not isinstance(given, str):
            return given or 0.0
        history, unit = self.market.history(given), self.market.asset(given).unit
        known = history.observed[: np.searchsorted(history.observed, self.as_of, side="right")]
        if len(known) == 0 or (self.today - self.market.dates[known[-1]]).days > _OLDEST_RATE:
            raise ModelError(f"the rate {given} has no value in the {_OLDEST_RATE} days up to {self.today}")
        if unit is None and np.abs(history.close[known]).max() <= 0.5:
            raise SetupError(
                f'the rate {given} may be in percent or a fraction. Set unit = "percent" or "fraction" under '
                f"[assets.{given}]."
            )
        if abs(rate := float(history.close[known[-1]]) / PER_WHOLE[unit or "percent"]) > 1:
            raise ModelError(f"the rate {given} comes to {rate:.0%} a year. Review its value, or its unit")
        return rate

    def spread(self, series: str) -> tuple[float, float]:
        close = self.close(series)
        check_unit(self.market, [series], self.as_of, f"the spread {series}", f"assets.{series}")
        unit = 1 / self.market.asset(series).per_whole
        return close * unit, unit if self.is_absolute(series) else close * unit

    def curve(self, name: str, until: date) -> Curve:
        built, days = curves.built(self.market, name, self.as_of), (until - self.today).days
        self.bridged.update(built.bridged(days))
        self.remarks.extend(built.on_reach(days))
        return built.curve.up_to(days)

    def curve_of(self, terms: PositionSettings, until: date) -> Curve | None:
        if (name := terms.curve or (str(terms.rate) if terms.rate in self.market.curves else None)) is None:
            return None
        curve, priced_in = self.curve(name, until), self.currencies.of(str(terms.asset))
        if (own := self.currencies.of_curve(name)) != priced_in:
            raise SetupError(f"{terms.asset} is priced in {priced_in}, and the curve {name} is in {own}. Name another.")
        return curve

    def curves_of_pair(self, terms: PositionSettings) -> list[str | None]:
        return self.currencies.curves_of_pair(terms)

    def implied_volatility(self, series: str) -> float:
        """No volatility is usually above 300%, and none below 3% is quoted as one."""
        level, unit = self.close(series), self.market.asset(series).unit
        closes = self.market.history(series).close[: self.as_of + 1]
        return level / PER_WHOLE[unit or ("percent" if np.nanmedian(closes) > 3 else "fraction")]

    def historical_volatility(self, asset: str) -> float:
        """A year has as many sessions as the window's have had."""
        daily = float(np.nanstd(self.market.window(asset, self.as_of, self.window), ddof=1))
        sessions = self.window * DAYS_A_YEAR / (self.today - self.market.dates[self.as_of - self.window]).days
        is_usual = abs(sessions / _USUAL_SESSIONS - 1) < 0.05 + 4 / self.window  # a short window may lack a weekend
        yearly = daily * math.sqrt(_USUAL_SESSIONS if is_usual and sessions < DAYS_A_YEAR else sessions)
        return yearly / self.close(asset) if self.is_absolute(asset) else yearly
