"""What a statistical test returns."""

from dataclasses import dataclass
from typing import Self

from scipy.special import chdtrc


class Undefined(Exception):
    """The test means nothing on this sample. The message says why."""


@dataclass(frozen=True)
class Result:
    statistic: float
    p_value: float

    @classmethod
    def chi_square(cls, statistic: float, degrees_of_freedom: int) -> Self:
        return cls(statistic, float(chdtrc(degrees_of_freedom, max(statistic, 0.0))))
