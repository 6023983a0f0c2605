"""What the views say of one date. Each query serves all portfolios at once."""

from collections import defaultdict, namedtuple
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from sqlalchemy import Connection, text

from tailcast.errors import InputError
from tailcast.sql.access import as_json, query

Rows = Sequence[Any]
LARGEST = 3
"""How many positions or moves a cell names."""
_MOST_FINDINGS = 50
_KEY = ("portfolio", "issued_as", "model", "side", "confidence", "horizon", "as_of")


@dataclass(frozen=True)
class Explained:
    """The rows of ``queries/report_<field>.sql`` for one portfolio's headline figure."""

    days: Rows
    bridge: Rows
    contributions: Rows
    tags: Rows
    classes: Rows
    benchmark: Rows
    exposures: Rows
    scenarios: Rows
    scenario_losses: Rows
    scenario_moves: Rows
    stress: Rows
    stress_moves: Rows
    stressed: Rows
    limits: Rows
    tests: Rows
    league: Rows


@dataclass(frozen=True)
class PortfolioFacts(Explained):
    """It ``is_late`` if it was not run for the report's date, and ``is_stale`` if its prices have changed since it
    was. The ``losses`` are by position, under the as-of dates of its exceptions and of its last outcome."""

    figures: Rows
    losses: Mapping[date, Rows]
    is_late: bool
    is_stale: bool

    @property
    def headline(self) -> Any:
        """The figure that is shown in depth: long if there is one, over the shortest horizon, at the highest
        confidence."""
        return self.figures[0]

    @property
    def name(self) -> str:
        return self.headline.portfolio


@dataclass(frozen=True)
class Facts:
    as_of: date
    portfolios: Sequence[PortfolioFacts]
    findings: Rows
    missing: Rows


def grouped(rows: Iterable[Any], column: str) -> defaultdict[Any, list[Any]]:
    groups = defaultdict(list)
    for row in rows:
        groups[getattr(row, column)].append(row)
    return groups


def _rows(connection: Connection, name: str, **parameters: Any) -> list[Any]:
    """As named tuples, whose fields are read several times as fast as those of SQLAlchemy's rows."""
    result = query(connection, f"report_{name}", **parameters)
    record: Any = namedtuple("record", list(result.keys()))  # type: ignore[misc]
    return list(map(record._make, result.all()))


def gather(connection: Connection, wanted: date | None, names: Sequence[str] | None, is_whole: bool) -> Facts:
    """Unless it ``is_whole``, the long lists have only the rows that a page can show."""
    connection.execute(text("SET LOCAL jit = off"))  # compiling these queries takes longer than running them
    as_of = query(connection, "report_date", as_of=wanted or date.max, is_dated=bool(wanted)).scalar()
    if as_of is None or as_of != (wanted or as_of):
        raise InputError(
            f"there are no forecasts{f' as of {wanted}' if wanted else ''} to report on. Run `tailcast run` first."
        )
    found = _rows(connection, "figures", as_of=as_of, is_dated=bool(wanted), portfolios=list(names or ()) or None)
    figures = grouped(found, "portfolio")
    if absent := sorted(set(names or ()) - set(figures)):
        raise InputError(
            f"the portfolio {absent[0]!r} has no official forecast as of {as_of}. Give its present name or, if it is "
            "retired, a --date on which it was live."
        )
    headlines, most = [own[0] for own in figures.values()], None if is_whole else LARGEST
    keys = as_json([{column: getattr(figure, column) for column in _KEY} for figure in headlines])
    parts = {
        part: grouped(_rows(connection, part, figures=keys, as_of=as_of, most=most), "portfolio")
        for part in Explained.__dataclass_fields__
    }
    days = [day for figure in headlines for day in _days_to_explain(figure, parts["days"][figure.portfolio], most)]
    losses = grouped(_rows(connection, "losses", days=as_json(days)), "portfolio")
    stale = set(_rows(connection, "stale", as_of=as_of))
    portfolios = [
        PortfolioFacts(
            **{part: rows[figure.portfolio] for part, rows in parts.items()},
            figures=figures[figure.portfolio],
            losses=dict(grouped(losses[figure.portfolio], "as_of")),
            is_late=figure.as_of != as_of,
            is_stale=(figure.issued_as, figure.model, figure.as_of) in stale,
        )
        for figure in headlines
    ]
    scope = {"as_of": as_of, "portfolios": list(figures), "most": None if is_whole else _MOST_FINDINGS}
    return Facts(as_of, portfolios, _rows(connection, "findings", **scope), _rows(connection, "missing", **scope))


def _days_to_explain(figure: Any, days: Rows, most: int | None) -> list[dict[str, Any]]:
    level = {"portfolio": figure.portfolio, "horizon": figure.horizon, "sign": 1 if figure.side == "long" else -1}
    return [
        level | {"issued_as": day.issued_as, "as_of": day.as_of, "most": None if day is days[-1] else most}
        for day in days
        if day.loss is not None and (day.is_exception or day is days[-1])
    ]
