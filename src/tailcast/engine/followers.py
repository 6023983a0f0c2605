"""A shock to a few factors, which the others follow by the model's dependence."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from tailcast.config.futures import whole_chain
from tailcast.config.positions import PositionSettings
from tailcast.config.stress import StressSettings
from tailcast.engine.approach import Basket, Survey
from tailcast.engine.curves import quoted_tenors
from tailcast.engine.fits import Fitted
from tailcast.engine.held_contracts import in_contract
from tailcast.engine.market import Market
from tailcast.engine.modeller import Modeller
from tailcast.engine.portfolio import Portfolio
from tailcast.engine.shocks import Shocked, shock
from tailcast.models.errors import ModelError
from tailcast.models.instruments.book import Book
from tailcast.models.moves.following import following
from tailcast.models.numerics.arrays import Array
from tailcast.models.remarks import join_notes, listed
from tailcast.models.spec import ModelSpec

_MOST_STRAIN = 2.0
_FAR_BEYOND = 1.5  # times a factor's range, as when a peg breaks


def with_followers(
    given: StressSettings, portfolio: Portfolio, book: Book, modeller: Modeller, spec: ModelSpec, as_of: int
) -> Shocked:
    """The factors that are shocked need not be held. A book-level model is fitted to each factor. Raises
    `ModelError`."""
    market, spec = modeller.market, spec.by_factor if spec.is_book_level else spec
    names = [
        *book.factors,
        *sorted({*_leaders(given, portfolio, book, spec, market, as_of), *spec.indices} - {*book.factors}),
    ]
    found = shock(given, portfolio, book, names, market, as_of)
    held = Survey(book, market, as_of, spec.window).approach(spec).basket
    leading = {name for name in found.named if np.nan_to_num(market.window(name, as_of, spec.window)).any()}
    if not (followers := set(held.factors) - found.named):
        return found
    if not leading:
        note = f"{listed(sorted(given.named))} has not moved in the window, so nothing follows it"
        return found._replace(note=join_notes(note, found.note))
    basket = Basket(tuple(market.in_order(leading | followers)), held.minor - leading, held.patchy - leading)
    used, factors = list[Fitted](), list(map(market.factor, basket.factors))
    margins, joint = modeller.factor_model(spec, basket, as_of, used)
    changes = [found.moves.change(factor.name) for factor in factors]
    shocks = np.concatenate([factor.returns(change) for factor, change in zip(factors, changes, strict=True)])
    returns, strain = following(margins, joint, np.isin(basket.factors, list(leading)), shocks)
    capped, unseen = [], []
    for factor, change, own in zip(factors, changes, returns[:, None], strict=True):
        if factor.name in followers:
            change[:] = factor.capped_changes(own, spec.price_cap)
            capped += [factor.name] * (change != factor.changes(own)).item()
        elif abs(own.item()) > _FAR_BEYOND * _span(market.window(factor.name, as_of, spec.window)):
            unseen.append(factor.name)
    doubts = [fitted.fit.note for fitted in used if fitted.fit.status == "degraded"][:3]
    if capped:
        doubts.insert(0, f"{listed(capped)} would follow beyond price_cap, and is held at it")
    if unseen:
        doubts.insert(
            0, f"the shock to {listed(unseen)} is far beyond its range in the window, so what follows is a guess"
        )
    if strain > _MOST_STRAIN:
        doubts.insert(0, "the shocks go against the way that their factors move together, so the others' are wild")
    return found._replace(note=join_notes(*doubts, found.note))


def _span(returns: Array) -> float:
    """From the lowest level to the highest."""
    return float(np.ptp(np.r_[0.0, np.nancumsum(returns)]))


def _leaders(
    given: StressSettings, portfolio: Portfolio, book: Book, spec: ModelSpec, market: Market, as_of: int
) -> Iterator[str]:
    """The series that the scenario's names stand for. A chain that is not held is led by its front contract, and a
    curve by the tenors that have a history. What is unknown is left to `shock`, which says so."""
    held = {name for factor in book.factors for name in portfolio.events.names(factor)}
    for name in sorted(given.named - held):
        chain = market.chain_of(whole_chain(name)) or market.chain_of(name)
        if name in market.curves:
            for tenor in quoted_tenors(market, name, as_of):
                with suppress(ModelError):
                    market.window(tenor, as_of, spec.window)
                    yield tenor
        elif chain and name == chain.naming.root:
            if not any(map(chain.naming.is_contract, book.factors)):
                front = PositionSettings(instrument="future", asset=name, nearby=1, quantity=1)
                yield str(in_contract(front, market, as_of).asset)
        elif chain and (contract := chain.contract(name)):
            yield contract.name
        elif name in market.series:
            yield name
