"""The two fitting stages: a marginal per asset, and a dependence model per set of assets."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property, partial
from typing import Literal
from uuid import UUID

import numpy as np

from tailcast.engine.approach import Basket
from tailcast.engine.market import Market
from tailcast.engine.plan import spec_id
from tailcast.models.catalogue import DEPENDENCES
from tailcast.models.dependence.base import Joint, Margins
from tailcast.models.errors import ModelError
from tailcast.models.fit import Fit
from tailcast.models.marginals.marginal import Marginal, run_filter
from tailcast.models.marginals.steadiness import checked_fit
from tailcast.models.marginals.volatility import VOLATILITIES
from tailcast.models.numerics.arrays import Array
from tailcast.models.spec import DependenceSpec, MarginalSpec
from tailcast.provenance import fingerprint

Assets = tuple[str, ...]
Kind = Literal["marginal", "book", "dependence"]

NUMERICAL_FAULTS = (ArithmeticError, np.linalg.LinAlgError)
"""What bad data can still cause inside a model. It spoils one fit or forecast, like a `ModelError`."""


@dataclass(frozen=True)
class Fitted:
    """A fit, with what it was fitted to: the window that ends at session ``as_of``."""

    kind: Kind
    assets: Assets
    spec: MarginalSpec
    as_of: int
    date: date
    fit: Fit

    @cached_property
    def id(self) -> UUID:
        return fingerprint(self.kind, self.assets, spec_id(self.spec), self.date, vars(self.fit))

    def usable(self) -> Fit:
        if self.fit.status == "failed":
            raise ModelError(self.fit.note)
        return self.fit


MarginalFits = Mapping[tuple[MarginalSpec, int], Fitted]
"""One asset's fit in force under each spec at each session."""

JointFits = Mapping[tuple[DependenceSpec, int], tuple[Fitted, Joint | None]]
"""For one set of assets: the fit in force, and the joint law that it gives for the next day unless it failed."""


Estimates = dict[tuple[DependenceSpec, int], Fitted]
"""One basket's dependence fits, by the session that each was fitted on."""
KnownFits = Mapping[tuple[Kind, Assets, UUID, date], Fit]
"""Stored fits, by what they are of, the id of their settings, and their date."""


def attempt(estimate: Callable[[], Fit]) -> Fit:
    try:
        return estimate()
    except ModelError as error:
        return Fit.failed(str(error))
    except NUMERICAL_FAULTS as error:
        return Fit.failed(f"a numerical fault stopped the fit: {error}")


def about(subject: str, estimate: Callable[[], Fit]) -> Fit:
    """The fit, with its subject named in its note."""
    fit = attempt(estimate)
    return replace(fit, note=f"{subject}: {fit.note}") if fit.note else fit


class SeriesFitter:
    """Fits one series on refit days, each at most once. If that fails, or gives parameters that are not safe on
    later returns, the session is fitted on its own."""

    def __init__(self, market: Market, kind: Kind, assets: Assets, spec: MarginalSpec, known: KnownFits | None = None):
        self._market, self._kind, self._assets, self._spec, self._known = market, kind, assets, spec, known or {}
        self._fits: dict[int, Fitted] = {}

    def in_force(self, as_of: int, window: Callable[[int], Array]) -> Fitted:
        """``window`` gives the series up to a session."""
        fitted = self._on(self._market.refit_day(as_of, self._spec.refit_every), window)
        lasts = fitted.fit.status != "failed" and VOLATILITIES[self._spec.volatility].is_safe(fitted.fit.parameters)
        return fitted if lasts else self._on(as_of, window)

    def _on(self, session: int, window: Callable[[int], Array]) -> Fitted:
        if session not in self._fits:
            subject = "the book" if self._kind == "book" else self._assets[0]
            day = self._market.dates[session]
            fit = self._known.get((self._kind, self._assets, spec_id(self._spec), day)) or attempt(
                lambda: about(subject, partial(checked_fit, window(session), self._spec))
            )
            self._fits[session] = Fitted(self._kind, self._assets, self._spec, session, day, fit)
        return self._fits[session]


def fit_marginals(market: Market, asset: str, wanted: Mapping[MarginalSpec, Sequence[int]]) -> MarginalFits:
    fits = {}
    for spec, sessions in wanted.items():
        fitter, window = (
            SeriesFitter(market, "marginal", (asset,), spec),
            partial(market.window, asset, length=spec.window),
        )
        fits.update({(spec, as_of): fitter.in_force(as_of, window) for as_of in sessions})
    return fits


def margins_at(market: Market, fits: Sequence[Fitted], as_of: int, basket: Basket) -> Margins:
    """Run each asset's filter over the window that ends at ``as_of``."""

    def filtered(fitted: Fitted) -> Marginal:
        window, parameters = market.window(fitted.assets[0], as_of, fitted.spec.window), fitted.usable().parameters
        try:
            return run_filter(window, parameters, fitted.spec)
        except ModelError as error:
            raise ModelError(f"{fitted.assets[0]}: {error}") from None

    names = [fitted.assets[0] for fitted in fits]
    groups = [market.asset(name).group for name in names]
    absolute = frozenset(name for name in names if market.factor(name).is_absolute)
    return Margins(list(map(filtered, fits)), names, groups, basket.minor & set(names), basket.patchy, absolute)


def fit_dependences(
    market: Market,
    basket: Basket,
    wanted: Mapping[DependenceSpec, Sequence[int]],
    marginals: Mapping[str, MarginalFits],
) -> JointFits:
    """Day by day, so that models with the same marginals share each day's filtered residuals."""
    results: dict[tuple[DependenceSpec, int], tuple[Fitted, Joint | None]] = {}
    estimates: Estimates = {}
    for as_of in sorted({session for sessions in wanted.values() for session in sessions}):
        margins: dict[MarginalSpec, Margins] = {}
        for spec in (spec for spec, sessions in wanted.items() if as_of in sessions):
            fits = [marginals[asset][spec.marginal, as_of] for asset in basket.factors]
            try:
                if spec.marginal not in margins:
                    margins[spec.marginal] = margins_at(market, fits, as_of, basket)
            except (ModelError, *NUMERICAL_FAULTS) as error:
                results[spec, as_of] = _failed(market, basket, spec, as_of, error), None
            else:
                results[spec, as_of] = joint_at(
                    market, basket, spec, fits, margins[spec.marginal], as_of, estimates, {}
                )
    return results


def _failed(market: Market, basket: Basket, spec: DependenceSpec, as_of: int, error: Exception) -> Fitted:
    return Fitted("dependence", basket.factors, spec, as_of, market.dates[as_of], Fit.failed(str(error)))


def joint_at(
    market: Market,
    basket: Basket,
    spec: DependenceSpec,
    fits: Sequence[Fitted],
    margins: Margins,
    as_of: int,
    estimates: Estimates,
    known: KnownFits,
) -> tuple[Fitted, Joint | None]:
    """The dependence is fitted on the day that all the marginals were, or else today."""
    part, major = DEPENDENCES[spec.dependence], [fitted for fitted in fits if fitted.assets[0] not in basket.minor]
    assets = tuple(fitted.assets[0] for fitted in major)

    def on(session: int) -> Fitted:
        if (spec, session) not in estimates:
            day = market.dates[session]
            fit = known.get(("dependence", assets, spec_id(spec), day)) or attempt(
                lambda: part.fit(
                    margins.major if session == as_of else margins_at(market, major, session, basket), spec
                )
            )
            estimates[spec, session] = Fitted("dependence", assets, spec, session, day, fit)
        return estimates[spec, session]

    try:
        fitted = on(max(one.as_of for one in major))
        fitted = on(as_of) if fitted.fit.status == "failed" else fitted
        return fitted, part.joint(fitted.usable().parameters, margins, spec)
    except (ModelError, *NUMERICAL_FAULTS) as error:
        return _failed(market, basket, spec, as_of, error), None
