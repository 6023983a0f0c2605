"""The ways in which a service says no. Many say it with the status 200, in place of the prices."""

import json
import re
from datetime import datetime, time, timedelta
from zoneinfo import ZoneInfo

from tailcast.engine import calendars
from tailcast.errors import InputError
from tailcast.feeds.services.vendors import Vendor

MOST_LOOKED_AT = 65_536  # bytes
_LONGEST_MESSAGE = 200

_PAGE = re.compile(r"(?i)<(!doctype|html|head|body|script)\b")
_CHALLENGE = re.compile(
    r"(?i)/__verify|(requires|enable) javascript|(verify|checking) your browser|just a moment|cf[-_]chl|captcha"
)
_KEY = re.compile(r"(?i)get.(your )?apikey|(invalid|missing) (api.?key|token)|api.?key is (not|invalid)|supply a token")
_LIMIT = re.compile(
    r"(?i)run over your|too many requests|rate.limit|call frequency|exceeded [\w ]{0,30}(limit|quota)"
    r"|(limit|quota) (is |has been )?(exceeded|reached)"
)
_NOTHING = re.compile(r"(?i)^no data$|no results found")


class Unreachable(InputError):
    """The server itself is in trouble, and not just this one request."""


class Barred(Unreachable):
    """No other request would fare better, until someone acts."""


class NoPrices(InputError):
    """The answer is sound and empty. Most vendors do not tell that from an unknown symbol."""


class LimitReached(Exception):
    """Nothing more may be asked for now. ``until`` is None if the service does not say for how long."""

    def __init__(self, reason: str, until: datetime | None) -> None:
        super().__init__(reason)
        self.reason, self.until = reason, until


def message_in(content: bytes) -> str:
    """An answer as one short line. Of JSON, only the text that explains."""
    text = content[:MOST_LOOKED_AT].decode("utf-8-sig", "replace")
    try:
        found = json.loads(text)
    except (ValueError, RecursionError):
        found = None
    if isinstance(found, dict):
        text = max((value for value in found.values() if isinstance(value, str)), key=len, default=text)
        text = next((str(found[key]) for key in ("detail", "error_message", "message") if key in found), text)
    words = "".join(letter if letter.isprintable() else " " for letter in re.sub(r"<[^<>]*>", " ", text)).split()
    return " ".join(words)[:_LONGEST_MESSAGE].rstrip(".")


def refusal_in(content: bytes, vendor: Vendor, place: str) -> Exception | None:
    """What an answer that holds no prices means, if it is of a known kind. Its secrets must have been struck out."""
    text, message = content[:MOST_LOOKED_AT].decode(errors="replace"), message_in(content)
    bar = Barred if vendor.columns else Unreachable  # a plain URL may answer so for one symbol alone
    if _KEY.search(text):
        cure = vendor.key.cure if vendor.key else "Check the one that the url or the headers name."
        return bar(f"{place}: the service wants a valid key. {cure}")
    if _LIMIT.search(message):
        return _limit(message, vendor, place)
    if _PAGE.search(text) and _CHALLENGE.search(text):
        check = f"Check {vendor.key.variable}, or download" if vendor.key else "Download"
        return bar(
            f"{place}: the service answered with a page that tests for a browser, which tailcast does not try to "
            f"pass. {check} the files in a browser and load those, or use another source."
        )
    if vendor.columns and _NOTHING.search(message):
        return NoPrices(place)
    return None


def _limit(message: str, vendor: Vendor, place: str) -> Exception:
    reason, now = f"the service says {message!r}", calendars.now()
    if re.search(r"(?i)symbol", message) and "month" in message:  # those that it has served this month still work
        return InputError(f"{place}: {reason}. Ask for fewer assets, or take a larger plan.")
    if re.search(r"(?i)\bminute", message):
        return LimitReached(reason, now + timedelta(minutes=1))
    if re.search(r"(?i)\bhour", message):
        return LimitReached(reason, now + timedelta(hours=1))
    if re.search(r"(?i)\b(daily|day|month)", message):
        zone = ZoneInfo(vendor.timezone)
        return LimitReached(reason, datetime.combine(now.astimezone(zone).date() + timedelta(1), time(), zone))
    return LimitReached(reason, None)
