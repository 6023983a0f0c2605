"""What an estimation returns."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal, Self

from tailcast.models.remarks import join_notes


@dataclass(frozen=True)
class Fit:
    """Estimated parameters, in the units of the data.

    ``status`` is ``degraded`` when a fallback was used or the estimate is in doubt, and ``note`` then says why.
    """

    parameters: Mapping[str, float]
    observations: int
    log_likelihood: float | None = None
    estimator: str = "tailcast"
    status: Literal["ok", "degraded", "failed"] = "ok"
    note: str = ""

    @classmethod
    def failed(cls, reason: str) -> Self:
        return cls({}, 0, status="failed", note=reason)

    def noting(self, note: str) -> Self:
        return replace(self, note=join_notes(self.note, note))

    def degraded(self, note: str) -> Self:
        return replace(self.noting(note), status="degraded")
