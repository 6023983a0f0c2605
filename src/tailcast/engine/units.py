"""Whether rates and spreads are in the unit that the settings say. Their levels tell, and so do their moves."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from tailcast.engine.market import Market
from tailcast.engine.series import OBSERVED
from tailcast.models.errors import SetupError
from tailcast.models.factors.staleness import census
from tailcast.models.remarks import Remark

_SESSIONS, _RECENT = 250, 5  # the median of a few levels is not that of one bad tick
_HIGHEST, _HIGHEST_UNSAID = 1.0, 0.25  # of a level, with a unit in the settings and without
_WILDEST = 0.008  # of the usual daily move
_LOWEST, _CALMEST = 0.0025, 2e-5  # real rates have been under the first for years, but moved by more than the second
_OUT_OF_LINE = 40


class _Size(NamedTuple):
    """As fractions: a series' level of late, its highest so far, and its usual move."""

    level: float
    highest: float
    move: float


def _size(market: Market, name: str, as_of: int) -> _Size:
    return market.derived(("size", name, as_of), lambda: _measured(market, name, as_of))


def _measured(market: Market, name: str, as_of: int) -> _Size:
    history = market.history(name)
    closes = np.where(history.state[: as_of + 1] == OBSERVED, history.close[: as_of + 1], np.nan)
    move = census(np.diff(closes[-_SESSIONS:])).size
    recent = closes[-_RECENT:][~np.isnan(closes[-_RECENT:])]
    level = float(np.median(np.abs(recent))) if len(recent) else 0.0
    sizes = level, float(np.fmax.reduce(np.abs(closes))), move
    return _Size(*(size / market.asset(name).per_whole for size in sizes))


def check_unit(market: Market, names: Sequence[str], as_of: int, subject: str, section: str) -> None:
    """For series that have a close today. Raises `SetupError`, with the ``section`` of the settings to mend."""
    level, highest, move = np.max([_size(market, name, as_of) for name in names], axis=0)
    said = market.asset(names[0]).unit
    unit = said or "percent"
    if level > (_HIGHEST if said else _HIGHEST_UNSAID) or (unit == "fraction" and move > _WILDEST):
        smaller = '"percent"' if unit == "fraction" else '"bp"' if said else '"bp" or "percent"'
        raise SetupError(
            f"{subject} comes to {level:.0%}, and moves by {move * 1e4:,.0f} basis points a day. Set unit = {smaller} "
            f"under [{section}]."
        )
    if unit != "fraction" and 0 < highest < _LOWEST and move < _CALMEST:
        raise SetupError(
            f"{subject} has never been above {highest:.4%}, and hardly moves. Set unit = "
            f'"{"fraction" if unit == "percent" else "percent"}" under [{section}]. If it is so low, load '
            "earlier rates."
        )


def on_mixed_units(market: Market, names: Sequence[str], as_of: int) -> Iterator[Remark]:
    """For a tenor that is out of all proportion to the others of its curve."""
    sizes = {name: _size(market, name, as_of) for name in names}
    for name, own in sizes.items():
        _, highest, move = np.median([size for other, size in sizes.items() if other != name], axis=0)
        if 0 < _OUT_OF_LINE * own.move < move and _OUT_OF_LINE * own.highest < highest and own.highest < _LOWEST:
            yield Remark(f"{name} is far smaller than the other tenors of its curve: check its unit under [assets]")
