"""The portfolios of the settings."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache

from tailcast.config.positions import PositionSettings
from tailcast.config.settings import Settings
from tailcast.engine.currencies import Currencies
from tailcast.engine.mandate import Mandate, Reference
from tailcast.engine.member import Member
from tailcast.engine.portfolio import Portfolio
from tailcast.engine.timeline import Timeline
from tailcast.errors import InputError, suggest
from tailcast.models.remarks import listed
from tailcast.models.spec import ModelSpec


def settings_for(portfolios: Iterable[Portfolio], settings: Settings) -> Settings:
    """With what their dated holdings say of the series."""
    return settings.with_spreads(name for portfolio in portfolios for name in portfolio.spreads)


def choose_models(
    settings: Settings, names: Sequence[str] = (), models: Sequence[str] = ()
) -> dict[str, dict[str, ModelSpec]]:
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
    chosen = {}
    for name, risk in risks.items():
        wanted = [model for model in models if model in risk.models or model not in listed] if models else risk.models
        chosen[name] = {model: settings.model(model, risk) for model in wanted}
    return {name: specs for name, specs in chosen.items() if specs}


def build_portfolios(
    settings: Settings,
    chosen: Mapping[str, Mapping[str, ModelSpec]],
    read_holdings: Callable[..., Timeline],
) -> list[Portfolio]:
    """``read_holdings`` takes a portfolio's name, its holdings' settings, and its currency as ``home``."""

    def currency(name: str) -> str:
        return settings.portfolios[name].currency or settings.project.currency

    @cache
    def timeline(name: str) -> Timeline:
        if (given := settings.portfolios[name]).holdings:
            return read_holdings(name, given.holdings, home=currency(name))
        return Timeline.fixed(given.positions or (), given.positions_date)

    def members(name: str, within: str) -> list[Member]:
        return [
            Member(timeline(one), "" if one == within else f"{one} / ", currency(one), settings.portfolios[one].tags)
            for one in settings.members(name)
        ]

    def reference(given: str | Sequence[PositionSettings]) -> Reference:
        if isinstance(given, str):
            return Reference(given, members(given, within=""))
        return Reference(listed([one.label for one in given]), [Member(Timeline.fixed(given))])

    def mandate(name: str) -> Mandate:
        given = settings.portfolios[name]
        others = {key: one.reference or given.benchmark for key, one in given.limits.items() if one.times_reference}
        made = {other: reference(other) for other in (given.benchmark, *others.values()) if other}
        references = {key: made[other] for key, other in others.items() if other}
        return Mandate(given.limits, given.net_assets, made[given.benchmark] if given.benchmark else None, references)

    currencies = Currencies.in_settings(settings)
    return [
        Portfolio(
            name,
            currency(name),
            members(name, within=name),
            currencies,
            settings.risk_of(name),
            specs,
            settings.portfolios[name].var_limit,
            settings.stress,
            mandate=mandate(name),
        )
        for name, specs in chosen.items()
    ]
