"""The sections of tailcast.toml."""

import re
from collections.abc import Mapping
from functools import cached_property
from typing import Annotated, Self

from pydantic import AfterValidator, BeforeValidator, model_validator

from tailcast.config.assets import PLAIN_ASSET, AssetSettings, known_calendar
from tailcast.config.base import Name, Number, Section
from tailcast.config.operations import ExecutionSettings, ScheduleSettings, UpkeepSettings
from tailcast.config.portfolios import PortfolioSettings, check_former_names
from tailcast.config.positions import Currency, Day
from tailcast.config.risk import ModelSettings, RiskSettings, Tuning
from tailcast.config.sources import ReadingSettings, SourceSettings, path_or_table
from tailcast.errors import InputError, suggest
from tailcast.models.catalogue import CANDIDATES, CHAMPION, PRESETS, build_model
from tailcast.models.spec import ModelSpec


def _shock(change: float) -> float:
    if change < -1:
        raise ValueError(
            f"a price cannot fall by {-change:.0%}. Write a shock as a fraction: {change / 100:g}. For a series that "
            "can go below zero, use shifts."
        )
    return change


Shock = Annotated[Number, AfterValidator(_shock)]
_OF_CHAMPIONS = {"candidates", "lookback"}


class StressSettings(Section):
    """Relative ``shocks`` to named series or ``shifts`` in their own units, with ``others`` for all other assets held;
    or a past period to replay."""

    shocks: Mapping[Name, Shock] = {}
    shifts: Mapping[Name, Number] = {}
    others: Shock | None = None
    start: Day | None = None
    end: Day | None = None

    @model_validator(mode="after")
    def _is_of_one_kind(self) -> Self:
        is_replay = self.start is not None and self.end is not None and self.start < self.end
        is_shock = bool(self.shocks or self.shifts or self.others is not None)
        if is_replay == is_shock or (not is_replay and (self.start or self.end)):
            raise ValueError("give shocks, or a start and a later end.")
        if both := sorted(self.shocks.keys() & self.shifts.keys()):
            raise ValueError(f"{both[0]} has both a shock and a shift. Remove one.")
        return self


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


class Settings(Section):
    project: ProjectSettings = ProjectSettings()
    sources: tuple[SourceSettings, ...] = ()
    risk: RiskSettings = RiskSettings()
    portfolios: Mapping[Name, PortfolioSettings] = {}
    models: Mapping[Name, ModelSettings] = {}
    assets: Mapping[Name, AssetSettings] = {}
    stress: Mapping[Name, StressSettings] = {}
    schedule: ScheduleSettings = ScheduleSettings()
    execution: ExecutionSettings = ExecutionSettings()
    upkeep: UpkeepSettings = UpkeepSettings()

    def asset(self, name: str) -> AssetSettings:
        return self.assets.get(name, PLAIN_ASSET)

    @cached_property
    def kinds(self) -> dict[str, str]:
        """The series that are not prices: by their own section, or by the use that a position makes of them."""
        positions = [position for portfolio in self.portfolios.values() for position in portfolio.positions or ()]
        kinds = {series: kind for position in positions for series, kind in position.series_kinds.items()}
        return kinds | {name: asset.kind for name, asset in self.assets.items() if asset.kind}

    def may_be_negative(self, name: str) -> bool:
        """Or zero: a series that moves by differences, or that an option takes its rate from."""
        asset = self.asset(name)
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
