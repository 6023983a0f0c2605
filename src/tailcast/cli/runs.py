"""The commands that run a flow."""

from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tailcast.cli import options
from tailcast.cli.options import Config, Models, Portfolios, Reason, date_option
from tailcast.cli.output import counted, money, print_table, say
from tailcast.location import find_settings

if TYPE_CHECKING:
    from tailcast.flows.run import RunResult

_MOST_SIGNED_CHANGES = 20

Restate = Annotated[
    bool, typer.Option("--restate", help="Replace the official record with today's official model. Takes a --reason.")
]


def run(
    as_of: Annotated[
        date | None, date_option("--date", "The close to forecast from.  [default: the latest with prices]")
    ] = None,
    portfolios: Portfolios = None,
    models: Models = None,
    reason: Reason = None,
    restate: Restate = False,
    config: Config = None,
) -> None:
    """Run the daily flow: ingest, validate, fit, forecast and score. With no date, it catches up on skipped ones."""
    from tailcast.cli.launch import finish, run_flow

    settings_file = find_settings(config)
    result = run_flow(
        "daily", settings_file, as_of=as_of, portfolios=portfolios, models=models, reason=reason, restate=restate
    )
    tell_what_was_added(result)
    print_forecasts(settings_file, result, portfolios, models)
    finish(result)


def backfill(
    first: Annotated[date, date_option("--from", "The first as-of date.")],
    last: Annotated[date, date_option("--to", "The last as-of date.")],
    portfolios: Portfolios = None,
    models: Models = None,
    reason: Reason = None,
    restate: Restate = False,
    is_bare: Annotated[
        bool, typer.Option("--no-explanations", help="Leave them out, which is quicker. Limits are still checked.")
    ] = False,
    config: Config = None,
) -> None:
    """Run the daily flow for each session in a range. Run again, it does only what is missing or has changed."""
    from tailcast.cli.launch import finish, run_flow

    settings_file = find_settings(config)
    result = run_flow(
        "backfill",
        settings_file,
        first=first,
        last=last,
        portfolios=portfolios,
        models=models,
        reason=reason,
        restate=restate,
        explanations=not is_bare,
    )
    tell_what_was_added(result)
    print_backtest(settings_file, result, portfolios, models)
    finish(result)


def recompute(portfolios: Portfolios = None, reason: Reason = None, config: Config = None) -> None:
    """Renew just the forecasts that rested on a price or an event which has changed since."""
    from tailcast.cli.launch import finish, run_flow

    result = run_flow("recompute", find_settings(config), portfolios=portfolios, reason=reason)
    tell_what_was_added(result)
    say(f"Recomputed {counted(result.calculated, 'stale calculation')}.")
    finish(result)


def ingest(
    files: Annotated[
        list[str] | None, typer.Argument(help="Files to load.  [default: the project's sources]", show_default=False)
    ] = None,
    asset: options.Asset = None,
    date_column: options.DateColumn = None,
    asset_column: options.AssetColumn = None,
    price_column: options.PriceColumn = None,
    date_order: options.DateOrder = None,
    decimal: options.Decimal = None,
    separator: options.Separator = None,
    encoding: options.Encoding = None,
    sheet: options.Sheet = None,
    timezone: options.Timezone = None,
    adjusted: options.Adjusted = None,
    wide: options.Wide = None,
    next_session_from: options.NextSessionFrom = None,
    again: Annotated[
        bool, typer.Option("--again", help="Ask the services for stored prices too: for all assets, or one --asset.")
    ] = False,
    first: Annotated[
        date | None, date_option("--from", "With --again, the first date.  [default: the overlap]")
    ] = None,
    config: Config = None,
) -> None:
    """Load and validate prices, and forecast nothing."""
    reading = options.reading_settings(locals())
    from tailcast.cli.launch import finish, run_flow

    if (again and files) or (first and not again):
        raise typer.BadParameter("--from goes with --again, and neither with a FILE.")
    if not files and reading.model_dump(exclude_none=True, exclude={"asset"} if again else None):
        raise typer.BadParameter("these options go with a FILE. For a source, set them in its section of the settings.")
    result = run_flow("ingest", find_settings(config), files=files, reading=reading, again=again, first=first)
    tell_what_was_added(result)
    finish(result)


def tell_what_was_added(result: "RunResult") -> None:
    loaded, record = result.loaded, result.record
    parts = [f"{counted(loaded.prices, 'price')} added" if loaded.deliveries else "no new prices"]
    if loaded.events:
        parts.append(f"{counted(loaded.events, 'event')} added or changed")
    if loaded.findings:
        parts.append(f"{counted(loaded.findings, 'finding')} in reporting.data_issues")
    if record.last_as_of:
        span = (
            record.last_as_of
            if record.first_as_of == record.last_as_of
            else f"{record.first_as_of} to {record.last_as_of}"
        )
        parts.append(f"{counted(record.forecasts_added, 'forecast')} added as of {span}")
    if result.up_to_date:
        parts.append("the others were up to date" if record.forecasts_added else "all were up to date")
    say(f"Run {record.run_id}: {'; '.join(parts)}.")
    for notice in (*result.notices, *result.signed_changes[:_MOST_SIGNED_CHANGES]):
        say(notice, "yellow")
    if others := result.signed_changes[_MOST_SIGNED_CHANGES:]:
        say(f"... and {counted(len(others), 'more change')} to signed dates, in reporting.signed_changes.", "yellow")
    tell_of_stale(result.stale)


def tell_of_stale(count: int) -> None:
    if count:
        say(
            f"{counted(count, 'calculation')} in reporting.stale_forecasts rested on prices or events that have "
            "changed: "
            "run `tailcast recompute`.",
            "yellow",
        )


def print_forecasts(
    settings_file: Path, result: "RunResult", portfolios: list[str] | None = None, models: list[str] | None = None
) -> None:
    from tailcast.sql.access import query
    from tailcast.sql.database import Database

    with Database(settings_file).connect() as connection:
        rows = query(
            connection, "shown_forecasts", as_of=result.record.last_as_of, portfolios=portfolios, models=models
        ).all()
    print(
        f"\nVaR and expected shortfall as of {result.record.last_as_of} (a loss is positive; * marks the "
        "official model)"
    )
    print_table(
        ["portfolio", "model", "side", "confidence", "target_date", "var", "es", "currency", "status"],
        [(*row[:5], money(row.var), money(row.es), row.currency, row.status) for row in rows],
        numbers=("var", "es"),
    )
    for portfolio, note in dict.fromkeys((row.portfolio, row.note) for row in rows if row.status == "degraded"):
        say(f"degraded for {portfolio}: {note}", "yellow")


def print_backtest(
    settings_file: Path, result: "RunResult", portfolios: list[str] | None = None, models: list[str] | None = None
) -> None:
    from tailcast.sql.access import query
    from tailcast.sql.database import Database

    with Database(settings_file).connect() as connection:
        found = query(
            connection,
            "shown_summaries",
            first=result.record.first_as_of,
            last=result.record.last_as_of,
            portfolios=portfolios,
            models=models,
        )
        columns, rows = list(found.keys()), found.all()
    if rows:
        print("\nBacktest of hypothetical P&L, over the last 250 outcomes at most")
        print_table(
            columns,
            [(*row[:-2], *("" if p is None else f"{p:.3f}" for p in row[-2:])) for row in rows],
            numbers=columns[-2:],
        )
