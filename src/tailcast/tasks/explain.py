"""Bridging each stored figure from the one before."""

from collections.abc import Sequence
from typing import NamedTuple

from tailcast.engine.bridge import bridges
from tailcast.engine.market import Market
from tailcast.engine.portfolio import Portfolio
from tailcast.sql.stores.recorded import read_recorded
from tailcast.sql.stores.var_changes import Pair, store_bridges
from tailcast.tasks.base import Context, pipeline_task
from tailcast.tasks.processes import calculate
from tailcast.tasks.sealed import Sealed


class Piece(NamedTuple):
    """Some pairs of a portfolio's figures, and a market with just their series."""

    market: Market
    portfolio: Portfolio
    pairs: Sequence[Pair]


@pipeline_task("explain")
def explain(context: Context, pieces: Sealed[Sequence[Piece]]) -> None:
    for market, portfolio, pairs in pieces.value:
        with context.database.transaction() as connection:
            recorded = read_recorded(
                connection, {one for pair in pairs for one in (pair.before_id, pair.calculation_id)}
            )
        due = [pair for pair in pairs if pair.before_id in recorded and pair.calculation_id in recorded]
        ends = [(recorded[pair.before_id], recorded[pair.calculation_id]) for pair in due]
        rows = calculate(context.pool, bridges, portfolio, market, ends)
        with context.database.transaction() as connection:
            store_bridges(connection, context.run_id, portfolio.name, dict(zip(due, rows, strict=True)))
