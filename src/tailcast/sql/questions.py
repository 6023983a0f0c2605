"""The rows of the `reporting` views that answer a question on one date."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any, NamedTuple

from sqlalchemy import Connection, text

from tailcast.errors import InputError, suggest
from tailcast.models.remarks import listed
from tailcast.sql.access import query

_LEVEL = "portfolio, model, side, confidence, horizon, as_of"
_SCENARIO = "portfolio, model, side, horizon, as_of, rank"
_RISKS = "component_var, component_es, standalone_var, standalone_es, note"
_SUMS = ", ".join(f"sum({name}) AS {name}" for name in ("delta", "gamma", "vega", "theta", "pv01"))
_UNEXPLAINED = "Its run may have left out the explanations: backfill that date with them."


class _Question(NamedTuple):
    """``lack`` is the likeliest reason for no rows. Of a view with several ``models``, the official one is shown."""

    view: str
    columns: str
    ending: str
    lack: str = _UNEXPLAINED
    has_models: bool = False
    date_column: str = "as_of"


_QUESTIONS = {
    "losses": _Question(
        "position_losses",
        "portfolio, as_of, horizon, target_date, position, value, loss, from_equity, from_fx, from_rate, from_spread, "
        "from_commodity, from_volatility, from_time, from_cash, note",
        "ORDER BY portfolio, horizon, loss DESC, position",
        "Give the day of the loss, which is the session after an as-of date. " + _UNEXPLAINED,
        date_column="target_date",
    ),
    "var_changes": _Question(
        "var_changes",
        f"{_LEVEL}, as_of_before, var_before, from_trades, from_market, from_volatility, from_correlation, from_model, "
        "from_time, from_corrections, from_simulation, var, note",
        f"ORDER BY {_LEVEL}",
        "It takes an earlier figure. " + _UNEXPLAINED,
        has_models=True,
    ),
    "exposures": _Question(
        "exposures",
        "portfolio, as_of, position, factor, tenor, value, delta, gamma, vega, theta, pv01",
        "ORDER BY portfolio",
    ),
    "net_exposures": _Question(
        "exposures",
        f"portfolio, as_of, factor_class, factor, tenor, {_SUMS}",
        "AND factor IS NOT NULL GROUP BY portfolio, as_of, factor_class, factor, curve, tenor "
        "ORDER BY portfolio, factor_class, curve, min(years), factor",
    ),
    "risk_by_class": _Question(
        "risk_by_class", f"{_LEVEL}, factor_class, {_RISKS}", f"ORDER BY {_LEVEL}, component_var DESC", has_models=True
    ),
    "risk_by_tag": _Question(
        "risk_by_tag",
        f"{_LEVEL}, tag, tag_value, value, {_RISKS}",
        f"AND tag = :tag ORDER BY {_LEVEL}, component_var DESC",
        has_models=True,
    ),
    "scenarios": _Question(
        "worst_scenarios", f"{_SCENARIO}, loss, one_in, date, source", f"ORDER BY {_SCENARIO}", has_models=True
    ),
    "scenarios_by_factor": _Question(
        "worst_scenario_moves",
        f"{_SCENARIO}, date, factor, move, is_absolute",
        f"ORDER BY {_SCENARIO}, factor",
        has_models=True,
    ),
    "scenarios_by_position": _Question(
        "worst_scenario_losses",
        f"{_SCENARIO}, date, position, loss",
        f"ORDER BY {_SCENARIO}, loss DESC",
        has_models=True,
    ),
    "stress": _Question(
        "stress_results",
        "portfolio, as_of, scenario, sum(loss) AS loss, note",
        "GROUP BY portfolio, as_of, scenario, note ORDER BY portfolio, loss DESC",
        "Add a [stress.NAME] section and run again, or try a --shock.",
    ),
    "stress_by_position": _Question(
        "stress_results",
        "portfolio, as_of, scenario, position, value, loss, note",
        "ORDER BY portfolio, scenario, loss DESC",
        "Add a [stress.NAME] section and run again, or try a --shock.",
    ),
    "stress_by_factor": _Question(
        "stress_moves",
        "portfolio, as_of, scenario, factor, move, is_absolute, is_shocked",
        "ORDER BY portfolio, scenario, is_shocked DESC, factor",
        'Moves are stored for a stress with others = "follow".',
    ),
    "limits": _Question(
        "limits",
        "portfolio, as_of, name, tag_value, measure, confidence, horizon, scenario, figure, bound, use, status, note",
        "ORDER BY use DESC NULLS FIRST, portfolio, name, tag_value",
        "Give a portfolio some limits, and run again.",
    ),
    "benchmark": _Question(
        "benchmark_risk",
        f"{_LEVEL}, benchmark, var, benchmark_var, var_ratio, active_var, es, benchmark_es, active_es, note",
        f"ORDER BY {_LEVEL}",
        "Give a portfolio a benchmark, and run again.",
    ),
}


def answer(
    connection: Connection,
    question: str,
    portfolios: Sequence[str] | None,
    day: date | None,
    models: Sequence[str] | None = None,
    tag: str | None = None,
) -> tuple[date, list[str], list[dict[str, Any]]]:
    """The date, by default the latest, with the columns and the rows. Raises `InputError` if there are none."""
    asked, names = _QUESTIONS[question], _names(connection, portfolios or ())
    is_loss = asked.date_column == "target_date"
    latest = f"SELECT max({asked.date_column}) FROM reporting.{'backtest_days' if is_loss else 'forecasts'}"  # noqa: S608
    scope = {"names": names, "models": list(models or ()), "tag": tag}
    of_names = "portfolio = ANY (CAST(:names AS text[]))"
    if not (day := day or connection.execute(text(f"{latest} WHERE {of_names}"), scope).scalar()):
        raise InputError(f"there are no {'outcomes' if is_loss else 'forecasts'} yet. Run `tailcast run` first.")
    of_models = "model = ANY (CAST(:models AS text[]))" if models else "is_official" if asked.has_models else "true"
    rows = f"FROM reporting.{asked.view} WHERE {of_names} AND {asked.date_column} = :day AND {of_models}"
    result = connection.execute(text(f"SELECT {asked.columns} {rows} {asked.ending}"), scope | {"day": day})
    columns, found = list(result.keys()), list(map(dict, result.mappings()))
    if found and not (absent := set(models or ()) - {row.get("model") for row in found}):
        return day, columns, found
    if (
        tag
        and not found
        and (tags := list(connection.execute(text(f"SELECT DISTINCT tag {rows}"), scope | {"day": day}).scalars()))
    ):
        raise InputError(f"no asset or position had the tag {tag!r} on {day}. {suggest(tag, tags)}")
    whose = f" of the model {min(absent) if found else ' or '.join(models)}" if models else ""
    lack = f"No asset or position may have had the tag {tag!r}. " * bool(tag) + asked.lack
    raise InputError(f"reporting.{asked.view} has no rows{whose} for {day}. {lack}")


def gaps(connection: Connection, portfolios: Sequence[str] | None, day: date) -> Iterator[str]:
    """What an answer as of that date lacks, or has out of date."""
    rows = query(connection, "question_gaps", names=_names(connection, portfolios or ()), day=day).all()
    if behind := [f"{name} (last run for {last})" for name, last in rows if last]:
        yield f"Not run for {day}, and so not shown: {listed(behind)}."
    if stale := [name for name, last in rows if not last]:
        yield f"Prices have changed since the figures of {listed(stale)} were made. Run `tailcast recompute`."


def _names(connection: Connection, portfolios: Sequence[str]) -> list[str]:
    """All that these portfolios have had. With none, those of all."""
    statement = "SELECT name, portfolio FROM reporting.portfolio_names WHERE is_current"
    heirs = {row.name: row.portfolio for row in connection.execute(text(statement))}
    for name in portfolios:
        if name not in heirs:
            raise InputError(f"no portfolio {name!r} has been run. {suggest(name, heirs)}")
    return [name for name, heir in heirs.items() if not portfolios or heir in {heirs[one] for one in portfolios}]
