"""A portfolio with its models, and its book on any day."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from tailcast.config.positions import Position
from tailcast.config.settings import RiskSettings, Settings
from tailcast.engine.market import Market
from tailcast.errors import InputError, suggest
from tailcast.models.pricing.book import Book
from tailcast.models.spec import ModelSpec


@dataclass(frozen=True)
class Portfolio:
    """``models`` are those to be run now, which need not include the official one."""

    name: str
    currency: str
    positions: Sequence[Position]
    risk: RiskSettings
    models: Mapping[str, ModelSpec]

    @property
    def official_model(self) -> str:
        return self.risk.models[0]

    @property
    def assets(self) -> set[str]:
        """What it holds. A session is one with prices if any of these has one."""
        return {position.asset for position in self.positions}

    @property
    def series(self) -> set[str]:
        """Every series that it needs."""
        return self.assets

    def book(self, market: Market, as_of: int) -> Book:
        def value(position: Position) -> float:
            if position.quantity is None:
                return position.value or 0.0
            return position.quantity * market.close(position.asset, as_of)

        return Book(tuple((position.asset, value(position)) for position in self.positions))


def select_portfolios(settings: Settings, names: Sequence[str] = (), models: Sequence[str] = ()) -> list[Portfolio]:
    """All portfolios with all their models, unless some are named.

    A named model runs where the settings list it. One that none of the portfolios lists is tried on them all.
    """
    if not settings.portfolios:
        raise InputError("the settings have no portfolio. Add a [portfolios.NAME] section with its positions.")
    for name in names:
        if name not in settings.portfolios:
            raise InputError(f"there is no portfolio {name!r}. {suggest(name, settings.portfolios)}")
    risks = {name: settings.risk_of(name) for name in names or settings.portfolios}
    listed = {model for risk in risks.values() for model in risk.models}
    portfolios = []
    for name, risk in risks.items():
        chosen = [model for model in models if model in risk.models or model not in listed] if models else risk.models
        given = settings.portfolios[name]
        specs = {model: settings.model(model, risk) for model in chosen}
        portfolios.append(Portfolio(name, given.currency or settings.project.currency, given.positions, risk, specs))
    return [portfolio for portfolio in portfolios if portfolio.models]
