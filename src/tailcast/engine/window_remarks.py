"""What is imperfect about the prices that a forecast rests on."""

import math
from collections.abc import Iterator

import numpy as np

from tailcast.engine.approach import Approach, is_material
from tailcast.engine.future_remarks import count_first_days, on_chain
from tailcast.engine.market import Market
from tailcast.engine.series import FILLED, HOLIDAY
from tailcast.models.factors.staleness import census, is_stale, stale_share
from tailcast.models.remarks import Remark

_MOST_FILLED = 0.05  # of a window. With more, the forecast is degraded
_MOST_UNMOVED_RATES = 0.5  # of a window, beyond rounding. Real yields near zero stay under it, and weekly marks do not
_MOST_HALTED = 0.1  # of the weight in a volatility
_SPACINGS = ((None, 1.25), (10, 2.5))  # over the window and over its last rows, the most weekdays from row to row


def window_remarks(market: Market, approach: Approach, as_of: int, usual_move: float) -> list[Remark]:
    """A flaw in the past spoils a figure only if the factors that have one carry some of the book's risk."""
    length = approach.spec.window
    window = slice(as_of - length + 1, as_of + 1)
    remarks, flaws = list(on_spacing(market, window)), {}
    for name in sorted({*approach.risks, *approach.basket.factors}):
        history = market.history(name)
        if history.state[as_of] == FILLED:
            since = market.dates[history.observed[history.observed < as_of][-1]]
            remarks.append(Remark(f"{name} has no price for {market.dates[as_of]}, so that of {since} is used"))
        repeats = _on_repeats(market, name, window) if name in approach.basket.factors else ()
        flaws[name] = [*_on_gaps(market, name, window), *repeats]
    flawed = (name for name, found in flaws.items() if any(remark.is_serious for remark in found))
    matters = is_material(math.fsum(approach.risks.get(name, math.inf) for name in flawed), usual_move)
    return remarks + [Remark(one.text, one.is_serious and matters) for found in flaws.values() for one in found]


def on_spacing(market: Market, window: slice) -> Iterator[Remark]:
    """Without a calendar the rows are the sessions, however far apart they lie."""
    rows = market.sessions[max(window.start - 1, 0) : window.stop]
    for count, most in _SPACINGS:
        steps = min(count or len(rows), len(rows) - 1)
        if steps and np.busday_count(rows[-1 - steps], rows[-1]) > most * steps + 5:
            apart = (rows[-1] - rows[-1 - steps]).astype(float) / steps
            yield Remark(
                f"{steps} rows are on average {apart:.1f} days apart, and a session is taken to be that long, "
                "whatever target_date says: give daily prices"
            )
            return


def _on_gaps(market: Market, name: str, window: slice) -> Iterator[Remark]:
    as_of = window.stop - 1
    history = market.past(name, as_of)
    states = history.state[window]
    if (borrowed := min(history.borrowed - window.start, len(states))) > 0:
        yield Remark(f"{name} borrows {borrowed} of the window's returns from {market.asset(name).proxy}")
    if filled := int(np.count_nonzero(states[:-1] == FILLED)):
        text = f"{name} has {filled} filled price{'s' * (filled > 1)} in the window"
        yield Remark(text, is_serious=filled > _MOST_FILLED * len(states))
    yield from on_chain(market, name, window.start, as_of)
    if absent := census(history.returns[window]).absent - count_first_days(market, name, window.start, as_of):
        yield Remark(f"{name} has no price on {absent} of the window's sessions, which are left out")


def _on_repeats(market: Market, name: str, window: slice) -> Iterator[Remark]:
    length = window.stop - window.start
    returns = market.window(name, window.stop - 1, length)
    if is_stale(returns):
        shut = np.count_nonzero(market.past(name, window.stop - 1).state[window] == HOLIDAY) / length
        zeros = np.count_nonzero(returns == 0) / length
        text = f"{name} did not move on {zeros:.0%} of the window's sessions"
        if market.asset(name).exchange and shut > zeros / 2:
            yield Remark(
                f"{text}, as its market was shut, so its risk is too low for a day on which it trades: give the "
                "project that market's calendar"
            )
        elif market.factor(name).kind in ("rate", "spread") and stale_share(returns) <= _MOST_UNMOVED_RATES:
            yield Remark(f"{text}, as a rate may", is_serious=False)
        else:
            yield Remark(f"{text}, which hides some of its risk and correlations: use a series with a price for each")
    elif halts := market.halts(name, window.start, window.stop - 1):
        worst = max(halts, key=lambda halt: (np.isnan(returns[halt.start]), halt.weight(length)))
        until = market.dates[window.start + worst.stop - 1]
        text = f"{name} did not move for {worst.length} sessions up to {until}, as in a halt"
        if np.isnan(returns[worst.start]):
            yield Remark(f"{text}, so they are left out and the next has the whole move: check its prices")
        elif sum(halt.weight(length) for halt in halts) > _MOST_HALTED:
            yield Remark(f"{text}, which lowers its volatility: check its prices")
