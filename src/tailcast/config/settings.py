"""The sections of tailcast.toml."""

import re
from collections.abc import Collection, Iterable, Mapping
from functools import cached_property
from typing import Annotated, Self

from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from tailcast.config.assets import PLAIN_ASSET, AssetSettings, known_calendar
from tailcast.config.base import Name, Section
from tailcast.config.curves import CurveSettings, with_tenors
from tailcast.config.futures import FuturesSettings, Naming, Sections, naming_of, with_chains
from tailcast.config.operations import ExecutionSettings, ScheduleSettings, UpkeepSettings
from tailcast.config.portfolios import PortfolioSettings, check_former_names
from tailcast.config.risk import ModelSettings, RiskSettings, Tuning
from tailcast.config.sources import ReadingSettings, SourceSettings, path_or_table
from tailcast.config.stress import StressSettings
from tailcast.config.values import Currency
from tailcast.errors import InputError, suggest
from tailcast.models.catalogue import CANDIDATES, CHAMPION, PRESETS, build_model
from tailcast.models.spec import ModelSpec

_OF_CHAMPIONS = {"candidates", "lookback"}


class EventsSettings(ReadingSettings):
    path: Name


def _project_name(name: str) -> str:
    if not re.fullmatch(r"[\w-]+", name):
        example = re.sub(r"[^\w-]+", "-", name).strip("-") or "desk-one"
        raise ValueError(f"{name!r} may hold only letters, digits, - and _. Write it like {example!r}.")
    return name


class ProjectSettings(Section):
    name: Annotated[str, AfterValidator(_project_name)] | None = None
    calendar: Annotated[str, AfterValidator(known_calendar)] = "XNYS"
    currency: Currency = "USD"
    events: Annotated[EventsSettings, BeforeValidator(path_or_table)] | None = None


def _with_spreads(assets: Mapping[str, AssetSettings], names: Iterable[str]) -> dict[str, AssetSettings]:
    sections = {name: assets.get(name, PLAIN_ASSET) for name in names}
    unsaid = {name: one for name, one in sections.items() if one.kind is None and one.pair is None}
    return {**assets, **{name: one.model_copy(update={"kind": "spread"}) for name, one in unsaid.items()}}


class Settings(Section):
    project: ProjectSettings = ProjectSettings()
    sources: tuple[SourceSettings, ...] = ()
    risk: RiskSettings = RiskSettings()
    portfolios: Mapping[Name, PortfolioSettings] = {}
    models: Mapping[Name, ModelSettings] = {}
    curves: Mapping[Name, CurveSettings] = {}
    futures: Mapping[Name, FuturesSettings] = {}
    assets: Mapping[Name, AssetSettings] = Field(default={}, validate_default=True)
    stress: Mapping[Name, StressSettings] = {}
    schedule: ScheduleSettings = ScheduleSettings()
    execution: ExecutionSettings = ExecutionSettings()
    upkeep: UpkeepSettings = UpkeepSettings()

    @field_validator("assets")
    @classmethod
    def _with_implied_sections(
        cls, assets: Mapping[str, AssetSettings], info: ValidationInfo
    ) -> Mapping[str, AssetSettings]:
        """A curve's tenors are rates, a bond's spread is a spread, and a chain's contracts share a section."""
        positions = (one for portfolio in info.data.get("portfolios", {}).values() for one in portfolio.positions or ())
        assets = with_tenors(assets, info.data.get("curves", {}))
        assets = _with_spreads(assets, filter(None, (one.spread_series for one in positions)))
        return with_chains(assets, info.data.get("futures", {}))

    def with_assets(self, assets: Mapping[str, AssetSettings]) -> "Settings":
        fields = {name: getattr(self, name) for name in Settings.model_fields}
        fields["assets"] = Sections(assets, self.futures) if self.futures else assets
        return Settings.model_construct(**fields)  # a copy would keep what the old one has cached

    def with_spreads(self, names: Iterable[str]) -> "Settings":
        """For the spreads of dated holdings, which are read later than the settings."""
        assets = _with_spreads(self.assets, names)
        return self if assets == self.assets else self.with_assets(assets)

    def asset(self, name: str) -> AssetSettings:
        return self.assets.get(name, PLAIN_ASSET)

    def chains_of(self, names: Iterable[str]) -> list[Naming]:
        """Those to which these series belong."""
        return list(dict.fromkeys(filter(None, (naming_of(name, self.assets) for name in sorted(names)))))

    def with_companions(self, names: Iterable[str], known: Collection[str] = ()) -> set[str]:
        """These series, and those without which their history cannot be told: the other tenors of their curves, and
        all of their chains that are ``known``."""
        names = set(names)
        for naming in self.chains_of(names):
            names.update(naming.given.nearby or filter(naming.is_contract, known))
        return names.union(*(curve.years for curve in self.curves.values() if not names.isdisjoint(curve.years)))

    @cached_property
    def kinds(self) -> dict[str, str]:
        """The series that are not prices: by their own section, or by the use that a position makes of them."""
        positions = [position for portfolio in self.portfolios.values() for position in portfolio.positions or ()]
        named = (pair for position in positions for pair in position.series_kinds.items())
        kinds = {series: kind for series, kind in named if kind != "price" and series not in self.curves}
        return kinds | {name: asset.kind for name, asset in self.assets.items() if asset.kind}

    def may_be_negative(self, name: str) -> bool:
        """Or zero: a series that moves by differences, or that an option takes its rate from. A chain's prices are
        kept however it moves, so that a day like 20 April 2020 cannot drop out of its history unseen."""
        asset = self.asset(name)
        if naming_of(name, self.assets):
            return True
        return asset.is_absolute or (asset.moves is None and self.kinds.get(name) == "rate")

    def members(self, portfolio: str, within: tuple[str, ...] = ()) -> list[str]:
        """The portfolio and all that it includes, at any depth."""
        if portfolio in within:
            raise ValueError(
                f"portfolios.{portfolio}: it includes itself, through {within[-1]}. Remove one of the two."
            )
        if portfolio not in self.portfolios:
            raise ValueError(
                f"portfolios.{within[-1]}.includes: there is no portfolio {portfolio!r}. "
                f"{suggest(portfolio, self.portfolios)}"
            )
        included = self.portfolios[portfolio].includes or ()
        return [portfolio, *(member for name in included for member in self.members(name, (*within, portfolio)))]

    @model_validator(mode="after")
    def _sums_make_sense(self) -> Self:
        check_former_names(self.portfolios)
        for portfolio in self.portfolios:
            members = self.members(portfolio)
            if twice := [member for member in members if members.count(member) > 1]:
                raise ValueError(f"portfolios.{portfolio}: it would count {twice[0]} twice. Include it once.")
        for name, asset in self.assets.items():
            if asset.proxy and self.asset(asset.proxy).proxy:
                raise ValueError(
                    f"assets.{name}: its proxy {asset.proxy} has a proxy itself. Name one with a history of its own."
                )
            if asset.proxy and self.asset(asset.proxy).is_absolute != asset.is_absolute:
                raise ValueError(
                    f"assets.{name}: it moves in another way than its proxy {asset.proxy}. Give both the same moves."
                )
        return self

    @model_validator(mode="after")
    def _limits_name_what_there_is(self) -> Self:
        for name, given in self.portfolios.items():
            references = {f"limits.{key}.reference": limit.reference for key, limit in given.limits.items()}
            for place, other in {"benchmark": given.benchmark, **references}.items():
                if isinstance(other, str) and other not in self.portfolios.keys() - {name}:
                    hint = suggest(other, self.portfolios.keys() - {name})
                    raise ValueError(
                        f"portfolios.{name}.{place}: there is no other portfolio {other!r}. {hint} Or give its "
                        f'positions, as in {{ "{other}" = 1 }}.'
                    )
            for key, limit in given.limits.items():
                if limit.scenario and limit.scenario not in self.stress:
                    hint = suggest(limit.scenario, self.stress)
                    raise ValueError(f"portfolios.{name}.limits.{key}: there is no stress {limit.scenario!r}. {hint}")
        return self

    def risk_of(self, portfolio: str) -> RiskSettings:
        return self.risk.model_copy(update=self.portfolios[portfolio].given(RiskSettings))

    def model(self, name: str, defaults: Tuning, may_be_champion: bool = True) -> ModelSpec:
        if name not in self.models and name not in (*PRESETS, CHAMPION):
            hint = suggest(name, [*self.models, *PRESETS, CHAMPION])
            raise InputError(f"there is no model {name!r}. {hint} `tailcast models` lists them all.")
        given = self.models.get(name, ModelSettings(base=name))
        changes = given.given(ModelSettings)
        if changes.pop("base", None) != CHAMPION:
            if own := changes.keys() & _OF_CHAMPIONS:
                raise InputError(f'{min(own)} goes with base = "{CHAMPION}".')
            return build_model(given.base, defaults.given(Tuning), changes)
        if not may_be_champion:
            raise InputError(f"{name} is a champion, and cannot be a candidate of one.")
        if parts := changes.keys() - _OF_CHAMPIONS - Tuning.model_fields.keys():
            raise InputError(f"a champion has no {min(parts)} of its own. Give it candidates.")
        tuning = defaults.model_copy(update=given.given(Tuning))
        candidates = tuple((one, self.model(one, tuning, False)) for one in given.candidates or CANDIDATES)
        return ModelSpec(
            window=min(spec.window for _, spec in candidates),
            candidates=candidates,
            lookback=given.lookback or ModelSpec.lookback,
        )

    @model_validator(mode="after")
    def _models_make_sense(self) -> Self:
        for name, model in self.models.items():
            if name in (*PRESETS, CHAMPION):
                raise ValueError(
                    f"models.{name}: this is the name of a preset. Choose another, and set base = {name!r}."
                )
            if not model.given(ModelSettings).keys() & {"base", "mean", "volatility", "law", "dependence"}:
                raise ValueError(f"models.{name}: give a base, or the parts: mean, volatility, law and dependence.")
        anywhere = self.risk.model_copy(update={"index": "any"})  # a portfolio may yet name one
        uses = [(f"models.{name}", name, anywhere) for name in self.models]
        uses += [("risk.models", name, anywhere) for name in self.risk.models]
        for portfolio in self.portfolios:
            risk = self.risk_of(portfolio)
            uses += [(f"portfolios.{portfolio}", name, risk) for name in risk.models]
        for place, name, risk in uses:
            try:
                self.model(name, risk)
            except InputError as error:
                raise ValueError(f"{place}: {error}") from None
        return self
