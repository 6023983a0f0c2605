"""One request to a vendor, a URL or a database, and the quotes in its answer."""

from collections.abc import Callable
from datetime import date

from tailcast.config.reading import ReadingSettings
from tailcast.config.settings import Settings
from tailcast.errors import InputError
from tailcast.feeds.database_source import query_grid
from tailcast.feeds.reader.files import grids
from tailcast.feeds.reader.grid import Grid
from tailcast.feeds.reader.prices import read_grids
from tailcast.feeds.services import yahoo
from tailcast.feeds.services.tables import Answer, is_described_otherwise, read_answer
from tailcast.feeds.services.trouble import refusal_in
from tailcast.feeds.services.turns import Turn
from tailcast.feeds.services.vendors import vendor_of
from tailcast.feeds.web_source import WebSource


def ask(turn: Turn, end: date, reading: ReadingSettings, settings: Settings, count: Callable[[], None]) -> Answer:
    """Raises `InputError` or `LimitReached`. ``count`` is called before each try, and may raise too."""
    source, place = turn.source, turn.origin
    if source.query:
        count()
        grid = query_grid(source.query, source.url_variable or "", place, {"start": turn.start, "end": end})
        return _as_a_file([grid.trimmed()], turn, reading, settings)
    if source.vendor == "yfinance":
        count()
        content, trading_on = yahoo.download(turn.symbol, turn.start, source.timeout, place)
        return read_answer(content, vendor_of(source), place, reading)._replace(trading_on=trading_on)
    content = WebSource(source).get(turn.symbol, turn.start, end, place, count)
    try:
        return _read(content, turn, reading, settings)
    except InputError as error:
        raise refusal_in(content, vendor_of(source), place) or error from None


def _read(content: bytes, turn: Turn, reading: ReadingSettings, settings: Settings) -> Answer:
    vendor, place = vendor_of(turn.source), turn.origin
    if columns := vendor.columns:
        if not is_described_otherwise(reading):
            return read_answer(content, vendor, place, reading)
        if reading.price_column is None and columns.price == columns.close:
            reading = reading.model_copy(update={"price_column": columns.price})
    return _as_a_file(grids(content, place, reading), turn, reading, settings)


def _as_a_file(found: list[Grid], turn: Turn, reading: ReadingSettings, settings: Settings) -> Answer:
    is_overlap = turn.start > turn.source.start  # too short to tell returns from prices
    read = read_grids(found, turn.origin, reading, lambda asset: is_overlap or settings.may_be_negative(asset))
    return Answer(read.closes, findings=read.findings(turn.origin))
