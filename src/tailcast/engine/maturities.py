"""Whether the history that stands for a future is from contracts with about as long to run, and what follows if not."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from itertools import pairwise

import numpy as np

from tailcast.engine.chains import Chain
from tailcast.engine.lifecycle import Written
from tailcast.engine.market import Market
from tailcast.models.errors import ModelError
from tailcast.models.factors.continuous import on_continuous
from tailcast.models.instruments.base import netted
from tailcast.models.instruments.book import Book, Position
from tailcast.models.remarks import Remark, listed

_CONTRACT = re.compile(r"(.+?)[FGHJKMNQUVXZ] ?\d{1,4}\b")
_MOST_UNLIKE = 0.05  # of a window
_QUARTER, _HALF_A_YEAR = 92, 183  # days
_WIDEST_STEP = 2.5  # between two contracts, over their median step. Sugar's, from October to March, is as wide
_LEEWAY = 10  # days, as last trading days move about within their months
_OF_LATE = 63  # sessions
_WOKEN = 1.5  # times its earlier mean move. Steady moves come to that less than once in a thousand


class OwnHistory(Remark):
    """On futures that are in no chain, and so holds for any past period."""


def with_maturities(
    written: Sequence[Written], valued: Sequence[Position], market: Market, as_of: int, window: int
) -> list[Position]:
    """With a remark on each root whose history is from when there was longer to run. Raises `ModelError`."""
    positions, first = list(valued), max(as_of - window + 1, 0)
    for root, numbers in _by_root(written, valued, market).items():
        deltas = _deltas([valued[number] for number in numbers])
        terms = [written[number].terms for number in numbers]
        today, asset = market.dates[as_of], min(deltas)
        ends = {str(valued[at].asset): one.expiry for at, one in zip(numbers, terms, strict=True) if one.expiry}
        if chain := market.chain_of(asset):
            _check_ranks(chain, list(deltas), as_of)
            ends |= {one.name: one.last_trade for one in map(chain.contract, deltas) if one and one.last_trade}
            if not (names := [name for name in deltas if _is_unlike(market, name, first, as_of, as_of)]):
                continue
        elif continuous := on_continuous(asset, ends.get(asset, today)):
            if all(one.option for one in terms):  # a future says so itself
                _add(positions, numbers[0], Remark(f"{asset}: {continuous}"))
            continue
        else:
            names = list(deltas)
        woken = max(_waking(market, name, first, as_of, ends.get(name, date.max)) for name in names)
        remark = _remark(root, names, deltas, woken, has_chain=chain is not None)
        _add(positions, numbers[0], remark if chain else OwnHistory(remark.text, remark.is_serious))
    return positions


def on_past_maturities(book: Book, market: Market, first: int, last: int, as_of: int) -> Iterator[str]:
    """For a past period."""
    yield from (remark.text for remark in book.remarks if isinstance(remark, OwnHistory))
    for chain in market.chains_of(book.factors):
        deltas = _deltas([one for one in book.positions if one.asset in chain.coming])
        if names := [name for name in deltas if _is_unlike(market, name, first, last, as_of)]:
            yield _remark(chain.naming.root, names, deltas, 1.0, has_chain=True).text


def _add(positions: list[Position], number: int, remark: Remark) -> None:
    positions[number] = replace(positions[number], remarks=(*positions[number].remarks, remark))


def _by_root(written: Sequence[Written], valued: Sequence[Position], market: Market) -> dict[str, list[int]]:
    """The numbers of all positions on futures. One that does not say so counts if another of its root does."""
    said = [one.asset for (terms, _), one in zip(written, valued, strict=True) if terms.instrument == "future"]
    if not said and not market.chains:
        return {}

    def root_of(asset: str) -> str:
        if chain := market.chain_of(asset):
            return chain.naming.root
        return match[1] if (match := _CONTRACT.match(asset)) else asset

    roots, found = {root_of(asset) for asset in said if asset}, defaultdict(list)
    for number, asset in enumerate(one.asset for one in valued):
        if asset and (market.chain_of(asset) or asset in said or (root_of(asset) in roots and asset not in roots)):
            found[root_of(asset)].append(number)
    return found


def _deltas(positions: Sequence[Position]) -> dict[str, float]:
    pairs = ((str(one.asset), one.instrument.sensitivities.deltas.get(str(one.asset), 0.0)) for one in positions)
    return dict(sorted(netted(pairs).items()))


def _remark(root: str, names: Sequence[str], deltas: Mapping[str, float], woken: float, has_chain: bool) -> Remark:
    """A contract's own past is a fair guide to its level unless it has woken since, but never to a calendar spread,
    which is all but still until its first leg nears the end."""
    is_spread = abs(sum(deltas.values())) < sum(map(abs, deltas.values())) / 2
    effect = f"and it has moved {woken:.1f} times as much of late" if woken > _WOKEN else "and may have moved less"
    if is_spread:
        effect = "which hides much of a calendar spread's risk"
    cure = f"add [futures.{root}] and the earlier contracts' prices"
    if has_chain:
        cure = f"load the earlier contracts that [futures.{root}] lacks, and add them to any expiries"
    extent = "partly " * has_chain
    text = f"the history of {listed(names)} is {extent}from when there was longer to run, {effect}"
    return Remark(f"{text}: for that of like maturity, {cure}", is_serious=is_spread or woken > _WOKEN)


def _check_ranks(chain: Chain, names: Sequence[str], as_of: int) -> None:
    """Two contracts of one rank would have one history, and their spread no risk."""
    by_rank: dict[int, str] = {}
    for name in (one.name for one in chain.contracts if one.name in names and one.name in chain.coming):
        if (earlier := by_rank.setdefault(chain.rank(name, as_of), name)) != name:
            raise ModelError(
                f"{earlier} seems to have ended, as it has no new price, yet it is held beside {name}. Load its price, "
                f"correct its expiry, or give [futures.{chain.naming.root}] expiries."
            )


def _waking(market: Market, name: str, first: int, as_of: int, end: date) -> float:
    """For a contract in its last half year, its mean move of late over that in the rest of the window."""
    if (end - market.dates[as_of]).days > _HALF_A_YEAR:
        return 1.0
    moves = np.abs(market.past(name, as_of).returns[first : as_of + 1])
    moves = moves[~np.isnan(moves)]
    earlier, late = moves[:-_OF_LATE], moves[-_OF_LATE:]
    return float(late.mean() / earlier.mean()) if len(earlier) >= _OF_LATE and earlier.any() else 1.0


def _is_unlike(market: Market, name: str, first: int, last: int, as_of: int) -> bool:
    """In a whole chain, a rank's time to run stays within one step between contracts of the least that it has had."""
    chain = market.chain_of(name)
    if chain is None or chain.to_run is None or name not in chain.coming:
        return False
    if (rank := chain.rank(name, as_of)) >= len(chain.to_run):
        return False
    since = chain.to_run[rank, first : as_of + 1]
    if np.isnan(period := since[: last - first + 1]).all():
        return False
    longest = np.nanmin(since) + _usual_step(chain, as_of) + _LEEWAY
    return bool(np.mean(period > longest) > _MOST_UNLIKE)


def _usual_step(chain: Chain, as_of: int) -> float:
    """The most days from one contract to the next that are due to its cycle of months, and not to one that is lacking:
    of each month's steps over the years, the shortest counts."""
    ends = [end for end, first_priced in chain.ends if first_priced <= as_of]
    if len(ends) < 2:
        return _QUARTER
    steps, by_month = [], dict[int, int]()
    for before, after in pairwise(ends):
        steps.append(step := (after - before).days)
        by_month[after.month] = min(step, by_month.get(after.month, step))
    return min(max(by_month.values()), _WIDEST_STEP * float(np.median(steps)), _HALF_A_YEAR)
