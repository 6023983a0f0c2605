"""The mean parts: ``return = mu + phi * yesterday's return + shock``, with neither, one or both of the parameters."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from tailcast.models.numerics.arrays import Array


@dataclass(frozen=True)
class Mean:
    """``bounds`` are for returns scaled to a variance of one."""

    bounds: Mapping[str, tuple[float, float]]

    def regression(self, returns: Array) -> tuple[Array, Array]:
        """The returns that are explained, and the return before each. An autoregression gives up the first."""
        if "phi" in self.bounds:
            return returns[1:], returns[:-1]
        return returns, np.zeros(len(returns))

    def start(self, returns: Array) -> dict[str, float]:
        return {name: float(returns.mean()) if name == "mu" else 0.0 for name in self.bounds}


MEANS: Mapping[str, Mean] = {
    "zero": Mean({}),
    "constant": Mean({"mu": (-1e9, 1e9)}),
    "ar1": Mean({"mu": (-1e9, 1e9), "phi": (-0.999, 0.999)}),
}
