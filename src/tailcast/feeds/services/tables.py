"""A vendor's answer, as quotes. Its columns, its ISO dates and its decimal point are known, so nothing is guessed: an
answer in another form is refused."""

import csv
import io
import json
from dataclasses import replace
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

from tailcast.config.reading import ReadingSettings
from tailcast.errors import InputError
from tailcast.feeds.delivery import Ahead, Finding
from tailcast.feeds.services.trouble import NoPrices, message_in
from tailcast.feeds.services.vendors import Columns, Vendor
from tailcast.models.numerics.arrays import Array

_MISSING = ("", ".", "NaN", "nan", "None", "null")
_AS_VENDORS_WRITE = {"decimal": ".", "date_order": "ymd", "separator": ",", "encoding": "utf-8"}


class Answer(NamedTuple):
    """All is as in a `Delivery`."""

    quotes: pd.DataFrame
    ahead: tuple[Ahead, ...] = ()
    trading_on: date | None = None
    findings: tuple[Finding, ...] = ()


def is_described_otherwise(reading: ReadingSettings) -> bool:
    """Whether the settings are for a mirror that writes in a way of its own, and is then read as any file is."""
    given = reading.model_dump(include=set(ReadingSettings.model_fields), exclude_none=True)
    others = given.keys() - {"asset", "price_column", "adjusted", "timezone"}
    return any(given[key] != _AS_VENDORS_WRITE.get(key) for key in others)


def read_answer(content: bytes, vendor: Vendor, place: str, reading: ReadingSettings) -> Answer:
    """Raises `NoPrices`, or another `InputError`."""
    assert vendor.columns is not None  # noqa: S101
    columns, asset = vendor.columns, reading.asset or ""
    if reading.price_column:
        columns = replace(columns, price=reading.price_column, close=reading.price_column)
    try:
        rows = _rows(_cells(content, place), columns)
    except NoPrices:
        raise
    except (ValueError, csv.Error, RecursionError) as error:
        raise InputError(
            f"{place}: the answer is not the vendor's table of prices, as {error}. It begins "
            f"{message_in(content)[:120]!r}."
        ) from None
    quotes, ahead = _priced(rows, asset)
    if quotes.empty:
        raise NoPrices(place)
    quotes["asset"] = pd.Categorical([asset] * len(quotes))
    is_adjusted = vendor.includes_dividends or (reading.price_column or "").lower().startswith("adj")
    if columns.price == columns.close and (is_adjusted if reading.adjusted is None else reading.adjusted):
        quotes["is_adjusted"] = True
    return Answer(quotes, ahead)


def _cells(content: bytes, place: str) -> pd.DataFrame:
    """As text, under their headings."""
    text = content.decode("utf-8-sig", "replace").strip()
    if text in ("", "[]"):
        raise NoPrices(place)
    if text.startswith(("{", "[")):
        found = json.loads(text)
        records = found.get("observations") if isinstance(found, dict) else found
        if not (isinstance(records, list) and all(isinstance(record, dict) for record in records)):
            raise ValueError("it holds no list of records")
        if not records:
            raise NoPrices(place)
        return pd.DataFrame([{key: str(value) for key, value in record.items()} for record in records]).fillna("")
    headings, *rows = (row for row in csv.reader(io.StringIO(text, newline="")) if row)
    if len(set(headings)) < len(headings):
        raise ValueError("its headings repeat")
    if any(len(row) != len(headings) for row in rows):
        raise ValueError("its rows are not all as long as its headings")
    return pd.DataFrame(rows, columns=headings, dtype=object)


def _rows(cells: pd.DataFrame, columns: Columns) -> pd.DataFrame:
    """By date. An adjusted close that the vendor leaves out altogether is the plain one."""
    for heading in (columns.date, columns.close):
        if heading not in cells:
            raise ValueError(f"it has no column {heading}")
    # The date is the exchange's own, whatever time of day follows it.
    dates = pd.to_datetime(cells[columns.date].str[:10], format="%Y-%m-%d", errors="coerce")
    if dates.isna().any():
        raise ValueError(f"{cells[columns.date][dates.isna()].iloc[0][:30]!r} is no date")
    close = _numbers(cells, columns.close)
    price = _numbers(cells, columns.price) if columns.price in cells else close
    price = close if np.isnan(price).all() else price
    days = dates.to_numpy().astype("datetime64[s]")
    rows = pd.DataFrame({"date": days, "price": price, "close": np.where(np.isnan(close), price, close)})
    if paid := [np.nan_to_num(_numbers(cells, heading)) for heading in columns.dividends if heading in cells]:
        rows["dividend"] = np.sum(paid, axis=0)
    if columns.split and columns.split in cells:
        ratios = np.nan_to_num(_numbers(cells, columns.split))
        rows["split"] = np.where(ratios == 1, 0, ratios)
    actions = rows.iloc[:, 3:].to_numpy()
    if ((actions < 0) | (actions > 1e100)).any():
        raise ValueError("a dividend or a split is negative or infinite")
    return rows.sort_values("date", kind="stable", ignore_index=True)


def _numbers(cells: pd.DataFrame, heading: str) -> Array:
    numbers = np.full(len(cells), np.nan)
    for index, cell in enumerate(cells[heading].tolist()):
        if cell not in _MISSING:
            try:
                numbers[index] = float(cell)
            except ValueError:
                raise ValueError(f"{cell[:30]!r} is no number") from None
    return numbers


def _priced(rows: pd.DataFrame, asset: str) -> tuple[pd.DataFrame, tuple[Ahead, ...]]:
    """An event on a day without a price moves to the next that has one, and keeps its own date. yfinance lists a
    split before the first trade after it, and has adjusted the closes by then."""
    has_price = rows["price"].notna().to_numpy()
    quotes, ahead = rows[has_price].reset_index(drop=True), []
    actions = [name for name in ("dividend", "split") if name in rows]
    for _, row in rows[~has_price & (rows[actions] > 0).any(axis=1)].iterrows():
        following = int(quotes["date"].searchsorted(row["date"]))
        if following == len(quotes):
            ahead += [Ahead(asset, row["date"].date(), row["split"])] if row.get("split") else []
            continue
        if "ex_date" not in quotes:
            quotes["ex_date"] = np.full(len(quotes), np.datetime64("NaT", "s"))
        # A row of its own repeats that price, so that an event of that day keeps its date too.
        carrier = quotes.iloc[[following]].assign(**{name: row[name] or np.nan for name in actions})
        carrier["ex_date"] = np.array([row["date"]], "datetime64[s]")
        quotes = pd.concat([quotes, carrier]).sort_values("date", kind="stable", ignore_index=True)
    return quotes, tuple(ahead)
