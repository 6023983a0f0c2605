"""The price services on loopback, answering as their documentation and their users' reports say, and a clock to set.

The live services were not reached. Each method names what it follows.
"""

import json
import time
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from urllib.parse import parse_qsl, unquote, urlsplit

import numpy as np
import pandas as pd

from tailcast.engine import calendars

KEY = "0123456789abcdef0123456789abcdef"
NEW_YORK = "America/New_York"
STOOQ_KEY_PAGE = (
    "Get your apikey:\n\n1. Open https://stooq.com/q/d/?s={}&get_apikey\n2. Enter the captcha code.\n"
    "3. Copy the CSV download link.\n"
)
CHALLENGE = (
    "<!DOCTYPE html><html><body><noscript>This site requires JavaScript to verify your browser.</noscript>"
    "<script>crypto.subtle.digest('SHA-256', x).then(() => fetch('/__verify', {method: 'POST'}))</script></body></html>"
)
TIINGO_HOURLY = "Error: You have run over your hourly request allocation. Please upgrade to have your limits increased."


class Clock:
    """Stands in for the one by which sessions close. A wait of a second or more moves it on, and takes no time."""

    def __init__(self, patch):
        self.set("2023-12-29 18:00")
        sleep = time.sleep
        waiting = type("time", (), {"sleep": lambda seconds: self.advance(seconds) if seconds >= 1 else sleep(seconds)})
        patch.setattr(calendars, "now", self.now)
        for module in ("feeds.sources", "flows.schedule"):
            patch.setattr(f"tailcast.{module}.time", waiting)

    def set(self, moment, zone=NEW_YORK):
        self._moment = pd.Timestamp(moment, tz=zone).to_pydatetime().astimezone(UTC)

    def advance(self, seconds):
        self._moment += timedelta(seconds=seconds)

    def now(self):
        self.advance(1e-6)  # no two requests are made at once
        return self._moment


@dataclass
class Listing:
    """One symbol's ``closes`` as traded, with its ``splits`` and the ``dividends`` as paid, each by date.

    A day's row shows from ``shown_from`` hours after the start of that day, and is 1% off until ``closes_at``. The
    history is adjusted for an event from ``adjusts_from``.
    """

    closes: pd.Series
    splits: dict = field(default_factory=dict)
    dividends: dict = field(default_factory=dict)
    shown_from: float = 9.5
    closes_at: float = 16
    adjusts_from: float = 9.5
    zone: str = NEW_YORK

    def _last_day(self, hours):
        return (pd.Timestamp(calendars.now()).tz_convert(self.zone) - pd.Timedelta(hours=hours)).tz_localize(None)

    def table(self, start):
        """With the columns close, shares (by later splits), adjusted (by CRSP's method), dividend and split."""
        close = self.closes[: self._last_day(self.shown_from)].copy()
        close[close.index > self._last_day(self.closes_at)] *= 1.01
        rows = pd.DataFrame({"close": close, "shares": 1.0, "kept": 1.0, "dividend": 0.0, "split": 1.0})
        for day, ratio in self.known(self.splits).items():
            rows.loc[rows.index < day, "shares"] *= ratio
            rows.loc[rows.index == day, "split"] = ratio
        for day, amount in self.known(self.dividends).items():
            rows.loc[rows.index < day, "kept"] *= 1 - amount / self.closes[self.closes.index < day].iloc[-1]
            rows.loc[rows.index == day, "dividend"] = amount
        return rows.assign(adjusted=rows["close"] * rows["kept"] / rows["shares"])[pd.Timestamp(start) :]

    def known(self, events):
        return {day: value for day, value in events.items() if day <= self._last_day(self.adjusts_from)}


@dataclass
class Services:
    """All vendors on one server. ``asked`` has the time, the symbol and the first date of each request. Over ``limit``
    requests in so many seconds, it refuses with ``limit_status``. ``broken`` symbols get the answer that they name."""

    listings: dict = field(default_factory=dict)
    limit: tuple = (10**9, 1)
    limit_status: int = 429
    broken: dict = field(default_factory=dict)
    asked: list = field(default_factory=list)
    refused: int = 0
    address: str = ""

    def source(self, vendor, assets=None, more=""):
        names = json.dumps(list(assets or self.listings))
        where = f'url = "{self.address}/plain/{{asset}}?from={{start}}"' if vendor == "url" else f'vendor = "{vendor}"'
        server = f'server = "{self.address}"' if vendor not in ("url", "yfinance") else ""
        return f"[[sources]]\n{where}\n{server}\nassets = {names}\n{more}\n"

    def symbols(self):
        """Those asked for since the last look."""
        found, self._looked = [one[1] for one in self.asked[getattr(self, "_looked", 0) :]], len(self.asked)
        return found

    def __call__(self, request):
        url = urlsplit(request.path)
        parts, query = unquote(url.path).split("/"), dict(parse_qsl(url.query))
        answer, symbol, start = {
            "q": lambda: (self._stooq, query["s"], query["d1"]),
            "fred": lambda: (self._fred, query["series_id"], query["observation_start"]),
            "service": lambda: (self._ecb, parts[-1].split(".")[1], query["startPeriod"]),
            "tiingo": lambda: (self._tiingo, parts[3], query["startDate"]),
            "v8": lambda: (self._yahoo, parts[-1], pd.Timestamp(int(query.get("period1", 0)), unit="s").normalize()),
            "plain": lambda: (self._plain, parts[-1], query["from"]),
        }.get(parts[1], lambda: (lambda *_: (404, {}, "{}"), None, 0))()
        now = calendars.now()
        is_over = sum(now - one[0] < timedelta(seconds=self.limit[1]) for one in self.asked) >= self.limit[0]
        self.refused += is_over
        if not is_over and symbol and "range" not in query:
            self.asked.append((now, symbol, pd.Timestamp(start)))
        rows = self.listings[symbol].table(start) if symbol in self.listings else None
        return self.broken.get(symbol) or answer(symbol, rows, query | dict(request.headers), is_over)

    def _stooq(self, symbol, rows, given, is_over):
        """It has no documentation, and says everything with 200. Without a key it sends a page on how to get one, and
        it may send a program the browser test in `CHALLENGE`. docs/sources.md links to the reports. The daily limit and
        "No data" are as its clients on GitHub test for them. Its one close is adjusted for splits and dividends."""
        if given.get("apikey") != KEY:
            return 200, {}, STOOQ_KEY_PAGE.format(symbol)
        if is_over:
            return 200, {}, "Exceeded the daily hits limit"
        if rows is None or (rows := rows[: pd.Timestamp(given["d2"])]).empty:
            return 200, {}, "No data"
        lines = (f"{day:%F},{f'{price:.6g},' * 4}1000\r\n" for day, price in rows["adjusted"].items())
        return 200, {}, "Date,Open,High,Low,Close,Volume\r\n" + "".join(lines)

    def _fred(self, symbol, rows, given, is_over):
        """As the clients mortada/fredapi and CRAN's fredr expect it: numbers as text, "." on a holiday, and 429 over
        120 requests a minute. The errors' words are those that other clients on GitHub have recorded."""

        def error(code, message):
            return code, {}, json.dumps({"error_code": code, "error_message": message})

        if given["api_key"] != KEY:
            return error(400, "Bad Request.  The value for variable api_key is not registered.")
        if is_over:
            return error(429, "Too Many Requests.  Exceeded Rate Limit")
        if rows is None:
            return error(400, "Bad Request.  The series does not exist.")
        vintage = dict.fromkeys(["realtime_start", "realtime_end"], f"{calendars.now():%F}")
        values = rows["close"].asfreq("B").map(lambda value: "." if np.isnan(value) else f"{value:.3f}")
        found = [vintage | {"date": f"{day:%F}", "value": value} for day, value in values.items()]
        return 200, {}, json.dumps(vintage | {"units": "lin", "count": len(found), "observations": found})

    def _ecb(self, symbol, rows, given, is_over):
        """It answers 404 for an unknown series, and 200 with no body for a period without data. Those and the columns
        are as in the recorded answers that docs/sources.md links to."""
        if rows is None:
            return 404, {}, json.dumps({"title": "Not Found", "status": 404, "detail": "No results found."})
        headings = (
            "KEY,FREQ,CURRENCY,CURRENCY_DENOM,EXR_TYPE,EXR_SUFFIX,TIME_PERIOD,OBS_VALUE,OBS_STATUS,TITLE_COMPL\r\n"
        )
        series = f"EXR.D.{symbol}.EUR.SP00.A,D,{symbol},EUR,SP00,A"
        lines = [f'{series},{day:%F},{rate:.5g},A,"{symbol}/Euro, 2.15 pm"\r\n' for day, rate in rows["close"].items()]
        return 200, {}, headings * bool(lines) + "".join(lines)

    def _tiingo(self, symbol, rows, given, is_over):
        """api.tiingo.com/documentation/end-of-day, and the recorded CSV in hydrosquall/tiingo-python: the close and the
        dividend as traded, beside an adjusted close. Its clients on GitHub report the limit with 429 and with 200."""
        if given.get("Authorization") != f"Token {KEY}":
            return 403, {}, json.dumps({"detail": "Invalid token."})
        if is_over:
            is_plain = self.limit_status == 200
            return self.limit_status, {}, TIINGO_HOURLY if is_plain else json.dumps({"detail": TIINGO_HOURLY})
        if rows is None:
            return 404, {}, json.dumps({"detail": f"Error: Ticker '{symbol}' not found"})
        headings = "date,close,high,low,open,volume,adjClose,adjHigh,adjLow,adjOpen,adjVolume,divCash,splitFactor\n"
        lines = (
            f"{row.Index:%F},{f'{row.close},' * 4}0,{f'{row.adjusted:.15g},' * 4}0,{row.dividend},{row.split}\n"
            for row in rows.itertuples()
        )
        return 200, {"Content-Type": "text/csv"}, headings + "".join(lines)

    def _yahoo(self, symbol, rows, given, is_over):
        """The chart that yfinance's scrapers/history.py and utils.py parse. Closes and dividends are for today's shares
        and have been through 32 bits, and the last row is live."""
        if is_over:
            return 429, {}, "Too Many Requests"
        if rows is None:
            error = {"code": "Not Found", "description": "No data found, symbol may be delisted"}
            return 404, {}, json.dumps({"chart": {"result": None, "error": error}})
        listing = self.listings[symbol]

        def stamp(day, hours=9.5):
            return int((day.tz_localize(listing.zone) + pd.Timedelta(hours=hours)).timestamp())

        today = pd.Timestamp(calendars.now()).tz_convert(listing.zone).tz_localize(None).normalize()
        hours = {"timezone": "", "gmtoffset": 0, "start": stamp(today), "end": stamp(today, listing.closes_at)}
        meta = {"instrumentType": "EQUITY", "exchangeTimezoneName": listing.zone, "currency": "USD", "validRanges": []}
        meta["currentTradingPeriod"] = dict.fromkeys(["pre", "regular", "post"], hours)
        paid = (rows["dividend"] / rows["shares"])[rows["dividend"] > 0]
        splits = {day: ratio for day, ratio in listing.known(listing.splits).items() if day >= rows.index[0]}
        events = {
            "dividends": {stamp(day): {"date": stamp(day), "amount": amount} for day, amount in paid.items()},
            "splits": {stamp(d): {"date": stamp(d), "numerator": n, "denominator": 1} for d, n in splits.items()},
        }
        close, adjusted = (one.astype("f4").tolist() for one in (rows["close"] / rows["shares"], rows["adjusted"]))
        quote = dict.fromkeys(["open", "high", "low", "close"], close) | {"volume": [1000] * len(rows)}
        chart = {"meta": meta, "timestamp": list(map(stamp, rows.index)), "events": events}
        chart["indicators"] = {"quote": [quote], "adjclose": [{"adjclose": adjusted}]}
        return 200, {}, json.dumps({"chart": {"result": [chart], "error": None}})

    def _plain(self, symbol, rows, given, is_over):
        """A firm's own server, with closes as traded."""
        if is_over:
            return 429, {"Retry-After": str(self.limit[1])}, ""
        return (404, {}, "") if rows is None else (200, {}, rows["close"].to_csv(index_label="date"))


def redirect_yfinance(patch, address, folder):
    """The real package, with its one way out bent to ``address``. Like that, it makes an error of a 429."""
    import httpx
    import yfinance
    from yfinance.data import YfData

    def request(self, url, request_method=None, *, params=None, **options):
        response = httpx.get(address + urlsplit(url).path, params=dict(params or {}))
        if response.status_code == 429:
            raise yfinance.exceptions.YFRateLimitError
        return response

    patch.setattr(YfData, "_make_request", request)
    patch.setattr(YfData, "_is_this_consent_url", lambda self, url: False, raising=False)
    YfData.cache_get.cache_clear()
    yfinance.set_tz_cache_location(str(folder))


def at(moment, zone=NEW_YORK):
    return datetime.fromisoformat(pd.Timestamp(moment, tz=zone).isoformat())
