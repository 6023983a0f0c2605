"""The files of expiries that chains of futures name. They are read with the prices, on every run."""

from collections.abc import Iterable, Mapping
from datetime import date

from tailcast.config.futures import Expiries, ExpiriesFile, Naming, naming_of
from tailcast.config.settings import Settings
from tailcast.engine.chains import ReadExpiries
from tailcast.errors import InputError
from tailcast.models.factors.continuous import on_continuous


def read_expiries(namings: Iterable[Naming]) -> ReadExpiries:
    """Never raises: a file that cannot be read spoils only the portfolios that hold its chain."""
    found: dict[str, Expiries | str] = {}
    for naming in namings:
        if not isinstance(file := naming.given.expiries, ExpiriesFile):
            continue
        from tailcast.feeds.expiries_table import expiries_at  # the reader is slow to import

        section = f"the expiries of [futures.{naming.root}]"
        try:
            found[naming.root] = expiries_at(file, naming)
        except InputError as error:
            found[naming.root] = f"{section}: {error}"
        except Exception as error:  # the libraries that open damaged files have no one kind of error
            found[naming.root] = f"{section} cannot be read ({type(error).__name__}: {error}). Save them again, as CSV."
    return found


class LastTradingDays:
    """Those that the settings know: from a chain's expiries, or else from the futures among fixed positions."""

    def __init__(self, settings: Settings) -> None:
        self._assets, self._by_root = settings.assets, dict[str, dict[str, date]]()
        positions = (one for portfolio in settings.portfolios.values() for one in portfolio.positions or ())
        futures = (one for one in positions if one.instrument == "future" and not one.option)
        stated = sorted((str(one.asset), one.expiry) for one in futures if one.expiry)
        # A root with an expiry means one of its contracts, and may be the name of a stock as well. A series that
        # changes contracts goes on too.
        self._stated = {
            asset: expiry
            for asset, expiry in stated
            if asset not in settings.futures and not on_continuous(asset, expiry)
        }

    def of(self, asset: str) -> date | None:
        if (naming := naming_of(asset, self._assets)) is None:
            return self._stated.get(asset)
        if not naming.is_contract(asset):
            return None
        if naming.root not in self._by_root:
            given = read_expiries([naming]).get(naming.root, naming.given.expiries)
            listed = given if isinstance(given, Mapping) else {}
            self._by_root[naming.root] = {naming.usual(name): day for name, day in listed.items()}
        return self._by_root[naming.root].get(naming.usual(asset), self._stated.get(asset))

    def last_due(self, asset: str, last_price: date) -> date:
        """The last day on which it can lack a price. A contract whose end is not known ends with its prices."""
        naming = naming_of(asset, self._assets)
        return max(self.of(asset) or (last_price if naming and naming.is_contract(asset) else date.max), last_price)
