"""From a position to a holding: its value, and an option's market data, at one close."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from tailcast.config.assets import PLAIN_ASSET, AssetSettings
from tailcast.config.positions import PositionSettings
from tailcast.engine.market import Market, SetupError
from tailcast.models.fit import ModelError
from tailcast.models.pricing.book import Conversion, Holding
from tailcast.models.pricing.option import DAYS_A_YEAR, Option

_SESSIONS_A_YEAR = 252
_OLDEST_RATE = 45  # days; some are published monthly


@dataclass(frozen=True)
class Currencies:
    """The currency of each asset, and the way from one currency to another. ``default`` is the project's."""

    assets: Mapping[str, AssetSettings]
    default: str

    def of(self, asset: str) -> str:
        settings = self.assets.get(asset, PLAIN_ASSET)
        return settings.pair[0] if settings.pair else settings.currency or self.default

    def conversion(self, source: str, target: str) -> Conversion:
        """By the fewest exchange rates, whichever way round they are quoted."""
        ways: dict[str, Conversion] = {source: ()}
        for currency in (reached := [source]):
            if currency == target:
                return ways[target]
            for series, (quote, base) in sorted(
                (name, asset.pair) for name, asset in self.assets.items() if asset.pair
            ):
                for start, end, power in ((base, quote, 1), (quote, base, -1)):
                    if start == currency and end not in ways:
                        ways[end] = (*ways[currency], (series, power))
                        reached.append(end)
        raise SetupError(
            f"no exchange rate leads from {source} to {target}. Load one, and say under [assets.NAME] which way "
            f'round it is: exchange_rate = "{target} per {source}".'
        )

    def _own(self, position: PositionSettings, currency: str) -> str:
        return self.of(position.asset) if position.asset else position.currency or currency

    def conversions(self, position: PositionSettings, currency: str) -> tuple[Conversion, Conversion]:
        """To ``currency``: from that in which the position is priced, and from that in which its size is given."""
        given_in = position.currency if position.currency and position.quantity is None else currency
        return self.conversion(self._own(position, currency), currency), self.conversion(given_in, currency)


def hold(
    position: PositionSettings,
    name: str,
    currency: str,
    currencies: Currencies,
    market: Market,
    as_of: int,
    window: int,
) -> Holding:
    """``window`` is that of a historical volatility. Raises `ModelError`, naming the position."""
    try:
        own, given = currencies.conversions(position, currency)

        def rate(conversion: Conversion) -> float:
            return math.prod(
                (market.close(series, as_of) * market.asset(series).scale) ** power for series, power in conversion
            )

        asset, record = position.asset, position.record
        if asset is None:
            return Holding(name, None, (position.cash or 0.0) * rate(given), own, given=record)
        if position.quantity is None:
            value = (position.value or 0.0) * rate(given)
        else:
            value = (
                position.quantity
                * (position.multiplier or 1)
                * market.close(asset, as_of)
                * market.asset(asset).scale
                * rate(own)
            )
        if position.option is None:
            return Holding(name, asset, value, own, given=record)
        option = _option(position, asset, market, as_of, window)
        return Holding(name, asset, value / option.spot, own, option, position.implied, record)
    except ModelError as error:
        if name == position.asset and name in str(error):
            raise
        raise type(error)(f"position {name}: {error}") from None


def _option(position: PositionSettings, asset: str, market: Market, as_of: int, window: int) -> Option:
    spot, today, barrier, is_touched = market.close(asset, as_of), market.dates[as_of], position.barrier, False
    payout = position.payout
    if position.expiry and position.strike:
        strike, days = position.strike, float((position.expiry - today).days)
        if days < 0:
            raise SetupError(f"it expired on {position.expiry}. Remove it, or keep dated holdings.")
        if barrier and position.start:
            is_touched = _has_touched(position, asset, barrier, market, as_of)
    else:
        strike, days = (position.moneyness or 1) * spot, (position.tenor or 0) * DAYS_A_YEAR
        barrier, payout = barrier and barrier * spot, payout and payout * spot
    if position.implied:
        volatility = _implied_volatility(position.implied, market, as_of)
    elif isinstance(position.volatility, float):
        volatility = position.volatility
    else:
        volatility = float(np.nanstd(market.window(asset, as_of, window), ddof=1)) * math.sqrt(_SESSIONS_A_YEAR)
    rate, dividend = (_rate(given, market, as_of) for given in (position.rate, position.dividend_yield))
    return Option(
        position.option or "call",
        spot,
        strike,
        days,
        volatility,
        rate,
        dividend,
        payout,
        barrier,
        position.knock,
        is_touched,
    )


def _has_touched(position: PositionSettings, asset: str, barrier: float, market: Market, as_of: int) -> bool:
    history, watched = market.history(asset), market.between(position.start or market.dates[as_of], market.dates[as_of])
    first = min(watched.start, as_of)
    closes = history.close[first : as_of + 1]
    is_touched = (
        np.nanmin(closes) <= barrier if str(position.knock).startswith("down") else np.nanmax(closes) >= barrier
    )
    if not is_touched and first < history.observed[0]:
        raise SetupError(
            f"its barrier is watched from {position.start}, before the prices of {asset} begin. Load earlier ones."
        )
    return bool(is_touched)


def _implied_volatility(series: str, market: Market, as_of: int) -> float:
    """No volatility is usually above 300%, and none below 3% is quoted as one."""
    level, unit = market.close(series, as_of), market.asset(series).unit
    is_percent = unit == "percent" if unit else np.nanmedian(market.history(series).close[: as_of + 1]) > 3
    return level / 100 if is_percent else level


def _rate(given: float | str | None, market: Market, as_of: int) -> float:
    if not isinstance(given, str):
        return given or 0.0
    history, unit = market.history(given), market.asset(given).unit
    known = history.observed[: np.searchsorted(history.observed, as_of, side="right")]
    if len(known) == 0 or (market.dates[as_of] - market.dates[known[-1]]).days > _OLDEST_RATE:
        raise ModelError(f"the rate {given} has no value in the {_OLDEST_RATE} days up to {market.dates[as_of]}")
    if unit is None and np.abs(history.close[known]).max() <= 0.5:
        raise SetupError(
            f'the rate {given} may be in percent or a fraction. Set unit = "percent" or "fraction" under '
            f"[assets.{given}]."
        )
    return float(history.close[known[-1]]) / (1 if unit == "fraction" else 100)
