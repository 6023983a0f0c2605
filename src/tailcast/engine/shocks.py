"""The moves of a scenario that a user has made up, for today's book."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from tailcast.config.curves import CurveSettings
from tailcast.config.futures import naming_of, whole_chain
from tailcast.config.stress import FOLLOW, StressSettings
from tailcast.config.values import years_of
from tailcast.engine.market import Market
from tailcast.engine.portfolio import Portfolio
from tailcast.errors import suggest
from tailcast.models.errors import ModelError
from tailcast.models.instruments.book import Book
from tailcast.models.moves import shock as moves
from tailcast.models.moves.scenarios import Scenarios, rows_of
from tailcast.models.remarks import join_notes, listed


class Shocked(NamedTuple):
    """``named`` are the factors whose moves the scenario states."""

    moves: Scenarios
    note: str
    named: frozenset[str]


def shock(
    given: StressSettings, portfolio: Portfolio, book: Book, names: Sequence[str], market: Market, as_of: int
) -> Shocked:
    """For the factors ``names``, which include the book's. A shock to an asset reaches it under any of its names."""
    given = given.model_copy(
        update={key: _by_contract(getattr(given, key), given, names, market) for key in ("shocks", "shifts")}
    )
    _check_names(given, names, market)
    held = {name: factor for factor in names for name in portfolio.events.names(factor)}
    shocks, shifts = (
        {held.get(name, name): size for name, size in sizes.items()}
        for sizes in (given.shocks, {**_in_own_units(given, names, market), **given.shifts})
    )
    factors = [market.factor(name) for name in names]
    beside = {name for one in book.positions for name, _ in one.exposures if name != one.asset}
    assets = {one.name for one in factors if one.kind not in ("fx", "volatility")} - beside
    shares = dict.fromkeys(assets, given.others) | shocks if given.others and given.others != FOLLOW else shocks
    needed = (one.name for one in factors if one.name in (shares if one.is_absolute else shifts))
    levels = {name: market.close(name, as_of) for name in needed}
    scenarios = moves.shock(book.period(rows_of(names), [0]), factors, shares, shifts, levels)
    moved = {name for name, size in (shocks | shifts).items() if size}
    note = join_notes(_on_fixed_rates(moved, portfolio, market, as_of), _on_unquoted(moved, book))
    return Shocked(scenarios, note, frozenset(shocks | shifts).intersection(names))


def _by_contract(
    sizes: Mapping[str, float], given: StressSettings, names: Sequence[str], market: Market
) -> dict[str, float]:
    """A root moves each contract of its chain that the scenario does not name, and any asset of the root's name."""
    found, named = dict[str, float](), {_contract(name, market) for name in (*given.shocks, *given.shifts)}
    for name, size in sizes.items():
        if naming := naming_of(whole_chain(name), market.assets):
            found |= {one: size for one in names if naming.is_contract(one) and one not in named}
        if not naming or name in market.known_names:
            found[_contract(name, market)] = size
    return found


def _contract(name: str, market: Market) -> str:
    """As its chain calls it, if it is one."""
    contract = chain.contract(name) if (chain := market.chain_of(name)) else None
    return contract.name if contract else name


def _movable(names: Sequence[str], market: Market) -> list[str]:
    """The names that a shock may have. A nearby column's is none of them."""
    namings = {name: naming_of(name, market.assets) for name in (*market.known_names, *names)}
    return sorted({naming.root if naming and naming.is_column(name) else name for name, naming in namings.items()})


def _check_names(given: StressSettings, names: Sequence[str], market: Market) -> None:
    for name in sorted({*given.shocks, *given.shifts}):
        if naming := naming_of(name, market.assets):
            chain = market.chain_of(name) if any(map(naming.is_contract, names)) else None
            if chain and chain.contract(name) is None:
                raise ModelError(
                    f"the scenario shocks {name}, which is no contract. Name one, or all of {naming.root}."
                )
            continue
        if name in market.known_names:
            continue
        if name in market.curves:
            raise ModelError(f"the scenario shocks the curve {name}. Move it by basis_points.")
        raise ModelError(f"the scenario shocks {name!r}, which has no prices. {suggest(name, _movable(names, market))}")
    for name, size in given.basis_points.items():
        if name not in market.curves and (isinstance(size, Mapping) or name not in market.known_names):
            known = [*market.curves, *(() if isinstance(size, Mapping) else market.known_names)]
            raise ModelError(f"the scenario moves {name!r}, which is no curve, rate or spread. {suggest(name, known)}")


def _in_own_units(given: StressSettings, names: Sequence[str], market: Market) -> dict[str, float]:
    """The shifts that its basis points come to. What is said of one series comes before what is said of its curve."""
    points: dict[str, float] = {}
    for name, size in sorted(given.basis_points.items(), key=lambda pair: pair[0] not in market.curves):
        if name in market.curves:
            by_series = _by_series(market.curves[name], size, np.nan if given.follows else 0.0)
            points |= {one: by for one, by in by_series.items() if one not in given.shocks and not np.isnan(by)}
        elif name in names and market.factor(name).kind not in ("rate", "spread"):
            raise ModelError(f"{name} is no rate or spread, so it has no basis points. Use shocks or shifts.")
        elif not isinstance(size, Mapping):
            points[name] = size
    return {name: size / 1e4 * market.asset(name).per_whole for name, size in points.items()}


def _by_series(curve: CurveSettings, size: float | Mapping[str, float], outside: float) -> dict[str, float]:
    """Tenors between those that are named move in proportion, and those ``outside`` them by so much."""
    if not isinstance(size, Mapping):
        return dict.fromkeys(curve.years, size)
    years, sizes = zip(*sorted((round(years_of(tenor) or 0.0, 9), by) for tenor, by in size.items()), strict=True)
    tenors = np.round(list(curve.years.values()), 9)
    for tenor in size:
        if round(years_of(tenor) or 0.0, 9) not in tenors:
            raise ModelError(f"the curve has no tenor {tenor}. Name some of {', '.join(curve.tenors)}.")
    return dict(zip(curve.years, np.interp(tenors, years, sizes, left=outside, right=outside).tolist(), strict=True))


def _on_fixed_rates(moved: set[str], portfolio: Portfolio, market: Market, as_of: int) -> str:
    positions, _ = portfolio.positions(market.dates[as_of])
    rates = {name for one in positions for name, kind in one.terms.series_kinds.items() if kind == "rate"}
    if not (fixed := sorted(rates & moved)):
        return ""
    holders = (
        "options" if all(one.terms.option for one in positions if moved & {*one.terms.series_kinds}) else "positions"
    )
    return f"the {holders} do not feel the move in {listed(fixed)}: their rates and yields are held fixed"


def _on_unquoted(moved: set[str], book: Book) -> str:
    lost = sorted(moved.intersection(name for one in book.positions for name in one.bridged))
    return f"the move in {listed(lost)} is not felt, as today's curve is built without it" if lost else ""
