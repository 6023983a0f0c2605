"""A limit on a portfolio's risk, or on that of its positions with some tag."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, PlainSerializer, PlainValidator, TypeAdapter, model_validator

from tailcast.config.base import Name, Number, Section
from tailcast.config.positions import Positions, PositionSettings
from tailcast.config.risk import Confidence, Horizon
from tailcast.config.tags import Tags
from tailcast.config.values import Day, Positive
from tailcast.models.measures.distributions import Side

_BOUNDS = ("amount", "share_of_net_assets", "times_reference")


def _either(text: Any, other: Any) -> PlainValidator:
    """A name, or something else. A union would tell of the name's mistake, whichever was meant."""
    return PlainValidator(lambda given: TypeAdapter(text if isinstance(given, str) else other).validate_python(given))


def _net_assets(given: Any) -> Any:
    return TypeAdapter(dict[Day, Number] if isinstance(given, Mapping) else Number).validate_python(given)


def _share(share: float) -> float:
    if share > 1:
        raise ValueError(f"{share:g} would be {share:.0%}. Write it as a fraction: {share / 100:g}.")
    return share


Reference = Annotated[str | tuple[PositionSettings, ...], _either(Name, Positions)]
"""The name of a portfolio, or positions."""
Tagged = Annotated[
    str | tuple[tuple[str, str], ...],
    _either(Name, Tags),
    PlainSerializer(lambda tag: tag if isinstance(tag, str) else dict(tag)),
]
NetAssets = Annotated[float | Mapping[Day, float], PlainValidator(_net_assets)]
"""One amount, or the amount from each date on."""
Share = Annotated[Number, Field(gt=0), AfterValidator(_share)]


class LimitSettings(Section):
    """A ``tag`` is a name, for a limit on each of its values, or one name with its value."""

    measure: Literal["var", "es", "active_var", "active_es", "stress"] = "var"
    confidence: Confidence = 0.99
    horizon: Horizon = 1
    side: Side = "long"
    scenario: Name | None = None
    tag: Tagged | None = None
    basis: Literal["standalone", "component"] = "standalone"
    amount: Positive | None = None
    share_of_net_assets: Share | None = None
    times_reference: Positive | None = None
    reference: Reference | None = None
    warning: Share = 0.9

    @model_validator(mode="after")
    def _makes_sense(self) -> Self:
        if sum(getattr(self, key) is not None for key in _BOUNDS) != 1:
            raise ValueError("give just one of amount, share_of_net_assets and times_reference.")
        if (self.measure == "stress") != (self.scenario is not None):
            raise ValueError('measure = "stress" goes with the name of a scenario. Give both, or neither.')
        if self.scenario and (idle := self.model_fields_set & {"confidence", "horizon", "side", "basis"}):
            raise ValueError(f"a stress loss has no {min(idle)}. Remove it.")
        if self.reference and not self.times_reference:
            raise ValueError("a reference goes with times_reference. For active risk, give the portfolio a benchmark.")
        if self.tag is not None and (self.times_reference or self.is_active):
            raise ValueError("only a whole portfolio is held against another. Remove tag.")
        if self.times_reference and self.is_active:
            raise ValueError("active risk is limited by an amount, or by a share of net assets.")
        if isinstance(self.tag, tuple) and len(self.tag) != 1:
            raise ValueError('give one tag: tag = "sector" for each sector, or { sector = "energy" } for that one.')
        if self.tag is None and "basis" in self.model_fields_set:
            raise ValueError("basis goes with a tag. Add one, or remove it.")
        return self

    @property
    def tagged(self) -> tuple[str | None, str | None]:
        """Its tag, and the one value of it that it is on."""
        return self.tag[0] if isinstance(self.tag, tuple) else (self.tag, None)

    @property
    def is_active(self) -> bool:
        return self.measure.startswith("active")

    @property
    def needs_benchmark(self) -> bool:
        return self.is_active or bool(self.times_reference and not self.reference)
