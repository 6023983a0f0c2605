"""A position, as the settings and the Python API give it."""

from typing import Self

from pydantic import model_validator

from tailcast.config.base import Name, Number, Section


class Position(Section):
    asset: Name
    value: Number | None = None
    quantity: Number | None = None

    @model_validator(mode="after")
    def _has_one_size(self) -> Self:
        if (self.value is None) == (self.quantity is None):
            raise ValueError(f"give {self.asset} either a value or a quantity.")
        return self
