"""The rows that go with a calculation, beside its forecasts."""

from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any

from tailcast.engine.calculation import Calculation, Group
from tailcast.sql.stores.revisions import LEVEL

_OF_GROUPS = [field.name for field in fields(Group)]


def rows_of(calculation: Calculation) -> dict[str, list[dict[str, Any]]]:
    """By table."""
    forecasts = [(dict(zip(LEVEL, one.level, strict=True)), one) for one in calculation.forecasts]
    exposures = calculation.exposures
    return {
        "contributions": [
            level | {name: values.tolist() for name, values in vars(one.contributions).items()}
            for level, one in forecasts
            if one.contributions
        ],
        "breakdowns": [
            level | {"batch_vars": list(one.batch_vars) or None} | _arrays(list(map(vars, one.groups)), _OF_GROUPS)
            for level, one in forecasts
            if calculation.job.is_explained and one.var is not None
        ],
        "bad_days": list(map(vars, calculation.bad_days)),
        "exposures": [_arrays(exposures, list(exposures[0]))] if exposures else [],
        "stress_results": list(map(vars, calculation.stress)),
        "stressed_risks": list(map(vars, calculation.stressed)),
        "capital_figures": [vars(calculation.capital)] if calculation.capital else [],
        "limit_uses": [_stored(one) | {"status": one.status} for one in calculation.limits],
        "benchmark_risks": list(map(_stored, calculation.benchmark)),
    }


def _stored(row: object) -> dict[str, Any]:
    return {name: value for name, value in vars(row).items() if name != "is_mistake"}


def _arrays(rows: Sequence[Mapping[str, Any]], names: Sequence[str]) -> dict[str, list[Any] | None]:
    """Floats of one type, since the driver refuses a list that mixes them with NumPy's or with whole numbers."""
    columns = {name: [row[name] for row in rows] for name in names}
    return {
        name: None
        if all(one is None for one in values)
        else [float(one) if isinstance(one, int | float) and name != "place" else one for one in values]
        for name, values in columns.items()
    }
