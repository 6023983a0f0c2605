"""The currency of each asset and curve, and the way from one currency to another."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Self

from tailcast.config.assets import PLAIN_ASSET, AssetSettings
from tailcast.config.curves import CurveSettings
from tailcast.config.positions import PositionSettings
from tailcast.config.settings import Settings
from tailcast.models.errors import SetupError
from tailcast.models.instruments.book import Conversion


@dataclass(frozen=True)
class Currencies:
    """``default`` is the project's currency."""

    assets: Mapping[str, AssetSettings]
    default: str
    curves: Mapping[str, CurveSettings] = field(default_factory=dict)

    @classmethod
    def in_settings(cls, settings: Settings) -> Self:
        return cls(settings.assets, settings.project.currency, settings.curves)

    def of_curve(self, name: str) -> str:
        return (self.curves[name].currency if name in self.curves else None) or self.default

    def curves_in(self, currency: str) -> list[str]:
        return [name for name in self.curves if self.of_curve(name) == currency]

    def curves_of_pair(self, position: PositionSettings) -> list[str | None]:
        """For a position in an exchange rate, in its quote and its base currency: the curve that it names, none if it
        gives a rate, or else the only one in that currency."""
        pair = self.assets.get(str(position.asset), PLAIN_ASSET).pair or ()
        legs = ("", position.curve, position.rate), ("base_", position.base_curve, position.base_rate)
        names: list[str | None] = []
        for currency, (key, name, rate) in zip(pair, legs, strict=False):
            if name is None and rate is None:
                if len(found := self.curves_in(currency)) != 1:
                    raise SetupError(
                        f"there {'are several curves' if found else 'is no curve'} in {currency}. Give it a "
                        f"{key}curve, or a flat {key}rate."
                    )
                name = found[0]
            names.append(name := name or (rate if isinstance(rate, str) and rate in self.curves else None))
            if name and name in self.curves and (own := self.of_curve(name)) != currency:
                raise SetupError(f"its {key}curve must be in {currency}, and {name} is in {own}. Name another.")
        return names

    def curves_of(self, position: PositionSettings) -> set[str]:
        """All that a position needs."""
        of_pair = self.curves_of_pair(position) if position.instrument == "forward" else ()
        return {name for name in (position.curve, position.rate, *of_pair) if name in self.curves}  # type: ignore[misc]

    def of(self, asset: str) -> str:
        settings = self.assets.get(asset, PLAIN_ASSET)
        return settings.pair[0] if settings.pair else settings.currency or self.default

    def _ways_from(self, source: str) -> dict[str, Conversion]:
        """To every currency that can be reached, by the fewest exchange rates, whichever way round they are quoted."""
        ways: dict[str, Conversion] = {source: ()}
        pairs = sorted((name, asset.pair) for name, asset in self.assets.items() if asset.pair)
        for currency in (reached := [source]):
            for series, (quote, base) in pairs:
                for start, end, power in ((base, quote, 1), (quote, base, -1)):
                    if start == currency and end not in ways:
                        ways[end] = (*ways[currency], (series, power))
                        reached.append(end)
        return ways

    def conversion(self, source: str, target: str) -> Conversion:
        if source == target:
            return ()
        if (way := self._ways_from(source).get(target)) is None:
            raise SetupError(
                f"no exchange rate leads from {source} to {target}. Load one, and say under [assets.NAME] which way "
                f'round it is: exchange_rate = "{target} per {source}".'
            )
        return way

    def of_position(self, position: PositionSettings, currency: str) -> tuple[str, str]:
        """That in which it is priced, and that in which its size is given, in a portfolio of this ``currency``."""
        own = position.currency or currency
        if position.asset or position.curve:
            own = self.of(position.asset) if position.asset else self.of_curve(str(position.curve))
        return own, position.currency if position.currency and position.is_an_amount else currency

    def conversions(self, position: PositionSettings, currency: str) -> tuple[Conversion, Conversion]:
        """To ``currency``, from each of those two."""
        own, given_in = self.of_position(position, currency)
        return self.conversion(own, currency), self.conversion(given_in, currency)

    def inverted(self) -> set[str]:
        """The exchange rates that models see the other way round. They see the price of the currency that is further
        from the project's, in the one that is nearer; at a tie, of the first in the alphabet."""
        ways = self._ways_from(self.default)

        def nearness(currency: str) -> tuple[float, str]:
            return -len(ways[currency]) if currency in ways else -float("inf"), currency

        pairs = {name: asset.pair for name, asset in self.assets.items() if asset.pair}
        return {name for name, (quote, base) in pairs.items() if nearness(quote) < nearness(base)}
