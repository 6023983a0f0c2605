"""`tailcast what-if`."""

import math
import tomllib
from collections.abc import Iterator, Sequence
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from tailcast.cli.database import Format, FormatOption
from tailcast.cli.options import Config, date_option, sizes
from tailcast.cli.output import say
from tailcast.cli.tables import print_rows
from tailcast.errors import InputError

if TYPE_CHECKING:
    from tailcast.sql.standing import Standing


def _many(name: str, metavar: str, about: str) -> Any:
    return typer.Option(name, metavar=metavar, help=f"{about} May be repeated.", show_default=False)


def what_if(
    portfolio: Annotated[str | None, typer.Option(help="Whose.  [default: the only one]", show_default=False)] = None,
    quantities: Annotated[list[str] | None, _many("--quantity", "ASSET=N", "Buy so many units, or sell -N.")] = None,
    values: Annotated[list[str] | None, _many("--value", "ASSET=N", "Buy for so much, or sell for -N.")] = None,
    trades: Annotated[
        list[str] | None, _many("--trade", "KEYS", "Any position, as in the settings: 'asset=\"X\", quantity=1'.")
    ] = None,
    closed: Annotated[
        list[str] | None, _many("--close", "POSITION", "Sell this position whole, in all its lots.")
    ] = None,
    file: Annotated[
        Path | None, typer.Option(help="Trades, written as a file of holdings is.", show_default=False)
    ] = None,
    hedge: Annotated[
        str | None,
        typer.Option(metavar="ASSET|KEYS", help="Find the size of it that lowers VaR most.", show_default=False),
    ] = None,
    models: Annotated[list[str] | None, _many("--model", "NAME", "In place of the official one.")] = None,
    as_of: Annotated[date | None, date_option("--date", "The close to trade at.  [default: the last run]")] = None,
    style: FormatOption = Format.table,
    config: Config = None,
) -> None:
    """Show VaR, ES and limits before and after some trades, and size a hedge. It stores nothing."""
    from tailcast.config.project import Project
    from tailcast.engine.proposal import Proposal
    from tailcast.engine.what_if import COLUMNS, WhatIf
    from tailcast.models.numerics.compiled import one_blas_thread
    from tailcast.sql import standing

    project = Project.load(config)
    own, day = standing.portfolio_on(project, portfolio, models or (), as_of)
    given = [
        *({"asset": asset, "quantity": size} for asset, size in sizes(quantities, "--quantity").items()),
        *({"asset": asset, "value": size} for asset, size in sizes(values, "--value").items()),
        *(_keys(text, "--trade") for text in trades or ()),
        *(_in_file(file, own.name, own.currency, day) if file else ()),
    ]
    proposal = Proposal.of(given, closed or (), _keys(hedge, "--hedge") if hedge and _has_keys(hedge) else hedge)
    found = standing.standing(project, own, day, proposal)
    with one_blas_thread():
        asked = (WhatIf(found.portfolio, model, found.as_of, proposal, found.forecaster) for model in own.models)
        rows = [row for one in asked for row in one.rows()]
    for notice in (*found.notices, *_on_stored(found, rows)):
        say(notice, "yellow")
    title = f"{own.name} as of {day}, in {own.currency} (a loss is positive)"
    print_rows(title, COLUMNS, rows, style, hidden=("portfolio", "as_of"))


def _has_keys(text: str) -> bool:
    return "=" in text and any(mark in text for mark in "\"',")


def _keys(text: str, option: str) -> dict[str, Any]:
    table = text if text.lstrip().startswith("{") else f"{{{text}}}"
    try:
        return dict(tomllib.loads(f"keys = {table}")["keys"])
    except tomllib.TOMLDecodeError:
        cure = 'Write them as in the settings: asset = "AAPL", quantity = 100.'
        raise InputError(f"{option}: {text!r} is not a position's keys. {cure}") from None


def _in_file(file: Path, portfolio: str, currency: str, day: date) -> list[dict[str, Any]]:
    from tailcast.feeds.holdings.trades import read_trades

    return [one.as_given for one in read_trades(file, portfolio, currency, day)]


def _on_stored(found: "Standing", rows: Sequence[dict[str, Any]]) -> Iterator[str]:
    for model, recorded in found.stored.items():
        own = (row for row in rows if (row["model"], row["measure"]) == (model, "var"))
        pairs = ((row["before"], recorded.figures.get((row["side"], row["confidence"], row["horizon"]))) for row in own)
        if any(stored and not math.isclose(before, stored.var, rel_tol=1e-6) for before, stored in pairs):
            yield f"The figures before are not those stored for {model}: positions, settings or prices have changed."
