"""One self-contained file: the template escapes every name, and the charts are given only numbers and dates."""

import base64
import errno
import hashlib
import tempfile
from collections.abc import Mapping, Sequence
from datetime import date
from importlib.util import find_spec
from itertools import groupby
from pathlib import Path
from statistics import NormalDist
from typing import Any

import jinja2
from sqlalchemy import Connection

from tailcast import __version__
from tailcast.errors import InputError
from tailcast.sql.access import query
from tailcast.sql.database import Database

_FOLDER = Path(__file__).parent
_LARGEST_POSITIONS = 10


def default_path(database: Database) -> Path:
    return database.settings_file.parent / "report.html"


def write_report(
    database: Database, file: Path, as_of: date | None = None, portfolios: Sequence[str] | None = None
) -> Path:
    """Readers of the file never see half of it, and all of it is of one moment of the database."""
    with database.connect() as connection:
        connection.execution_options(isolation_level="REPEATABLE READ")
        page = _render(_gather(connection, as_of, portfolios))
    try:
        with tempfile.TemporaryDirectory(dir=file.parent, prefix=".tailcast-") as folder:
            (Path(folder) / file.name).write_text(page, encoding="utf-8")
            (Path(folder) / file.name).replace(file)
    except OSError as error:
        is_full = error.errno in (errno.ENOSPC, errno.EDQUOT)
        cure = (
            "The disk is full: make room, and run `tailcast report`"
            if is_full
            else "Try `tailcast report --output FILE`"
        )
        raise InputError(f"{file}: the report cannot be written: {error.strerror}. {cure}.") from None
    return file.absolute()


def _gather(connection: Connection, wanted: date | None, names: Sequence[str] | None) -> dict[str, Any]:
    as_of = query(connection, "report_date", as_of=wanted or date.max, is_dated=bool(wanted)).scalar()
    if as_of is None or as_of != (wanted or as_of):
        raise InputError(
            f"there are no forecasts{f' as of {wanted}' if wanted else ''} to report on. Run `tailcast run` first."
        )
    figures = (
        query(connection, "report_figures", as_of=as_of, is_dated=bool(wanted), portfolios=list(names or ()) or None)
        .mappings()
        .all()
    )
    # Each portfolio's first figure is shown in depth: long, over the shortest horizon, at the highest confidence.
    portfolios = [_in_depth(connection, dict(next(rows))) for _, rows in groupby(figures, lambda row: row["portfolio"])]
    shown = [portfolio["figure"]["portfolio"] for portfolio in portfolios]
    if absent := sorted(set(names or ()) - set(shown)):
        raise InputError(
            f"the portfolio {absent[0]!r} has no official forecast as of {as_of}. Give its present name or, if it is "
            "retired, a --date on which it was live."
        )
    lists = {
        name: query(connection, f"report_{name}", as_of=as_of, portfolios=shown).mappings().all()
        for name in ("findings", "missing")
    }
    return {"as_of": as_of, "figures": figures, "portfolios": portfolios, **lists}


def _in_depth(connection: Connection, figure: Mapping[str, Any]) -> dict[str, Any]:
    parts = ("days", "contributions", "stress", "stressed", "league")
    days, contributions, stress, stressed, league = (
        query(connection, f"report_{part}", **figure).all() for part in parts
    )
    largest, others = contributions[:_LARGEST_POSITIONS], contributions[_LARGEST_POSITIONS:]
    rest = (
        [(f"{len(others)} more", *(sum(row[column] for row in others) for column in (1, 2, 3)), None)] if others else []
    )
    return {
        "figure": figure,
        "chart": _chart(days),
        "contributions": [*largest, *rest],
        "stress": stress,
        "stressed": stressed,
        "league": league,
    }


def _chart(days: Sequence[Any]) -> dict[str, Any]:
    def rounded(value: float | None) -> float | None:
        return None if value is None else float(f"{value:.5g}")

    normal = NormalDist()
    scores = sorted(normal.inv_cdf(min(max(day.pit, 1e-9), 1 - 1e-9)) for day in days if day.pit is not None)
    # The middle of a long history is thinned. Every point in the tails stays.
    ranks = [
        rank
        for rank in range(len(scores))
        if min(rank, len(scores) - 1 - rank) < 60 or rank % (len(scores) // 200 + 1) == 0
    ]
    return {
        "dates": [str(day.target_date) for day in days],
        **{name: [rounded(getattr(day, name)) for day in days] for name in ("loss", "var", "es")},
        "exceptions": [index for index, day in enumerate(days) if not day.is_missing and day.loss > day.var],
        "missing": [index for index, day in enumerate(days) if day.is_missing],
        "expected": [round(normal.inv_cdf((rank + 0.5) / len(scores)), 3) for rank in ranks],
        "seen": [round(scores[rank], 3) for rank in ranks],
    }


def _money(amount: float | None, sign: str = "") -> str:
    return (
        "–"
        if amount is None
        else format(amount, f"{sign},.{0 if abs(amount) >= 100 or amount == 0 else 2}f").replace("-", "−")
    )


def _render(content: Mapping[str, Any]) -> str:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_FOLDER), autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.filters |= {
        "money": _money,
        "level": lambda level: f"{level * 100:g}%",
        "p": lambda p: "–" if p is None else f"{p:.3f}",
    }
    plotly = Path(str(getattr(find_spec("plotly"), "origin", ""))).parent / "package_data" / "plotly.min.js"
    scripts = [path.read_text(encoding="utf-8") for path in (plotly, _FOLDER / "charts.js")]
    hashes = [base64.b64encode(hashlib.sha256(script.encode()).digest()).decode() for script in scripts]
    return environment.get_template("report.html").render(content, scripts=scripts, hashes=hashes, version=__version__)
