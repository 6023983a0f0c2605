"""The same marginals in arch: the second try when the compiled estimator fails, and its reference in tests."""

import threading
import warnings
from typing import Any

import numpy as np

from tailcast.models.marginals.densities import NORMAL
from tailcast.models.marginals.shocks import LAWS
from tailcast.models.numerics.arrays import Array
from tailcast.models.spec import MarginalSpec

_MEANS: dict[str, dict[str, Any]] = {
    "zero": {"mean": "Zero"},
    "constant": {"mean": "Constant"},
    "ar1": {"mean": "AR", "lags": 1},
}
_VOLATILITIES = {
    "garch": {"vol": "GARCH", "o": 0},
    "gjr": {"vol": "GARCH", "o": 1},
    "egarch": {"vol": "EGARCH", "o": 1},
    "aparch": {"vol": "APARCH", "o": 1},
}
_LAWS = {"t": "t", "skewt": "skewt"} | {name: "normal" for name, law in LAWS.items() if law.density == NORMAL}
_NAMES = {"Const": "mu", "y": "phi", "eta": "nu", "lambda": "skew"}

_WARNING_FILTERS = threading.Lock()  # arch changes them, and they belong to the whole process


def arch_model_of(returns: Array, spec: MarginalSpec) -> Any:
    """None if arch does not have these parts. It needs returns with a variance near one."""
    if spec.volatility not in _VOLATILITIES or spec.law not in _LAWS or spec.nu:
        return None
    from arch import arch_model  # a second's import that most runs never need

    options: dict[str, Any] = {**_MEANS[spec.mean], **_VOLATILITIES[spec.volatility], "dist": _LAWS[spec.law]}
    return arch_model(returns, rescale=False, **options)


def fit_with_arch(returns: Array, spec: MarginalSpec) -> dict[str, float] | None:
    """arch's estimate under our names, or None if it has none or does not converge."""
    if (model := arch_model_of(returns, spec)) is None:
        return None
    with _WARNING_FILTERS, warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        start = float(np.mean(returns**2) if spec.mean == "zero" else returns.var())
        result = model.fit(disp="off", show_warning=False, backcast=start, options={"maxiter": 500})
    if result.convergence_flag != 0:
        return None
    names = (name.removesuffix("[1]") for name in result.params.index)
    return {_NAMES.get(name, name): float(value) for name, value in zip(names, result.params, strict=True)}
