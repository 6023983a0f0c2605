"""The commands that answer the morning's questions. Each reads one of the `reporting` views, and needs no project."""

from datetime import date
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from tailcast.cli.database import Format, FormatOption
from tailcast.cli.options import Config, Models, Portfolios, date_option, open_database, sizes
from tailcast.cli.output import say
from tailcast.cli.shock import stress_now
from tailcast.cli.tables import print_rows
from tailcast.errors import InputError

AsOf = Annotated[date | None, date_option("--date", "The as-of date.  [default: the latest]")]


class Detail(StrEnum):
    factor = "factor"
    position = "position"


By = Annotated[Detail | None, typer.Option(help="Each factor's move, or each position's loss.", show_default=False)]


def _show(question: str, title: str, style: Format, config: Path | None, **scope: Any) -> None:
    from tailcast.sql.questions import answer, gaps

    with open_database(config).connect() as connection:
        day, columns, rows = answer(connection, question, **scope)
        notices = list(gaps(connection, scope["portfolios"], day))
    print_rows(
        title.format(day=day), columns, rows, style, hidden=("as_of",) if question != "losses" else ("target_date",)
    )
    for notice in notices:
        say(notice, "yellow")


def losses(
    portfolios: Portfolios = None,
    day: Annotated[date | None, date_option("--date", "The day of the loss.  [default: the latest]")] = None,
    style: FormatOption = Format.table,
    config: Config = None,
) -> None:
    """Why did we lose? Each position's loss, by class of factor, time and cash received."""
    _show("losses", "Losses up to {day} (a loss is positive)", style, config, portfolios=portfolios, day=day)


def var_changes(
    portfolios: Portfolios = None,
    models: Models = None,
    day: AsOf = None,
    style: FormatOption = Format.table,
    config: Config = None,
) -> None:
    """Why did VaR move? From the last figure to this one, by cause."""
    _show("var_changes", "Changes of VaR as of {day}", style, config, portfolios=portfolios, models=models, day=day)


def exposures(
    portfolios: Portfolios = None,
    day: AsOf = None,
    is_netted: Annotated[bool, typer.Option("--net", help="Sum the positions, by factor.")] = False,
    style: FormatOption = Format.table,
    config: Config = None,
) -> None:
    """What are we exposed to? Value, delta, gamma, vega, theta and PV01, by position and factor."""
    title = "Exposures as of {day} (gains: delta per 100%, vega per point, theta per day, pv01 per basis point up)"
    _show("net_exposures" if is_netted else "exposures", title, style, config, portfolios=portfolios, day=day)


def risk(
    portfolios: Portfolios = None,
    tag: Annotated[
        str | None, typer.Option(help="Such as sector.  [default: by class of factor]", show_default=False)
    ] = None,
    models: Models = None,
    day: AsOf = None,
    style: FormatOption = Format.table,
    config: Config = None,
) -> None:
    """Where is the risk? VaR and ES by class of factor or by a tag, as components and standing alone."""
    question = "risk_by_tag" if tag else "risk_by_class"
    _show(question, "Risk as of {day}", style, config, portfolios=portfolios, models=models, day=day, tag=tag)


def scenarios(
    portfolios: Portfolios = None,
    by: By = None,
    models: Models = None,
    day: AsOf = None,
    style: FormatOption = Format.table,
    config: Config = None,
) -> None:
    """What does a bad day look like? The worst scenarios of a forecast."""
    question, title = f"scenarios_by_{by}" if by else "scenarios", "The worst scenarios as of {day}"
    _show(question, title, style, config, portfolios=portfolios, models=models, day=day)


def _moves(name: str, metavar: str, about: str) -> Any:
    return typer.Option(name, metavar=metavar, help=f"{about} The other factors follow.", show_default=False)


def stress(
    portfolios: Portfolios = None,
    shocks: Annotated[list[str] | None, _moves("--shock", "NAME=SHARE", "Try a move now, such as WTI=-20%.")] = None,
    shifts: Annotated[list[str] | None, _moves("--shift", "NAME=N", "The same, in the series' own units.")] = None,
    points: Annotated[
        list[str] | None, _moves("--basis-points", "NAME=N", "The same, for a curve or a spread.")
    ] = None,
    by: By = None,
    day: AsOf = None,
    style: FormatOption = Format.table,
    config: Config = None,
) -> None:
    """What if oil falls 20%? The stored stress losses, or those of a shock that you give, which is not stored."""
    moves = {
        "shocks": sizes(shocks, "--shock"),
        "shifts": sizes(shifts, "--shift"),
        "basis_points": sizes(points, "--basis-points"),
    }
    if not any(moves.values()):
        question = f"stress_by_{by}" if by else "stress"
        _show(question, "Stress as of {day} (a loss is positive)", style, config, portfolios=portfolios, day=day)
    elif len(portfolios or ()) > 1:
        raise InputError("a shock is tried on one portfolio. Name just one.")
    else:
        stress_now(portfolios[0] if portfolios else None, moves, day, by, style, config)


def limits(
    portfolios: Portfolios = None,
    day: AsOf = None,
    is_against: Annotated[bool, typer.Option("--benchmark", help="Show VaR and ES against the benchmark.")] = False,
    style: FormatOption = Format.table,
    config: Config = None,
) -> None:
    """Are we within limits? The use of each, the highest first."""
    question, title = ("benchmark", "Against the benchmark") if is_against else ("limits", "Limits")
    _show(question, title + " as of {day}", style, config, portfolios=portfolios, day=day)
