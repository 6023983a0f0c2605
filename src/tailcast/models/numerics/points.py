"""Scrambled Sobol points. They are fixed by the settings, so VaR moves only when the model does."""

import inspect
import threading
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri
from scipy.stats import qmc

SCRAMBLES = 8
"""Independent randomisations of the points. The spread of their results gives the standard error."""

_GENERATING = threading.Lock()
# SciPy 1.15 renamed this argument, and means to drop the old name. A generator gives the same points under either.
_GENERATOR = "rng" if "rng" in inspect.signature(qmc.Sobol).parameters else "seed"


@dataclass(frozen=True)
class Points:
    scenarios: int
    seed: int

    def normals(self, dimensions: int, scramble: int, day: int = 0) -> NDArray[np.float32]:
        """Independent standard normals (dimensions, scenarios of this scramble). Read-only.

        Later days of a path take the same points in shuffled order (Owen's Latin supercube), which costs no memory.
        """
        # A few sizes serve all portfolios. The scramble depends on the size, so that must follow from this call alone.
        size = max(8, 1 << (dimensions - 1).bit_length())
        with _GENERATING:
            points = _generate(self.scenarios, self.seed, size)[scramble][:dimensions]
        if day == 0:
            return points
        return points.take(np.random.default_rng([self.seed, scramble, day]).permutation(points.shape[1]), axis=1)


@lru_cache(maxsize=10)
def _generate(scenarios: int, seed: int, dimensions: int) -> list[NDArray[np.float32]]:
    batches = []
    for scramble in range(SCRAMBLES):
        count = (scenarios + scramble) // SCRAMBLES
        sobol = qmc.Sobol(dimensions, bits=30, **{_GENERATOR: np.random.default_rng([seed, scramble])})
        # SciPy warns unless the first draw is a power of two.
        head = 1 << (count.bit_length() - 1)
        uniforms = np.concatenate([sobol.random(head), sobol.random(count - head)]) + 2.0**-31
        normals = np.ascontiguousarray(ndtri(uniforms, out=uniforms).T, dtype=np.float32)
        normals.flags.writeable = False
        batches.append(normals)
    return batches
