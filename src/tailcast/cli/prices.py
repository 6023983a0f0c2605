"""`tailcast prices`."""

from pathlib import Path
from typing import Annotated

import typer

from tailcast.cli import options, review
from tailcast.cli.output import print_csv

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
) -> None:
    """Print how a file is read, as CSV. It needs no project, and stores nothing."""
    reading = options.reading_settings(locals())
    from tailcast.feeds.reader.files import read_bytes
    from tailcast.feeds.reader.prices import read_prices

    quotes = read_prices(read_bytes(file), str(file), reading).sort_values(["date", "asset", "price"])
    days = quotes["date"].to_numpy().astype("datetime64[D]").tolist()
    print_csv(["date", "asset", "price"], zip(days, quotes["asset"].tolist(), quotes["price"].tolist(), strict=True))
