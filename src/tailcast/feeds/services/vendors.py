"""What is known of each vendor. docs/sources.md says from where."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from tailcast.config.sources import SourceSettings, Span


@dataclass(frozen=True)
class Columns:
    """The headings of a vendor's table. ``price`` is adjusted, if it has such a column. Dividends are added up."""

    date: str
    price: str
    close: str
    dividends: tuple[str, ...] = ()
    split: str | None = None


@dataclass(frozen=True)
class Key:
    """The environment variable that holds it, and the page that gives one out."""

    variable: str
    page: str

    @property
    def cure(self) -> str:
        return f"Get a key at {self.page}, and put it in the environment variable {self.variable}."


@dataclass(frozen=True)
class Vendor:
    """``quota`` is that of its free plan, and one that ``is_metered`` has a limit which it does not publish. Its day
    begins in ``timezone``. ``pause`` is the seconds to wait after a 429 that names no time. One that ``lags``
    has most prices only on a later day."""

    url: str
    columns: Columns | None = None
    headers: Mapping[str, str] = field(default_factory=dict)
    key: Key | None = None
    quota: Mapping[Span, int] = field(default_factory=dict)
    is_metered: bool = False
    timezone: str = "UTC"
    pause: float | None = None
    includes_dividends: bool = False
    lags: bool = False


VENDORS = {
    "stooq": Vendor(
        "https://stooq.com/q/d/l/?s={asset}&d1={start:%Y%m%d}&d2={end:%Y%m%d}&i=d&apikey=${STOOQ_API_KEY}",
        Columns("Date", "Close", "Close"),
        key=Key("STOOQ_API_KEY", "https://stooq.com/q/d/?s=spy.us&get_apikey"),
        is_metered=True,
        timezone="Europe/Warsaw",
        includes_dividends=True,
    ),
    "fred": Vendor(
        "https://api.stlouisfed.org/fred/series/observations?series_id={asset}&observation_start={start}"
        "&file_type=json&api_key=${FRED_API_KEY}",
        Columns("date", "value", "value"),
        key=Key("FRED_API_KEY", "https://fred.stlouisfed.org/docs/api/api_key.html"),
        quota={"minute": 120},
        pause=20,
        lags=True,
    ),
    "ecb": Vendor(
        "https://data-api.ecb.europa.eu/service/data/EXR/D.{asset}.EUR.SP00.A?startPeriod={start}&format=csvdata",
        Columns("TIME_PERIOD", "OBS_VALUE", "OBS_VALUE"),
    ),
    "tiingo": Vendor(
        "https://api.tiingo.com/tiingo/daily/{asset}/prices?startDate={start}&format=csv",
        Columns("date", "adjClose", "close", ("divCash",), "splitFactor"),
        {"Authorization": "Token ${TIINGO_API_KEY}"},
        Key("TIINGO_API_KEY", "https://www.tiingo.com"),
        {"hour": 50, "day": 1000},
        timezone="America/New_York",
    ),
    "yfinance": Vendor("", Columns("Date", "Adj Close", "Close", ("Dividends", "Capital Gains"), "Stock Splits")),
}


def vendor_of(source: SourceSettings) -> Vendor:
    """A plain URL or a query is one of which nothing is known."""
    return VENDORS.get(source.vendor or "") or Vendor(source.url or "")
