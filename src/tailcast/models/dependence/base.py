"""What every dependence model can do."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import fmean

import numpy as np

from tailcast.models.dependence.correlation import kendall_correlation
from tailcast.models.fit import Fit, ModelError
from tailcast.models.laws.base import Law
from tailcast.models.laws.curves import quantile_curve
from tailcast.models.marginals.marginal import Marginal
from tailcast.models.measures import Outlook, TimeRule
from tailcast.models.numerics.arrays import Array, Mask
from tailcast.models.numerics.points import Points
from tailcast.models.numerics.tables import Table
from tailcast.models.spec import DependenceSpec, ModelSpec

Finish = Callable[[int, Array], Array]
"""Turns standardised shocks of the asset with this index into what the caller wants, such as price ratios."""

Sampler = Callable[[int, int], Array]
"""Gives the finished draws (assets, scenarios) of a scramble, for a day of the path."""


@dataclass(frozen=True)
class Margins:
    """The marginals of a set of assets over one window, and each asset's name and group label."""

    marginals: Sequence[Marginal]
    names: Sequence[str] = ()
    groups: Sequence[str | None] = ()

    def __len__(self) -> int:
        return len(self.marginals)

    def parameter(self, name: str) -> Array:
        return np.array([marginal.parameters[name] for marginal in self.marginals])

    @cached_property
    def locations(self) -> Array:
        return np.array([marginal.location for marginal in self.marginals])

    @cached_property
    def scales(self) -> Array:
        return np.array([marginal.scale for marginal in self.marginals])

    @cached_property
    def days(self) -> Mask:
        """The sessions on which every asset has a residual."""
        days: Mask = np.logical_and.reduce([marginal.days for marginal in self.marginals])
        if days.sum() < len(days) / 2:
            raise ModelError(f"the assets have returns together on only {days.sum()} of {len(days)} sessions")
        return days

    def together(self, series: Callable[[Marginal], Array]) -> Array:
        """One series of each marginal on their common `days`: (assets, days)."""
        return np.array([series(marginal)[self.days[marginal.days]] for marginal in self.marginals])

    @cached_property
    def scores(self) -> Array:
        return self.together(lambda marginal: marginal.scores)

    @cached_property
    def rank_correlation(self) -> Array:
        return kendall_correlation(self.scores)


class Joint(ABC):
    """How tomorrow's shocks move together."""

    note = ""
    """A repair that was needed, in words."""

    @abstractmethod
    def sampler(self, margins: Margins, laws: Sequence[Law], finish: Finish, points: Points) -> Sampler: ...

    def replay(self, margins: Margins) -> Array | None:
        """Every possible outcome of tomorrow's shocks (assets, outcomes), if they are few enough to list."""
        return None

    def restate(self, margins: Margins) -> Margins:
        """The marginals that hold tomorrow, for the models that impose one law or one recursion on all assets."""
        return margins

    def aimed(self, direction: Array) -> "Joint":
        """The same law, drawn so as to be most precise for this weighted sum of the shocks."""
        return self

    def linear_outlook(self, margins: Margins, exposures: Array) -> Outlook:
        """The law of ``exposures @ log returns``, for the parts that have a closed form."""
        raise ModelError("this model has no closed form")

    def time_rule(self, margins: Margins, horizon: int) -> TimeRule:
        """The root of the horizon, or under stable laws its power 1 / alpha, averaged over the assets."""
        factor = horizon ** fmean(marginal.law.time_exponent for marginal in margins.marginals)
        return lambda side, confidence: (factor, factor)


class Copula(Joint):
    """A joint law that is drawn as normal scores, each of which one table then takes to its final value."""

    @abstractmethod
    def score_sampler(self, points: Points) -> Sampler: ...

    def sampler(self, margins: Margins, laws: Sequence[Law], finish: Finish, points: Points) -> Sampler:
        tables = [Table(finish(asset, quantile_curve(law))) for asset, law in enumerate(laws)]
        draw_scores = self.score_sampler(points)

        def draw(scramble: int, day: int) -> Array:
            scores = draw_scores(scramble, day)
            for table, row in zip(tables, scores, strict=True):
                table.apply(row)
            return scores

        return draw


class Dependence(ABC):
    """A dependence part. `fit` runs on refit days, and `joint` every day."""

    settings: tuple[str, ...] = ()

    def objection(self, spec: ModelSpec) -> str | None:
        """Why this part cannot go with the spec's other parts."""
        return None

    def has_closed_form(self, spec: DependenceSpec) -> bool:
        return False

    @abstractmethod
    def fit(self, margins: Margins, spec: DependenceSpec) -> Fit: ...

    @abstractmethod
    def joint(self, parameters: Mapping[str, float], margins: Margins, spec: DependenceSpec) -> Joint: ...
