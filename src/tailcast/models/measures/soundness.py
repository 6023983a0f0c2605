"""The laws of a risk figure that are cheap enough to check on every run. A figure that breaks one is never ``ok``.

Nothing here changes a figure.
"""

from collections.abc import Iterator, Mapping

from tailcast.models.instruments.book import Book
from tailcast.models.measures.contributions import Contributions
from tailcast.models.measures.distributions import Side, VarAndEs
from tailcast.models.remarks import Remark
from tailcast.models.spec import ModelSpec

_ROUNDING = 1e-9  # of the book's size
_ADDING_UP = 1e-3  # of the components' sizes
_LOWEST_CONFIDENCE_OF_A_LOSS = 0.9


def most_loss(book: Book, side: Side) -> float:
    lowest, highest = book.pnl_range
    return -lowest if side == "long" else highest


def broken_laws(
    book: Book,
    spec: ModelSpec,
    side: Side,
    confidence: float,
    figures: Mapping[float, VarAndEs],
    shares: Contributions | None,
) -> Iterator[Remark]:
    """``figures`` has those of all confidences on this side and at this horizon."""
    found, slack, bound = figures[confidence], _ROUNDING * book.size, most_loss(book, side)
    if max(found.var, found.es) > bound + slack:
        measure = "VaR" if found.var > bound else "ES"
        yield Remark(f"{measure} is more than the {bound:,.0f} that the book can lose: {cure(spec)}")
    if found.var > found.es + slack:
        yield Remark("VaR is above ES, which cannot be: use another model")
    if found.var < -slack and confidence >= _LOWEST_CONFIDENCE_OF_A_LOSS:
        yield Remark("VaR is negative, so it hides what the book can lose: go by ES, or by a higher confidence")
    for other in figures:
        low, high = sorted((confidence, other))
        if figures[low].var > figures[high].var + slack or figures[low].es > figures[high].es + slack:
            yield Remark(f"the figures at {low:g} are above those at {high:g}: use another model")
    for parts, whole in ((shares.var, found.var), (shares.es, found.es)) if shares else ():
        if not abs(parts.sum() - whole) <= _ADDING_UP * abs(parts).sum() + slack:
            yield Remark("the positions' components do not add up to the figure: use another model for them")


def cure(spec: ModelSpec) -> str:
    """For a figure that an approximation has spoilt."""
    steps = ["closed_form = false"] * spec.closed_form + ['valuation = "full"'] * (spec.valuation != "full")
    return f"set {' and '.join(steps)}" if steps else "use a model that simulates its factors, such as fhs"
