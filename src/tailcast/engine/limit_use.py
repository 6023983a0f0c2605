"""A portfolio held against its mandate on one day."""

from dataclasses import dataclass

from tailcast.models.measures.distributions import Side


@dataclass(frozen=True)
class LimitUse:
    """A row of `reporting.limits`. ``is_mistake`` if it is unchecked through the set-up."""

    name: str
    measure: str
    side: Side
    confidence: float | None
    horizon: int | None
    scenario: str | None
    warning: float | None
    tag: str | None = None
    tag_value: str | None = None
    basis: str | None = None
    figure: float | None = None
    bound: float | None = None
    net_assets: float | None = None
    reference: str | None = None
    reference_figure: float | None = None
    is_in_doubt: bool = False
    note: str | None = None
    is_mistake: bool = False

    @property
    def use(self) -> float | None:
        return None if self.figure is None or self.bound is None else self.figure / self.bound

    @property
    def status(self) -> str:
        if self.figure is None or self.bound is None:
            return "unchecked"
        if self.figure > self.bound:
            return "breached"
        return "warning" if self.warning and self.figure >= self.warning * self.bound else "within"


@dataclass(frozen=True)
class BenchmarkRisk:
    """A row of `reporting.benchmark_risk`."""

    side: Side
    confidence: float
    horizon: int
    benchmark: str
    var: float | None
    es: float | None
    net_assets: float | None = None
    benchmark_var: float | None = None
    benchmark_es: float | None = None
    active_var: float | None = None
    active_es: float | None = None
    note: str | None = None
    is_mistake: bool = False
