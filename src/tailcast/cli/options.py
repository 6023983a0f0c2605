"""Options that several commands share."""

import math
import os
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from tailcast.errors import InputError
from tailcast.location import CONFIG_VARIABLE, SETTINGS_FILE, find_settings

if TYPE_CHECKING:
    from tailcast.config.sources import ReadingSettings
    from tailcast.sql.database import Database


def parse_date(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise typer.BadParameter(f"{text!r} is not a date. Write it like 2024-03-28.") from None


def date_option(name: str, about: str) -> Any:
    return typer.Option(name, parser=parse_date, metavar="YYYY-MM-DD", help=about, show_default=False)


def _reading(about: str) -> Any:
    return typer.Option(help=about, show_default=False)


def use_config(config: Path | None) -> Path | None:
    """Make it the settings file of this process and its children. The option may stand before or after the command."""
    if config is not None:
        os.environ[CONFIG_VARIABLE] = str(config.absolute())
    return config


Config = Annotated[
    Path | None,
    typer.Option(
        "--config", callback=use_config, help=f"The settings file.  [default: ./{SETTINGS_FILE}]", show_default=False
    ),
]
Portfolios = Annotated[list[str] | None, typer.Option("--portfolio", help="Only this portfolio. May be repeated.")]
Models = Annotated[list[str] | None, typer.Option("--model", help="Only this model. May be repeated.")]
Reason = Annotated[str | None, typer.Option(help="Why this is run, for the record.")]

Asset = Annotated[str | None, _reading("The name of the file's one asset.  [default: the file's name]")]
DateColumn = Annotated[str | None, _reading("The heading of the dates.")]
AssetColumn = Annotated[str | None, _reading("The heading of the assets' names.")]
PriceColumn = Annotated[str | None, _reading("The heading of the prices, or the number of their column.")]
DateOrder = Annotated[str | None, _reading("dmy, mdy or ymd.")]
Decimal = Annotated[str | None, _reading("The decimal mark: . or ,")]
Separator = Annotated[str | None, _reading("The character between columns.")]
Encoding = Annotated[str | None, _reading("Such as cp1250.")]
Sheet = Annotated[str | None, _reading("The one sheet to read.")]
Timezone = Annotated[str | None, _reading("The market's own, for times given in UTC.")]
Adjusted = Annotated[bool | None, _reading("Whether the only price already includes dividends.")]
Wide = Annotated[bool | None, _reading("Whether each column is an asset of its own.")]
NextSessionFrom = Annotated[
    str | None, _reading("The time, such as 17:00, from which rows belong to the next session.")
]


def reading_settings(arguments: dict[str, Any]) -> "ReadingSettings":
    from tailcast.config.base import parse
    from tailcast.config.sources import ReadingSettings

    return parse(ReadingSettings, {name: arguments.get(name) for name in ReadingSettings.model_fields}, "option")


def open_database(config: Path | None) -> "Database":
    """An external database needs no project."""
    from tailcast.sql.database import Database, external_url

    try:
        return Database(find_settings(config))
    except InputError:
        if external_url() is None:
            raise
        return Database(Path(SETTINGS_FILE).absolute())


def sizes(given: Sequence[str] | None, option: str) -> dict[str, float]:
    """Of texts such as AAPL=-500. A name may hold an equals sign, as EURUSD=X does."""
    found: dict[str, float] = {}
    for text in given or ():
        name, _, number = text.rpartition("=")
        try:
            size = float(number[:-1]) / 100 if number.endswith("%") and option == "--shock" else float(number)
        except ValueError:
            size = math.nan
        if not (name and math.isfinite(size)):
            raise InputError(f"{option}: {text!r} is not a name with a number. Write it like AAPL=-1500.5.")
        found[name] = found.get(name, 0.0) + size
    return found
