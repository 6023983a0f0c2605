"""What is imperfect about the curves that a forecast rests on."""

import math
from collections.abc import Iterator, Mapping

from tailcast.engine.curves import quoted_tenors
from tailcast.engine.leaps import leaps
from tailcast.engine.market import Market
from tailcast.engine.units import on_mixed_units
from tailcast.errors import suggest
from tailcast.models.instruments.book import Book
from tailcast.models.remarks import Remark, listed

_ITS_OWN = 0.25  # of a tenor's usual move: about as much as its neighbours do not explain
_UNSEEN = 0.5  # of the book's usual move. So much unseen risk adds an eighth to its VaR


def curve_remarks(
    market: Market, book: Book, risks: Mapping[str, float], as_of: int, length: int, usual_move: float
) -> Iterator[Remark]:
    """A tenor that follows its neighbours hardly matters to a bond, and is all the risk of a hedge between them.
    ``risks`` are the factors', each on its own, over a window of this ``length``."""
    yield from _on_leaps(market, book, as_of, length, usual_move)
    for name, curve in market.curves.items():
        if not (used := [series for series in curve.years if series in book.exposures]):
            continue
        quoted = quoted_tenors(market, name, as_of)
        yield from on_mixed_units(market, quoted, as_of) if len(quoted) > 1 else ()
        for series in sorted(curve.years.keys() - set(market.known_names)):
            yield Remark(
                f"{series} of the curve {name} has no prices. {suggest(series, market.known_names)}".strip(" .")
            )
        bridging = [one for one in book.positions if not one.bridged.isdisjoint(curve.years)]
        needed = {series for series, years in curve.years.items() if years <= curve.years[used[-1]]}
        needed.update(*(one.bridged for one in bridging))
        if lacking := [series for series in curve.years if series in needed and series not in quoted]:
            at_stake = math.fsum(
                risks.get(series, 0.0) * reach / book.reach[series]
                for one in bridging
                for series, reach in one.reach
                if series in curve.years and reach
            )
            text = f"the curve {name} is built without {listed(_named(market, name, lacking))}, for lack of a quote"
            yield _remark(text, at_stake, usual_move)
        counts = {series: market.history(series).count_inferred(as_of - length + 1, as_of) for series in used}
        if inferred := [series for series in used if counts[series]]:
            at_stake = max(risks.get(series, 0.0) * math.sqrt(counts[series] / length) for series in inferred)
            text = (
                f"the moves of {listed(_named(market, name, inferred))} are inferred from the rest of {name} on "
                f"{'up to ' * (len(inferred) > 1)}{max(counts.values())} of the window's sessions"
            )
            yield _remark(text, at_stake, usual_move)


def _on_leaps(market: Market, book: Book, as_of: int, length: int, usual_move: float) -> Iterator[Remark]:
    """The first of those that would move the book by as much as it usually moves."""
    for leap in sorted(leaps(market, book, as_of, length), key=lambda leap: (leap.session, -abs(leap.size))):
        if book.reach[leap.series] * abs(market.history(leap.series).returns[leap.session]) > usual_move:
            yield Remark(
                f"{leap.series} leapt by {1e4 * leap.size:+,.0f} basis points on {market.dates[leap.session]}, like a "
                "bad tick: if it is one, correct it or reject it in a review"
            )
            return


def _named(market: Market, curve: str, series: list[str]) -> list[str]:
    """The longest first, as they matter most."""
    tenors = reversed(list(market.curves[curve].tenors.items()))
    return [one if one.lower() == tenor.lower() else f"{one} ({tenor})" for tenor, one in tenors if one in series]


def _remark(text: str, at_stake: float, usual_move: float) -> Remark:
    if _ITS_OWN * at_stake > _UNSEEN * usual_move:
        return Remark(f"{text}, which hides the risk of the book's hedge: load the quotes, or compare with a stress")
    return Remark(text, is_serious=False)
