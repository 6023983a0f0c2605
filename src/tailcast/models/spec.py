"""A model is a choice of parts. `catalogue` names the usual choices, and refuses those that make no sense."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, Final, Literal, TypeVar

Fitted = Literal["fitted"]
FITTED: Final = "fitted"
Valuation = Literal["full", "delta-gamma", "delta"]


@dataclass(frozen=True)
class MarginalSpec:
    """All that the fit of one series depends on. Models that agree in it share their marginals."""

    mean: str = "constant"
    volatility: str = "constant"
    law: str = "normal"
    decay: float | Fitted = 0.94
    tail: float = 0.05
    nu: float | None = None
    estimator: str = "ml"
    window: int = 1000
    refit_every: int = 1

    @cached_property
    def marginal(self) -> "MarginalSpec":
        return _narrowed(self, MarginalSpec)


@dataclass(frozen=True)
class DependenceSpec(MarginalSpec):
    """All that the fit of a set of assets depends on. With no ``dependence``, the book is fitted as one series."""

    dependence: str = "none"
    power: float | Fitted = 0.55
    index: str | None = None


@dataclass(frozen=True)
class ModelSpec(DependenceSpec):
    """All that a forecast depends on, beside the prices and the book."""

    closed_form: bool = False
    scenarios: int = 100_000
    seed: int = 0
    price_cap: float = 10.0
    time_rule: Literal["scale", "simulate"] = "scale"
    valuation: Valuation = "full"

    @classmethod
    def from_json(cls, settings: Mapping[str, Any]) -> "ModelSpec":
        return cls(**settings)

    @property
    def is_book_level(self) -> bool:
        return self.dependence == "none"

    @cached_property
    def joint(self) -> DependenceSpec:
        return _narrowed(self, DependenceSpec)


Spec = TypeVar("Spec", bound=MarginalSpec)


def _narrowed(spec: MarginalSpec, to: type[Spec]) -> Spec:
    return to(**{field.name: getattr(spec, field.name) for field in fields(to)})
