"""A model is a choice of parts. `catalogue` names the usual choices, and refuses those that make no sense."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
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
    """All that a forecast depends on, beside the prices and the book.

    With ``candidates``, it is whichever of them did best over the last ``lookback`` sessions, and its own parts mean
    nothing.
    """

    closed_form: bool = False
    scenarios: int = 100_000
    seed: int = 0
    price_cap: float = 10.0
    time_rule: Literal["scale", "simulate"] = "scale"
    valuation: Valuation = "full"
    candidates: tuple[tuple[str, "ModelSpec"], ...] = ()
    lookback: int = 250

    @classmethod
    def from_json(cls, settings: Mapping[str, Any]) -> "ModelSpec":
        return cls(
            **{**settings, "candidates": tuple((name, cls.from_json(one)) for name, one in settings["candidates"])}
        )

    @property
    def indices(self) -> set[str]:
        """The series that it needs beside those of the book."""
        return {index for _, one in self.candidates for index in one.indices} | ({self.index} if self.index else set())

    @property
    def is_book_level(self) -> bool:
        return self.dependence == "none"

    @property
    def is_replay(self) -> bool:
        """Whether its scenarios are just the past days: historical simulation."""
        return (self.mean, self.volatility, self.law) == ("zero", "constant", "empirical")

    def drawn_like(self, other: "ModelSpec") -> "ModelSpec":
        """The same model, with the other's random numbers."""
        return replace(self, seed=other.seed, scenarios=other.scenarios)

    @cached_property
    def by_factor(self) -> "ModelSpec":
        """A book-level model's parts, applied to each factor and joined in the way that is nearest to their law."""
        return replace(self, dependence={"empirical": "empirical", "normal": "gaussian"}.get(self.law, "t"))

    @cached_property
    def joint(self) -> DependenceSpec:
        return _narrowed(self, DependenceSpec)


Spec = TypeVar("Spec", bound=MarginalSpec)


def _narrowed(spec: MarginalSpec, to: type[Spec]) -> Spec:
    return to(**{field.name: getattr(spec, field.name) for field in fields(to)})
