"""The commands, in the order of `--help`."""

from typing import Annotated

import typer

from tailcast import __version__
from tailcast.cli import (
    alerts,
    database,
    evaluation,
    events,
    holdings,
    prices,
    project,
    questions,
    record,
    runs,
    serve,
    status,
    what_if,
)
from tailcast.cli.options import Config

app = typer.Typer(no_args_is_help=True, pretty_exceptions_enable=False, add_completion=False, rich_markup_mode=None)


def _show_version(is_asked: bool) -> None:
    if is_asked:
        print(f"tailcast {__version__}")
        raise typer.Exit


@app.callback()
def _tailcast(
    config: Config = None,
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Forecast Value-at-Risk and expected shortfall every night, and keep the record of how each forecast turned out.

    Exit status: 0 all forecasts made; 1 failed; 2 bad usage, settings or input; 3 some forecasts missing.
    """


for _command in (
    project.demo,
    project.init,
    project.check,
    status.status,
    runs.run,
    runs.backfill,
    runs.recompute,
    runs.ingest,
    questions.losses,
    questions.var_changes,
    questions.exposures,
    questions.risk,
    questions.scenarios,
    questions.stress,
    questions.limits,
    what_if.what_if,
    record.sign_off,
    record.explain,
    database.sql,
    project.models,
    evaluation.report,
    evaluation.compare,
    evaluation.evaluate,
    serve.serve,
    serve.watch,
):
    app.command()(_command)
app.add_typer(prices.app, name="prices")
app.add_typer(holdings.app, name="holdings")
app.add_typer(events.app, name="events")
app.add_typer(alerts.app, name="alerts")
app.add_typer(database.app, name="db")
