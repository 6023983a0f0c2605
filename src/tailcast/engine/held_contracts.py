"""Which contract of a chain a position holds at one close."""

from bisect import bisect_left
from collections.abc import Iterable, Mapping
from datetime import date
from functools import lru_cache
from typing import Any

from tailcast.config.assets import AssetSettings
from tailcast.config.futures import whole_chain
from tailcast.config.positions import PositionSettings
from tailcast.engine.chains import Chain, ordinal
from tailcast.engine.contracts import Contract
from tailcast.engine.market import Market
from tailcast.models.curves.dates import DAYS_A_YEAR
from tailcast.models.errors import SetupError

_DAYS_APART = 4  # by which a position's expiry may differ from the last trading day: some give that of the settlement


def on_series(terms: PositionSettings, assets: Mapping[str, AssetSettings]) -> PositionSettings:
    """With the whole chain for its asset, if it is a future that names a root."""
    if terms.instrument == "future" and (chain := whole_chain(str(terms.asset))) in assets:
        return _with(terms, (("asset", chain), ("name", terms.label)))
    return terms


def with_contracts(series: frozenset[str], factors: Iterable[str], market: Market) -> frozenset[str]:
    """With the contracts among a book's factors, in place of their whole chains."""
    held = {name: chain for name in factors if (chain := market.chain_of(name))}
    return series.union(held) - {whole_chain(chain.naming.root) for chain in held.values()} if held else series


@lru_cache(maxsize=10_000)
def _with(terms: PositionSettings, changes: tuple[tuple[str, Any], ...]) -> PositionSettings:
    return PositionSettings.model_validate(terms.as_given | dict(changes))


def in_contract(terms: PositionSettings, market: Market, as_of: int) -> PositionSettings:
    """The terms with what their chain says: the contract, its expiry and its multiplier. Raises `SetupError`."""
    asset = str(on_series(terms, market.assets).asset)
    if (chain := market.chain_of(asset)) is None:
        if whole_chain(asset) in market.assets and asset not in market.known_names:
            raise SetupError(f"{asset} is a whole chain. Name one contract as the asset.")
        if terms.nearby:
            raise SetupError(f"{asset} is no chain, so it has no nearby contract. Add a section [futures.{asset}].")
        return terms
    if chain.fault:
        raise SetupError(chain.fault)
    root = chain.naming.root
    if chain.naming.is_column(asset):
        rank = (chain.naming.given.nearby or ()).index(asset) + 1
        if terms.option:
            raise SetupError(f"{asset} changes contracts at each roll. {_name_one(chain, rank, market.dates[as_of])}")
        raise SetupError(
            f'{asset} changes contracts at each roll. Hold instrument = "future" and asset = "{root}", with '
            f"nearby = {rank} or an expiry."
        )
    if asset == whole_chain(root):
        contract = _of_the_chain(terms, chain, market.dates[min(as_of + 1, len(market.dates) - 1)])
    else:
        contract = _named(terms, chain)
    changes: dict[str, Any] = {"name": terms.label, "asset": contract.name, "instrument": "future", "nearby": None}
    if terms.quantity is not None:
        changes["multiplier"] = terms.multiplier or chain.naming.given.multiplier
    if not terms.option:
        changes["expiry"] = contract.last_trade or terms.expiry
    if (changes.get("expiry") or terms.expiry or date.max) > market.dates[as_of]:
        _check_priced(contract, chain, market, as_of)
    if terms.option and terms.tenor and contract.last_trade:
        days_left = (contract.last_trade - market.dates[as_of]).days
        if terms.tenor * DAYS_A_YEAR > days_left + _DAYS_APART:
            raise SetupError(
                f"its tenor outlasts {contract.name}, which ends on {contract.last_trade}. Shorten it, or name a later "
                "contract."
            )
    return _with(terms, tuple(changes.items()))


def _name_one(chain: Chain, nearby: int, today: date) -> str:
    """The cure for an option, which cannot roll from one contract to the next."""
    names = [one.name for one in chain.contracts if (one.last_trade or date.min) > today]
    return "Name one contract as the asset" + (f', such as "{names[nearby - 1]}".' if nearby <= len(names) else ".")


def _of_the_chain(terms: PositionSettings, chain: Chain, next_session: date) -> Contract:
    """One that rolls has left a contract by the close of its last trading day."""
    root = chain.naming.root
    if terms.option or not (terms.nearby or terms.expiry):
        others = "" if terms.option else ", or give an expiry, or nearby = 1 for the front one"
        raise SetupError(f"{root} is a whole chain. Name one contract as the asset{others}.")
    if not chain.has_expiries:
        raise SetupError(f"[futures.{root}] does not say when its contracts end. Give it expiries, or name a contract.")
    if terms.expiry:
        return _ending_on(terms.expiry, chain)
    front = bisect_left(chain.contracts, next_session, key=lambda one: one.last_trade or date.min)
    if (number := front + (terms.nearby or 1) - 1) >= len(chain.contracts):
        raise SetupError(f"the expiries of [futures.{root}] end on {chain.contracts[-1].last_trade}. Add later ones.")
    return chain.contracts[number]


def _days_apart(contract: Contract, day: date) -> int:
    return abs(((contract.last_trade or day) - day).days)


def _ending_on(expiry: date, chain: Chain) -> Contract:
    nearest = min(chain.contracts, key=lambda one: _days_apart(one, expiry))
    if _days_apart(nearest, expiry) > _DAYS_APART:
        raise SetupError(
            f"no contract of {chain.naming.root} ends on {expiry}, and the nearest does on {nearest.last_trade}. "
            f"Correct the expiry, or add it to those of [futures.{chain.naming.root}]."
        )
    return nearest


def _named(terms: PositionSettings, chain: Chain) -> Contract:
    asset, root = str(terms.asset), chain.naming.root
    if terms.nearby:
        raise SetupError(f'{asset} is one contract, which does not roll. Remove nearby, or set asset = "{root}".')
    if (contract := chain.contract(asset)) is None:
        if not chain.has_expiries:
            return Contract(asset, None)
        if terms.expiry and not terms.option:
            found = _ending_on(terms.expiry, chain)
            if found.last_trade and found.name == chain.naming.unnamed(found.last_trade):
                return found
        raise SetupError(f"{asset} is not among the expiries of [futures.{root}]. Add it, or correct its name.")
    if terms.expiry and contract.last_trade:
        is_off = terms.expiry > contract.last_trade or not terms.option
        if is_off and _days_apart(contract, terms.expiry) > _DAYS_APART:
            raise SetupError(
                f"it expires on {terms.expiry}, but [futures.{root}] ends {asset} on {contract.last_trade}. Correct "
                "one of them."
            )
    return contract


def _check_priced(contract: Contract, chain: Chain, market: Market, as_of: int) -> None:
    series, today = market.series.get(contract.name), market.dates[as_of]
    if contract.last_trade and contract.last_trade <= today:
        raise SetupError(f"{contract.name} ended on {contract.last_trade}. Name a later contract.")
    if series is not None and len(series.observed) and series.observed[0] <= as_of:
        return
    columns, cure = chain.naming.given.nearby or (), "Load its prices, or start later."
    rank = sum(today <= (one.last_trade or date.min) < (contract.last_trade or date.min) for one in chain.contracts)
    if columns and rank >= len(columns):
        cure = (
            f"It is the {ordinal(rank)} contract then: add that column to nearby under [futures.{chain.naming.root}]."
        )
    raise SetupError(f"{contract.name} has no price on or before {today}. {cure}")
