"""The parts by name, the presets, and the rules for combining parts."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from tailcast.errors import InputError, suggest
from tailcast.models.dependence.base import Dependence
from tailcast.models.dependence.clayton import Clayton
from tailcast.models.dependence.elliptical import Elliptical
from tailcast.models.dependence.empirical import EmpiricalDependence
from tailcast.models.dependence.ewma import Ewma
from tailcast.models.dependence.grouped import GroupedT
from tailcast.models.dependence.meta_stable import MetaStable
from tailcast.models.dependence.stable_ewma import AsymmetricStableEwma, StableEwma
from tailcast.models.dependence.subordinated import StableLike, TLike
from tailcast.models.marginals.estimate import fewest_returns
from tailcast.models.marginals.mean import MEANS
from tailcast.models.marginals.shocks import LAWS
from tailcast.models.marginals.volatility import VOLATILITIES
from tailcast.models.spec import FITTED, ModelSpec

DEPENDENCES: Mapping[str, Dependence] = {
    "empirical": EmpiricalDependence(),
    "ewma": Ewma(is_t=False),
    "ewma-t": Ewma(is_t=True),
    "ewma-stable": StableEwma(),
    "ewma-stable-factor": AsymmetricStableEwma(),
    "gaussian": Elliptical(is_t=False, is_dynamic=False),
    "gaussian-dcc": Elliptical(is_t=False, is_dynamic=True),
    "t": Elliptical(is_t=True, is_dynamic=False),
    "t-dcc": Elliptical(is_t=True, is_dynamic=True),
    "grouped-t": GroupedT(),
    "clayton": Clayton(),
    "stable": MetaStable(),
    "stable-like": StableLike(),
    "t-like": TLike(),
}


@dataclass(frozen=True)
class Preset:
    source: str
    settings: Mapping[str, Any]


def _preset(source: str, mean: str, volatility: str, law: str, dependence: str = "none", **others: Any) -> Preset:
    return Preset(source, {"mean": mean, "volatility": volatility, "law": law, "dependence": dependence, **others})


PRESETS: Mapping[str, Preset] = {
    "historical": _preset("classic", "zero", "constant", "empirical"),
    "normal": _preset("classic", "constant", "constant", "normal"),
    "delta-normal": _preset("classic", "zero", "constant", "normal", "gaussian", closed_form=True, valuation="delta"),
    "riskmetrics": _preset("classic", "zero", "ewma", "normal", "ewma", closed_form=True),
    "fhs": _preset("Barone-Adesi", "constant", "gjr", "empirical", "empirical"),
    **{
        f"{name}-{law}": _preset("Angelidis", "constant", volatility, law)
        for name, volatility in (("garch", "garch"), ("egarch", "egarch"), ("tarch", "gjr"), ("aparch", "aparch"))
        for law in ("normal", "t", "skewt")
    },
    "fhs-garch": _preset("Angelidis", "constant", "garch", "empirical"),
    "fhs-aparch": _preset("Angelidis", "constant", "aparch", "empirical"),
    "evt-garch": _preset("Angelidis", "constant", "garch", "hill"),
    "evt-aparch": _preset("Angelidis", "constant", "aparch", "hill"),
    "gaussian": _preset("Carta i", "constant", "constant", "normal", "gaussian"),
    "ccc-normal": _preset("Carta ii", "constant", "gjr", "normal", "gaussian"),
    "ccc-ar-normal": _preset("Carta iii", "ar1", "gjr", "normal", "gaussian"),
    "dcc-normal": _preset("Carta iv", "ar1", "gjr", "normal", "gaussian-dcc"),
    "ccc-skewt": _preset("Carta v", "ar1", "gjr", "skewt", "gaussian"),
    "ccc-acd": _preset("Carta vi", "ar1", "gjr", "acd", "gaussian"),
    "dcc-acd": _preset("Carta vii", "ar1", "gjr", "acd", "gaussian-dcc"),
    "tcopula-skewt": _preset("Carta viii", "ar1", "gjr", "skewt", "t"),
    "tcopula-acd": _preset("Carta ix", "ar1", "gjr", "acd", "t"),
    "tdcc-skewt": _preset("Carta x", "ar1", "gjr", "skewt", "t-dcc"),
    "tdcc-acd": _preset("Carta xi", "ar1", "gjr", "acd", "t-dcc"),
    "groupedt-skewt": _preset("Carta xii", "ar1", "gjr", "skewt", "grouped-t"),
    "clayton-skewt": _preset("Carta xiii", "ar1", "gjr", "skewt", "clayton"),
    "dcc-skewt": _preset("Carta's advice", "ar1", "gjr", "skewt", "gaussian-dcc"),
    "ewma-normal": _preset("Lamantia", "zero", "ewma", "normal", "ewma", closed_form=True, decay=FITTED),
    "ewma-t4": _preset("Lamantia", "zero", "ewma", "t", "ewma-t", closed_form=True, decay=0.97, nu=4.0),
    "ewma-t": _preset("Lamantia", "zero", "ewma", "t", "ewma-t", closed_form=True, decay=FITTED),
    **{
        name: _preset("Lamantia", "constant", "constant", "stable", dependence, closed_form=True, decay=decay)
        for name, dependence, decay in (
            ("ewma-stable", "ewma-stable", 0.97),
            ("ewma-stable-fitted", "ewma-stable", FITTED),
            ("ewma-stable-asymmetric", "ewma-stable-factor", FITTED),
        )
    },
    "stable-ml": _preset("Khindanova", "constant", "constant", "stable"),
    "stable-ft": _preset("Khindanova", "constant", "constant", "stable-symmetric", estimator="ft"),
    "stable-ftt": _preset("Khindanova", "constant", "constant", "stable-symmetric", estimator="ftt"),
    "stable-like": _preset("Marinelli", "zero", "constant", "stable-symmetric", "stable-like"),
    "t-like": _preset("Marinelli", "zero", "constant", "t", "t-like"),
    "meta-stable": _preset("Marinelli", "zero", "constant", "stable-symmetric", "stable"),
    "meta-t": _preset("Marinelli", "zero", "constant", "t", "t"),
    "meta-stable-gaussian": _preset("Marinelli", "zero", "constant", "stable-symmetric", "gaussian"),
    "meta-t-gaussian": _preset("Marinelli", "zero", "constant", "t", "gaussian"),
    "auto": _preset("tailcast", "zero", "components", "smoothed"),
}

CHAMPION = "champion"
"""Not a choice of parts, but of other models: each day, the one with the best recent backtest."""
CANDIDATES = ("fhs-garch", "tarch-skewt", "auto", "riskmetrics", "historical")

_KINDS: Mapping[str, Mapping[str, Any]] = {
    "mean": MEANS,
    "volatility": VOLATILITIES,
    "law": LAWS,
    "dependence": {"none": None, **DEPENDENCES},
}
_PART_SETTINGS = {
    name for parts in _KINDS.values() for part in parts.values() for name in getattr(part, "settings", ())
}


def build_model(base: str | None, defaults: Mapping[str, Any], changes: Mapping[str, Any]) -> ModelSpec:
    """A preset (or none) with changes, over the portfolio's defaults. Raises `InputError` if it makes no sense."""
    if base is not None and base not in PRESETS:
        raise InputError(f"there is no model {base!r}. {suggest(base, PRESETS)} `tailcast models` lists the presets.")
    inherited = PRESETS[base].settings if base else {}
    spec = ModelSpec(**{**defaults, **inherited, **changes})
    for kind, parts in _KINDS.items():
        if (name := getattr(spec, kind)) not in parts:
            raise InputError(f"there is no {kind} {name!r}. {suggest(name, parts)}")
    used = {name for kind, parts in _KINDS.items() for name in getattr(parts[getattr(spec, kind)], "settings", ())}
    if idle := sorted((_PART_SETTINGS - used) & set(changes)):
        raise InputError(f"{idle[0]} has no effect on {describe(spec)}. Remove it, or choose a part that uses it.")
    dependence = DEPENDENCES.get(spec.dependence)
    if dependence and (objection := dependence.objection(spec)):
        raise InputError(objection)
    if spec.law == "stable" and spec.estimator in ("ft", "ftt"):
        raise InputError('the Fourier fits are of a symmetric law. Set law = "stable-symmetric".')
    if spec.closed_form and not (dependence and dependence.has_closed_form(spec)):
        raise InputError(f"there is no closed form for {describe(spec)}. Set closed_form = false.")
    if spec.window < fewest_returns(spec):
        raise InputError(
            f"a window of {spec.window} is too short for {describe(spec)}. Use at least {fewest_returns(spec)}."
        )
    # What no part uses goes back to its default, so that models which differ only in it share their fits.
    unused = {field.name: field.default for field in fields(spec) if field.name in _PART_SETTINGS - used}
    return ModelSpec(**{**defaults, **inherited, **changes, **unused})


def describe(spec: ModelSpec) -> str:
    dependence = "fitted to the whole book" if spec.is_book_level else f"{spec.dependence} dependence"
    return f"{spec.mean} mean, {spec.volatility} volatility, {spec.law} law, {dependence}"
