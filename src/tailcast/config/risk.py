"""Which figures are asked for, and by which models."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field

from tailcast.config.base import Name, Number, Section, Several, Whole
from tailcast.models.measures.distributions import Side
from tailcast.models.spec import Fitted, Valuation


def _confidence(level: float) -> float:
    if not 0.5 <= level < 1:
        raise ValueError(f"a confidence lies from 0.5 up to 1, not at {level:g}. For 99%, write 0.99.")
    return level


Confidence = Annotated[Number, AfterValidator(_confidence)]
Horizon = Annotated[Whole, Field(ge=1, le=260)]


class Tuning(Section):
    """What `[risk]`, a portfolio and a model may each set. The most specific wins; `ModelSpec` has the defaults."""

    window: Annotated[Whole, Field(ge=10)] | None = None
    scenarios: Annotated[Whole, Field(ge=1000, le=10_000_000)] | None = None
    refit_every: Annotated[Whole, Field(ge=1, le=1000)] | None = None
    seed: Annotated[Whole, Field(ge=0)] | None = None
    price_cap: Annotated[Number, Field(gt=1)] | None = None
    time_rule: Literal["scale", "simulate"] | None = None
    valuation: Valuation | None = None
    index: Name | None = None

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
    decay: Annotated[Number, Field(ge=0.5, lt=1)] | Fitted | None = None
    power: Annotated[Number, Field(ge=0.05, le=1)] | Fitted | None = None
    nu: Annotated[Number, Field(ge=2.1, le=500)] | None = None
    estimator: Literal["ml", "ft", "ftt", "mcculloch"] | None = None
    tail: Annotated[Number, Field(gt=0, le=0.25)] | None = None
    candidates: Several[Name] | None = None
    lookback: Annotated[Whole, Field(ge=20)] | None = None


class RiskSettings(Tuning):
    models: Several[Name] = ("dcc-skewt", "fhs", "riskmetrics")
    confidence: Several[Confidence] = (0.975, 0.99)
    horizons: Several[Horizon] = (1,)
    sides: Several[Side] = ("long",)
    contributions: bool = True
    explanations: bool | None = None

    @property
    def is_explained(self) -> bool:
        """Whoever has turned contributions off wants the bare figures, unless they say otherwise."""
        return self.contributions if self.explanations is None else self.explanations
