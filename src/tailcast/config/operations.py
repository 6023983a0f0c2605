"""When and where the flows run."""

import re
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from tailcast.config.base import Number, Section, Whole
from tailcast.config.reading import TimeZone


def _cron(expression: str) -> str:
    from datetime import datetime

    from cronsim import CronSim, CronSimError

    try:
        if len(expression.split()) != 5:
            raise CronSimError("Five fields are needed")
        CronSim(expression, datetime.now())
    except CronSimError as error:
        raise ValueError(
            f'{expression!r} is not a cron expression: {str(error).lower()}. For 18:30 on weekdays, write "30 18 '
            '* * 1-5".'
        ) from None
    return expression


def is_cron(expression: str) -> bool:
    try:
        return bool(_cron(expression))
    except ValueError:
        return False


def _cluster(address: str) -> str:
    if address != "local" and not re.fullmatch(r"(tcp|tls)://[^/@\s]+:\d+", address):
        raise ValueError('give "local", or a scheduler\'s address such as "tcp://10.0.0.5:8786".')
    return address


class ScheduleSettings(Section):
    """By default: every day, two hours after the exchange's close, on its clock."""

    cron: Annotated[str, AfterValidator(_cron)] | None = None
    timezone: TimeZone | None = None
    wait_minutes: Annotated[Number, Field(ge=0)] = 180
    retry_minutes: Annotated[Number, Field(gt=0)] = 10
    catch_up: Annotated[Whole, Field(ge=0)] = 250
    overdue_minutes: Annotated[Number, Field(ge=0, le=1e6)] = 60

    @model_validator(mode="after")
    def _a_time_zone_needs_a_time(self) -> Self:
        if self.timezone and not self.cron:
            raise ValueError("a timezone goes with a cron expression. Add one.")
        return self


class ExecutionSettings(Section):
    workers: Annotated[Whole, Field(ge=1, le=1024)] | None = None
    dask: Annotated[str, AfterValidator(_cluster)] | None = None
    timeout_minutes: Annotated[Number, Field(gt=0, le=1e6)] = 120


class UpkeepSettings(Section):
    keep_days: Annotated[Number, Field(gt=0, le=100_000)] = 30
    disk_warning_gb: Annotated[Number, Field(ge=0)] = 2
    watch_seconds: Annotated[Number, Field(ge=1, le=120)] = 20
