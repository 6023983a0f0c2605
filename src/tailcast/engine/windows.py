"""The returns that a model may see of one factor, and what makes them unfit."""

from typing import TYPE_CHECKING

import numpy as np

from tailcast.engine.chains import ordinal
from tailcast.engine.last_days import like_a_last_day
from tailcast.models.errors import ModelError, SetupError
from tailcast.models.factors.staleness import census
from tailcast.models.numerics.arrays import Array

if TYPE_CHECKING:
    from tailcast.engine.market import Market

_MOST_ABSENT = 0.25  # of a window. With more, there is no forecast


def checked_window(market: "Market", name: str, as_of: int, length: int) -> Array:
    """Raises `ModelError` if the returns up to ``as_of`` will not do."""
    first = as_of - length + 1
    if (available := max(as_of + 1 - market.past(name, as_of).first_return, 0)) < length:
        if proxy := market.asset(name).proxy:
            market.history(proxy)  # a mistyped proxy is the likelier cause
        raise SetupError(
            f"{described(market, name, as_of)} has {available} returns up to {market.dates[as_of]}, and the window "
            f"needs {length}. {_cure_of_a_short_history(market, name)} For a service, set an earlier start on the "
            "source, or run `tailcast ingest --again --from DATE`."
        )
    returns, _ = for_the_coming_day(market, name, first, as_of)
    if (absent := census(returns).absent) > _MOST_ABSENT * length:
        raise ModelError(
            f"{described(market, name, as_of)} has no price on {absent} of the window's {length} sessions. Load them, "
            "or shorten the window"
        )
    if problem := below_zero(market, name, first - 1, as_of, as_of):
        raise SetupError(problem)
    padded = market.padded(name, first, as_of)
    if padded and absent + sum(halt.stop - halt.start for halt in padded) <= _MOST_ABSENT * length:
        returns = returns.copy()
        for halt in padded:
            returns[halt.start : halt.stop] = np.nan
    return returns


def _cure_of_a_short_history(market: "Market", name: str) -> str:
    if (chain := market.chain_of(name)) is None:
        return "Load earlier prices, shorten the window, start later, or name a proxy."
    expiries = " and list their expiries" if chain.has_expiries else ""
    return f"Load the prices of earlier contracts{expiries}, shorten the window, or start later."


def for_the_coming_day(market: "Market", name: str, first: int, as_of: int) -> tuple[Array, float]:
    """The returns since ``first``. A front contract's are made like those of its last days, when one comes next: the
    number says how much wider they then are against the second contract's."""
    returns, chain = market.returns(name, first, as_of), market.chain_of(name)
    if chain is None or chain.days_left is None or name not in chain.coming:
        return returns, 1.0
    if (left := chain.last_day_ahead(name, as_of)) is None:
        return returns, 1.0
    days = slice(first, as_of + 1)
    return like_a_last_day(returns, chain.ranks[1].returns[days], chain.days_left[days], left)


def described(market: "Market", name: str, as_of: int) -> str:
    """For a message on the history that stands for it."""
    if (chain := market.chain_of(name)) is None or name not in chain.coming:
        return name
    return f"{name}, as the {ordinal(chain.rank(name, as_of))} contract of {chain.naming.root},"


def below_zero(market: "Market", name: str, first: int, last: int, as_of: int) -> str:
    """The problem, if it moves by ratios and has no positive close on one of these sessions."""
    if market.factor(name).is_absolute:
        return ""
    if not (is_low := market.past(name, as_of).close[first : last + 1] <= 0).any():
        return ""
    if (chain := market.chain_of(name)) is None:
        return f'{name} is zero or below in the window. Set moves = "absolute" under [assets.{name}].'
    return (
        f"{described(market, name, as_of)} was zero or below on {market.dates[first + int(is_low.argmax())]}. Set "
        f'moves = "absolute" under [futures.{chain.naming.root}], or correct that price.'
    )
