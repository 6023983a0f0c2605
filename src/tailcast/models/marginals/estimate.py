"""Maximum likelihood for a marginal: the compiled estimator first, and arch if that does not converge."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np

from tailcast.models.errors import ModelError
from tailcast.models.fit import Fit
from tailcast.models.marginals.likelihood import SLOTS, Problem, climb, log_likelihood, to_slots
from tailcast.models.marginals.marginal import run_filter
from tailcast.models.marginals.mean import MEANS
from tailcast.models.marginals.second_try import fit_with_arch
from tailcast.models.marginals.shocks import LAWS
from tailcast.models.marginals.stale import fit_stale, moves_if_stale
from tailcast.models.marginals.volatility import VOLATILITIES, Parameters
from tailcast.models.numerics.arrays import Array, Integers
from tailcast.models.numerics.optimise import CONVERGED, constraint_rows, on_grain
from tailcast.models.spec import MarginalSpec

_SAME_PEAK = 1e-4  # of log-likelihood
_WORTH_CONVERGING = 10.0  # arch sometimes reports success far below any peak
_CUSPS = 80
CUSP_POWER = 0.7
"""Below it, APARCH's likelihood has spikes that are worth a search."""


@dataclass(frozen=True)
class _Peak:
    slots: Array
    height: float
    converged: bool


def fewest_returns(spec: MarginalSpec) -> int:
    return max(VOLATILITIES[spec.volatility].fewest_returns, LAWS[spec.law].fewest_returns(spec))


def fit_marginal(window: Array, spec: MarginalSpec, near: Parameters | None = None) -> Fit:
    """Fit a window of returns, in which NaN marks a session that has none. Raises `ModelError` if that cannot be done.

    The search runs on returns scaled to a variance of one, from fixed start values: the result depends neither on the
    units nor on any earlier fit. Only for a derivative does it start ``near`` the fit of almost the same returns, so as
    to stay on that peak.
    """
    known = window[~np.isnan(window)]
    if len(known) >= fewest_returns(spec) and (moves := moves_if_stale(known, spec)) is not None:
        if len(moves) < fewest_returns(spec):
            raise ModelError(
                f"it did not move on {len(known) - len(moves)} of {len(known)} sessions, which leaves too few "
                "returns for this model's law. Use an empirical one, such as historical"
            )
        return fit_stale(known, moves, spec, _fit)
    return _fit(known, spec, near)


def _fit(known: Array, spec: MarginalSpec, near: Parameters | None = None) -> Fit:
    if len(known) < fewest_returns(spec):
        raise ModelError(f"{len(known)} returns are too few for this model, which needs {fewest_returns(spec)}")
    unit = float(known.std())
    if not np.isfinite(unit) or unit <= 1e-9 * abs(known[0]):
        raise ModelError("the returns in the window are all the same" if np.isfinite(unit) else "a return is infinite")
    scaled = on_grain(known / unit)
    returns, lagged = MEANS[spec.mean].regression(scaled)
    volatility, law = VOLATILITIES[spec.volatility], LAWS[spec.law]
    problem = Problem(returns, lagged, volatility.recursion, law.density, to_slots({}), _search_space(spec, True)[0])
    starts = [
        {**MEANS[spec.mean].start(returns), **start, **law.start, **law.fixed(spec)}
        for start in volatility.starts(spec, returns)
    ]

    if near:
        climbs = [
            _climb(problem, to_slots(_in_units(near, 1 / unit, spec)), spec, is_confined=volatility.is_safe(near))
        ]
    else:
        climbs = [_climb(problem, to_slots(start), spec) for start in starts]
    peak, estimator = _highest(climbs), "tailcast"
    if "mu" in starts[0] and 0 < peak.slots[SLOTS.index("delta")] < CUSP_POWER:
        peak = _over_cusps(problem, peak, spec)
    rescue = None if peak.converged else _second_try(problem, scaled, spec)
    if is_confined := _runs_away(peak, scaled, spec):
        peak = _highest([_climb(problem, to_slots(start), spec, is_confined=True) for start in starts])
    to_beat = peak.height + (_SAME_PEAK if peak.converged else -_WORTH_CONVERGING)
    if rescue and to_beat < rescue.height < np.inf and _is_safe(rescue, spec):
        peak, estimator, is_confined = rescue, "arch", False
    if not np.isfinite(peak.height):
        raise ModelError("the likelihood is not finite for any parameters that were tried")

    found = {name: float(peak.slots[SLOTS.index(name)]) for name in starts[0]}
    fit = Fit(_in_units(found, unit, spec), len(returns), peak.height - len(returns) * math.log(unit), estimator)
    if estimator == "arch":
        fit = fit.degraded("the compiled estimator did not converge, so arch made the fit")
    elif not peak.converged:
        fit = fit.degraded("the fit did not converge, so the best parameters found are used")
    if is_confined:
        fit = fit.noting("alpha is kept from going below 0, where the filter would be chaotic")
    if "beta" in volatility.bounds and volatility.persistence(found) > 1 - 1e-6:
        fit = fit.noting("persistence is at its limit of 1")
    return law.refine(fit, lambda: run_filter(known, fit.parameters, spec).residuals, spec)


@cache
def _search_space(spec: MarginalSpec, with_mean: bool, is_confined: bool = False) -> tuple[Integers, Array, Array]:
    volatility = VOLATILITIES[spec.volatility]
    bounds = {**(MEANS[spec.mean].bounds if with_mean else {}), **volatility.bounds, **LAWS[spec.law].bounds}
    bounds |= volatility.safe_bounds if is_confined else {}
    bounds = {name: pair for name, pair in bounds.items() if name not in LAWS[spec.law].fixed(spec)}
    free = np.array([SLOTS.index(name) for name in bounds], dtype=np.int64)
    return free, *constraint_rows(bounds, volatility.constraints)


def _climb(
    problem: Problem,
    start: Array,
    spec: MarginalSpec,
    with_means: tuple[bool, ...] = (True, False),
    is_confined: bool = False,
) -> _Peak:
    """Where the recursion takes an absolute value, the likelihood has a kink at every return, and a peak often lies on
    one. No step then helps the mean, so the other parameters, in which it is smooth, finish without it."""
    slots = start.copy()
    for with_mean in with_means:
        free, rows, limits = _search_space(spec, with_mean, is_confined)
        slots[free], height, ending = climb(problem._replace(slots=slots, free=free), slots[free], rows, limits)
        if ending == CONVERGED:
            break
    return _Peak(slots, height, ending == CONVERGED)


def _is_safe(peak: _Peak, spec: MarginalSpec) -> bool:
    return VOLATILITIES[spec.volatility].is_safe(dict(zip(SLOTS, peak.slots.tolist(), strict=True)))


def _runs_away(peak: _Peak, scaled: Array, spec: MarginalSpec) -> bool:
    """A chaotic filter can fit a window better than any sound one, by accident, and then forecast anything."""
    volatility, parameters = VOLATILITIES[spec.volatility], dict(zip(SLOTS, peak.slots.tolist(), strict=True))
    if volatility.is_safe(parameters):
        return False
    try:
        return not (peak.converged and volatility.forgets(parameters, run_filter(scaled, parameters, spec).residuals))
    except ModelError:
        return True


def _over_cusps(problem: Problem, peak: _Peak, spec: MarginalSpec) -> _Peak:
    """Under a power well below 1, the likelihood has a spike wherever the mean makes a shock zero. So try those
    means."""
    for _ in range(2):
        shocks = problem.returns - peak.slots[0] - peak.slots[1] * problem.lagged
        candidates = np.tile(peak.slots, (min(_CUSPS, len(shocks)), 1))
        candidates[:, 0] += shocks[np.argsort(np.abs(shocks))[:_CUSPS]]
        ranked = sorted(candidates, key=lambda slots: -_height(problem, slots))
        best = _highest([peak, *(_climb(problem, slots, spec, (False,)) for slots in ranked[:2])])
        if best is peak:
            break
        peak = best
    return peak


def _highest(peaks: list[_Peak]) -> _Peak:
    """The first of the highest that converged, so that rounding never decides between two climbs to the same peak.

    A climb that goes higher without converging has strayed to where the filter is chaotic, and fits by accident.
    """
    peaks = [peak for peak in peaks if peak.converged] or peaks
    top = max(peak.height for peak in peaks)
    return next(peak for peak in peaks if peak.height >= top - _SAME_PEAK)


def _height(problem: Problem, slots: Array) -> float:
    return log_likelihood(np.empty(0), problem._replace(slots=slots), np.empty((0, len(problem.returns))))


def _second_try(problem: Problem, scaled: Array, spec: MarginalSpec) -> _Peak | None:
    if (parameters := fit_with_arch(scaled, spec)) is None:
        return None
    return _Peak(to_slots(parameters), _height(problem, to_slots(parameters)), converged=True)


def _in_units(scaled: Mapping[str, float], unit: float, spec: MarginalSpec) -> Parameters:
    powers = {"mu": 1, "nu_slope": -1, "skew_slope": -1}
    parameters = {name: value * unit ** powers.get(name, 0) for name, value in scaled.items()}
    parameters["omega"] = VOLATILITIES[spec.volatility].omega_in_units(scaled, unit)
    if "inverse_nu" in parameters:
        parameters["nu"] = 1 / parameters.pop("inverse_nu")
    return parameters
