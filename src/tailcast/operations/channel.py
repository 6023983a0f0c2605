"""What the ways of sending an alert have in common."""

from collections.abc import Sequence
from typing import ClassVar, Protocol


class NotDelivered(Exception):
    """Its text is stored and shown, so it holds no address or password."""


class Channel(Protocol):
    name: ClassVar[str]
    most_characters: ClassVar[int]
    """Of one message. What does not fit goes in the next."""

    def send(self, title: str, lines: Sequence[str]) -> str | None:
        """Raises `NotDelivered`. Returns a warning if it reached only some of those that it is for."""
