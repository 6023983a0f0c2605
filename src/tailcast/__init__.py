"""A nightly market-risk pipeline. `forecast` and `backtest` run its models on a pandas frame, with no database."""

import os
from importlib import import_module
from typing import TYPE_CHECKING, Any

from tailcast.errors import InputError

if TYPE_CHECKING:
    from tailcast.api.breakdowns import exposures, risk_by_class, risk_by_tag, worst_scenarios
    from tailcast.api.changes import position_losses, var_changes
    from tailcast.api.evaluation import compare, evaluate
    from tailcast.api.mandates import benchmark_risk, limits, what_if
    from tailcast.api.risk import backtest, contributions, forecast, stress_moves, stress_results, stressed_var

__version__ = "0.2.0"
__all__ = [
    "InputError",
    "backtest",
    "benchmark_risk",
    "compare",
    "contributions",
    "evaluate",
    "exposures",
    "forecast",
    "limits",
    "position_losses",
    "risk_by_class",
    "risk_by_tag",
    "stress_moves",
    "stress_results",
    "stressed_var",
    "var_changes",
    "what_if",
    "worst_scenarios",
]
_MODULES = {
    "breakdowns": ("exposures", "risk_by_class", "risk_by_tag", "worst_scenarios"),
    "changes": ("position_losses", "var_changes"),
    "evaluation": ("compare", "evaluate"),
    "mandates": ("benchmark_risk", "limits", "what_if"),
}
"""The others are in `risk`."""

# Nothing may call home. These are read when Prefect and Great Expectations are imported.
for _name, _value in {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "GX_ANALYTICS_ENABLED": "false",
}.items():
    os.environ.setdefault(_name, _value)


def __getattr__(name: str) -> Any:
    """The models take a second or two to import, which commands such as `tailcast sql` should not pay."""
    if name in __all__:
        module = next((module for module, names in _MODULES.items() if name in names), "risk")
        return getattr(import_module(f"tailcast.api.{module}"), name)
    raise AttributeError(f"module 'tailcast' has no attribute {name!r}")
