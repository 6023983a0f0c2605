"""Asking any source for what is new.

A file that cannot be read is the user's to mend, and stops the run. A service that fails spoils only its own assets.
"""

from collections.abc import Callable, Mapping
from datetime import date, timedelta

import pandas as pd

from tailcast.config.project import Project
from tailcast.config.sources import ReadingSettings, SourceSettings
from tailcast.engine.calendars import today
from tailcast.errors import InputError
from tailcast.feeds import file_source
from tailcast.feeds.database_source import query_grid
from tailcast.feeds.delivery import Delivery, Fetched, Finding, Seen, digest_of
from tailcast.feeds.reader.prices import quotes_of, read_prices
from tailcast.feeds.web_source import VENDORS, Unreachable, WebSource

_STRIKES = 3  # assets in a row for which the server was in trouble; after that it is left alone

Ask = Callable[[str, date, date, str, ReadingSettings], pd.DataFrame]
"""From a symbol, a first and a last date, a place for messages and the reading settings, to quotes."""


def fetch(source: SourceSettings, project: Project, seen: Mapping[str, Seen]) -> Fetched:
    if source.path is not None:
        return Fetched(file_source.from_source(source, project, seen))
    ask, end = _asker(source), today(project.settings.project.calendar)
    fetched, strikes = Fetched(), 0
    wanted: list[tuple[str | None, str]] = list(source.assets.items()) or [(source.asset, "")]
    for asset, symbol in wanted:
        origin = f"{source.label} {symbol}".strip() + (f" as {asset}" if symbol and asset != symbol else "")
        # The overlap brings late corrections, and shows whether the vendor has rescaled its history.
        start = (
            max(seen[origin].last_date - timedelta(source.overlap_days), source.start)
            if origin in seen
            else source.start
        )
        vendor = VENDORS.get(source.vendor or "")
        reading = source.model_copy(
            update={"asset": asset, "price_column": source.price_column or (vendor and vendor.price_column)}
        )
        try:
            if strikes >= _STRIKES:
                raise Unreachable(f"{origin}: not asked, as the source had failed {_STRIKES} times in a row.")
            quotes, strikes = ask(symbol, start, end, origin, reading), 0
        except InputError as error:
            strikes = strikes + 1 if isinstance(error, Unreachable) else 0
            fetched.failures.append(
                Finding(asset or source.label, end, "source_failed", "noted", None, str(error), origin)
            )
            continue
        digest = digest_of(pd.util.hash_pandas_object(quotes).to_numpy().tobytes(), reading, project.settings)
        if origin not in seen or seen[origin].digest != digest:
            fetched.deliveries.append(Delivery(origin, source.label, digest, quotes))
    return fetched


def _asker(source: SourceSettings) -> Ask:
    def ask_database(symbol: str, start: date, end: date, place: str, reading: ReadingSettings) -> pd.DataFrame:
        grid = query_grid(source.query or "", source.url_variable or "", place, {"start": start, "end": end})
        return quotes_of([grid.trimmed()], place, reading)

    def ask_yahoo(symbol: str, start: date, end: date, place: str, reading: ReadingSettings) -> pd.DataFrame:
        return read_prices(_yfinance(symbol, start, source.timeout, place), place, reading)

    def ask_server(symbol: str, start: date, end: date, place: str, reading: ReadingSettings) -> pd.DataFrame:
        return read_prices(WebSource(source).get(symbol, start, end, place), place, reading)

    return ask_database if source.query else ask_yahoo if source.vendor == "yfinance" else ask_server


def _yfinance(symbol: str, start: date, timeout: float, place: str) -> bytes:
    """Both closes, dividends and splits, and none of yfinance's repairs, which can take a true jump for a fault."""
    try:
        import yfinance
    except ImportError:
        raise Unreachable(
            f'{place}: the yfinance package is not installed. Install tailcast with its extra, "tailcast[yfinance]".'
        ) from None
    yfinance.config.debug.hide_exceptions = False
    try:
        history = yfinance.Ticker(symbol).history(
            start=str(start), auto_adjust=False, actions=True, repair=False, timeout=timeout
        )
    except Exception as error:  # it has no one kind of error
        raise InputError(f"{place}: yfinance failed: {error}") from None
    return history.to_csv().encode()
