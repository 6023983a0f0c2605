"""A position, as the settings, a holdings file and the Python API give it."""

import json
from functools import cached_property
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, model_validator

from tailcast.config.common_terms import OF_UNITS
from tailcast.config.future_terms import FutureTerms
from tailcast.config.option_terms import OF_OPTIONS, OptionTerms
from tailcast.config.rate_terms import RateTerms


class PositionSettings(FutureTerms, RateTerms, OptionTerms):
    @model_validator(mode="after")
    def _makes_sense(self) -> Self:
        if self.cash is not None:
            if others := self.as_given.keys() - {"name", "tags", "cash", "currency"}:
                raise ValueError(f"cash takes only a currency, a name and tags. Remove {sorted(others)[0]}.")
        elif self.option:
            self._check_option()
        elif self.instrument:
            checks = {"bond": self._check_bond, "swap": self._check_swap, "forward": self._check_forward}
            checks.get(self.instrument, self._check_future)()
        else:
            self._check_plain()
        return self

    def _check_plain(self) -> None:
        self._check_units()
        others = self.as_given.keys() - {"name", "tags", "currency", *OF_UNITS}
        if of_rates := others - OF_OPTIONS:
            raise ValueError(f"{min(of_rates)} belongs to a bond, a swap or a forward. Add instrument, or remove it.")
        if others:
            raise ValueError(
                f'{min(others)} belongs to an option. Add option = "call" or "put" to {self.asset}, or remove it.'
            )

    @cached_property
    def record(self) -> str:
        return json.dumps(self.as_given, sort_keys=True)

    @cached_property
    def label(self) -> str:
        if self.name:
            return self.name
        if self.option:
            return self._option_label
        if self.instrument:
            return self._future_label if self.instrument == "future" else self._rates_label
        return self.asset or f"{self.currency or ''} cash".strip()

    @property
    def series_kinds(self) -> dict[str, str]:
        """The series that it names beside its asset, and what they must be. A rate's name may be that of a curve."""
        return self._option_series if self.option else self._rates_series


def _position_list(given: Any) -> Any:
    """``{asset: value}`` is short for a list of positions."""
    if hasattr(given, "items"):
        given = [{"asset": asset, "value": value} for asset, value in given.items()]
    if isinstance(given, list | tuple) and not given:
        raise ValueError("the list is empty. Give at least one position.")
    return given


Positions = Annotated[tuple[PositionSettings, ...], BeforeValidator(_position_list)]
