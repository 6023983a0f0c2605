"""A stress scenario."""

from collections.abc import Mapping
from typing import Annotated, Any, Final, Literal, Self

from pydantic import AfterValidator, PlainValidator, TypeAdapter, model_validator

from tailcast.config.base import Name, Number, Section
from tailcast.config.curves import check_tenors
from tailcast.config.values import Day

FOLLOW: Final = "follow"


def _shock(change: float) -> float:
    if change < -1:
        raise ValueError(
            f"a price cannot fall by {-change:.0%}. Write a shock as a fraction: {change / 100:g}. For a series that "
            "can go below zero, use shifts."
        )
    return change


Shock = Annotated[Number, AfterValidator(_shock)]


def _others(given: Any) -> Any:
    if given != FOLLOW and isinstance(given, str) and any(map(str.isalpha, given)):
        raise ValueError(f'give the share by which all other assets move, or "{FOLLOW}", not {given!r}.')
    return given if given == FOLLOW else TypeAdapter(Shock).validate_python(given)


class StressSettings(Section):
    """Relative ``shocks`` to named series or ``shifts`` in their own units, with ``others`` for all other assets held;
    or a past period to replay. ``basis_points`` move a rate, a spread or a curve, as a whole or by tenor.

    If the others `FOLLOW`, every factor that is not named moves as the model expects it to, given those that are.
    """

    shocks: Mapping[Name, Shock] = {}
    shifts: Mapping[Name, Number] = {}
    basis_points: Mapping[Name, Number | Mapping[str, Number]] = {}
    others: Annotated[float | Literal["follow"], PlainValidator(_others)] | None = None
    start: Day | None = None
    end: Day | None = None

    @model_validator(mode="after")
    def _is_of_one_kind(self) -> Self:
        is_replay = self.start is not None and self.end is not None and self.start < self.end
        is_shock = bool(self.shocks or self.shifts or self.basis_points or self.others is not None)
        if is_replay == is_shock or (not is_replay and (self.start or self.end)):
            raise ValueError("give shocks, or a start and a later end.")
        if self.follows and not self.named:
            raise ValueError("the others have nothing to follow. Add shocks, shifts or basis_points.")
        if both := sorted(self.shocks.keys() & self.shifts.keys()):
            raise ValueError(f"{both[0]} has both a shock and a shift. Remove one.")
        if both := sorted(self.basis_points.keys() & {*self.shocks, *self.shifts}):
            raise ValueError(f"{both[0]} is moved in basis points, and in another way too. Remove one.")
        for name, moves in self.basis_points.items():
            if isinstance(moves, Mapping):
                check_tenors(moves)
                if not moves:
                    raise ValueError(f"basis_points names no tenor of {name}. Give a number, or one for each tenor.")
        return self

    @property
    def follows(self) -> bool:
        return self.others == FOLLOW

    @property
    def named(self) -> set[str]:
        return {*self.shocks, *self.shifts, *self.basis_points}
