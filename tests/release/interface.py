"""The public interface of the code that is installed, described in the types of JSON."""

import inspect
import re

import tailcast
from tailcast import stable
from tests.release.records import made_up_prices

FLOWS = ("daily", "rerun", "backfill", "recompute", "ingest")
_STABLE_METHODS = ("pdf", "cdf", "quantile", "tail_mean", "mirrored", "sample")


def public_callables():
    """Dotted names. Those of the flows are also the entry points that deployments store."""
    return [
        *(f"tailcast.{name}" for name in tailcast.__all__),
        *(f"tailcast.stable.{name}" for name in stable.__all__),
        *(f"tailcast.stable.Stable.{name}" for name in _STABLE_METHODS),
        *(f"tailcast.flows.pipeline.{name}" for name in FLOWS),
    ]


def parameters_of(function):
    """A default of None means that there is none, as the others are written out."""
    return [
        {
            "name": one.name,
            "kind": one.kind.name,
            "default": None if one.default is one.empty else _written(one.default),
        }
        for one in inspect.signature(getattr(function, "fn", function)).parameters.values()
    ]


def _written(default):
    return default.__name__ if callable(default) else repr(default)


def result_columns():
    """The columns that each function returns, in order."""
    prices, book, quick = made_up_prices(), {"AAA": 1e6, "BBB": 5e5}, {"window": 250, "confidence": 0.95}
    days = tailcast.backtest(prices, book, ["historical", "riskmetrics"], prices.index[-40], **quick)
    results = {
        "forecast": tailcast.forecast(prices, book, "historical", **quick),
        "backtest": days,
        "evaluate": tailcast.evaluate(days),
        "compare": tailcast.compare(days),
        "contributions": tailcast.contributions(prices, book, "historical", **quick),
        "stress_results": tailcast.stress_results(prices, book, {"crash": {"others": -0.2}}),
        "stressed_var": tailcast.stressed_var(prices, book),
    }
    return {function: list(result.columns) for function, result in results.items()}


def commands(work, path=()):
    """The arguments and flags of each command, as its `--help` gives them."""
    page = work.cli(*path, "--help").out
    arguments, flags = _entries(page, "Arguments"), _entries(page, "Options")
    found = {
        " ".join(("tailcast", *path)): {
            "arguments": len(arguments),
            "required_arguments": sum("required]" in text for _, text in arguments),
            "flags": {name: _value_of(usage) for usage, _ in flags for name in re.findall(r"--[\w-]+", usage)},
            "required_flags": [usage.split()[0] for usage, text in flags if "required]" in text],
        }
    }
    for name, _ in _entries(page, "Commands"):
        found |= commands(work, (*path, name))
    return found


def _entries(page, heading):
    """Each entry of a section of a help page: its usage, and the text beside it."""
    section = page.partition(f"\n{heading}:\n")[2].partition("\n\n")[0]
    entries = re.findall(r"^  (\S.*(?:\n {3,}.*)*)", section, re.MULTILINE)
    return [re.split(r"\s{2,}", f"{entry}  ", maxsplit=1) for entry in entries]


def _value_of(usage):
    """What follows a flag: nothing, a value, or one of some choices."""
    value = usage.split()[-1]
    if value.startswith("--"):
        return ["nothing"]
    return value.strip("<>[]").split("|") if "|" in value else ["a value"]


def listed_models(work):
    """The first column of `tailcast models`, below its heading."""
    return [line.split()[0] for line in work.cli("models").out.splitlines()[2:] if line.strip()]
