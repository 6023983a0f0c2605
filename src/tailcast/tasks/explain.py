"""Bridging each stored figure from the one before."""

from collections.abc import Sequence

from tailcast.engine.bridge import bridges
from tailcast.engine.market import Market
from tailcast.engine.portfolio import Portfolio
from tailcast.sql.stores.recorded import read_recorded
from tailcast.sql.stores.var_changes import Pair, store_bridges
from tailcast.tasks.base import Context, pipeline_task
from tailcast.tasks.processes import calculate
from tailcast.tasks.sealed import Sealed


@pipeline_task("explain")
def explain(
    context: Context, market: Sealed[Market], portfolio: Sealed[Portfolio], pairs: Sealed[Sequence[Pair]]
) -> None:
    with context.database.transaction() as connection:
        recorded = read_recorded(
            connection, {one for pair in pairs.value for one in (pair.before_id, pair.calculation_id)}
        )
    due = [pair for pair in pairs.value if pair.before_id in recorded and pair.calculation_id in recorded]
    ends = [(recorded[pair.before_id], recorded[pair.calculation_id]) for pair in due]
    rows = calculate(context.pool, bridges, portfolio.value, market.value, ends)
    with context.database.transaction() as connection:
        store_bridges(connection, context.run_id, portfolio.value.name, dict(zip(due, rows, strict=True)))
