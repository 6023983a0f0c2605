"""Telling people: Prefect events, and a webhook that takes Slack's form of message."""

import logging
import os
from collections.abc import Sequence

import httpx
from prefect.events import emit_event
from prefect.exceptions import MissingContextError
from prefect.logging import get_logger, get_run_logger

WEBHOOK_VARIABLE = "TAILCAST_WEBHOOK_URL"
_MOST_LINES = 30

logging.getLogger("httpx").setLevel(logging.WARNING)  # below that it logs every URL, and a webhook's is a secret


def emit(kind: str, subject: str, message: str) -> None:
    resource = {"prefect.resource.id": f"tailcast.{subject}", "prefect.resource.name": subject.partition(".")[2]}
    emit_event(f"tailcast.{kind}", resource, payload={"message": message})


def post(project: str, messages: Sequence[str]) -> None:
    """One message for them all. A webhook that is down costs a warning, and never the run."""
    if not messages or not (url := os.environ.get(WEBHOOK_VARIABLE)):
        return
    more = [f"... and {len(messages) - _MOST_LINES} more in reporting.alerts."] * (len(messages) > _MOST_LINES)
    text = "\n".join([f"tailcast, {project}:", *messages[:_MOST_LINES], *more])
    text = (
        text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    )  # so that a name cannot become a link or a mention
    for _ in range(2):
        try:
            response = httpx.post(url, json={"text": text, "mrkdwn": False}, timeout=5)
            if response.is_success:
                return
            problem = f"it answered {response.status_code}"
        except (httpx.HTTPError, httpx.InvalidURL, ValueError) as error:
            problem = type(error).__name__
    warning = f"The webhook at {WEBHOOK_VARIABLE} did not take {len(messages)} alert(s): {problem}."
    try:
        get_run_logger().warning(warning)
    except MissingContextError:
        get_logger("tailcast").warning(warning)
