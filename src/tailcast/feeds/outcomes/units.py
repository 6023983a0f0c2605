"""Bringing a VaR, an ES and their outcome to one unit, and the first two to the sign of a loss."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pyarrow.compute as pc

from tailcast.errors import InputError
from tailcast.feeds.outcomes.headings import measure_of
from tailcast.feeds.reader.headed import Headed
from tailcast.feeds.reader.money import CODES, split_currency
from tailcast.models.numerics.arrays import Array

# A usual day's P&L is some 0.3 of a 99% VaR. A factor of 100 either way falls outside these, and a poor model within.
_LEAST_SHARE, _MOST_SHARE = 0.006, 10
_FEWEST_DAYS = 3


@dataclass(frozen=True)
class Figures:
    title: str
    values: Array
    scale: float
    is_share: bool
    currency: str | None

    @classmethod
    def of(cls, table: Headed, index: int, values: Array) -> Self:
        unit, text = measure_of(table.headings[index]).unit, table.body.columns[index].text
        is_share = unit.is_percent or bool(pc.any(pc.ends_with(text, "%")).as_py())
        in_cells = split_currency(table.body.columns[index].cell(int(np.isfinite(values).argmax())))[0]
        return cls(
            repr(table.headings[index]), values, 0.01 if is_share else unit.scale, is_share, unit.currency or in_cells
        )

    @property
    def usual(self) -> float:
        """NaN if there are too few figures to say."""
        sizes = np.abs(self.values[np.isfinite(self.values) & (self.values != 0)])
        return float(np.median(sizes)) if len(sizes) >= _FEWEST_DAYS else np.nan

    @property
    def is_negative(self) -> bool:
        return bool((self.values < 0).sum() > (self.values > 0).sum())


def in_one_unit(
    columns: dict[str, Figures], role: str, notes: list[str], is_var_named: bool, is_loss_named: bool
) -> dict[str, Array]:
    """In that of the outcome, whose ``role`` is pnl or loss. Raises `InputError`."""
    outcome = columns[role]
    if role == "loss" and columns["var"].is_negative and not is_loss_named:
        raise InputError(
            f"{columns['var'].title} is negative, so {outcome.title} may be negative for a loss too. If so, give "
            f"--pnl-column {outcome.title}, and else --loss-column {outcome.title}."
        )
    if role == "loss" and outcome.is_negative and not (outcome.values > 0).any():
        notes.append(
            f"Warning: {outcome.title} is never positive, so no day counts as a loss. If losses are written as "
            f"negative numbers, give --pnl-column {outcome.title}."
        )
    found = {role: outcome.values}
    for name in (name for name in ("var", "es") if name in columns):
        own = _converted(columns[name], outcome, notes)
        if own.is_negative:
            notes.append(f"{own.title} is written as negative numbers, and its sign is turned.")
        if _differ_in_size(own, outcome) and not is_var_named:
            raise InputError(
                f"{own.title} is usually {own.usual:.4g} and {outcome.title} {outcome.usual:.4g}, so their units may "
                "differ. Name them in the headings, as in VaR (USD m) and P&L (USD), or give --var-column "
                f"{columns['var'].title} to take the figures as they are."
            )
        found[name] = -own.values if own.is_negative else own.values
    return found


def _differ_in_size(forecast: Figures, outcome: Figures) -> bool:
    share = outcome.usual / forecast.usual
    return share < _LEAST_SHARE or share > _MOST_SHARE


def _converted(forecast: Figures, outcome: Figures, notes: list[str]) -> Figures:
    both = (forecast, outcome)
    is_money = any(one.currency or (one.scale != 1 and not one.is_share) for one in both)
    if len({one.currency for one in both} & CODES) > 1 or (is_money and forecast.is_share != outcome.is_share):
        units = ["percent" if one.is_share else one.currency or "money" for one in both]
        raise InputError(f"{forecast.title} is in {units[0]} and {outcome.title} in {units[1]}. Give both in one unit.")
    if forecast.scale == outcome.scale:
        return forecast
    converted = replace(forecast, values=forecast.values * (forecast.scale / outcome.scale))
    is_one_unsaid = any(one.scale == 1 and not one.currency for one in both)
    if is_one_unsaid and _differ_in_size(converted, outcome) and not _differ_in_size(forecast, outcome):
        return forecast  # one heading names the unit of both
    notes.append(
        f"{forecast.title} is multiplied by {forecast.scale / outcome.scale:g}, to the unit of {outcome.title}."
    )
    return converted
