"""What a source hands over, and what validation says about it."""

from dataclasses import dataclass
from datetime import date
from typing import Literal
from uuid import UUID

import pandas as pd

Action = Literal["held", "flagged", "noted"]


@dataclass(frozen=True)
class Finding:
    """A row of `reporting.data_issues`."""

    asset: str | None
    date: date | None
    rule: str
    action: Action
    price: float | None
    detail: str
    origin: str | None = None


@dataclass(frozen=True)
class Delivery:
    """One file, or one answer of a source.

    ``quotes`` has the columns ``date``, ``asset``, ``price`` (adjusted) and ``close``. ``source`` is None for a file
    that belongs to none. ``digest`` stands for the content, and for the settings that it was read under.
    """

    origin: str
    source: str | None
    digest: UUID
    quotes: pd.DataFrame
    is_by_hand: bool = False
