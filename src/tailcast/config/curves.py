"""A yield curve: the series that quote its tenors, and how to read them."""

from collections.abc import Mapping
from functools import cached_property
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, model_validator

from tailcast.config.assets import PLAIN_ASSET, AssetSettings, OwnCalendar, TimeOfPublication, Unit
from tailcast.config.base import Name, Section
from tailcast.config.values import Currency, years_of

_FREQUENCIES = {"continuous": 0, "annual": 1, "semiannual": 2, "quarterly": 4}
_LONGEST_TENOR = 100


def check_tenors(tenors: Mapping[str, object]) -> None:
    seen: dict[float, str] = {}
    for tenor in tenors:
        if not (years := years_of(tenor)) or years > _LONGEST_TENOR:
            raise ValueError(f'{tenor!r} is not a tenor of up to 100 years. Write it like "1w", "3m" or "10y".')
        if (other := seen.setdefault(round(years, 2 if years > 0.1 else 4), tenor)) != tenor:
            raise ValueError(f"{other} and {tenor} are the same tenor. Keep one.")


def _ascending(tenors: Mapping[str, str]) -> Mapping[str, str]:
    check_tenors(tenors)
    series = list(tenors.values())
    if twice := [name for name in series if series.count(name) > 1]:
        raise ValueError(f"{twice[0]} stands at two tenors. Give each its own series.")
    return dict(sorted(tenors.items(), key=lambda pair: years_of(pair[0]) or 0.0))


class CurveSettings(Section):
    """``tenors`` has the series of each, from the shortest."""

    tenors: Annotated[Mapping[str, Name], AfterValidator(_ascending)]
    quotes: Literal["par", "zero"]
    compounding: Literal["continuous", "annual", "semiannual", "quarterly"] | None = None
    unit: Unit = "percent"
    currency: Currency | None = None
    calendar: OwnCalendar | None = None
    published_at: TimeOfPublication | None = None

    @model_validator(mode="after")
    def _par_yields_are_coupons(self) -> Self:
        if self.quotes == "par" and self.compounding == "continuous":
            raise ValueError('a par yield is a coupon, so it is not continuous. Set compounding, or quotes = "zero".')
        return self

    @property
    def frequency(self) -> int:
        """How often a year its quotes compound, or 0 if they do so continuously."""
        return _FREQUENCIES[self.compounding or ("semiannual" if self.quotes == "par" else "continuous")]

    @cached_property
    def years(self) -> dict[str, float]:
        """By series."""
        return {series: years_of(tenor) or 0.0 for tenor, series in self.tenors.items()}


def with_tenors(assets: Mapping[str, AssetSettings], curves: Mapping[str, CurveSettings]) -> dict[str, AssetSettings]:
    """With a section for each tenor's series. What a series' own section says comes first."""
    found = dict(assets)
    for name, curve in curves.items():
        shared = {"kind": "rate", "unit": curve.unit, "calendar": curve.calendar, "published_at": curve.published_at}
        for series in curve.tenors.values():
            own = found.get(series, PLAIN_ASSET)
            if own.kind not in (None, "rate") or own.moves == "relative" or own.pair or own.scale != 1:
                raise ValueError(
                    f"{series} is a tenor of the curve {name}, and so a rate that moves by differences. Remove its "
                    "kind, moves, scale and exchange_rate."
                )
            found[series] = AssetSettings.model_validate(shared | own.model_dump(exclude_none=True))
    return found
