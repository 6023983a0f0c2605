"""What the history of a future leaves out."""

from collections.abc import Iterator, Sequence

import numpy as np

from tailcast.engine.chains import Chain
from tailcast.engine.last_days import FEWEST_DAYS, usual_size
from tailcast.engine.market import Market
from tailcast.engine.series import ABSENT
from tailcast.engine.windows import below_zero, described, for_the_coming_day
from tailcast.models.factors.staleness import is_stale
from tailcast.models.remarks import Remark

_OTHER_LEVEL = 2.0  # times today's price, or so many times less
_NO_SHIFT = 0.6  # the moves within the columns on the days of a roll, over those within the contracts


def count_first_days(market: Market, name: str, first: int, as_of: int) -> int:
    """Of the sessions since ``first``, those with a price and no return, as the rank's new contract had no price the
    day before. The last of the nearby columns has one at each roll."""
    if market.chain_of(name) is None:
        return 0
    past, days = market.past(name, as_of), slice(first, as_of + 1)
    return int(np.count_nonzero(np.isnan(past.returns[days]) & (past.state[days] != ABSENT)))


def on_chain(market: Market, name: str, first: int, as_of: int) -> Iterator[Remark]:
    """On a window of a contract's history."""
    if (chain := market.chain_of(name)) is None or name not in chain.coming:
        return
    if rolls := count_first_days(market, name, first, as_of):
        text = f"{described(market, name, as_of)} has no return on {rolls} days of a roll, which are left out"
        yield Remark(f"{text}: load the next contract too", is_serious=False)
    if (wider := for_the_coming_day(market, name, first, as_of)[1]) > 1:
        text = f"{name} is in its last days, so its past moves against the next contract count {wider:.1f} times"
        yield Remark(text, is_serious=False)
    if not chain.has_expiries and chain.rank(name, as_of) and is_stale(chain.ranks[0].returns[first : as_of + 1]):
        root = chain.naming.root
        yield Remark(
            f"contracts of {root} seem to repeat their last prices after they end, which puts later ones in the wrong "
            f"rank: give [futures.{root}] expiries"
        )
    if _shifts_on_other_days(chain, first, as_of):
        yield Remark(
            f"the nearby columns of {chain.naming.root} do not seem to shift on the day after each last trading day, "
            "so rolls count as returns: give as expiries the last days on which the first column holds each contract"
        )


def _shifts_on_other_days(chain: Chain, first: int, last: int) -> bool:
    """Whether the first column, or its spread to the second, runs on more smoothly over the listed rolls as it stands
    than by contracts. Some vendors roll early."""
    if not chain.naming.given.nearby or chain.days_left is None:
        return False
    rolls = first + np.flatnonzero(np.diff(chain.days_left[first - 1 : last + 1]) > 0)
    closes = np.array([[rank.close[rolls - 1], rank.close[rolls]] for rank in chain.ranks[:3]])
    by_column, by_contract = closes[:-1, 1] - closes[:-1, 0], closes[:-1, 1] - closes[1:, 0]
    is_known = ~np.isnan(closes).any(axis=(0, 1))
    if len(closes) < 2 or np.count_nonzero(is_known) < FEWEST_DAYS:
        return False
    both = np.array([by_column, by_contract])[:, :, is_known]
    pairs = [both[:, 0], *([both[:, 0] - both[:, 1]] if len(closes) > 2 else [])]
    return any(usual_size(unshifted) < _NO_SHIFT * usual_size(shifted) for unshifted, shifted in pairs)


def on_levels(market: Market, factors: Sequence[str], first: int, last: int, as_of: int) -> Iterator[str]:
    """For a past period whose differences are taken as they were, at prices far from today's."""
    for name in factors:
        if (chain := market.chain_of(name)) and market.factor(name).is_absolute:
            closes, now = market.past(name, as_of).close[first : last + 1], market.history(name).close[as_of]
            then = float(np.median(known)) if len(known := closes[~np.isnan(closes)]) else now
            if min(then, now) > 0 and not 1 / _OTHER_LEVEL < then / now < _OTHER_LEVEL:
                text = f"{name} has the period's differences, from prices {then / now:.2g} times today's"
                if any((rank.close[: as_of + 1] <= 0).any() for rank in chain.ranks):  # ratios would be refused
                    yield text
                else:
                    yield f'{text}: for its ratios, set moves = "relative" under [futures.{chain.naming.root}]'


def on_lost_days(market: Market, factors: Sequence[str], as_of: int) -> Iterator[str]:
    """For a search of all history."""
    for name in factors:
        if market.chain_of(name) and (problem := below_zero(market, name, 0, as_of, as_of)):
            yield f"the search leaves out some days, as {problem.rstrip('.')}"
