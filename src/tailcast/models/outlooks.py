"""From fitted parts and a book to the law of its P&L, at each horizon."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection

import numpy as np

from tailcast.models import scenarios
from tailcast.models.arrays import Array
from tailcast.models.dependence.base import Joint, Margins
from tailcast.models.dependence.elliptical import EllipticalCopula
from tailcast.models.laws.normal import Normal
from tailcast.models.marginals.marginal import Marginal
from tailcast.models.measures import Outlook, Sample, ScaledLaw, Stretched
from tailcast.models.pricing.book import Book
from tailcast.models.spec import ModelSpec

NO_RISK = ScaledLaw(0.0, 0.0, Normal())
LONGEST_SCALED_HORIZON = 20
"""Lamantia, Ortobelli and Rachev find the time rules fair at 10 days and poor at 60."""


def book_series(book: Book, returns: Array) -> Array:
    """Today's book revalued under each past day's log returns (factors, days), per unit of its size."""
    return book.pnl(np.exp(returns)) / book.size


def book_level(book: Book, marginal: Marginal, spec: ModelSpec, horizons: Collection[int]) -> dict[int, Outlook]:
    """``marginal`` models the `book_series`."""
    one_day = ScaledLaw(book.size * marginal.location, book.size * marginal.scale, marginal.law)
    alone = EllipticalCopula(np.eye(1))
    return _at_horizons(one_day, Margins([marginal]), alone, spec, horizons, lambda totals: book.size * totals[0])


def asset_level(
    book: Book, margins: Margins, joint: Joint, spec: ModelSpec, horizons: Collection[int]
) -> dict[int, Outlook]:
    one_day = joint.linear_outlook(margins, book.exposures) if spec.closed_form else None
    one_day = one_day or Sample(tuple(book.pnl(ratios) for ratios in scenarios.next_day(margins, joint, spec)))
    cap = math.log(spec.price_cap)
    return _at_horizons(
        one_day, margins, joint, spec, horizons, lambda totals: book.pnl(np.exp(np.minimum(totals, cap)))
    )


def _at_horizons(
    one_day: Outlook,
    margins: Margins,
    joint: Joint,
    spec: ModelSpec,
    horizons: Collection[int],
    pnl: Callable[[Array], Array],
) -> dict[int, Outlook]:
    if spec.time_rule == "scale":
        return {horizon: Stretched(one_day, math.sqrt(horizon)) for horizon in horizons}
    batches = defaultdict(list)
    if longer := set(horizons) - {1}:
        for horizon, totals in scenarios.paths(margins, joint, spec, longer):
            batches[horizon].append(pnl(totals))
    return {horizon: one_day if horizon == 1 else Sample(tuple(batches[horizon])) for horizon in horizons}
