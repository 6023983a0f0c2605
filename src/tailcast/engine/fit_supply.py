"""The fits that a figure needs: those of the fitting stages, those that are stored, or else new ones."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from tailcast.engine.approach import Basket
from tailcast.engine.fits import (
    Estimates,
    Fitted,
    JointFits,
    KnownFits,
    MarginalFits,
    SeriesFitter,
    joint_at,
    margins_at,
)
from tailcast.engine.market import Market
from tailcast.models.dependence.base import Joint, Margins
from tailcast.models.spec import DependenceSpec, MarginalSpec

_KEPT = 8  # of each kind: enough for a few models on two days


def _keep(kept: dict[Any, Any], key: object, value: object) -> None:
    if len(kept) >= _KEPT:
        del kept[next(iter(kept))]
    kept[key] = value


@dataclass(frozen=True)
class FitSupply:
    """Wherever a fit comes from, it is the same. ``known`` must hold only those whose prices have not changed."""

    market: Market
    marginals: Mapping[str, MarginalFits] = field(default_factory=dict)
    joints: Mapping[Basket, JointFits] = field(default_factory=dict)
    known: KnownFits = field(default_factory=dict)
    _fitters: dict[tuple[str, MarginalSpec], SeriesFitter] = field(default_factory=dict)
    _estimates: dict[Basket, Estimates] = field(default_factory=lambda: defaultdict(dict))
    _fits: dict[tuple[MarginalSpec, Basket, int], list[Fitted]] = field(default_factory=dict)
    _margins: dict[tuple[MarginalSpec, Basket, int], Margins] = field(default_factory=dict)
    _joints: dict[tuple[DependenceSpec, Basket, int], tuple[Fitted, Joint | None]] = field(default_factory=dict)

    def _marginal(self, name: str, spec: MarginalSpec, as_of: int) -> Fitted:
        if fitted := self.marginals.get(name, {}).get((spec, as_of)):
            return fitted
        if (name, spec) not in self._fitters:
            self._fitters[name, spec] = SeriesFitter(self.market, "marginal", (name,), spec, self.known)
        return self._fitters[name, spec].in_force(as_of, lambda at: self.market.window(name, at, spec.window))

    def marginal_fits(self, spec: MarginalSpec, basket: Basket, as_of: int) -> list[Fitted]:
        if (key := (spec, basket, as_of)) not in self._fits:
            _keep(self._fits, key, [self._marginal(name, spec, as_of) for name in basket.factors])
        return self._fits[key]

    def margins(self, spec: MarginalSpec, basket: Basket, as_of: int) -> Margins:
        """Raises `ModelError`."""
        if (key := (spec, basket, as_of)) not in self._margins:
            _keep(self._margins, key, margins_at(self.market, self.marginal_fits(*key), as_of, basket))
        return self._margins[key]

    def joint(self, spec: DependenceSpec, basket: Basket, as_of: int) -> tuple[Fitted, Joint | None]:
        if found := self.joints.get(basket, {}).get((spec, as_of)) or self._joints.get((spec, basket, as_of)):
            return found
        fits, margins = self.marginal_fits(spec.marginal, basket, as_of), self.margins(spec.marginal, basket, as_of)
        found = joint_at(self.market, basket, spec, fits, margins, as_of, self._estimates[basket], self.known)
        _keep(self._joints, (spec, basket, as_of), found)
        return found
