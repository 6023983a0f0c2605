"""The keys that several kinds of position share. Each family of instruments adds its own in a module beside this."""

from collections.abc import Collection
from functools import cached_property
from typing import Any, Literal

from pydantic import ValidationInfo, field_validator

from tailcast.config.base import Name, Number, Section
from tailcast.config.tags import Tags
from tailcast.config.values import Currency, Day, Positive, Tenor, at_most

OF_UNITS = ("asset", "value", "quantity", "multiplier")
"""The keys that say how much of an asset a position is in."""


class CommonTerms(Section):
    """``currency`` is that of ``value`` or ``cash``: by default the portfolio's."""

    name: Name | None = None
    instrument: Literal["bond", "swap", "forward", "future"] | None = None
    asset: Name | None = None
    value: Number | None = None
    quantity: Number | None = None
    multiplier: Positive | None = None
    cash: Number | None = None
    currency: Currency | None = None

    strike: Positive | None = None
    start: Day | None = None
    expiry: Day | None = None
    tenor: Tenor | None = None
    rate: Number | Name | None = None
    curve: Name | None = None
    tags: Tags | None = None

    @field_validator("rate")
    @classmethod
    def _is_a_fraction(cls, given: float | str | None, info: ValidationInfo) -> float | str | None:
        """A swap's rate is held against its curve when it is valued."""
        return given if info.data.get("instrument") == "swap" else at_most(1, given)

    @cached_property
    def as_given(self) -> dict[str, Any]:
        return self.model_dump(mode="json", exclude_none=True)

    @property
    def is_an_amount(self) -> bool:
        """Whether its size is money in its ``currency``."""
        return self.value is not None or self.cash is not None

    def _check_units(self) -> None:
        if self.asset is None:
            raise ValueError("give an asset, an instrument, or an amount of cash.")
        if (self.value is None) == (self.quantity is None):
            raise ValueError(f"give {self.asset} either a value or a quantity.")
        if self.multiplier and self.quantity is None:
            raise ValueError(f"the multiplier of {self.asset} goes with a quantity. Remove it, or give one.")

    def _check_keys(self, what: str, needed: Collection[str], optional: Collection[str]) -> None:
        if lacking := [key for key in needed if key not in self.as_given]:
            raise ValueError(f"{what} needs {' and '.join(lacking)}.")
        if others := self.as_given.keys() - {"name", "tags", "instrument", "currency", *needed, *optional}:
            raise ValueError(f"{what} takes no {min(others)}. Remove it.")
