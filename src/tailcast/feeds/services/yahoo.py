"""Yahoo's prices, through the yfinance package."""

from contextlib import suppress
from datetime import date, datetime
from typing import Any

from tailcast.engine import calendars
from tailcast.errors import InputError
from tailcast.feeds.services.trouble import Barred, LimitReached, NoPrices, Unreachable, message_in


def download(symbol: str, start: date, timeout: float, place: str) -> tuple[bytes, date | None]:
    """Both closes, dividends and splits, and none of yfinance's repairs, which can take a true jump for a fault. Then
    the day that is still being traded, if there is one."""
    try:
        import yfinance
        from yfinance import exceptions
    except ImportError:
        raise Barred(
            f'{place}: the yfinance package is not installed. Install tailcast with its extra, "tailcast[yfinance]".'
        ) from None
    yfinance.config.debug.hide_exceptions = False
    moment = calendars.now()
    try:
        ticker = yfinance.Ticker(symbol)
        history = ticker.history(start=str(start), auto_adjust=False, actions=True, repair=False, timeout=timeout)
    except exceptions.YFRateLimitError:
        raise LimitReached("Yahoo says that there were too many requests", None) from None
    except exceptions.YFTickerMissingError:
        raise NoPrices(place) from None
    except Exception as error:  # it has no one kind of error
        if getattr(getattr(error, "response", None), "status_code", None) == 404:
            raise NoPrices(place) from None
        is_outage = isinstance(error, OSError | exceptions.YFDataException)
        kind = Unreachable if is_outage else InputError
        raise kind(f"{place}: yfinance failed: {message_in(str(error).encode())}.") from None
    if history.empty:
        raise NoPrices(place)
    is_recent = (moment.date() - history.index[-1].date()).days <= 1
    return history.to_csv(index_label="Date").encode(), _trading_on(ticker, moment) if is_recent else None


def _trading_on(ticker: Any, moment: datetime) -> date | None:
    """Yahoo knows the hours of an exchange that the settings do not name. Without them, the calendar alone decides."""
    with suppress(Exception):
        session = ticker.history_metadata["currentTradingPeriod"]["regular"]
        if moment < session["end"]:
            return session["start"].date()
    return None
