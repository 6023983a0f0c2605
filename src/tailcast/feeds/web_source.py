"""Fetching prices over HTTP. Secrets come from the environment, and are struck from all that leaves this module."""

import logging
import os
import time
from dataclasses import dataclass, field
from datetime import UTC, date, datetime
from email.utils import parsedate_to_datetime
from urllib.parse import quote, urlsplit

import httpx

from tailcast import __version__
from tailcast.config.sources import VARIABLE, SourceSettings
from tailcast.errors import InputError
from tailcast.feeds.reader.files import MOST_BYTES

logging.getLogger("httpx").setLevel(logging.WARNING)  # below that it logs every URL
logging.getLogger("httpcore").setLevel(logging.WARNING)

_LONGEST_WAIT = 120  # seconds
_FIRST_WAIT = 1.0


@dataclass(frozen=True)
class Vendor:
    url: str
    headers: dict[str, str] = field(default_factory=dict)
    price_column: str | None = None


VENDORS = {
    "stooq": Vendor("https://stooq.com/q/d/l/?s={asset}&d1={start:%Y%m%d}&d2={end:%Y%m%d}&i=d"),
    "fred": Vendor(
        "https://api.stlouisfed.org/fred/series/observations?series_id={asset}&observation_start={start}"
        "&file_type=json&api_key=${FRED_API_KEY}",
        price_column="value",
    ),
    "ecb": Vendor(
        "https://data-api.ecb.europa.eu/service/data/EXR/D.{asset}.EUR.SP00.A?startPeriod={start}&format=csvdata",
        price_column="OBS_VALUE",
    ),
    "tiingo": Vendor(
        "https://api.tiingo.com/tiingo/daily/{asset}/prices?startDate={start}&format=csv",
        {"Authorization": "Token ${TIINGO_API_KEY}"},
    ),
}


class Unreachable(InputError):
    """The server itself is in trouble, and not just this one request."""


class _TryAgain(Exception):
    def __init__(self, problem: str, wait: float | None = None) -> None:
        self.problem, self.wait = problem, wait


class WebSource:
    def __init__(self, source: SourceSettings) -> None:
        vendor = VENDORS.get(source.vendor or "", Vendor(source.url or ""))
        self._source, self._template, self._headers = source, vendor.url, {**vendor.headers, **source.headers}
        if source.server:
            self._template = source.server + self._template.partition(urlsplit(self._template).netloc)[2]
        self._variables = VARIABLE.findall(" ".join([self._template, *self._headers.values()]))

    def get(self, symbol: str, start: date, end: date, place: str) -> bytes:
        """Raises `InputError`, after as many tries as the trouble is worth."""
        secrets = {name: os.environ.get(name, "").strip() for name in self._variables}
        if unset := [name for name, value in secrets.items() if not value]:
            raise Unreachable(f"{place}: the environment variable {unset[0]} is not set.")
        template = VARIABLE.sub(lambda name: quote(secrets[name[1]], safe=""), self._template)
        url = template.format(asset=quote(symbol, safe=""), start=start, end=end)
        headers = {name: VARIABLE.sub(lambda name: secrets[name[1]], value) for name, value in self._headers.items()}
        problem = ""
        for attempt in range(self._source.retries + 1):
            try:
                content = self._request(url, headers, place)
            except _TryAgain as trouble:
                problem, wait = trouble.problem, _FIRST_WAIT * 2**attempt if trouble.wait is None else trouble.wait
                if wait > _LONGEST_WAIT or attempt == self._source.retries:
                    break
                time.sleep(wait)
            else:
                # An error page may quote the request. A short value is no token, and could be part of a price.
                for secret in (
                    form for value in secrets.values() if len(value) >= 8 for form in (value, quote(value, safe=""))
                ):
                    content = content.replace(secret.encode(), b"***")
                return content
        raise Unreachable(f"{place}: {problem}.")

    def _request(self, url: str, headers: dict[str, str], place: str) -> bytes:
        """The messages name only the kind of fault: httpx's own may hold the URL or a header."""
        timeout, sent = self._source.timeout, {"User-Agent": f"tailcast/{__version__}", **headers}
        deadline, content = time.monotonic() + 10 * timeout, bytearray()
        try:
            # A redirect would carry our headers to another host.
            with httpx.stream("GET", url, headers=sent, timeout=timeout, follow_redirects=not headers) as response:
                status = (
                    f"the server answered {response.status_code} {httpx.codes.get_reason_phrase(response.status_code)}"
                )
                if response.status_code in (408, 429) or response.is_server_error:
                    raise _TryAgain(status, _retry_after(response.headers.get("Retry-After")))
                if not response.is_success:
                    raise InputError(f"{place}: {status}. Check the symbol, the URL and the key.")
                for piece in response.iter_bytes():
                    content += piece
                    if len(content) > MOST_BYTES or time.monotonic() > deadline:
                        raise InputError(f"{place}: the answer does not end. Ask for less.")
        except httpx.TimeoutException:
            raise _TryAgain(f"there was no answer within {timeout:g} seconds") from None
        except (httpx.RemoteProtocolError, httpx.ReadError, httpx.DecodingError):
            raise _TryAgain("the answer was cut short") from None
        except (httpx.HTTPError, httpx.InvalidURL, UnicodeError) as error:
            raise _TryAgain(f"the server cannot be reached ({type(error).__name__})") from None
        has_length = "Content-Length" in response.headers or "chunked" in response.headers.get("Transfer-Encoding", "")
        if (
            not has_length and content[-1:] in b"0123456789.," and content
        ):  # only the end of the line shows that it is whole
            raise _TryAgain("the answer was cut short")
        return bytes(content)


def _retry_after(header: str | None) -> float | None:
    """In seconds. The header gives those, or a time."""
    if header is None or header.strip().isdecimal():
        return None if header is None else float(header)
    try:
        return max((parsedate_to_datetime(header) - datetime.now(UTC)).total_seconds(), 0)
    except (TypeError, ValueError):
        return None
