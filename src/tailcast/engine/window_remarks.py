"""What is imperfect about the prices that a forecast rests on."""

import math
from collections.abc import Iterator

import numpy as np

from tailcast.engine.approach import IMMATERIAL, Approach
from tailcast.engine.market import Market
from tailcast.engine.series import FILLED
from tailcast.models.factors.staleness import STALE_SHARE, census, stale_share
from tailcast.models.remarks import Remark

_MOST_FILLED = 0.05  # of a window. With more, the forecast is degraded
_MOST_HALTED = 0.1  # of the weight in a volatility
_WORTH_A_NOTE = 0.02
_SPACINGS = ((None, 1.25), (10, 2.5))  # over the window and over its last rows, the most weekdays from row to row


def window_remarks(market: Market, approach: Approach, as_of: int) -> list[Remark]:
    """Repeated closes spoil a figure only if the factors that have them carry some of its risk."""
    length = approach.spec.window
    window = slice(as_of - length + 1, as_of + 1)
    remarks = list(_on_spacing(market, window))
    for name in sorted({*approach.shares, *approach.basket.factors}):
        remarks += _on_gaps(market, name, window)
    stale = {name: found for name in approach.basket.factors if (found := _on_repeats(market, name, as_of, length))}
    matters = (
        math.fsum(approach.shares.get(name, 1.0) for name, found in stale.items() if found.is_serious) >= IMMATERIAL
    )
    return remarks + [Remark(found.text, found.is_serious and matters) for found in stale.values()]


def _on_spacing(market: Market, window: slice) -> Iterator[Remark]:
    """Without a calendar the rows are the sessions, however far apart they lie."""
    rows = market.sessions[window.start - 1 : window.stop]
    for count, most in _SPACINGS:
        steps = min(count or len(rows), len(rows) - 1)
        if steps and np.busday_count(rows[-1 - steps], rows[-1]) > most * steps + 5:
            apart = (rows[-1] - rows[-1 - steps]).astype(float) / steps
            yield Remark(
                f"the last {steps} rows are on average {apart:.1f} days apart, and a session is taken to be that long, "
                "whatever target_date says: give daily prices"
            )
            return


def _on_gaps(market: Market, name: str, window: slice) -> Iterator[Remark]:
    history, as_of = market.history(name), window.stop - 1
    states = history.state[window]
    if (borrowed := min(history.borrowed - window.start, len(states))) > 0:
        yield Remark(f"{name} borrows {borrowed} of the window's returns from {market.asset(name).proxy}")
    if states[-1] == FILLED:
        since = market.dates[history.observed[history.observed < as_of][-1]]
        yield Remark(f"{name} has no price for {market.dates[as_of]}, so that of {since} is used")
    elif filled := int(np.count_nonzero(states == FILLED)):
        text = f"{name} has {filled} filled price{'s' * (filled > 1)} in the window"
        yield Remark(text, is_serious=filled > _MOST_FILLED * len(states))
    if absent := census(history.returns[window]).absent:
        yield Remark(f"{name} has no price on {absent} of the window's sessions, which are left out")


def _on_repeats(market: Market, name: str, as_of: int, length: int) -> Remark | None:
    returns = market.window(name, as_of, length)
    count = census(returns)
    zeros = length - count.absent - count.moved
    if zeros > STALE_SHARE * length and (zeros > length / 2 or stale_share(returns) > STALE_SHARE):
        return Remark(
            f"{name} did not move on {zeros / length:.0%} of the window's sessions, which hides some of its risk and "
            "of its correlations: use a series that is quoted on every session"
        )
    halts = market.halts(name, as_of, length)
    if (weight := sum(halt.weight(length) for halt in halts)) <= _WORTH_A_NOTE:
        return None
    last = halts[-1]
    effect = "so they are left out" if np.isnan(returns[last.start]) else "which lowers its volatility"
    return Remark(
        f"{name} did not move for {last.length} sessions up to {market.dates[as_of - length + last.stop]}, as in a "
        f"halt, {effect}: check its prices",
        is_serious=weight > _MOST_HALTED,
    )
