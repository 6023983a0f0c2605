"""What the history of a future leaves out."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from tailcast.engine.lifecycle import Written
from tailcast.engine.market import Market
from tailcast.engine.series import ABSENT
from tailcast.models.instruments.book import Position
from tailcast.models.remarks import Remark, listed

_CONTRACT = re.compile(r"(.+?)[FGHJKMNQUVXZ] ?\d{1,4}\b")
_OTHER_LEVEL = 2.0  # times today's price, or so many times less


def with_own_histories(written: Sequence[Written], valued: Sequence[Position], market: Market) -> list[Position]:
    """With a remark on the futures that are in no chain. A contract's own past is a fair guide to its level, but not to
    a calendar spread, which is all but still until its first leg nears the end."""
    by_root, positions = defaultdict(list), list(valued)
    for number, ((terms, _), position) in enumerate(zip(written, valued, strict=True)):
        is_future = terms.instrument == "future" and not terms.option
        if is_future and position.asset and market.chain_of(position.asset) is None:
            by_root[match[1] if (match := _CONTRACT.match(position.asset)) else position.asset].append(number)
    for root, numbers in by_root.items():
        assets = sorted({str(valued[number].asset) for number in numbers})
        sizes = [sum(valued[at].instrument.size for at in numbers if valued[at].asset == one) for one in assets]
        is_spread = abs(sum(sizes)) < sum(map(abs, sizes)) / 2
        effect = "which hides much of a calendar spread's risk" if is_spread else "and may have moved less"
        text = (
            f"the history of {listed(assets)} is from when there was longer to run, {effect}: for that of like "
            f"maturity, add [futures.{root}] and the earlier contracts' prices"
        )
        first = positions[numbers[0]]
        positions[numbers[0]] = replace(first, remarks=(*first.remarks, Remark(text, is_serious=is_spread)))
    return positions


def count_first_days(market: Market, name: str, first: int, last: int, as_of: int) -> int:
    """Of these sessions, those with a price and no return, as the rank's new contract had no price the day before.
    The last of the nearby columns has one at each roll."""
    if market.chain_of(name) is None:
        return 0
    past, days = market.past(name, as_of), slice(first, last + 1)
    return int(np.count_nonzero(np.isnan(past.returns[days]) & (past.state[days] != ABSENT)))


def on_levels(market: Market, factors: Sequence[str], first: int, last: int, as_of: int) -> Iterator[str]:
    """For a past period whose differences are taken as they were, at prices far from today's."""
    for name in factors:
        if (chain := market.chain_of(name)) and market.factor(name).is_absolute:
            closes, now = market.past(name, as_of).close[first : last + 1], market.history(name).close[as_of]
            then = float(np.median(known)) if len(known := closes[~np.isnan(closes)]) else now
            if min(then, now) > 0 and not 1 / _OTHER_LEVEL < then / now < _OTHER_LEVEL:
                yield (
                    f"{name} has the period's differences, from prices {then / now:.2g} times today's: for its ratios, "
                    f'set moves = "relative" under [futures.{chain.naming.root}]'
                )


def on_lost_days(market: Market, factors: Sequence[str], as_of: int) -> Iterator[str]:
    """For a search of all history."""
    for name in factors:
        if market.chain_of(name) and (problem := market.below_zero(name, 0, as_of, as_of)):
            yield f"the search leaves out some days, as {problem.rstrip('.')}"
