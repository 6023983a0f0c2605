"""Fetching prices over HTTP. Secrets come from the environment, and are struck from all that leaves this module."""

import logging
import os
import time
from collections.abc import Callable
from datetime import UTC, date, datetime, timedelta
from email.utils import parsedate_to_datetime
from urllib.parse import quote, urlsplit

import httpx

from tailcast import __version__
from tailcast.config.sources import VARIABLE, SourceSettings
from tailcast.engine import calendars
from tailcast.errors import InputError
from tailcast.feeds.reader.files import MOST_BYTES
from tailcast.feeds.services.trouble import MOST_LOOKED_AT, Barred, LimitReached, Unreachable, message_in, refusal_in
from tailcast.feeds.services.vendors import vendor_of

logging.getLogger("httpx").setLevel(logging.WARNING)  # below that it logs every URL
logging.getLogger("httpcore").setLevel(logging.WARNING)

_LONGEST_WAIT = 120  # seconds
_FIRST_WAIT = 1.0
_A_YEAR = 3.2e7  # seconds


class _TryAgain(Exception):
    def __init__(self, problem: str, wait: float | None = None, is_limit: bool = False) -> None:
        self.problem, self.wait, self.is_limit = problem, wait, is_limit


class WebSource:
    def __init__(self, source: SourceSettings) -> None:
        self._source, self._vendor = source, vendor_of(source)
        self._template, self._headers = self._vendor.url, {**self._vendor.headers, **source.headers}
        if source.server:
            self._template = source.server + self._template.partition(urlsplit(self._template).netloc)[2]
        if source.server and source.vendor == "stooq" and not os.environ.get("STOOQ_API_KEY", "").strip():
            self._template = self._template.partition("&apikey=")[0]  # a mirror may need none
        names = VARIABLE.findall(" ".join([self._template, *self._headers.values()]))
        self._secrets = {name: os.environ.get(name, "").strip() for name in names}

    def get(self, symbol: str, start: date, end: date, place: str, count: Callable[[], None]) -> bytes:
        """Raises `InputError` or `LimitReached`, after as many tries as the trouble is worth. It calls ``count`` before
        each."""
        secrets, key = self._secrets, self._vendor.key
        if unset := [name for name, value in secrets.items() if not value]:
            cure = f" {key.cure}" if key and key.variable == unset[0] else ""
            raise Barred(f"{place}: the environment variable {unset[0]} is not set.{cure}")
        template = VARIABLE.sub(lambda name: quote(secrets[name[1]], safe=""), self._template)
        url = template.format(asset=quote(symbol, safe=""), start=start, end=end)
        headers = {name: VARIABLE.sub(lambda name: secrets[name[1]], value) for name, value in self._headers.items()}
        attempt = 0
        while True:
            count()
            try:
                return self._request(url, headers, place)
            except _TryAgain as trouble:
                self._wait_or_give_up(trouble, attempt, place)
            attempt += 1

    def _wait_or_give_up(self, trouble: _TryAgain, attempt: int, place: str) -> None:
        usual = _FIRST_WAIT * (self._vendor.pause if trouble.is_limit and self._vendor.pause else 2**attempt)
        wait = usual if trouble.wait is None else trouble.wait
        if wait <= _LONGEST_WAIT and attempt < self._source.retries:
            time.sleep(wait)
        elif trouble.is_limit:
            until = calendars.now() + timedelta(seconds=min(trouble.wait, _A_YEAR)) if trouble.wait else None
            raise LimitReached(trouble.problem, until) from None
        else:
            raise Unreachable(f"{place}: {trouble.problem}.") from None

    def _request(self, url: str, headers: dict[str, str], place: str) -> bytes:
        """The messages name only the kind of fault: httpx's own may hold the URL or a header."""
        timeout, sent = self._source.timeout, {"User-Agent": f"tailcast/{__version__}", **headers}
        deadline, content = time.monotonic() + 10 * timeout, bytearray()
        try:
            # A redirect would carry our headers to another host.
            with httpx.stream("GET", url, headers=sent, timeout=timeout, follow_redirects=not headers) as response:
                for piece in response.iter_bytes():
                    content += piece
                    if len(content) > MOST_LOOKED_AT and not response.is_success:
                        break
                    if len(content) > MOST_BYTES or time.monotonic() > deadline:
                        raise InputError(f"{place}: the answer does not end. Ask for less.")
        except httpx.TimeoutException:
            raise _TryAgain(f"there was no answer within {timeout:g} seconds") from None
        except (httpx.RemoteProtocolError, httpx.ReadError, httpx.DecodingError):
            raise _TryAgain("the answer was cut short") from None
        except (httpx.HTTPError, httpx.InvalidURL, UnicodeError) as error:
            raise _TryAgain(f"the server cannot be reached ({type(error).__name__})") from None
        if not response.is_success:
            raise self._failure(response, self._without_secrets(bytes(content), shortest=4), place)
        has_length = "Content-Length" in response.headers or "chunked" in response.headers.get("Transfer-Encoding", "")
        # Without a length, only the end of the line shows that it is whole.
        if not has_length and content and content[-1:] in b"0123456789.,":
            raise _TryAgain("the answer was cut short")
        return self._without_secrets(bytes(content), shortest=8)  # a shorter one could be part of a price

    def _failure(self, response: httpx.Response, content: bytes, place: str) -> Exception:
        code, refusal = response.status_code, refusal_in(content, self._vendor, place)
        status = f"the server answered {code} {httpx.codes.get_reason_phrase(code)}"
        wait = _retry_after(response.headers.get("Retry-After"))
        if isinstance(refusal, LimitReached) and (wait is not None or refusal.until is None):
            return _TryAgain(refusal.reason, wait, is_limit=True)
        if refusal and (self._vendor.columns or code != 404):
            return refusal
        if code in (408, 429) or response.is_server_error:
            return _TryAgain(status, wait, is_limit=code == 429)
        if self._vendor.columns and (message := message_in(content)):
            status += f", and says {message!r}"
        kind = Unreachable if code in (401, 403) else InputError
        key = self._vendor.key.variable if self._vendor.key else "the key"
        return kind(f"{place}: {status}. Check the symbol, the URL and {key}.")

    def _without_secrets(self, content: bytes, shortest: int) -> bytes:
        """An error page may quote the request."""
        for value in self._secrets.values():
            for form in (value, quote(value, safe="")) if len(value) >= shortest else ():
                content = content.replace(form.encode(), b"***")
        return content


def _retry_after(header: str | None) -> float | None:
    """In seconds. The header gives those, or a time."""
    if header is None or header.strip().isdecimal():
        return None if header is None else float(header)
    try:
        return max((parsedate_to_datetime(header) - datetime.now(UTC)).total_seconds(), 0)
    except (TypeError, ValueError):
        return None
