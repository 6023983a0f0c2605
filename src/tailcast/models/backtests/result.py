"""What a statistical test returns."""

from dataclasses import dataclass

from tailcast.models.numerics.compiled import kernel


class Undefined(Exception):
    """The test means nothing on this sample. The message says why."""


@dataclass(frozen=True)
class Result:
    statistic: float
    p_value: float


@kernel
def tied_from(statistic: float) -> float:
    """The least value that counts as being as large as ``statistic``: rounding must not break a tie."""
    return statistic - 1e-8 * (1 + abs(statistic))
