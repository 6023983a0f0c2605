"""A webhook that takes Slack's form of message, and the heartbeat."""

import logging
import os
import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

import httpx

from tailcast.operations.channel import NotDelivered

WEBHOOK_VARIABLE, HEARTBEAT_VARIABLE = "TAILCAST_WEBHOOK_URL", "TAILCAST_HEARTBEAT_URL"
_LONGEST_PAUSE = 5  # seconds

logging.getLogger("httpx").setLevel(logging.WARNING)  # below that it logs every URL, and these are secrets


def _request(method: str, url: str, **options: Any) -> str | None:
    """Tries twice. Returns the problem, if there is one."""
    pause = 0.0
    for _ in range(2):
        time.sleep(pause)
        try:
            response = httpx.request(method, url, timeout=10, **options)
        except (httpx.UnsupportedProtocol, httpx.InvalidURL, ValueError):
            return "it is not an http or https URL"
        except httpx.TimeoutException:
            return "it did not answer in time"
        except httpx.HTTPError as error:
            is_untrusted = "CERTIFICATE_VERIFY_FAILED" in str(error)
            problem = "its certificate is not trusted" if is_untrusted else "it cannot be reached"
            continue
        except (OSError, ImportError):  # httpx reads these variables before any request
            return "SSL_CERT_FILE, SSL_CERT_DIR or a proxy's variable names something that cannot be used"
        if response.is_success:
            return None
        problem, asked = f"it answered {response.status_code}", response.headers.get("Retry-After", "")
        pause = min(int(asked), _LONGEST_PAUSE) if asked.isdecimal() else 0
    return problem


@dataclass(frozen=True)
class Webhook:
    url: str = field(repr=False)
    name: ClassVar[str] = "webhook"
    most_characters: ClassVar[int] = 3500  # Slack advises at most 4,000

    def send(self, title: str, lines: Sequence[str]) -> None:
        text = "\n".join([f"{title}:", *lines])
        for sign, entity in (("&", "&amp;"), ("<", "&lt;"), (">", "&gt;")):  # so that a name cannot become a mention
            text = text.replace(sign, entity)
        if problem := _request("POST", self.url, json={"text": text, "mrkdwn": False}):
            raise NotDelivered(f"{problem}. Check {WEBHOOK_VARIABLE}")


def webhook() -> Webhook | None:
    return Webhook(url) if (url := os.environ.get(WEBHOOK_VARIABLE, "").strip()) else None


def beat() -> str | None:
    """Call the heartbeat URL, if there is one. Returns a warning if that failed."""
    url = os.environ.get(HEARTBEAT_VARIABLE, "").strip()
    problem = url and _request("GET", url, follow_redirects=True)
    return f"The heartbeat at {HEARTBEAT_VARIABLE} was not taken: {problem}." if problem else None
