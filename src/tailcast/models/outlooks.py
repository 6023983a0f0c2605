"""From fitted parts and a book to the law of its P&L at each horizon, and to what each position adds to it."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from tailcast.models import contributions, scenarios
from tailcast.models.contributions import Contributions, Level
from tailcast.models.dependence.base import Joint, Margins
from tailcast.models.dependence.elliptical import EllipticalCopula
from tailcast.models.laws.normal import Normal
from tailcast.models.marginals.marginal import Marginal
from tailcast.models.measures import Outlook, Sample, ScaledLaw, Stretched, TimeRule
from tailcast.models.numerics.arrays import Array
from tailcast.models.pricing.book import Book
from tailcast.models.pricing.move import Move
from tailcast.models.pricing.revaluation import Revaluation
from tailcast.models.spec import ModelSpec

LONGEST_SCALED_HORIZON = 20
"""Lamantia, Ortobelli and Rachev find the time rules fair at 10 days and poor at 60."""

_FEW_SCENARIOS = 32_768


@dataclass(frozen=True)
class Request:
    """``days`` has the calendar days from today to each coming session. Contributions are worked out at ``levels``."""

    book: Book
    spec: ModelSpec
    horizons: Sequence[int]
    days: Sequence[int]
    levels: Sequence[Level] = ()


@dataclass(frozen=True)
class Risk:
    outlook: Outlook
    contributions: Mapping[Level, Contributions]

    def stretched(self, rule: TimeRule) -> "Risk":
        shares = {level: found.times(*rule(*level)) for level, found in self.contributions.items()}
        return Risk(Stretched(self.outlook, rule), shares)


NO_RISK = Risk(ScaledLaw(0.0, 0.0, Normal()), {})


def replayed(request: Request, returns: Array) -> Move:
    """Each past day's log returns (factors, days) as tomorrow's."""
    return Move.first(request.book, np.exp(returns), request.days[0])


def book_series(request: Request, returns: Array) -> Array:
    """Today's book revalued under each past day's returns, per unit of its size. NaN where a return is."""
    known = ~np.isnan(returns).any(axis=0)
    series = np.full(returns.shape[1], np.nan)
    move = replayed(request, returns if known.all() else returns[:, known])
    series[known] = Revaluation(request.book, request.spec.valuation)(move) / request.book.size
    return series


def _parts(request: Request, moves: Sequence[Move]) -> Iterator[Array]:
    for holding in request.book.holdings:
        revalue = Revaluation(request.book, request.spec.valuation, [holding])
        yield np.concatenate([revalue(move) for move in moves])


def book_level(request: Request, marginal: Marginal, returns: Array) -> dict[int, Risk]:
    """``marginal`` models the `book_series` of ``returns``."""
    size, spec = request.book.size, request.spec
    one_day = Risk(ScaledLaw(size * marginal.location, size * marginal.scale, marginal.law), {})
    if request.levels:
        one_day = replace(one_day, contributions=_shared_out(request, one_day.outlook, marginal, returns))
    margins, alone = Margins([marginal]), EllipticalCopula(np.eye(1))
    if spec.time_rule == "scale":
        return {horizon: one_day.stretched(alone.time_rule(margins, horizon)) for horizon in request.horizons}
    batches: dict[int, list[Array]] = defaultdict(list)
    for day, totals in scenarios.paths(margins, alone, spec, max(request.horizons)):
        batches[day] += [size * totals[0]] if day in request.horizons else []
    return {
        horizon: one_day if horizon == 1 else Risk(Sample(tuple(batches[horizon])), {}) for horizon in request.horizons
    }


def _shared_out(request: Request, outlook: Outlook, marginal: Marginal, returns: Array) -> dict[Level, Contributions]:
    """By the past days' P&L, recentred and rescaled as the filter does it. Under the empirical law those are the
    model's very scenarios. Under any other, the shares are then scaled to its figures."""
    total = request.book.size * (marginal.location + marginal.scale * marginal.residuals)
    parts = _rescaled(_parts(request, [replayed(request, returns[:, marginal.days])]), total, marginal)
    shares = {}
    for level, found in contributions.from_scenarios(total, parts, request.levels).items():
        measures = outlook.measures(*level)
        shares[level] = found.times(measures.var / (found.var.sum() or 1.0), measures.es / (found.es.sum() or 1.0))
    return shares


def _rescaled(parts: Iterable[Array], total: Array, marginal: Marginal) -> Iterator[Array]:
    """What the mean adds to a scenario is shared out by each position's beta to the book."""
    parts = list(parts)
    book = np.sum(parts, axis=0)
    weights = marginal.scale / marginal.volatilities
    rest, centred = total - weights * book, book - book.mean()
    return (weights * part + rest * (part @ centred) / (centred @ centred) for part in parts)


def asset_level(request: Request, margins: Margins, joint: Joint) -> dict[int, Risk]:
    book, spec = request.book, request.spec
    longer = [horizon for horizon in request.horizons if horizon > 1]
    is_linear = not book.options or spec.valuation == "delta"
    margins = joint.restate(margins)
    joint = joint.aimed(book.exposures * margins.scales)
    if spec.closed_form and is_linear:
        shares = (
            contributions.from_closed_form(
                book, lambda exposures: joint.linear_outlook(margins, exposures), request.levels
            )
            if request.levels
            else {}
        )
        risks = {1: Risk(joint.linear_outlook(margins, book.exposures), shares)}
    else:
        risks = {1: _next_day(request, scenarios.next_day(margins, joint, spec))}
    if spec.time_rule == "scale" and is_linear:
        risks |= {horizon: risks[1].stretched(joint.time_rule(margins, horizon)) for horizon in longer}
    elif longer:
        steps = (scenarios.paths if spec.time_rule == "simulate" else scenarios.scaled_paths)(
            margins, joint, spec, max(longer)
        )
        risks |= _sampled(request, ((day, move) for day, move in _moves(request, steps) if day in longer))
    return risks


def _next_day(request: Request, batches: Iterator[Array]) -> Risk:
    """Small batches cost more in overhead than in pricing, so options take them all at once."""
    book, days = request.book, request.days[0]
    if not book.options or request.spec.scenarios > _FEW_SCENARIOS:
        return _sampled(request, ((1, Move.first(book, ratios, days)) for ratios in batches))[1]
    parts = list(batches)
    risk = _sampled(request, [(1, Move.first(book, np.hstack(parts), days))])[1]
    assert isinstance(risk.outlook, Sample)  # noqa: S101
    ends = np.cumsum([ratios.shape[1] for ratios in parts])
    return replace(risk, outlook=Sample(tuple(np.split(risk.outlook.batches[0], ends[:-1]))))


def _moves(request: Request, steps: Iterable[tuple[int, Array]]) -> Iterator[tuple[int, Move]]:
    book, cap, move = request.book, math.log(request.spec.price_cap), None
    for day, totals in steps:
        if book.options or day in request.horizons:
            ratios, days = np.exp(np.minimum(totals, cap)), request.days[day - 1]
            move = (
                move.then(book, ratios, days) if move and day > 1 and book.options else Move.first(book, ratios, days)
            )
            yield day, move


def _sampled(request: Request, batches: Iterable[tuple[int, Move]]) -> dict[int, Risk]:
    """The scenarios themselves are kept only for the contributions' sake."""
    revalue, pnls = Revaluation(request.book, request.spec.valuation), defaultdict(list)
    kept: dict[int, list[Move]] = defaultdict(list)
    for horizon, move in batches:
        pnls[horizon].append(revalue(move))
        kept[horizon] += [move] if request.levels else []
    risks = {}
    for horizon, found in pnls.items():
        moves = kept.pop(horizon)
        shares = (
            contributions.from_scenarios(np.concatenate(found), _parts(request, moves), request.levels) if moves else {}
        )
        risks[horizon] = Risk(Sample(tuple(found)), shares)
    return risks
