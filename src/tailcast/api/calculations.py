"""What the functions of the Python API share: running their jobs, and making frames of the rows."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import pandas as pd

from tailcast.api.inputs import Day, Inputs, as_date
from tailcast.engine.calculation import Calculation
from tailcast.engine.forecaster import Forecaster
from tailcast.engine.plan import Job, blocks, jobs_for, refuse_if_hopeless
from tailcast.engine.stages import calculate
from tailcast.models.numerics.compiled import one_blas_thread

Asking = Callable[[Job], Job]
"""Says what a job is to work out beside its forecasts."""

_DATES = ("as_of", "target_date", "period_start", "period_end", "as_of_before", "date")


def calculations(
    inputs: Inputs, sessions: Sequence[int], asking: Asking = Job.bare, bad_days: int = Forecaster.bad_days
) -> Iterator[Calculation]:
    for block in blocks(inputs.portfolios, sessions):
        with one_blas_thread():
            found = calculate(inputs.market, map(asking, jobs_for(inputs.portfolios, inputs.market, block)), bad_days)
        yield from found


def latest(
    inputs: Inputs, function: str, asking: Asking = Job.bare, bad_days: int = Forecaster.bad_days
) -> list[Calculation]:
    refuse_if_hopeless(inputs.portfolios, inputs.market, inputs.last, f"tailcast.{function}")
    return list(calculations(inputs, [inputs.last], asking, bad_days))


def sessions_between(inputs: Inputs, start: Day | None, end: Day | None, latest: int) -> range:
    """Up to the ``latest`` that can be had. With no start, just the last."""
    market, first, last = inputs.market, as_date(start, "start"), as_date(end, "end")
    stop = min(market.session_on_or_before(last), latest) + 1 if last else latest + 1
    return range(market.between(first, first).start if first else max(stop - 1, 0), stop)


def key_of(calculation: Calculation) -> dict[str, Any]:
    return {"portfolio": calculation.job.portfolio.name, "model": calculation.job.model, "as_of": calculation.as_of}


def frame(rows: Iterable[dict[str, Any]], columns: Sequence[str], numbers: Sequence[str]) -> pd.DataFrame:
    """The ``numbers`` are floats even where all are null."""
    types = dict.fromkeys(_DATES, "datetime64[ns]") | dict.fromkeys(numbers, "float64")
    table = pd.DataFrame(list(rows), columns=list(columns))
    return table.astype({name: kind for name, kind in types.items() if name in columns})
