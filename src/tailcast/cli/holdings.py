"""`tailcast holdings`."""

import sys
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from tailcast.cli import options
from tailcast.cli.options import date_option
from tailcast.cli.output import counted, print_csv, print_table, say
from tailcast.errors import InputError

if TYPE_CHECKING:
    from tailcast.config.portfolios import HoldingsSettings
    from tailcast.engine.timeline import Timeline

app = typer.Typer(no_args_is_help=True, help="Look at a file of holdings.", rich_markup_mode=None)

_ALWAYS = ("asset", "quantity", "multiplier", "value", "cash", "currency")
_MOST_ROWS = 20
_MOST_TABLES = 3


def _option(about: str, *names: str) -> Any:
    return typer.Option(*names, help=about, show_default=False)


_ForBonds = Annotated[
    list[str] | None, _option("For bonds: a value, or TEXT=value for rows with that cell or currency. May be repeated.")
]


@app.command()
def preview(
    file: Annotated[str, typer.Argument(help="A file, a folder or a pattern.", show_default=False)],
    portfolio: Annotated[str | None, _option("Whose rows to take, or * for all.")] = None,
    day: Annotated[date | None, date_option("--date", "The book's date, if the file does not give it.")] = None,
    table: Annotated[int | None, _option("Which of several tables of positions, from 1.")] = None,
    date_column: options.DateColumn = None,
    asset_column: options.AssetColumn = None,
    quantity_column: Annotated[str | None, _option("The heading of the quantities.")] = None,
    value_column: Annotated[str | None, _option("The heading of the values.")] = None,
    currency_column: Annotated[str | None, _option("The heading of each value's currency.")] = None,
    currency: Annotated[str | None, _option("The currency of values that name none.")] = None,
    rows: Annotated[
        list[str] | None, _option("TEXT=asset, cash or ignore, for rows with that cell. May be repeated.", "--rows")
    ] = None,
    tags: Annotated[
        list[str] | None, _option("The heading of a column of tags, or TAG=heading. May be repeated.", "--tags")
    ] = None,
    volatility: Annotated[str | None, _option("For options that have none: a number, a series or historical.")] = None,
    rate: Annotated[str | None, _option("For options that have none: a number or a series.")] = None,
    exercise: Annotated[str | None, _option("For options that have none: european or american.")] = None,
    curve: _ForBonds = None,
    spread: _ForBonds = None,
    frequency: _ForBonds = None,
    day_count: _ForBonds = None,
    date_order: options.DateOrder = None,
    decimal: options.Decimal = None,
    separator: options.Separator = None,
    encoding: options.Encoding = None,
    sheet: options.Sheet = None,
) -> None:
    """Show how a file is read, and why. When piped, print the positions as CSV. It needs no project."""
    settings = _settings(locals())
    from tailcast.feeds.holdings import find_holdings
    from tailcast.feeds.holdings.account import account_of

    holdings = find_holdings(None, settings, Path())
    is_shown = sys.stdout.isatty()
    for one in holdings.tables[-_MOST_TABLES:]:
        for subject, text in account_of(one):
            say(f"{subject:<12} {text}")
        say("")
    if len(holdings.tables) > _MOST_TABLES:
        say(f"These are the last of {len(holdings.tables):,} tables.")
    timeline = holdings.timeline
    _print_books(timeline, is_shown)
    if any(isinstance(book, str) for book in timeline.snapshots):
        faults = [": ".join(filter(None, entry[1:])) for entry in holdings.entries if isinstance(entry[2], str)]  # type: ignore[arg-type]
        first, *others = dict.fromkeys([*(book for book in timeline.snapshots if isinstance(book, str)), *faults])
        more = [f"and {len(others) - _MOST_ROWS:,} more"] * (len(others) > _MOST_ROWS)
        raise InputError("\n".join([first, *others[:_MOST_ROWS], *more]))


def _settings(arguments: dict[str, Any]) -> "HoldingsSettings":
    from tailcast.config.base import parse
    from tailcast.config.portfolios import HoldingsSettings

    given = {name: arguments.get(name) for name in HoldingsSettings.model_fields}
    rows = {text: kind for text, _, kind in (pair.rpartition("=") for pair in arguments["rows"] or ())}
    numbers = {name: _number_or_name(arguments[name]) for name in ("volatility", "rate")}
    of_bonds = {name: _one_or_table(name, arguments[name]) for name in ("curve", "spread", "frequency", "day_count")}
    own = {"path": arguments["file"], "date": arguments["day"], "rows": rows, "tags": _tags(arguments["tags"] or [])}
    return parse(HoldingsSettings, given | numbers | of_bonds | own, "option")


def _tags(given: list[str]) -> dict[str, str]:
    tags: dict[str, str] = {}
    for text in given:
        tag, is_named, heading = map(str.strip, text.partition("="))
        tag, heading = (tag, heading) if is_named else (tag.lower(), tag)
        if not (tag and heading):
            raise InputError(f"--tags {text!r}: give a heading, or a tag and its heading, as in country=Location.")
        if tags.setdefault(tag, heading) != heading:
            raise InputError(f"--tags: the tag {tag} is both {tags[tag]!r} and {heading!r}. Keep one.")
    return tags


def _one_or_table(name: str, given: list[str] | None) -> Any:
    pairs = (pair.rpartition("=") for pair in given or ())
    table = {text: _number_or_name(value) if name == "spread" else value for text, _, value in pairs}
    if "" in table and len(given or ()) > 1:
        raise InputError(f"give --{name.replace('_', '-')} one value, or TEXT=value each time.")
    return table.get("", table or None)


def _number_or_name(text: str | None) -> float | str | None:
    try:
        return float(text or "")
    except ValueError:
        return text


def _print_books(timeline: "Timeline", is_shown: bool) -> None:
    """The CSV is itself a file of holdings, in a position's own keys."""
    from tailcast.feeds.holdings.tag_cells import tag_in

    positions = [
        (day, _by_heading(position.as_given))
        for day, book in zip(timeline.dates, timeline.snapshots, strict=True)
        if not isinstance(book, str)
        for position in book
    ]
    if not positions:
        return
    used = dict.fromkeys(key for _, keys in positions for key in keys)
    tags = sorted(filter(tag_in, used))
    names = [key for key in _ALWAYS if key in used or not is_shown]
    names += [*(key for key in used if key not in (*_ALWAYS, *tags)), *tags]
    rows = [[day, *(_as_cell(keys.get(name)) for name in names)] for day, keys in positions]
    if is_shown:
        print_table(["date", *names], rows[:_MOST_ROWS])
    else:
        print_csv(["date", *names], rows)
    cut = f" The first {_MOST_ROWS} are shown." if is_shown and len(rows) > _MOST_ROWS else ""
    sys.stdout.flush()
    say(f"{counted(len(rows), 'position')} on {counted(len({day for day, _ in positions}), 'date')}.{cut}")


def _by_heading(keys: dict[str, Any]) -> dict[str, Any]:
    """Each tag has a column, as a value may hold the signs that set pairs apart."""
    from tailcast.feeds.holdings.tag_cells import heading_of

    tags = {heading_of(tag): value for tag, value in keys.get("tags", {}).items()}
    return {key: term for key, term in keys.items() if key != "tags"} | tags


def _as_cell(value: Any) -> Any:
    if isinstance(value, list):  # of dividends
        return "; ".join(f"{day}: {amount}" for day, amount in value)
    return int(value) if isinstance(value, float) and value.is_integer() else value
