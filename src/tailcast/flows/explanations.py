"""The steps that follow the forecasts: why each figure has moved, and what the operator should know of limits."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count, groupby

from tailcast.engine.plan import blocks
from tailcast.engine.portfolio import Portfolio
from tailcast.flows.run import Run, progress_listener
from tailcast.flows.steps import RunInputs, read_market
from tailcast.sql.access import query
from tailcast.sql.stores import var_changes
from tailcast.sql.stores.alerts import limit_message
from tailcast.sql.stores.var_changes import Pair
from tailcast.tasks import explain as explaining
from tailcast.tasks.explain import Piece
from tailcast.tasks.sealed import Sealed

_MOST_LIMITS = 10
_TASKS_A_WORKER = 5


def explain(run: Run, inputs: RunInputs) -> None:
    """It goes by what is stored, so it does not matter in which order, or by which runs, the days were made. It
    comes after the alerts, which need not wait for it."""
    record, portfolios = run.result.record, {one.name: one for one in inputs.portfolios}
    if record.first_as_of is None or record.last_as_of is None:
        return
    with run.database.transaction() as connection:
        due = var_changes.unbridged(connection, list(portfolios), record.first_as_of, record.last_as_of)
        series = {name: var_changes.series_of(connection, pairs) for name, pairs in due.items()}
    if not due:
        return
    market, needed = inputs.market, set[str]().union(*series.values())
    if needed.intersection(market.known_names) - market.series.keys():  # of positions that have been sold since
        market = read_market(run, inputs.portfolios, inputs.load_id, inputs.events, needed)
    tell, done, earlier = progress_listener.get(), count(1), run.graph.ends
    tell("Explaining", 0)
    pieces = [
        Piece(
            market.only(series[name]),
            replace(portfolios[name], events=inputs.events.for_positions(series[name])),
            block,
        )
        for name, pairs in due.items()
        for block in _blocks(portfolios[name], pairs, run.workers)
    ]
    days = len({pair.as_of for pairs in due.values() for pair in pairs})
    # A task costs about as much as one day's bridges, so on a night many portfolios share one.
    size = -(-len(pieces) // (_TASKS_A_WORKER * run.workers)) if days == 1 else 1
    with run.equipped_for(days) as equipped:
        nodes = [
            equipped.node(explaining.explain, _title(own), earlier=earlier, pieces=Sealed(own))
            for own in (pieces[first : first + size] for first in range(0, len(pieces), size))
        ]
        equipped.complete(nodes, lambda: tell("Explaining", next(done) / len(nodes)))


def _blocks(portfolio: Portfolio, pairs: Sequence[Pair], workers: int) -> list[list[Pair]]:
    days = [list(own) for _, own in groupby(pairs, lambda pair: pair.as_of)]
    pieces = blocks([portfolio], range(len(days)), workers)
    return [[pair for number in piece for pair in days[number]] for piece in pieces]


def _title(pieces: Sequence[Piece]) -> str:
    first, last = pieces[0].pairs[0].as_of, pieces[0].pairs[-1].as_of
    others = f" and {len(pieces) - 1} more" if len(pieces) > 1 else ""
    return f"{pieces[0].portfolio.name}{others}, {first}" + ("" if first == last else f" to {last}")


def tell_of_limits(run: Run, inputs: RunInputs) -> None:
    """Those of the run's last date that are not simply within their bounds."""
    names = [one.name for one in inputs.portfolios if one.mandate]
    if not names or run.result.record.last_as_of is None:
        return
    with run.database.transaction() as connection:
        scope = {"portfolios": names, "as_of": run.result.record.last_as_of}
        messages = [limit_message(row) for row in query(connection, "log_limits", **scope)]
        messages += query(connection, "log_benchmarks", **scope).scalars()
    if (rest := len(messages) - _MOST_LIMITS) > 0:
        messages[_MOST_LIMITS:] = [f"... and {rest:,} more, in reporting.limits."]
    run.tell(*messages)
