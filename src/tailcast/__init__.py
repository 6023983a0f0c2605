"""A nightly market-risk pipeline. `forecast` and `backtest` run its models on a pandas frame, with no database."""

import os
from importlib import import_module
from typing import TYPE_CHECKING, Any

from tailcast.errors import InputError

if TYPE_CHECKING:
    from tailcast.api.evaluation import compare, evaluate
    from tailcast.api.risk import backtest, contributions, forecast, stress_results, stressed_var

__version__ = "0.2.0"
__all__ = [
    "InputError",
    "backtest",
    "compare",
    "contributions",
    "evaluate",
    "forecast",
    "stress_results",
    "stressed_var",
]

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
        return getattr(
            import_module("tailcast.api.evaluation" if name in ("compare", "evaluate") else "tailcast.api.risk"), name
        )
    raise AttributeError(f"module 'tailcast' has no attribute {name!r}")
