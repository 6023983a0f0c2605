"""What every dependence model can do."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from typing import NamedTuple

import numpy as np

from tailcast.models.dependence.correlation import kendall_correlation, moment_correlation
from tailcast.models.errors import ModelError
from tailcast.models.fit import Fit
from tailcast.models.laws.base import Law
from tailcast.models.laws.curves import quantile_curve
from tailcast.models.marginals.marginal import Marginal
from tailcast.models.numerics.arrays import Array, Mask
from tailcast.models.numerics.points import Points
from tailcast.models.numerics.tables import look_up_rows
from tailcast.models.spec import DependenceSpec, ModelSpec

Finish = Callable[[int, Array], Array]
"""Turns standardised shocks of the asset with this index into what the caller wants, such as changes."""

Sampler = Callable[[int, int], Array]
"""Gives the finished draws (assets, scenarios) of a scramble, for a day of the path."""

TimeRule = Callable[[float], tuple[float, float]]
"""What a closed form multiplies one day's VaR and ES by for a longer horizon, given the probability of the tail."""


class LinearLaw(NamedTuple):
    """That of ``location + scale * X``, where X follows ``law``."""

    location: float
    scale: float
    law: Law


@dataclass(frozen=True)
class Margins:
    """The marginals of a set of assets over one window, and each asset's name and group label.

    The ``minor`` assets carry next to none of the book's risk, so they have no say in what all assets share. The
    ``patchy`` ones carry too little of it for their gaps to cost the others a session. The ``absolute`` ones move by
    differences.
    """

    marginals: Sequence[Marginal]
    names: Sequence[str] = ()
    groups: Sequence[str | None] = ()
    minor: frozenset[str] = frozenset()
    patchy: frozenset[str] = frozenset()
    absolute: frozenset[str] = frozenset()

    def _among(self, names: frozenset[str]) -> Mask:
        return np.isin(self.names, list(names)) if names else np.zeros(len(self), dtype=bool)

    @property
    def is_minor(self) -> Mask:
        return self._among(self.minor)

    @cached_property
    def major(self) -> "Margins":
        if not self.minor:
            return self
        rows = zip(self.marginals, self.names, self.groups, strict=True)
        marginals, names, groups = zip(*compress(rows, ~self.is_minor), strict=True)
        return Margins(marginals, names, groups, patchy=self.patchy, absolute=self.absolute)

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
    def units(self) -> Array:
        """What each asset's shocks are divided by, where a formula adds or weighs those of several: (assets, 1).
        Differences come in any unit, so they are brought to the size of a stock's returns."""
        pairs = zip(self.marginals, self._among(self.absolute), strict=True)
        return np.array([[marginal.unit if is_absolute else 1.0] for marginal, is_absolute in pairs])

    @cached_property
    def days(self) -> Mask:
        """The sessions on which every asset has a residual, the patchy ones aside."""
        days: Mask = np.logical_and.reduce([one.days for one in compress(self.marginals, ~self._among(self.patchy))])
        if days.sum() < len(days) / 2:
            raise ModelError(f"the assets have returns together on only {days.sum()} of {len(days)} sessions")
        return days

    def together(self, series: Callable[[Marginal], Array]) -> Array:
        """One series of each marginal on the `days`: (assets, days). A patchy asset has zeros where it has no value."""
        values = np.zeros((len(self), np.count_nonzero(self.days)))
        for row, marginal in zip(values, self.marginals, strict=True):
            row[marginal.days[self.days]] = series(marginal)[self.days[marginal.days]]
        return values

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

    def replayed(self, margins: Margins) -> Mask | None:
        """The sessions of the window that those outcomes are."""
        return None

    def linear_correlation(self, margins: Margins) -> Array:
        """That of tomorrow's shocks. A model that has no matrix of its own goes by its residuals."""
        return moment_correlation(margins.together(lambda marginal: marginal.residuals))

    def carried_on(self, margins: Margins, later: Callable[[], "Joint"]) -> "Joint":
        """For a later day's marginals, joined as these ``margins`` are. ``later`` gives that day's own law, for the
        models that keep the marginals' scales in it."""
        return self

    def restate(self, margins: Margins) -> Margins:
        """The marginals that hold tomorrow, for the models that impose one law or one recursion on all assets."""
        return margins

    def doubt_about(self, exposures: Array) -> str:
        """Why its scenarios do not suit a book, if they do not."""
        return ""

    def aimed(self, direction: Array) -> "Joint":
        """The same law, drawn so as to be most precise for this weighted sum of the shocks."""
        return self

    def linear_law(self, margins: Margins, exposures: Array) -> LinearLaw:
        """The law of ``exposures @ returns``, for the parts that have a closed form."""
        raise ModelError("this model has no closed form")

    def time_rule(self, margins: Margins, horizon: int) -> TimeRule:
        """Of the closed form, whose assets share one law: the root of the horizon, or its power 1 / alpha."""
        factor = horizon ** margins.marginals[0].law.time_exponent
        return lambda tail: (factor, factor)


class Copula(Joint):
    """A joint law that is drawn as normal scores, each of which one table then takes to its final value."""

    @abstractmethod
    def score_sampler(self, points: Points) -> Sampler: ...

    def sampler(self, margins: Margins, laws: Sequence[Law], finish: Finish, points: Points) -> Sampler:
        tables = np.array([finish(asset, quantile_curve(law)) for asset, law in enumerate(laws)])
        draw_scores = self.score_sampler(points)

        def draw(scramble: int, day: int) -> Array:
            return look_up_rows(draw_scores(scramble, day), tables)

        return draw


class Dependence(ABC):
    """A dependence part. `fit` runs on refit days with the major assets, and `joint` every day with all."""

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
