"""`tailcast prices`."""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from tailcast.cli import options, review
from tailcast.cli.output import print_csv, print_table, say

if TYPE_CHECKING:
    import pandas as pd

_SHOWN = 4  # rows at each end, on a terminal
_MOST_NOTES = 20

app = typer.Typer(no_args_is_help=True, help="Look at a price file, and review doubtful prices.", rich_markup_mode=None)


app.add_typer(review.app, name="review")


@app.command()
def preview(
    file: Annotated[Path, typer.Argument(show_default=False)],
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
) -> None:
    """Show how a file is read, and why. Piped, it writes all prices as CSV. It needs no project, and stores nothing."""
    settings = options.reading_settings(locals())
    from tailcast.feeds.reader.files import read_bytes
    from tailcast.feeds.reader.prices import read_file
    from tailcast.feeds.reader.prices.account import account_of

    reading = read_file(read_bytes(file), str(file), settings, lambda _: False)
    notes = [("note", note.detail) for note in reading.notes]
    for label, line in [*account_of(reading), *notes[:_MOST_NOTES]]:
        say(f"{label:9} {line}", "yellow" if label == "note" else "")
    quotes = reading.quotes.astype({"asset": str}).sort_values(["date", "asset", "price"])
    if not sys.stdout.isatty():
        print_csv(["date", "asset", "price"], _rows(quotes, ["price"]))
        return
    fields = [name for name in ("price", "close", "open", "high", "low") if name in quotes]
    if quotes["price"].equals(quotes["close"]):
        fields.remove("close")
    print()
    if len(quotes) <= 2 * _SHOWN:
        print_table(["date", "asset", *fields], _rows(quotes, fields))
    else:
        gap = ["...", *[None] * (len(fields) + 1)]
        print_table(
            ["date", "asset", *fields], [*_rows(quotes[:_SHOWN], fields), gap, *_rows(quotes[-_SHOWN:], fields)]
        )
        say("Pipe this command, or redirect it to a file, for every row as CSV.")


def _rows(quotes: "pd.DataFrame", fields: list[str]) -> Iterator[tuple[Any, ...]]:
    days = quotes["date"].to_numpy().astype("datetime64[D]").tolist()
    return zip(days, quotes["asset"].tolist(), *(quotes[name].tolist() for name in fields), strict=True)
