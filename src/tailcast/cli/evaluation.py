"""`tailcast report`, `compare` and `evaluate`."""

from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from tailcast.cli import options
from tailcast.cli.database import PRINTERS, Format, FormatOption
from tailcast.cli.options import Config, Models, Portfolios, date_option, open_database
from tailcast.cli.output import say
from tailcast.errors import InputError

if TYPE_CHECKING:
    import pandas as pd


def report(
    as_of: Annotated[date | None, date_option("--date", "The close to report on.  [default: the latest]")] = None,
    portfolios: Portfolios = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            help="A page, or a workbook if it ends in .xlsx.  [default: report.html beside the settings]",
            show_default=False,
        ),
    ] = None,
    config: Config = None,
) -> None:
    """Write the report for a risk committee, as HTML or for Excel, and print its path."""
    from tailcast.report.page import default_path, write_report

    database = open_database(config)
    print(write_report(database, output or default_path(database), as_of, portfolios))


def _print(frame: "pd.DataFrame", style: Format, is_turned: bool = False) -> None:
    def cell(value: Any) -> Any:
        return float(f"{value:.5g}") if style == Format.table and isinstance(value, float) else value

    frame = frame.assign(as_of=frame["as_of"].dt.date).astype(object)
    rows = [[cell(value) for value in row] for row in frame.where(frame.notna(), None).to_numpy().tolist()]
    if is_turned and style == Format.table:
        measures = [row for row in zip(frame.columns, *rows, strict=True) if row[0] != "note"]
        PRINTERS[style](["measure", *(["value"] * len(rows))], measures)
        print(*(f"\n{note}" for note in frame["note"].dropna().unique()), end="\n")
    else:
        PRINTERS[style](list(frame.columns), rows)


def compare(
    portfolios: Portfolios = None,
    models: Models = None,
    first: Annotated[date | None, date_option("--from", "The first as-of date.  [default: the first there is]")] = None,
    last: Annotated[date | None, date_option("--to", "The last as-of date.  [default: the last there is]")] = None,
    loss: Annotated[
        str, typer.Option(help="quantile, lopez, lopez_quadratic, blanco_ihle or fissler_ziegel.")
    ] = "quantile",
    style: FormatOption = Format.table,
    config: Config = None,
) -> None:
    """Rank the models on their stored backtests: first the coverage tests, then a loss among those that pass."""
    import pandas as pd

    from tailcast.api import evaluation
    from tailcast.sql.access import query

    with open_database(config).connect() as connection:
        result = query(
            connection,
            "compared_days",
            portfolios=portfolios,
            models=models,
            first=first or date.min,
            last=last or date.max,
        )
        days = pd.DataFrame(result.all(), columns=list(result.keys()))
    for column, names in (("portfolio", portfolios), ("model", models)):
        if absent := sorted(set(names or ()) - set(days[column])):
            raise InputError(
                f"the {column} {absent[0]!r} has no outcomes in that period. Check the name, or run `tailcast "
                "backfill`."
            )
    if days.empty:
        raise InputError("there are no outcomes in that period. Run `tailcast backfill` first.")
    _print(evaluation.compare(days, loss=loss), style)


def _heading(of: str) -> Any:
    return typer.Option(help=f"The heading {of}.", show_default=False)


def evaluate(
    file: Annotated[
        Path, typer.Argument(help="A table of date, var, pnl (or loss) and, if there is one, es.", show_default=False)
    ],
    confidence: Annotated[
        float | None, typer.Option(help="Such as 0.99, unless the file says it.", show_default=False)
    ] = None,
    horizon: Annotated[int | None, typer.Option(min=1, help="In sessions.  [default: 1]", show_default=False)] = None,
    last: Annotated[
        int | None, typer.Option(min=1, help="Only so many of the latest outcomes.", show_default=False)
    ] = None,
    var_column: Annotated[str | None, _heading("of the VaR")] = None,
    es_column: Annotated[str | None, _heading("of the ES")] = None,
    pnl_column: Annotated[str | None, _heading("of the outcome, if that is positive for a gain")] = None,
    loss_column: Annotated[str | None, _heading("of the outcome, if that is positive for a loss")] = None,
    date_column: options.DateColumn = None,
    date_order: options.DateOrder = None,
    decimal: options.Decimal = None,
    separator: options.Separator = None,
    encoding: options.Encoding = None,
    sheet: options.Sheet = None,
    style: FormatOption = Format.table,
) -> None:
    """Backtest forecasts that were made elsewhere, or against actual P&L. It needs no project."""
    reading = options.reading_settings(locals())
    from tailcast.api import evaluation
    from tailcast.feeds.outcomes.columns import Choices
    from tailcast.feeds.outcomes.table import read_outcomes

    choices = Choices(confidence, horizon, var_column, es_column, pnl_column, loss_column)
    outcomes = read_outcomes(file, reading, choices)
    for note in outcomes.notes:
        say(note)
    try:
        _print(evaluation.evaluate(outcomes.table, last=last), style, is_turned=True)
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
