"""How a champion's forecast names the candidate that made it. The note is the record of that."""

from tailcast.models.backtests.ranking import FEWEST_DAYS
from tailcast.models.spec import ModelSpec


def as_winner(model: str) -> str:
    return f"the winner is {model}"


def as_stand_in(model: str) -> str:
    return f"{model} stands in until there are {FEWEST_DAYS} outcomes"


def spec_behind(spec: ModelSpec, note: str | None) -> ModelSpec:
    """That of the model which made a forecast with this note. If no candidate could, the first."""
    for name, candidate in spec.candidates:
        if f"{note}; ".startswith((f"{as_winner(name)}; ", f"{as_stand_in(name)}; ")):
            return candidate
    return spec.candidates[0][1] if spec.candidates else spec
