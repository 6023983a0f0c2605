"""`tailcast sign-off` and `explain`."""

from datetime import date
from typing import Annotated

import typer

from tailcast.cli.options import Config, Portfolios, open_database, parse_date
from tailcast.cli.output import counted, money, print_table, say
from tailcast.cli.runs import tell_of_stale


def sign_off(
    as_of: Annotated[date, typer.Argument(parser=parse_date, metavar="DATE", help="The as-of date of the figures.")],
    by: Annotated[str, typer.Option("--by", help="Who signs.", show_default=False)],
    portfolios: Portfolios = None,
    config: Config = None,
) -> None:
    """Mark a date's official figures as final. A later change to them is flagged and alerted."""
    from tailcast.sql.access import query
    from tailcast.sql.stores import sign_offs

    with open_database(config).transaction() as connection:
        figures, without = sign_offs.sign_off(connection, as_of, by, portfolios or ())
        stale = sum(
            query(connection, "is_stale", portfolio=name, model=model, as_of=as_of).scalar_one()
            for name, model in {(figure.issued_as, figure.model) for figure in figures}
        )
    print_table(
        ["portfolio", "model", "side", "confidence", "horizon", "var", "es", "currency", "status"],
        [(*row[:5], money(row.var), money(row.es), row.currency, row.status) for row in figures],
        numbers=("var", "es"),
    )
    say(f"{by.strip()} signed {counted(len(figures), 'figure')} as of {as_of}.")
    if without:
        say(f"Not signed, for lack of an official forecast as of that date: {', '.join(without)}.", "yellow")
    tell_of_stale(stale)


def explain(
    day: Annotated[
        date, typer.Argument(parser=parse_date, metavar="DATE", help="The day of the loss, as the alert gives it.")
    ],
    portfolio: Annotated[str, typer.Option("--portfolio", help="Whose exception.", show_default=False)],
    cause: Annotated[str, typer.Option("--cause", help="Why it came about.", show_default=False)],
    by: Annotated[str | None, typer.Option("--by", help="Who says so.  [default: you]", show_default=False)] = None,
    horizon: Annotated[
        int | None, typer.Option(min=1, max=260, help="Only that of this horizon.", show_default=False)
    ] = None,
    config: Config = None,
) -> None:
    """Attach a cause to a day's exceptions in the official record. They still count."""
    from tailcast.sql.stores import sign_offs
    from tailcast.sql.stores.runs import current_user

    with open_database(config).transaction() as connection:
        count = sign_offs.explain(connection, day, portfolio, cause, current_user() if by is None else by, horizon)
    say(f"Attached the cause to {counted(count, 'exception')} of {portfolio} on {day}.")
