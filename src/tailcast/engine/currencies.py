"""The currency of each asset, and the way from one currency to another."""

from collections.abc import Mapping
from dataclasses import dataclass

from tailcast.config.assets import PLAIN_ASSET, AssetSettings
from tailcast.config.positions import PositionSettings
from tailcast.models.errors import SetupError
from tailcast.models.instruments.book import Conversion


@dataclass(frozen=True)
class Currencies:
    """``default`` is the project's currency."""

    assets: Mapping[str, AssetSettings]
    default: str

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
        own = self.of(position.asset) if position.asset else position.currency or currency
        return own, position.currency if position.currency and position.quantity is None else currency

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
