"""A portfolio as it is run again on a date that has been issued."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

from tailcast.engine.portfolio import Portfolio
from tailcast.models.measures.distributions import Side
from tailcast.models.spec import ModelSpec


@dataclass(frozen=True)
class Levels:
    """The figures that a model is asked for. The limit applies to the one that is `limited`."""

    sides: tuple[Side, ...]
    confidence: tuple[float, ...]
    horizons: tuple[int, ...]
    var_limit: float | None

    @classmethod
    def of_figures(cls, figures: Sequence[Sequence[Any]]) -> Self:
        """From the side, confidence, horizon and limit of each."""
        limited_first = sorted(figures, key=lambda figure: (figure[3] is None, *figure[:3]))
        sides, confidence, horizons, limits = (tuple(dict.fromkeys(one)) for one in zip(*limited_first, strict=True))
        return cls(sides, confidence, horizons, None if limits[0] is None else float(limits[0]))

    @property
    def limited(self) -> tuple[Side, float, int]:
        return self.sides[0], max(self.confidence), min(self.horizons)

    def joined_with(self, stored: Self) -> Self:
        """A limit is never moved to another figure than it was set for."""
        both = replace(
            self,
            sides=tuple(dict.fromkeys(self.sides + stored.sides)),
            confidence=tuple(dict.fromkeys(self.confidence + stored.confidence)),
            horizons=tuple(dict.fromkeys(self.horizons + stored.horizons)),
        )
        limits = {stored.limited: stored.var_limit, self.limited: self.var_limit}
        return replace(both, var_limit=limits.get(both.limited))


@dataclass(frozen=True)
class Issue:
    """The name and the model that a date was issued under, and the levels that each model has on it."""

    name: str
    model: str
    spec: ModelSpec
    levels: tuple[tuple[str, Levels], ...]


def as_issued(portfolio: Portfolio, issue: Issue, named: Collection[str]) -> list[Portfolio]:
    """What a plain re-run calculates: one portfolio for each set of levels. ``named`` are the only models asked for.

    The issued model stays official, and runs with its stored settings if the portfolio no longer lists it. A level that
    has been dropped is revised with the others, or it would stay current on inputs that they have left behind.
    """
    models, risk = dict(portfolio.models), portfolio.risk
    if issue.model not in risk.models and (not named or issue.model in named):
        models[issue.model] = issue.spec
    today, stored = Levels(risk.sides, risk.confidence, risk.horizons, portfolio.var_limit), dict(issue.levels)
    groups: dict[Levels, dict[str, ModelSpec]] = defaultdict(dict)
    for model, spec in models.items():
        groups[today.joined_with(stored.get(model, today))][model] = spec
    variants = []
    for levels, own in groups.items():
        asked = {"sides": levels.sides, "confidence": levels.confidence, "horizons": levels.horizons}
        issued_risk = risk.model_copy(update=asked | {"models": (issue.model,)})
        variants.append(replace(portfolio, name=issue.name, risk=issued_risk, models=own, var_limit=levels.var_limit))
    return variants
