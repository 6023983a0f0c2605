"""A file of forecasts that were made elsewhere, beside their P&L."""

from pathlib import Path

import numpy as np
import pandas as pd

from tailcast.config.sources import ReadingSettings
from tailcast.feeds.reader.dates import read_dates
from tailcast.feeds.reader.files import grids, read_bytes
from tailcast.feeds.reader.frame import NoTable, find_tables
from tailcast.feeds.reader.numbers import read_numbers
from tailcast.feeds.reader.words import plain

_NUMBERS = {name: name for name in ("var", "es", "pnl", "loss", "confidence", "horizon")} | {
    "valueatrisk": "var",
    "expectedshortfall": "es",
    "cvar": "es",
    "pl": "pnl",
    "profitandloss": "pnl",
}
_NAMES = ("portfolio", "model", "side")


def read_outcomes(file: Path, settings: ReadingSettings) -> pd.DataFrame:
    """A table for `tailcast.evaluate`."""
    found = grids(read_bytes(file), str(file), settings)
    if not found:
        raise NoTable(f"{file}: it is empty.")
    table = find_tables(found[0], settings)[0]
    body = table.body
    headings = next(
        (row for row in reversed(table.above) if any(_NUMBERS.get(plain(cell)) == "var" for cell in row)), None
    )
    if headings is None or not {"pnl", "loss"} & {_NUMBERS.get(plain(cell)) for cell in headings}:
        body.fail(None, "no row has the headings date, var, and pnl or loss. Add them.")
    numbers = {index: _NUMBERS[plain(cell)] for index, cell in enumerate(headings) if plain(cell) in _NUMBERS}
    if len(set(numbers.values())) < len(numbers):
        body.fail(None, f"two of {', '.join(headings[index] for index in numbers)} mean the same. Remove one.")
    for index in (index for index, cell in enumerate(headings) if not cell and index > table.date_column):
        body.fail(
            int(np.argmax(body.columns[index].is_filled())),
            "a cell stands under no heading. Quote any number that holds the separator.",
        )
    columns = {
        numbers[index]: values for index, values in read_numbers(body, list(numbers), headings, settings).items()
    }
    names = {
        plain(cell): body.columns[index].text.to_pylist()
        for index, cell in enumerate(headings)
        if plain(cell) in _NAMES
    }
    return pd.DataFrame({"date": read_dates(body, table.date_column, settings), **columns, **names})
