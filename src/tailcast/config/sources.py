"""Where prices come from."""

import re
from collections.abc import Mapping
from datetime import date
from typing import Annotated, Any, Literal, Self
from urllib.parse import parse_qsl, urlsplit

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from tailcast.config.base import Name, Whole
from tailcast.config.reading import ReadingSettings as ReadingSettings
from tailcast.config.values import Day, Positive
from tailcast.provenance import fingerprint


def _symbols(given: Any) -> Any:
    """A list of names is short for a table in which each asset is its own symbol."""
    return (
        {name: name for name in given}
        if isinstance(given, list) and all(isinstance(name, str) for name in given)
        else given
    )


def path_or_table(given: Any) -> Any:
    """A path alone is short for a table with no reading keys."""
    return {"path": given} if isinstance(given, str) else given


VARIABLE = re.compile(r"\$\{(\w+)\}")
"""How a URL or a header takes a secret from the environment."""

_CONFIDENTIAL = r"(?i)auth|token|key|secret|password"


def _server(text: str) -> str:
    if not re.fullmatch(r"https?://[^/@?]+", text):
        raise ValueError('give only a host, as in "https://mirror.example.com", with no path and no password.')
    return text


Span = Literal["minute", "hour", "day"]


class SourceSettings(ReadingSettings):
    """Files at a ``path``; a ``url`` or a ``vendor`` asked for each of ``assets``; or a ``query`` on another
    database."""

    name: Name | None = None
    path: Name | None = None
    url: str | None = None
    vendor: Literal["stooq", "fred", "ecb", "tiingo", "yfinance"] | None = None
    query: str | None = None

    url_variable: Name | None = None
    assets: Annotated[Mapping[Name, Name], BeforeValidator(_symbols)] = {}
    headers: Mapping[str, str] = {}
    server: Annotated[str, AfterValidator(_server)] | None = None
    start: Day = date(1990, 1, 1)
    overlap_days: Annotated[Whole, Field(ge=5)] = 14
    timeout: Positive = 30
    retries: Annotated[Whole, Field(ge=0, le=10)] = 3
    quota: Mapping[Span, Annotated[Whole, Field(ge=1)]] | None = None

    @model_validator(mode="after")
    def _is_of_one_kind(self) -> Self:
        if sum(kind is not None for kind in (self.path, self.url, self.vendor, self.query)) != 1:
            raise ValueError("give exactly one of path, url, vendor and query.")
        if (self.query is None) != (self.url_variable is None):
            raise ValueError(
                "a query goes with a url_variable: the name of the environment variable that holds the database's URL."
            )
        if "://" in (self.url_variable or ""):
            raise ValueError("url_variable is the name of an environment variable. Put the URL itself in that.")
        if re.search(r"://.*@", self.path or ""):
            raise ValueError("a path names files. For a server give a url, and send the password in a header.")
        if (self.vendor is not None or "{asset}" in (self.url or "")) != bool(self.assets):
            raise ValueError("a vendor, or a url with {asset} in it, goes with a list of assets.")
        if self.path is not None and self.quota is not None:
            raise ValueError("files have no quota. Remove it.")
        if self.url is not None:
            self._check_url(self.url)
        written = [*self.headers.items(), *parse_qsl(urlsplit(self.url or "").query)]
        if secrets := [
            name
            for name, value in written
            if re.search(_CONFIDENTIAL, name) and not VARIABLE.search(value) and "{asset}" not in value
        ]:
            raise ValueError(
                f"{secrets[0]} looks like a secret. Keep it in the environment, and write ${{ITS_VARIABLE}} here."
            )
        return self

    @staticmethod
    def _check_url(url: str) -> None:
        if not re.match(r"https?://[^/@]+(/|$)", url):
            raise ValueError("a url begins with http:// or https://, and holds no password. Send that in a header.")
        try:
            VARIABLE.sub("", url).format(asset="", start=date.min, end=date.min)
        except (KeyError, IndexError, ValueError, AttributeError):
            raise ValueError(
                "a url may hold only {asset}, {start} and {end}, the last two also as in {start:%Y%m%d}."
            ) from None

    @property
    def label(self) -> str:
        """What tasks, findings and prices call it."""
        return (
            self.name
            or self.path
            or self.url
            or self.vendor
            or f"query {str(fingerprint(self.query))[:6]} on {self.url_variable}"
        )
