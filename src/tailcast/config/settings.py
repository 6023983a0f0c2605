"""The sections of tailcast.toml."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from tailcast.config.base import Name, Number, Section, Several, Whole
from tailcast.config.positions import Position
from tailcast.config.sources import SourceSettings
from tailcast.errors import InputError, suggest
from tailcast.models.catalogue import PRESETS, build_model
from tailcast.models.measures import Side
from tailcast.models.spec import ModelSpec


def _known_calendar(name: str) -> str:
    from exchange_calendars import get_calendar_names

    if name not in (names := get_calendar_names()):
        raise ValueError(f"there is no calendar {name!r}. {suggest(name, names)}")
    return name


def _currency_code(code: str) -> str:
    if not re.fullmatch("[A-Z]{3,5}", code):
        raise ValueError(f'{code!r} is not a currency code. Write it in capitals, such as "USD".')
    return code


def _confidence(level: float) -> float:
    if not 0.5 <= level < 1:
        raise ValueError(f"a confidence lies from 0.5 up to 1, not at {level:g}. For 99%, write 0.99.")
    return level


def _position_list(given: Any) -> Any:
    """``{asset: value}`` is short for a list of positions."""
    if hasattr(given, "items"):
        given = [{"asset": asset, "value": value} for asset, value in given.items()]
    if isinstance(given, list | tuple) and not given:
        raise ValueError("the list is empty. Give at least one position.")
    return given


Calendar = Annotated[str, AfterValidator(_known_calendar)]
Currency = Annotated[str, AfterValidator(_currency_code)]
Positions = Annotated[tuple[Position, ...], BeforeValidator(_position_list)]


class Tuning(Section):
    """What `[risk]`, a portfolio and a model may each set. The most specific wins; `ModelSpec` has the defaults."""

    window: Annotated[Whole, Field(ge=10)] | None = None
    scenarios: Annotated[Whole, Field(ge=1000, le=10_000_000)] | None = None
    refit_every: Annotated[Whole, Field(ge=1, le=1000)] | None = None
    seed: Annotated[Whole, Field(ge=0)] | None = None
    price_cap: Annotated[Number, Field(gt=1)] | None = None
    time_rule: Literal["scale", "simulate"] | None = None

    def given(self, keys: type[Section]) -> dict[str, Any]:
        """The values that were set, among the keys of a section."""
        return {
            key: value
            for key in self.model_fields_set & set(keys.model_fields)
            if (value := getattr(self, key)) is not None
        }


class ModelSettings(Tuning):
    base: str | None = None
    mean: str | None = None
    volatility: str | None = None
    law: str | None = None
    dependence: str | None = None
    closed_form: bool | None = None
    decay: Annotated[Number, Field(ge=0.5, lt=1)] | None = None
    tail: Annotated[Number, Field(gt=0, le=0.25)] | None = None

    def spec(self, defaults: Tuning) -> ModelSpec:
        changes = self.given(ModelSettings)
        return build_model(changes.pop("base", None), defaults.given(Tuning), changes)


class RiskSettings(Tuning):
    models: Several[Name] = ("dcc-skewt", "fhs", "riskmetrics")
    confidence: Several[Annotated[Number, AfterValidator(_confidence)]] = (0.975, 0.99)
    horizons: Several[Annotated[Whole, Field(ge=1, le=260)]] = (1,)
    sides: Several[Side] = ("long",)


class PortfolioSettings(RiskSettings):
    positions: Positions
    currency: Currency | None = None


class AssetSettings(Section):
    kind: Literal["price", "rate"] = "price"
    calendar: Calendar | None = None
    group: Name | None = None


class ProjectSettings(Section):
    calendar: Calendar = "XNYS"
    currency: Currency = "USD"


class ExecutionSettings(Section):
    workers: Annotated[Whole, Field(ge=1, le=1024)] | None = None


class Settings(Section):
    project: ProjectSettings = ProjectSettings()
    sources: tuple[SourceSettings, ...] = ()
    risk: RiskSettings = RiskSettings()
    portfolios: Mapping[Name, PortfolioSettings] = {}
    models: Mapping[Name, ModelSettings] = {}
    assets: Mapping[Name, AssetSettings] = {}
    execution: ExecutionSettings = ExecutionSettings()

    def asset(self, name: str) -> AssetSettings:
        return self.assets.get(name, _PLAIN_ASSET)

    def risk_of(self, portfolio: str) -> RiskSettings:
        return self.risk.model_copy(update=self.portfolios[portfolio].given(RiskSettings))

    def model(self, name: str, defaults: Tuning) -> ModelSpec:
        if name not in self.models and name not in PRESETS:
            hint = suggest(name, [*self.models, *PRESETS])
            raise InputError(f"there is no model {name!r}. {hint} `tailcast models` lists them all.")
        return self.models.get(name, ModelSettings(base=name)).spec(defaults)

    @model_validator(mode="after")
    def _models_make_sense(self) -> Self:
        for name, model in self.models.items():
            if name in PRESETS:
                raise ValueError(
                    f"models.{name}: this is the name of a preset. Choose another, and set base = {name!r}."
                )
            if not model.given(ModelSettings).keys() & {"base", "mean", "volatility", "law", "dependence"}:
                raise ValueError(f"models.{name}: give a base, or the parts: mean, volatility, law and dependence.")
        uses = [(f"models.{name}", name, self.risk) for name in self.models]
        uses += [("risk.models", name, self.risk) for name in self.risk.models]
        for portfolio in self.portfolios:
            risk = self.risk_of(portfolio)
            uses += [(f"portfolios.{portfolio}", name, risk) for name in risk.models]
        for place, name, risk in uses:
            try:
                self.model(name, risk)
            except InputError as error:
                raise ValueError(f"{place}: {error}") from None
        return self


_PLAIN_ASSET = AssetSettings()
