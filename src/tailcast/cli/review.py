"""`tailcast prices review`."""

import math
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tailcast.cli.database import PRINTERS, Format, FormatOption
from tailcast.cli.options import Config, date_option, open_database, parse_date, use_config
from tailcast.cli.output import counted, say
from tailcast.cli.runs import tell_of_stale

if TYPE_CHECKING:
    from tailcast.sql.stores.reviews import Review

app = typer.Typer(rich_markup_mode=None)

Day = Annotated[date, typer.Argument(parser=parse_date, metavar="DATE")]
Why = Annotated[str, typer.Option("--reason", help="Why, for the record.")]
Who = Annotated[str | None, typer.Option("--by", help="Who decides.  [default: you]", show_default=False)]
Which = Annotated[float | None, typer.Option("--price", help="Which price, if the day has been quoted at several.")]
Through = Annotated[date | None, date_option("--through", "All prices from DATE to this one.")]


@app.callback(invoke_without_command=True)
def _review(context: typer.Context, config: Config = None) -> None:
    """List the held and flagged prices, accept or reject them, or declare a split."""
    use_config(config)
    if context.invoked_subcommand is None:
        show()


@app.command("list")
def show(
    asset: Annotated[str | None, typer.Argument(show_default=False)] = None,
    decided: Annotated[bool, typer.Option("--all", help="Those that are settled too.")] = False,
    style: FormatOption = Format.table,
    config: Config = None,
) -> None:
    """List the held, flagged and missing prices that await a decision."""
    from tailcast.sql.access import query

    with open_database(config).connect() as connection:
        result = query(connection, "shown_findings", asset=asset, decided=decided)
        shown = slice(None if decided else -3)
        PRINTERS[style](list(result.keys())[shown], (row[shown] for row in result))


def _begin(asset: str, day: date, reason: str, by: str | None, config: Path | None) -> "Review":
    from tailcast.config.project import Project
    from tailcast.sql.stores.reviews import Review
    from tailcast.sql.stores.runs import current_user

    return Review(Project.load(config), asset, day, by or current_user(), reason)


def tell_of_change(message: str, config: Path | None) -> None:
    from tailcast.sql.access import query

    say(message)
    with open_database(config).connect() as connection:
        tell_of_stale(query(connection, "count_stale").scalar_one())


@app.command()
def accept(
    asset: str,
    day: Day,
    reason: Why,
    by: Who = None,
    price: Which = None,
    through: Through = None,
    config: Config = None,
) -> None:
    """Use a price as true, with the return that it makes. For a change of units or a split, declare a split."""
    count = _begin(asset, day, reason, by, config).decide("accepted", price, through)
    tell_of_change(f"Accepted {counted(count, 'price')} of {asset}.", config)


@app.command()
def reject(
    asset: str,
    day: Day,
    reason: Why,
    by: Who = None,
    price: Which = None,
    through: Through = None,
    config: Config = None,
) -> None:
    """Stop using a price. Its day is a gap until a source gives another."""
    count = _begin(asset, day, reason, by, config).decide("rejected", price, through)
    tell_of_change(f"Rejected {counted(count, 'price')} of {asset}.", config)


def _ratio(text: str) -> float:
    new, _, old = text.partition(":")
    try:
        ratio = float(new) / float(old or 1)
    except (ValueError, ZeroDivisionError):
        ratio = math.nan
    if not 0 < ratio < math.inf:
        raise typer.BadParameter(f"{text!r} is not a ratio. Write new shares to old, like 4:1 or 1:10.")
    return ratio


@app.command()
def split(
    asset: str,
    day: Day,
    ratio: Annotated[float, typer.Argument(parser=_ratio, metavar="NEW:OLD")],
    reason: Why,
    by: Who = None,
    config: Config = None,
) -> None:
    """Declare a split or a change of units, from its first day. It then leaves no return. 1:1 takes it back."""
    _begin(asset, day, reason, by, config).split(ratio)
    tell_of_change(f"The prices of {asset} before {day} are now divided by {ratio:g}.", config)
